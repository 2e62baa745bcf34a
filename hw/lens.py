"""Lenses that distort, and the image that a pinhole camera would have taken in their place."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from planner.frame import DepthFrame, Intrinsics
from planner.kinematics import Array

BROWN, MODIFIED, FISHEYE = "plumb_bob", "modified_brown_conrady", "equidistant"
# By ROS's names and librealsense's, in plain letters. Each has this many coefficients at the most.
MODELS = dict.fromkeys(("", "none", "plumbbob", "radtan", "brownconrady", "rationalpolynomial"), (BROWN, 8))
MODELS |= dict.fromkeys(("modifiedbrownconrady", "inversebrownconrady"), (MODIFIED, 5))
MODELS |= dict.fromkeys(("equidistant", "fisheye", "kannalabrandt4"), (FISHEYE, 4))
SHORTEST = 0.6  # share of the focal length to which it is cut, to keep the bottom of the image
RADII = np.linspace(0, 4, 801)  # tangents of the angles from the axis at which a model is tried


class LensError(ValueError):
    """It cannot be undone."""


@dataclass(frozen=True)
class Distortion:
    """Coefficients are in OpenCV's order."""

    model: str = BROWN
    coefficients: tuple[float, ...] = (0.0,) * 8

    @staticmethod
    def named(model: str, coefficients: Sequence[float]) -> "Distortion":
        values, known = [float(value) for value in coefficients], MODELS.get(re.sub(r"[^a-z0-9]", "", model.lower()))
        if not np.isfinite(values).all():
            raise LensError("a coefficient of its distortion is not a number")
        kind, count = known or (BROWN, 0)
        if any(values[count:]):
            raise LensError(f"its distortion, {model!r} with {len(values)} coefficients, is of no kind that is known")
        return Distortion(kind, (*values, *Distortion.coefficients)[:8])

    def applied(self, rays: Array) -> Array:
        """Where the image has each of these, which are (x + iy) / z."""
        squared = np.abs(rays) ** 2
        if self.model == FISHEYE:
            angle = np.arctan(np.sqrt(squared))
            bent = angle * np.polyval([*self.coefficients[3::-1], 1], angle**2)
            return np.asarray(rays * bent / np.maximum(np.sqrt(squared), 1e-12))
        k1, k2, p1, p2, k3, k4, k5, k6 = self.coefficients
        scaled = rays * np.polyval([k3, k2, k1, 1], squared) / np.polyval([k6, k5, k4, 1], squared)
        x, y = (part(scaled if self.model == MODIFIED else rays) for part in (np.real, np.imag))
        aside = 2 * x * y * complex(p1, p2) + p2 * (squared + 2 * x * x) + 1j * p1 * (squared + 2 * y * y)
        return np.asarray(scaled + aside)


def undistorted(frame: DepthFrame, distortion: Distortion) -> DepthFrame:
    """Each pixel takes the nearest reading, since a mean across an edge would be a point in mid-air."""
    if distortion == Distortion():
        return frame
    pinhole, sources, seen = _remapping(frame.intrinsics, distortion)
    return DepthFrame(frame.depth.ravel()[sources] * seen, pinhole, frame.scale)


@lru_cache(maxsize=2)
def _remapping(lens: Intrinsics, distortion: Distortion) -> tuple[Intrinsics, Array, Array]:
    """The pinhole camera, the index of the reading that each of its pixels takes, and whether there is one."""
    with np.errstate(divide="ignore", invalid="ignore"):
        bent = distortion.applied(1j * RADII).imag
    folds = int(np.append(np.diff(bent) > 0, False).argmin()) + 1  # beyond which the polynomial means nothing
    bottom = (lens.height - 1 - lens.cy) / lens.fy
    share = float(np.clip(bottom / max(np.interp(bottom, bent[:folds], RADII[:folds]), 1e-9), SHORTEST, 1))
    pinhole = replace(lens, fx=share * lens.fx, fy=share * lens.fy)
    across, down = pinhole.rays()
    rays = across.astype(float) + 1j * down.astype(float)[:, None]
    modelled = np.abs(rays) <= RADII[folds - 1]
    found = distortion.applied(rays * modelled)
    u, v = np.rint(found.real * lens.fx + lens.cx), np.rint(found.imag * lens.fy + lens.cy)
    seen = modelled & (u >= 0) & (u < lens.width) & (v >= 0) & (v < lens.height)
    return pinhole, np.where(seen, v * lens.width + u, 0).astype(np.intp), seen


def is_rectified(name: str) -> bool:
    """By ROS's custom, such a topic is image_rect or image_rect_raw."""
    return bool(re.search(r"(?<![a-z])(rect|rectified|undistorted)(?![a-z])", name.lower()))
