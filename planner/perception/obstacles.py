"""Obstacles: Euclidean clusters of what stands above the surface, each with a bounding box."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from planner.kinematics import Array
from planner.perception.cloud import Cloud
from planner.perception.edges import face, rim
from planner.perception.surface import Patch, Surface

CELL = 0.02  # cells that touch are one cluster, which makes the tolerance about 4 cm
LOWEST = 0.015
FEWEST = 6
FLOATING = 0.6  # a cluster that comes no nearer to the ground than this is noise, or overhead
FAR = 2.3
LAYERS = (0.3, 0.06, 0.0)  # things that touch are parted where their tops fall in different bands of height
MOST = 24
ASTRIDE, ASKEW = 0.08, 0.22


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
    return np.maximum(np.float32(LOWEST), 3.8 * sigma)


def find_obstacles(cloud: Cloud, surface: Surface) -> list[Obstacle]:
    x, y, z = cloud.points
    candidates = np.flatnonzero((z - surface.height(x, y) > tolerance(cloud.sigma)) & (x < FAR) & (x > -0.3))
    x, y, z = cloud.points[:, candidates]
    # A riser's face is blurred, and need not be square to the path.
    blur = 0.02 + 0.3 * np.abs(y) + 4 * cloud.sigma[candidates] * x / np.maximum(np.abs(z), 0.2)
    beside = np.maximum(surface.height(x - blur, y), surface.height(x + blur, y))
    risers = np.array([joint.x for joint in surface.joints if joint.rise])
    keep = (z - beside > tolerance(cloud.sigma[candidates])) | (np.abs(x[:, None] - risers) > blur[:, None]).all(axis=1)
    points = cloud.points[:, candidates[keep]]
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
    low, high = points.min(axis=1).astype(float), points.max(axis=1).astype(float)
    right, left = low[1], high[1]
    central = np.abs(points[1]) < 0.05
    # What lies askew across the path is measured on it, unless a part beside the path comes much nearer.
    if right < -ASTRIDE and left > ASTRIDE and central.sum() >= FEWEST and points[0, central].min() < low[0] + ASKEW:
        points, above = points[:, central], above[central]
        low, high = points.min(axis=1).astype(float), points.max(axis=1).astype(float)
    box = (low[0] - 0.02, high[0] + 0.03, low[1] - 0.005, high[1] + 0.005, low[2] - 0.01, high[2] + 0.02)
    dense = cloud.detail(box)
    base = float(surface.height(np.array([(low[0] + high[0]) / 2]), (low[1] + high[1]) / 2)[0])
    sigma = float(cloud.sigma.mean()) if len(cloud.sigma) else 0.005
    crown = points[2] > np.quantile(points[2], 0.97) - 3.5 * sigma
    top = float(np.median(points[2, crown]))
    # Behind the near face and at the crown's height is the top itself, if it has one.
    lid = dense[2, (dense[0] > low[0] + 0.035) & (np.abs(dense[2] - top) < 3 * sigma)]
    flat = len(lid) > 0.1 * dense.shape[1] and len(lid) > 8
    top = float(np.median(lid)) if flat else float(np.quantile(points[2, crown], 0.7))
    lid_plane = Patch(low[0], high[0], top)
    front = face(dense[:, dense[0] < low[0] + 0.06], base, top, nearest=True)
    near = front if front and front[0] < low[0] + 4 * sigma else (float(np.quantile(points[0], 0.01)), 0.01)
    back = rim(dense, lid_plane, 1, (top - base) / 2, furthest=True) if flat else None
    far = back if back and back[0] > high[0] - 4 * sigma else (float(np.quantile(points[0], 0.99)), 0.02)
    height = top - base if flat else float(np.quantile(above[crown], 0.7))
    errors = (near[1], float(np.hypot(near[1], far[1])), sigma / 2 if flat else 2 * sigma)
    return Obstacle(near[0], max(far[0] - near[0], 0.01), height, right, left, errors)
