"""Exact depth of the ground, obstacles and legs, ray by ray. Ten times quicker than TinyRenderer."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

import numpy as np

from planner.kinematics import Array
from planner.perception.frame import Intrinsics
from worlds.geometry import HALF_WIDTH, World

FAR = 8.0
NEAR = 0.05
_CORNERS = np.array(list(product((-1, 1), repeat=3)))


@dataclass(frozen=True)
class Shape:
    """A box, or a cylinder along its own z; `axes` turns its frame into the world's."""

    centre: Array
    axes: Array
    half: Array
    round: bool


def render(intrinsics: Intrinsics, origin: Array, axes: Array, world: World, shapes: Iterable[Shape]) -> Array:
    """z along the optical axis in metres, infinite where nothing is hit. `axes` turns optical axes into the world's."""
    across, down = intrinsics.rays()
    with np.errstate(divide="ignore", invalid="ignore"):
        depth = _ground(world, origin, _directions(axes, across, down))
        for shape in shapes:
            window = _window(shape, intrinsics, origin, axes)
            if window:
                rays = _directions(shape.axes.T @ axes, across[window[1]], down[window[0]])
                start = (shape.axes.T @ (origin - shape.centre)).tolist()
                np.fmin(depth[window], _hit(shape, start, rays), out=depth[window])
    return depth


def _directions(axes: Array, across: Array, down: Array) -> list[Array]:
    return [(x * across)[None, :] + (y * down + z)[:, None] for x, y, z in axes.tolist()]


def _ground(world: World, origin: Array, rays: list[Array]) -> Array:
    """The ground is a profile drawn out along y, so which piece a ray meets depends only on its side-view angle."""
    x, y, z = origin.tolist()
    spans = world.spans_within(x - FAR, x + FAR)
    corners = np.array([corner for span in spans for corner in ((span.x0, span.z0), (span.x1, span.z1))]) - (x, z)
    start, along = corners[:-1], np.diff(corners, axis=0)
    angles = np.unique(np.arctan2(corners[:, 0], -corners[:, 1]))
    middle = (angles[:-1] + angles[1:]) / 2
    dx, dz = np.sin(middle)[:, None], -np.cos(middle)[:, None]
    moment = start[:, 0] * along[:, 1] - start[:, 1] * along[:, 0]
    crossing = dx * along[:, 1] - dz * along[:, 0]
    reach, share = moment / crossing, (start[:, 0] * dz - start[:, 1] * dx) / crossing
    piece = np.where((reach > 0) & (share >= 0) & (share <= 1), reach, np.inf).argmin(axis=1)
    # Along a ray (dx, dz), 1 / distance = a dx + b dz, with one (a, b) for each fan of angles.
    a = np.pad(along[piece, 1] / moment[piece], 1).astype(np.float32)
    b = np.pad(-along[piece, 0] / moment[piece], 1).astype(np.float32)
    angle = np.arctan2(rays[0], -rays[2])
    fan = np.zeros(angle.shape, np.uint8 if len(angles) < 255 else np.uint16)
    for edge, low, high in zip(angles.tolist(), *_rows_spanning(angle, angles), strict=True):
        fan[:low] += 1
        fan[low:high] += angle[low:high] > edge
    depth = 1 / (a.take(fan) * rays[0] + b.take(fan) * rays[2])
    depth[~((depth > 0) & (np.abs(y + depth * rays[1]) < HALF_WIDTH))] = np.inf
    return np.asarray(depth)


def _rows_spanning(angle: Array, edges: Array) -> tuple[Array, Array]:
    """For each edge: the rows before the first lie wholly past it, and those from the second on wholly short of it."""
    least = np.minimum.accumulate(angle.min(axis=1))
    most = np.maximum.accumulate(angle.max(axis=1)[::-1])
    return (least > edges[:, None]).sum(axis=1), (most >= edges[:, None]).sum(axis=1)


def _window(shape: Shape, intrinsics: Intrinsics, origin: Array, axes: Array) -> tuple[slice, slice] | None:
    """The rows and columns that the shape can cover."""
    corners = (shape.centre + (_CORNERS * shape.half) @ shape.axes.T - origin) @ axes
    ahead, behind = corners[corners[:, 2] > NEAR], corners[corners[:, 2] <= NEAR]
    if not len(ahead):
        return None
    share = (ahead[:, None, 2:] - NEAR) / (ahead[:, None, 2:] - behind[:, 2:])
    points = np.concatenate([ahead, (ahead[:, None] + share * (behind - ahead[:, None])).reshape(-1, 3)])
    pixels = points[:, :2] / points[:, 2:] * (intrinsics.fx, intrinsics.fy) + (intrinsics.cx, intrinsics.cy)
    size = (intrinsics.width, intrinsics.height)
    low, high = np.clip(pixels.min(axis=0), 0, size).astype(int), np.clip(pixels.max(axis=0) + 1, 0, size).astype(int)
    return (slice(low[1], high[1]), slice(low[0], high[0])) if (high > low).all() else None


def _hit(shape: Shape, start: list[float], rays: list[Array]) -> Array:
    half = shape.half.tolist()
    spans = []
    for axis in (2,) if shape.round else (0, 1, 2):
        inverse = 1 / rays[axis]
        middle, extent = -start[axis] * inverse, half[axis] * np.abs(inverse)
        spans.append((middle - extent, middle + extent))
    if shape.round:
        inverse = 1 / (rays[0] ** 2 + rays[1] ** 2)
        middle = -(start[0] * rays[0] + start[1] * rays[1]) * inverse
        extent = np.sqrt(middle**2 - (start[0] ** 2 + start[1] ** 2 - half[0] ** 2) * inverse)
        spans.append((middle - extent, middle + extent))
    enter, leave = spans[0]
    for near, far in spans[1:]:
        enter, leave = np.maximum(enter, near), np.minimum(leave, far)
    return np.where((enter <= leave) & (enter > 0), enter, np.float32(np.inf))
