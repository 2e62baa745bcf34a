"""The world from the side, as polygons to draw."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull

from planner.kinematics import Array
from worlds.geometry import World
from worlds.parts import Parts
from worlds.shapes import Part, Role

PATH_HALF_WIDTH = 0.3  # an obstacle that is further to the side is not drawn, or a doorway would look like a wall
FOUNDATION = 9.0  # metres; further down than any picture reaches
SIDEWAYS = np.array([1, 0, 1j])  # turns a point into x + iz
SECTION_Y = 1e-6  # just off the centre line, on which a mesh may have its vertices


@dataclass(frozen=True)
class Outline:
    corners: Array  # x + iz; for a mesh, the two ends of a line
    obstacle: bool
    appears_at: float | None


def outlines(world: World, x0: float, x1: float) -> list[Outline]:
    """The ground where the centre of the path cuts it, and whatever stands on the path."""
    found = []
    for part in Parts(world).within(x0, x1):
        pieces = _hull(part) if part.shape else (cut(part.triangles, SECTION_Y) @ SIDEWAYS).reshape(-1, 2)
        found += [Outline(corners, part.role == Role.OBSTACLE, part.appears_at) for corners in pieces]
    return found


def _hull(part: Part) -> list[Array]:
    half = PATH_HALF_WIDTH if part.role == Role.OBSTACLE else SECTION_Y
    inside = part.triangles[np.abs(part.triangles[..., 1]) < half]
    points = np.concatenate([inside, cut(part.triangles, half), cut(part.triangles, -half)]) @ SIDEWAYS
    points = np.append(points, points - 1j * FOUNDATION) if part.founded else points
    if len(points) < 3:
        return []
    return [points[ConvexHull(np.column_stack([points.real, points.imag]), qhull_options="QJ").vertices]]


def cut(triangles: Array, y: float) -> Array:
    """Where their edges cross this plane: two points for each triangle that does."""
    first, second = triangles, np.roll(triangles, 1, axis=1)
    crossing = (first[..., 1] > y) != (second[..., 1] > y)
    first, second = first[crossing], second[crossing]
    share = (y - first[:, 1:2]) / (second - first)[:, 1:2]
    return np.asarray(first + share * (second - first))
