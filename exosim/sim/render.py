"""Exact depth of the ground, obstacles and legs: everything becomes triangles, which go through one z-buffer."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from planner.compiled import compiled
from planner.kinematics import Array
from planner.perception.frame import Intrinsics
from worlds.geometry import HALF_WIDTH, World

FAR = 8.0
FACETS = 48  # of a cylinder, which then strays from its circle by 0.2 % of its radius
SEAM = 1e-6  # pixels by which triangles overlap, so that rounding opens no crack between two


@dataclass(frozen=True)
class Shape:
    """A box, or a cylinder along its own z; `axes` turns its frame into the world's."""

    centre: Array
    axes: Array
    half: Array
    round: bool

    def triangles(self) -> Array:
        return np.asarray(self.centre + (_prism(self.round) * self.half) @ self.axes.T)


def render(intrinsics: Intrinsics, origin: Array, axes: Array, world: World, shapes: Iterable[Shape]) -> Array:
    """z along the optical axis in metres, infinite where nothing is hit. `axes` turns optical axes into the world's."""
    triangles = np.concatenate([_ground(world, origin[0]), *(shape.triangles() for shape in shapes)])
    lens = np.array([[intrinsics.fx, 0, intrinsics.cx], [0, intrinsics.fy, intrinsics.cy], [0, 0, 1]])
    return _z_buffer(np.ascontiguousarray((triangles - origin) @ axes @ lens.T), intrinsics.height, intrinsics.width)


def _walls(near: Array, far: Array) -> Array:
    """The strip between two rows of points. Seen from outside, each triangle's corners run anticlockwise."""
    return np.concatenate(
        [np.stack(t, axis=1) for t in ((near[:-1], near[1:], far[1:]), (near[:-1], far[1:], far[:-1]))]
    )


def _ground(world: World, x: float) -> Array:
    spans = world.spans_within(x - FAR, x + FAR)
    profile = np.array([corner for s in spans for corner in ((s.x0, 0, s.z0), (s.x1, 0, s.z1))])
    across = np.array([0, HALF_WIDTH, 0])
    return _walls(profile - across, profile + across)


@cache
def _prism(is_round: bool) -> Array:
    """The unit cylinder, or the cube from -1 to 1."""
    rim = np.exp(2j * np.pi * np.arange(FACETS + 1) / FACETS) if is_round else (1 + 1j) * 1j ** np.arange(5)
    bottom, top = (np.column_stack([rim.real, rim.imag, np.full(len(rim), z)]) for z in (-1.0, 1.0))
    lids = [(ring[0], a, b) for ring in (top, bottom[::-1]) for a, b in pairwise(ring[1:-1])]
    return np.concatenate([_walls(bottom, top), lids])


@compiled("f4[:, ::1](f8[:, :, ::1], i8, i8)")
def _z_buffer(triangles: Array, height: int, width: int) -> Array:
    """Corners are (u z, v z, z). In those coordinates a triangle needs no clipping, even behind the camera.

    The ray through a pixel p = (u, v, 1) is a mix of the three corners. Each share is linear in p: the pixel is
    inside where all three are positive, and their sum is 1 / z.
    """
    inverse = np.zeros((height, width), np.float32)
    shares = np.empty((3, 3))
    for corners in triangles:
        for i in range(3):
            a, b = corners[(i + 1) % 3], corners[(i + 2) % 3]
            for k in range(3):
                shares[i, k] = a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3]
        volume = shares[0, 0] * corners[0, 0] + shares[0, 1] * corners[0, 1] + shares[0, 2] * corners[0, 2]
        if volume > -1e-9:  # it faces away
            continue
        shares /= volume
        per_column, per_row, constant = shares[:, 0].sum(), shares[:, 1].sum(), shares[:, 2].sum()
        for v in range(height):
            first, last = 0.0, width - 1.0
            for i in range(3):
                slope, level = shares[i, 0], shares[i, 1] * v + shares[i, 2]
                if slope > 0:
                    first = max(first, -level / slope - SEAM)
                elif slope < 0:
                    last = min(last, -level / slope + SEAM)
                elif level < 0:
                    last = -1.0
            if first <= last:
                start = int(np.ceil(first))
                row, base = inverse[v, start : int(last) + 1], np.float32(per_column * start + per_row * v + constant)
                for u in range(len(row)):
                    row[u] = max(row[u], base + np.float32(per_column) * np.float32(u))
    for row in inverse:
        for u in range(width):
            row[u] = np.float32(1) / row[u]
    return inverse
