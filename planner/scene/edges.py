"""Edges to the millimetre, from every pixel near them."""

from itertools import pairwise

import numpy as np

from planner.frame import Intrinsics
from planner.kinematics import Array
from planner.scene.cloud import Cloud, height_sigma
from planner.scene.surface import STEP, Joint, Patch, Surface, rise_between

# Lengths are metres.
HALF_WIDTH, STRIP = 0.2, 0.025  # of the path across which an edge is measured, and of each strip of it
ROUND = 0.009  # a face that bows or leans by less than this is square, within noise
ROUGH = 0.015  # the error of an edge that only the side view shows
LEAST_BEND = 0.01  # grade; patches that are more alike have no place where they meet
BEND_REACH = 0.25  # into either patch, within which their planes may meet
FACE_GAP, FACE_BLUR = 0.15, 0.06  # before a tread in which its riser is looked for, and the noise about that
FACE_ABOVE, FACE_MISS = 0.03, 0.07  # over the tread that is looked at; and from its start, where a face is another's
RIM_BOX = (-0.05, 0.1), 0.05  # along the path about a tread's end, and above and below it, in which its rim is
SHORTEST_PATCH = 0.01  # that a joint must leave of each
INSET, INSET_SHARE = 0.012, 0.2  # of a face's top and bottom that is left out, since stereo rounds its corners
FEWEST_ON_FACE, FEWEST_ON_RIM, FEWEST_FOR_SKEW = 12, 6, 6  # points, points and strips
FRONT_SHARE = 0.7  # of a face's points, nearest first, that the first fit takes: the rest may be of its side
OUTLIER, OUTLIER_FLOOR = 3, 0.002  # times the median miss, and this much more
LEAST_FACE_SIGMA, LEAST_EDGE_SIGMA = 0.001, 0.0005  # what averaging cannot take out of the depth's error
ON_PLANE, ON_PLANE_SIGMAS = 0.005, 3  # within which a point belongs to a tread
BELOW_SENSOR = 0.05  # a plane that is any higher is seen too nearly edge on to slide a ray on to
RIM_ROWS = 1.5  # of pixels, within which the strips that reach furthest agree


def join_patches(patches: list[Patch], cloud: Cloud) -> Surface:
    return Surface(tuple(patches), tuple(_joint(near, far, cloud) for near, far in pairwise(patches)))


def _joint(near: Patch, far: Patch, cloud: Cloud) -> Joint:
    rise = rise_between(near, far)
    if abs(rise) <= STEP:
        return _bend(near, far)
    x, sigma = _edge_up(near, far, cloud) if rise > 0 else _edge_down(near, -rise, cloud)
    x = float(np.clip(x, near.x0 + SHORTEST_PATCH, far.x1 - SHORTEST_PATCH))
    return Joint(x, float(far.at(x) - near.at(x)), sigma)


def _bend(near: Patch, far: Patch) -> Joint:
    bend, middle = near.grade - far.grade, (near.x1 + far.x0) / 2
    meet = (far.level - near.level) / bend if abs(bend) > LEAST_BEND else middle
    inside = max(near.x0, near.x1 - BEND_REACH) < meet < min(far.x1, far.x0 + BEND_REACH)
    sigma = np.hypot(near.sigma, far.sigma) / abs(bend) if abs(bend) > LEAST_BEND and inside else ROUGH
    return Joint(float(meet if inside else middle), 0.0, float(sigma))


def _edge_up(near: Patch, far: Patch, cloud: Cloud) -> tuple[float, float]:
    """By the riser's face; or, where it has none, by the near rim of its tread."""
    guess, bottom, top = far.x0, near.at(far.x0), far.at(far.x0)
    along = max(near.x1, guess - FACE_GAP) - FACE_BLUR, guess + FACE_BLUR
    points = cloud.detail((*along, -HALF_WIDTH, HALF_WIDTH, bottom, top + FACE_ABOVE))
    found = face(points, bottom, top)
    return found if found and abs(found[0] - guess) < FACE_MISS else rim(points, far, -1) or (guess, ROUGH)


