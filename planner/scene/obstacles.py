"""Obstacles: Euclidean clusters of what stands above the surface, each with a bounding box."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from planner.kinematics import Array
from planner.scene.cloud import Cloud
from planner.scene.edges import face, rim
from planner.scene.surface import Patch, Surface

# Lengths are metres.
CELL = 0.02  # cells that touch are one cluster, which makes the tolerance about 4 cm
LOWEST, SIGMAS = 0.015, 3.8  # over the surface from which a point stands out; noise passes that once in 10,000
FEWEST, MOST = 6, 24  # points of a cluster, and clusters of a frame
FLOATING = 0.6  # a cluster that comes no nearer to the ground than this is noise, or overhead
NEAR, FAR = -0.3, 2.3  # ahead of the sensor; further off, noise hides a small thing
LAYERS = (0.3, 0.06, 0.0)  # things that touch are parted where their tops fall in different bands of height
# A riser's face is blurred by this much, by this much more for each metre aside if it is askew, and by so many errors
# of a ray's length. A ray that falls by less than the last is taken to fall by that much.
BLUR, BLUR_ASKEW, BLUR_SIGMAS, LEAST_FALL = 0.02, 0.3, 4, 0.2
ASTRIDE, CENTRAL = 0.08, 0.05  # to both sides that a thing across the path reaches, and in which it is then measured,
ASKEW = 0.22  # unless a part beside the path is this much nearer
SURROUND = (-0.02, 0.03, -0.005, 0.005, -0.01, 0.02)  # about a cluster, as a box, that thinning may have cut off it
USUAL_SIGMA = 0.005  # of a height, where the cloud gives none
HIGHEST_SHARE, CROWN_SIGMAS = 0.97, 3.5  # the crown is what lies within so many errors of this quantile of the heights
ROUND_TOP = 0.7  # the quantile of the crown that is the top of a thing with no lid
LID_INSET, LID_SIGMAS = 0.035, 3  # behind the near face, and errors about the crown's height, where a lid lies
LID_SHARE, FEWEST_ON_LID = 0.1, 8  # of the thing's points, and in all, that a lid must exceed
FRONT, ENDS_SIGMAS = 0.06, 4  # depth of the near face; errors by which face and rim may lie inside the cluster
ENDS, ENDS_SIGMA = (0.01, 0.99), (0.01, 0.02)  # the quantiles that stand in for them, and their errors
SHORTEST = 0.01


@dataclass(frozen=True)
class Obstacle:
    distance: float
    length: float
    height: float
    right: float  # y of its sides
    left: float
    sigma: tuple[float, float, float]  # of distance, length and height


def tolerance(sigma: Array) -> Array:
    """How far from the surface a point may lie and still be part of it."""
    return np.maximum(np.float32(LOWEST), SIGMAS * sigma)


def find_obstacles(cloud: Cloud, surface: Surface) -> list[Obstacle]:
    points = _standing_out(cloud, surface)
    if points.shape[1] < FEWEST:
        return []
    above = points[2] - surface.height(points[0], points[1])
    labels = _cluster(points, above)
    sizes = np.bincount(labels)
    found = []
    for label in np.argsort(-sizes)[:MOST]:
        if label and sizes[label] >= FEWEST and above[labels == label].min() < FLOATING:
            found.append(_box(points[:, labels == label], above[labels == label], cloud, surface))
    whole = [part for part in found if not any(_covers(other, part) for other in found)]
    return sorted(whole, key=lambda obstacle: obstacle.distance)


def _standing_out(cloud: Cloud, surface: Surface) -> Array:
    """The points above the surface, but for those that a riser's blurred face explains."""
    x, y, z = cloud.points
    candidates = np.flatnonzero((z - surface.height(x, y) > tolerance(cloud.sigma)) & (x < FAR) & (x > NEAR))
    (x, y, z), sigma = cloud.points[:, candidates], cloud.sigma[candidates]
    blur = BLUR + BLUR_ASKEW * np.abs(y) + BLUR_SIGMAS * sigma * x / np.maximum(np.abs(z), LEAST_FALL)
    beside = np.maximum(surface.height(x - blur, y), surface.height(x + blur, y))
    risers = np.array([joint.x for joint in surface.joints if joint.rise])
    keep = (z - beside > tolerance(sigma)) | (np.abs(x[:, None] - risers) > blur[:, None]).all(axis=1)
    return cloud.points[:, candidates[keep]]


