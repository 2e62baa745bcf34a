"""Boxes and cylinders in space, and the parts of a world that are made of them or of triangles."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from worlds.mesh import Array

FACETS = 48  # of a cylinder, which then strays from its circle by 0.2 % of its radius


@dataclass(frozen=True, eq=False)
class Shape:
    """A box, or a cylinder along its own z; `axes` turns its frame into the world's."""

    centre: Array
    axes: Array
    half: Array
    round: bool = False

    def triangles(self) -> Array:
        """Seen from outside, each triangle's corners run anticlockwise."""
        return np.asarray(_prism(self.round).reshape(-1, 3) @ (self.axes * self.half).T + self.centre).reshape(-1, 3, 3)

    def turned(self, axes: Array) -> "Shape":
        """About the origin."""
        return Shape(axes @ self.centre, axes @ self.axes, self.half, self.round)


class Role(Enum):
    GROUND = auto()  # a foot may rest on it, and its steep faces are risers
    LOW = auto()  # ground that is so low that its sides may be touched too
    PIT = auto()  # the bottom of a gap
    OBSTACLE = auto()
    SEAT = auto()  # of a chair, which the thighs and the trunk may rest on


@dataclass(frozen=True, eq=False)
class Part:
    """One piece of a world. Without a `shape` it is a piece of a mesh, which has two sides and no inside."""

    triangles: Array
    role: Role
    shape: Shape | None = None
    appears_at: float | None = None  # it is not there until the pelvis passes this x
    reachable: bool = True
    founded: bool = False  # there is nothing but ground beneath it

    @cached_property
    def span(self) -> tuple[float, float]:
        """From where to where along x."""
        return float(self.triangles[..., 0].min()), float(self.triangles[..., 0].max())


def about_z(angle: float) -> Array:
    return np.array([[np.cos(angle), -np.sin(angle), 0], [np.sin(angle), np.cos(angle), 0], [0, 0, 1]])


@cache
def _prism(is_round: bool) -> Array:
    """The unit cylinder, or the cube from -1 to 1."""
    rim = np.exp(2j * np.pi * np.arange(FACETS + 1) / FACETS) if is_round else (1 + 1j) * 1j ** np.arange(5)
    low, high = (np.column_stack([rim.real, rim.imag, np.full(len(rim), z)]) for z in (-1.0, 1.0))
    walls = [np.stack(t, axis=1) for t in ((low[:-1], low[1:], high[1:]), (low[:-1], high[1:], high[:-1]))]
    lids = [(ring[0], a, b) for ring in (high, low[::-1]) for a, b in pairwise(ring[1:-1])]
    return np.concatenate([*walls, lids])
