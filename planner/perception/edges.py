"""Edges to the millimetre, from every pixel near them."""

from itertools import pairwise

import numpy as np

from planner.kinematics import Array
from planner.perception.cloud import Cloud, height_sigma
from planner.perception.surface import STEP, Joint, Patch, Surface, rise_between

HALF_WIDTH = 0.2
STRIP = 0.025
ROUND = 0.009  # a face that bows or leans by less than this is square, within noise
ROUGH = 0.015  # the error of an edge that only the side view shows


def join_patches(patches: list[Patch], cloud: Cloud) -> Surface:
    return Surface(tuple(patches), tuple(_joint(near, far, cloud) for near, far in pairwise(patches)))


def _joint(near: Patch, far: Patch, cloud: Cloud) -> Joint:
    rise, middle = rise_between(near, far), (near.x1 + far.x0) / 2
    if abs(rise) <= STEP:
        bend = near.grade - far.grade
        meet = (far.level - near.level) / bend if abs(bend) > 0.01 else middle
        inside = max(near.x0, near.x1 - 0.25) < meet < min(far.x1, far.x0 + 0.25)
        sigma = np.hypot(near.sigma, far.sigma) / abs(bend) if abs(bend) > 0.01 and inside else ROUGH
        return Joint(float(meet if inside else middle), 0.0, float(sigma))
    if rise > 0:
        guess = far.x0
        box = (
            max(near.x1, guess - 0.15) - 0.06,
            guess + 0.06,
            -HALF_WIDTH,
            HALF_WIDTH,
            near.at(guess),
            far.at(guess) + 0.03,
        )
        points = cloud.detail(box)
        found = face(points, near.at(guess), far.at(guess))
        found = found if found and abs(found[0] - guess) < 0.07 else rim(points, far, -1)
    else:
        guess = near.x1
        box = (guess - 0.05, guess + 0.1, -HALF_WIDTH, HALF_WIDTH, near.at(guess) - 0.05, near.at(guess) + 0.05)
        found = rim(cloud.detail(box), near, 1, abs(rise) / 2)
    x, sigma = found or (guess, ROUGH)
    x = float(np.clip(x, near.x0 + 0.01, far.x1 - 0.01))
    return Joint(x, float(far.at(x) - near.at(x)), sigma)


def _by_strip(y: Array, values: Array, share: float) -> tuple[Array, Array]:
    """Each strip's centre, and the value that this share of its points lie below."""
    strip = np.floor(y / STRIP)
    order = np.argsort(strip * 100 + values)
    starts = np.flatnonzero(np.diff(strip[order], prepend=np.inf))
    counts = np.diff(starts, append=len(order))
    return (strip[order][starts] + 0.5) * STRIP, values[order][starts + np.round(share * (counts - 1)).astype(int)]


def _across(y: Array, x: Array) -> tuple[float, float]:
    """Where a line through the strips' edges crosses y = 0, and its standard error. Outliers are dropped."""
    half = len(y) // 2
    lean = float(np.median((x[-half:] - x[:half]) / (y[-half:] - y[:half]))) if len(y) > 5 else 0.0
    at_centre = x - lean * y
    apart = np.abs(at_centre - np.median(at_centre))
    kept = at_centre[apart <= 3 * np.median(apart) + 0.002]
    return float(kept.mean()), float(np.hypot(kept.std() / np.sqrt(max(len(kept) / 2, 1)), 0.0005))


def face(points: Array, bottom: float, top: float, nearest: bool = False) -> tuple[float, float] | None:
    """x of a vertical face that looks at the sensor: at y = 0, or at its `nearest` if it may be round or askew."""
    inset = 0.012 if nearest else max(0.2 * (top - bottom), 0.012)
    x, y, _ = points.compress((points[2] > bottom + inset) & (points[2] < top - inset), axis=1)
    if len(x) < 12:
        return None
    if not nearest:
        y, x = _by_strip(y, x, 0.5)
        return _across(y, x) if len(y) > 2 else None
    # A parabola across the face fits a round one too. A side that is in view is left out as an outlier.
    across = (y - y.mean()) / max(np.ptp(y) / 2, 1e-3)
    design, keep = np.vander(across.astype(float), 3), x < np.quantile(x, 0.7)
    for _ in range(3):
        fit = np.linalg.solve(design[keep].T @ design[keep] + 1e-6 * np.eye(3), design[keep].T @ x[keep])
        miss = np.abs(x - design @ fit)
        keep = miss <= 3 * np.median(miss)
    shaped = fit[0] > ROUND or abs(fit[1]) > ROUND
    return float((design @ fit).min() if shaped else np.median(x[keep])), float(max(miss[keep].mean(), 0.001))


def rim(points: Array, top: Patch, end: int, drop: float = 1.0, furthest: bool = False) -> tuple[float, float] | None:
    """x of a level surface's far (`end` = 1) or near (-1) rim.

    A ray's direction is exact though its length is not, so each point is slid along its ray on to the plane.
    """
    x, y, z = points
    plane = top.at(x) + top.camber * y
    band = np.minimum(0.005 + 3 * height_sigma(points, np.sqrt(x * x + z * z)), drop)
    keep = (np.abs(z - plane) < band) & (plane < -0.05)
    if keep.sum() < 6:
        return None
    x, y, z = points[:, keep].astype(float)
    along = end * x * top.level / (z - top.grade * x - top.camber * y)
    centres, last = _by_strip(y, along, 1.0)
    # The true rim lies between the last row of pixels on the surface and the first off it.
    row = (along.max() ** 2 + top.level**2) / abs(top.level) / 425
    if furthest:
        return end * float(np.median(last[last > last.max() - 1.5 * row]) + row / 2), float(row / 2)
    edge, sigma = _across(centres, last)
    return end * (edge + row / 2), float(np.hypot(sigma, row / 3))
