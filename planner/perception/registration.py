"""Laying a frame on the map's ground: the small turn and lift that fit best, and the noise that is left over."""

from dataclasses import dataclass

import numpy as np

from planner.compiled import compiled
from planner.kinematics import Array
from planner.perception.grid import STRIP, Y
from planner.perception.image import Image
from planner.perception.lanes import CELL

EVERY = 3  # pixels between the points that are used
ALIKE = 20.0  # points that share one blotch of error, and so count as one
BANDS = (0.06, 0.025, 0.01, 0.005)  # metres from the ground, besides the noise, within which a point counts; in turn
WIDE = (0.4, 0.15, 0.06)  # and before those, if they find nothing: the wearer may be leaning far
BAND_SIGMAS = 3.0
MAP_SIGMA = 0.002  # metres
FEWEST, LEAST_SHARE = 60, 0.4  # points that must fit, and their share of all that fall on known ground
MAD = 1.4826  # standard deviations in a median absolute deviation


@dataclass(frozen=True)
class Reference:
    """The ground to fit to, from cell `first` on."""

    first: int
    height: Array
    usable: Array  # cells × strips


@dataclass(frozen=True)
class Prior:
    """How wrong the pose may be, as standard deviations."""

    lift: float
    pitch: float
    roll: float


@dataclass(frozen=True)
class Fit:
    lift: float
    pitch: float  # further down
    roll: float
    noise: float  # depth error over depth squared
    lost: bool = False  # no turn lays the frame on the map, so the figures are only the prior's


def register(
    image: Image, camera: Array, axes: Array, pivot: complex, ground: Reference, prior: Prior, noise: float
) -> Fit | None:
    """The camera turns about `pivot`. None if too little of the frame falls on known ground."""
    points = _points(image.depth, image.lens, np.ascontiguousarray(axes))
    cells = np.floor((points[:, 0] + camera[0]) / CELL).astype(int) - ground.first
    strips = np.rint((Y[0] - points[:, 1] - camera[1]) / STRIP).astype(int)
    keep = (cells > 0) & (cells < len(ground.height) - 1) & (strips >= 0) & (strips < len(Y))
    keep[keep] = ground.usable[cells[keep], strips[keep]]
    if keep.sum() < FEWEST:
        return None
    (x, y, z, depth), cells = points[keep].T, cells[keep]
    grade = (ground.height[cells + 1] - ground.height[cells - 1]) / (2 * CELL)
    x, drop, z = x + camera[0], np.abs(z - grade * x), z + camera[2]
    miss = ground.height[cells] + grade * (x - (ground.first + cells + 0.5) * CELL) - z
    design = np.stack([np.ones(len(x)), -(x - pivot.real) - grade * (z - pivot.imag), y])
    lever, stiffness = depth * drop, np.diag(np.array([prior.lift, prior.pitch, prior.roll]) ** -2.0)
    sigma = np.hypot(noise * lever, MAP_SIGMA)
    for bands in (BANDS, WIDE + BANDS):
        fit = np.zeros(3)
        for band in bands:
            near = np.abs(miss - fit @ design) < band + BAND_SIGMAS * sigma
            weighted = design * (near / (ALIKE * sigma**2))
            fit = np.linalg.solve(weighted @ design.T + stiffness, weighted @ miss)
        if near.sum() >= max(FEWEST, LEAST_SHARE * len(near)):
            left = np.abs(miss - fit @ design)[near] / lever[near]
            return Fit(float(fit[0]), float(fit[1]), float(fit[2]), MAD * float(np.median(left)))
    return Fit(0.0, 0.0, 0.0, noise, lost=True) if len(near) * LEAST_SHARE > FEWEST else None


@compiled("f8[:, ::1](f4[:, ::1], f8[::1], f8[:, ::1])")
def _points(depth: Array, lens: Array, axes: Array) -> Array:
    """x, y, z and depth of the readings on the path, in level axes about the camera."""
    points, count = np.empty((depth.size // EVERY**2 + sum(depth.shape), 4)), 0
    for v in range(0, depth.shape[0], EVERY):
        for u in range(0, depth.shape[1], EVERY):
            right, down, along = (u - lens[2]) / lens[0], (v - lens[3]) / lens[1], depth[v, u]
            for k in range(3):
                points[count, k] = along * (axes[k, 0] * right + axes[k, 1] * down + axes[k, 2])
            points[count, 3] = along
            count += along > 0 and abs(points[count, 1]) < 0.3
    return points[:count].copy()