def _edge_down(tread: Patch, drop: float, cloud: Cloud) -> tuple[float, float]:
    guess, level, ((before, after), about) = tread.x1, tread.at(tread.x1), RIM_BOX
    points = cloud.detail((guess + before, guess + after, -HALF_WIDTH, HALF_WIDTH, level - about, level + about))
    return rim(points, tread, 1, drop / 2) or (guess, ROUGH)


def _by_strip(y: Array, values: Array, share: float) -> tuple[Array, Array]:
    """Each strip's centre, and the value that this share of its points lie below."""
    strip = np.floor(y / STRIP)
    order = np.argsort(strip * 100 + values)  # by strip, and then by value
    starts = np.flatnonzero(np.diff(strip[order], prepend=np.inf))
    counts = np.diff(starts, append=len(order))
    return (strip[order][starts] + 0.5) * STRIP, values[order][starts + np.round(share * (counts - 1)).astype(int)]


def _across(y: Array, x: Array) -> tuple[float, float]:
    """Where a line through the strips' edges crosses y = 0, and its standard error. Outliers are dropped."""
    half = len(y) // 2
    lean = float(np.median((x[-half:] - x[:half]) / (y[-half:] - y[:half]))) if len(y) >= FEWEST_FOR_SKEW else 0.0
    at_centre = x - lean * y
    apart = np.abs(at_centre - np.median(at_centre))
    kept = at_centre[apart <= OUTLIER * np.median(apart) + OUTLIER_FLOOR]
    return float(kept.mean()), float(np.hypot(kept.std() / np.sqrt(max(len(kept) / 2, 1)), LEAST_EDGE_SIGMA))


def face(points: Array, bottom: float, top: float, nearest: bool = False) -> tuple[float, float] | None:
    """x of a vertical face that looks at the sensor: at y = 0, or at its `nearest` if it may be round or askew."""
    inset = INSET if nearest else max(INSET_SHARE * (top - bottom), INSET)
    x, y, _ = points.compress((points[2] > bottom + inset) & (points[2] < top - inset), axis=1)
    if len(x) < FEWEST_ON_FACE:
        return None
    if nearest:
        return _nearest_of_face(x, y)
    y, x = _by_strip(y, x, 0.5)
    return _across(y, x) if len(y) > 2 else None


def _nearest_of_face(x: Array, y: Array) -> tuple[float, float]:
    """A parabola across the face fits a round one too. A side that is in view is left out as an outlier."""
    across = (y - y.mean()) / max(np.ptp(y) / 2, 1e-3)
    design, keep = np.vander(across.astype(float), 3), x < np.quantile(x, FRONT_SHARE)
    for _ in range(3):
        fit = np.linalg.solve(design[keep].T @ design[keep] + 1e-6 * np.eye(3), design[keep].T @ x[keep])
        miss = np.abs(x - design @ fit)
        keep = miss <= OUTLIER * np.median(miss)
    shaped = fit[0] > ROUND or abs(fit[1]) > ROUND
    return float((design @ fit).min() if shaped else np.median(x[keep])), float(
        max(miss[keep].mean(), LEAST_FACE_SIGMA)
    )


def rim(points: Array, top: Patch, end: int, drop: float = 1.0, furthest: bool = False) -> tuple[float, float] | None:
    """x of a level surface's far (`end` = 1) or near (-1) rim.

    A ray's direction is exact though its length is not, so each point is slid along its ray on to the plane.
    """
    x, y, z = points
    plane = top.at(x) + top.camber * y
    band = np.minimum(ON_PLANE + ON_PLANE_SIGMAS * height_sigma(points, np.sqrt(x * x + z * z)), drop)
    keep = (np.abs(z - plane) < band) & (plane < -BELOW_SENSOR)
    if keep.sum() < FEWEST_ON_RIM:
        return None
    x, y, z = points[:, keep].astype(float)
    along = end * x * top.level / (z - top.grade * x - top.camber * y)
    centres, last = _by_strip(y, along, 1.0)
    # The true rim lies between the last row of pixels on the surface and the first off it.
    row = (along.max() ** 2 + top.level**2) / abs(top.level) / Intrinsics.fy
    if furthest:
        return end * float(np.median(last[last > last.max() - RIM_ROWS * row]) + row / 2), float(row / 2)
    edge, sigma = _across(centres, last)
    return end * (edge + row / 2), float(np.hypot(sigma, row / 3))