def _covers(tall: Obstacle, low: Obstacle) -> bool:
    """Whether the low one is no more than a piece of the tall one's foot."""
    spare = 2 * CELL
    along = tall.distance - spare < low.distance and low.distance + low.length < tall.distance + tall.length + spare
    return tall.height > low.height and along and tall.right - spare < low.right and low.left < tall.left + spare


def _cluster(points: Array, above: Array) -> Array:
    """A label for each point; 0 for none. What lies at the very foot of a taller thing is its side, and gets none."""
    cells = tuple(((points[:2] - points[:2].min(axis=1, keepdims=True)) / CELL).astype(int))
    top = np.zeros((cells[0].max() + 1, cells[1].max() + 1), np.float32)
    np.maximum.at(top, cells, above)
    labels, skirt = np.zeros(top.shape, int), np.zeros(top.shape, bool)
    for least in LAYERS:
        free = (top > least) & ~skirt
        if free.any():
            layer = ndimage.label(ndimage.maximum_filter(free, (2, 2)), np.ones((3, 3)))[0]
            labels[free] = labels.max() + layer[free]
            skirt = ndimage.maximum_filter(labels > 0, 3)
    return np.asarray(labels[cells])


def _box(points: Array, above: Array, cloud: Cloud, surface: Surface) -> Obstacle:
    right, left = float(points[1].min()), float(points[1].max())
    measured = _on_the_path(points)
    points, above = points[:, measured], above[measured]
    low, high = points.min(axis=1).astype(float), points.max(axis=1).astype(float)
    dense = cloud.detail(tuple(np.column_stack([low, high]).ravel() + SURROUND))
    base = float(surface.height(np.array([(low[0] + high[0]) / 2]), (low[1] + high[1]) / 2)[0])
    sigma = float(cloud.sigma.mean()) if len(cloud.sigma) else USUAL_SIGMA
    crown = points[2] > np.quantile(points[2], HIGHEST_SHARE) - CROWN_SIGMAS * sigma
    lid = _lid(dense, low[0], float(np.median(points[2, crown])), sigma)
    top = float(np.quantile(points[2, crown], ROUND_TOP)) if lid is None else lid
    front = face(dense[:, dense[0] < low[0] + FRONT], base, top, nearest=True)
    back = None if lid is None else rim(dense, Patch(low[0], high[0], top), 1, (top - base) / 2, furthest=True)
    rough = [(float(np.quantile(points[0], share)), error) for share, error in zip(ENDS, ENDS_SIGMA, strict=True)]
    near = front if front and front[0] < low[0] + ENDS_SIGMAS * sigma else rough[0]
    far = back if back and back[0] > high[0] - ENDS_SIGMAS * sigma else rough[1]
    height = float(np.quantile(above[crown], ROUND_TOP)) if lid is None else top - base
    errors = (near[1], float(np.hypot(near[1], far[1])), 2 * sigma if lid is None else sigma / 2)
    return Obstacle(near[0], max(far[0] - near[0], SHORTEST), height, right, left, errors)


def _on_the_path(points: Array) -> Array | slice:
    """Those that a thing is measured on: all, unless it lies askew across the path."""
    (x, y, _), central = points, np.abs(points[1]) < CENTRAL
    astride = y.min() < -ASTRIDE and y.max() > ASTRIDE and central.sum() >= FEWEST
    return central if astride and x[central].min() < float(x.min()) + ASKEW else slice(None)


def _lid(points: Array, near: float, crown: float, sigma: float) -> float | None:
    """The height of a thing's flat top, if it has one. That lies behind its near face, at the crown's height."""
    lid = points[2, (points[0] > near + LID_INSET) & (np.abs(points[2] - crown) < LID_SIGMAS * sigma)]
    return float(np.median(lid)) if len(lid) > max(LID_SHARE * points.shape[1], FEWEST_ON_LID) else None
