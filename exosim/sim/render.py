"""Exact depth of the ground, obstacles and legs: everything becomes triangles, which go through one z-buffer."""

from collections.abc import Iterable

import numpy as np

from planner.compiled import compiled
from planner.frame import Intrinsics
from planner.kinematics import Array
from worlds.parts import Parts

BEHIND, FAR = 1.5, 8.0  # of the camera, along x
SEAM = 1e-6  # pixels by which triangles overlap, so that rounding opens no crack between two


def render(intrinsics: Intrinsics, origin: Array, axes: Array, world: Parts, legs: Iterable[Array] = ()) -> Array:
    """z along the optical axis in metres, infinite where nothing is hit. `axes` turns optical axes into the world's.

    Each of `legs` is the triangles of a solid.
    """
    parts = world.within(origin[0] - (FAR if world.world.turns else BEHIND), origin[0] + FAR)
    sheets = [part.triangles for part in parts if not part.shape]
    solids = [*(part.triangles for part in parts if part.shape), *legs]
    lens = np.array([[intrinsics.fx, 0, intrinsics.cx], [0, intrinsics.fy, intrinsics.cy], [0, 0, 1]])
    corners = (np.concatenate([*sheets, *solids]).reshape(-1, 3) - origin) @ (axes @ lens.T)
    return _z_buffer(corners.reshape(-1, 3, 3), sum(map(len, sheets)), intrinsics.height, intrinsics.width)


@compiled("f4[:, ::1](f8[:, :, ::1], i8, i8, i8)")
def _z_buffer(triangles: Array, two_sided: int, height: int, width: int) -> Array:
    """Corners are (u z, v z, z). In those coordinates a triangle needs no clipping, even behind the camera.

    The ray through a pixel p = (u, v, 1) is a mix of the three corners. Each share is linear in p: the pixel is
    inside where all three are positive, and their sum is 1 / z. Only the first `two_sided` show their backs.
    """
    inverse = np.zeros((height, width), np.float32)
    shares = np.empty((3, 3))
    for index, corners in enumerate(triangles):
        top, bottom, depths = 0.0, height - 1.0, (corners[0, 2], corners[1, 2], corners[2, 2])
        if min(depths) > 0:
            rows = corners[0, 1] / depths[0], corners[1, 1] / depths[1], corners[2, 1] / depths[2]
            top, bottom = max(top, min(rows) - SEAM), min(bottom, max(rows) + SEAM)
        if max(depths) <= 0 or top > bottom:
            continue
        for i in range(3):
            a, b = corners[(i + 1) % 3], corners[(i + 2) % 3]
            for k in range(3):
                shares[i, k] = a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3]
        volume = shares[0, 0] * corners[0, 0] + shares[0, 1] * corners[0, 1] + shares[0, 2] * corners[0, 2]
        if (-abs(volume) if index < two_sided else volume) > -1e-9:  # it faces away
            continue
        shares /= volume
        per_column, per_row, constant = shares[:, 0].sum(), shares[:, 1].sum(), shares[:, 2].sum()
        runs = -1 / shares[0, 0], -1 / shares[1, 0], -1 / shares[2, 0]
        for v in range(int(np.ceil(top)), int(bottom) + 1):
            first, last = 0.0, width - 1.0
            for i in range(3):
                slope, level = shares[i, 0], shares[i, 1] * v + shares[i, 2]
                if slope > 0:
                    first = max(first, level * runs[i] - SEAM)
                elif slope < 0:
                    last = min(last, level * runs[i] + SEAM)
                elif level < 0:
                    last = -1.0
            if first <= last:
                start = int(np.ceil(first))
                row, base = inverse[v, start : int(last) + 1], np.float32(per_column * start + per_row * v + constant)
                for u in range(len(row)):
                    row[u] = max(row[u], base + np.float32(per_column) * np.float32(u))
    for v in range(height):
        for u in range(width):
            inverse[v, u] = np.float32(1) / inverse[v, u]
    return inverse
