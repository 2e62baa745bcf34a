"""A course given as triangles, and the heights of any set of triangles."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

TILE = 0.5  # metres along x
REACHABLE = 0.6  # metres to each side of the path; what is further off is only seen
PROFILE_STEP = 0.05
HIGHEST_STEP = 0.5  # a surface further above the ground before it is overhead
UPRIGHT = 1e-10  # square metres; a triangle that covers less of the plan has no height but rounding errors
ON_EDGE = 1e-9  # share of a triangle by which it overlaps its neighbours, so that no point falls between two


def surface_height(triangles: Array, x: float, y: float, below: float = np.inf) -> float:
    """The highest point of these triangles over (x, y) that is no higher than `below`; -inf if there is none."""
    plan = triangles[..., 0] - x + 1j * (triangles[..., 1] - y)
    shares = (np.roll(plan, -1, axis=1).conj() * np.roll(plan, -2, axis=1)).imag
    area = shares.sum(axis=1)
    spread = np.abs(area) > UPRIGHT
    shares = shares[spread] / area[spread, None]
    heights = (shares * triangles[spread, :, 2]).sum(axis=1)
    return float(heights[(shares > -ON_EDGE).all(axis=1) & (heights <= below)].max(initial=-np.inf))


def near_steep_face(triangles: Array, point: Array, upward: float, reach: float) -> bool:
    """Whether a triangle whose normal points less `upward` than this may pass within `reach` of the point."""
    near = triangles[((triangles.min(axis=1) < point + reach) & (triangles.max(axis=1) > point - reach)).all(axis=1)]
    normals = np.cross(near[:, 1] - near[:, 0], near[:, 2] - near[:, 0])
    sizes, apart = np.linalg.norm(normals, axis=1), np.abs(((point - near[:, 0]) * normals).sum(axis=1))
    return bool(((np.abs(normals[:, 2]) < upward * sizes) & (apart < reach * sizes)).any())


@dataclass(frozen=True, eq=False)
class Mesh:
    """The origin is the ground under the ankles at the start. Both sides of a triangle are solid."""

    triangles: Array  # n × 3 corners × (x, y, z)
    length: float  # the finish

    @cached_property
    def profile(self) -> tuple[Array, Array]:
        """x, and the height of the ground along y = 0. It carries on across holes and under what is overhead."""
        y = self.triangles[..., 1]
        crossing = self.triangles[(y.min(axis=1) <= 0) & (y.max(axis=1) >= 0)]
        first, last = crossing[..., 0].min(axis=1), crossing[..., 0].max(axis=1)
        along, heights = np.arange(0, self.length + PROFILE_STEP, PROFILE_STEP), [0.0]
        for x in along[1:].tolist():
            found = surface_height(crossing[(first <= x) & (last >= x)], x, 0.0, heights[-1] + HIGHEST_STEP)
            heights.append(found if np.isfinite(found) else heights[-1])
        return along, np.array(heights)


def tiles(triangles: Array) -> list[tuple[Array, bool]]:
    """In groups that lie together along x, each with whether the wearer could touch it."""
    y = triangles[..., 1]
    reachable = (y.min(axis=1) < REACHABLE) & (y.max(axis=1) > -REACHABLE)
    keys = 2 * np.floor(triangles[..., 0].mean(axis=1) / TILE).astype(int) + reachable
    order = np.argsort(keys, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
    return [(triangles[group], bool(reachable[group[0]])) for group in groups]
