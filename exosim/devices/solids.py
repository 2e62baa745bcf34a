"""The shapes and masses that a device's links are made of. A pose is a 4 × 4 matrix."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import ConvexHull

from planner.kinematics import Array
from worlds.shapes import Shape


@dataclass(frozen=True, eq=False)
class Solid:
    """A box or a cylinder; or the convex hull of `corners`, which `shape` then encloses."""

    shape: Shape
    corners: Array | None = None
    flesh: bool = False  # it is the wearer's, and not the device's

    @staticmethod
    def hull(points: Array) -> "Solid":
        low, high = points.min(axis=0), points.max(axis=0)
        return Solid(Shape((low + high) / 2, np.eye(3), (high - low) / 2), points[ConvexHull(points).vertices])

    def moved(self, pose: Array) -> "Solid":
        turned = self.shape.turned(pose[:3, :3])
        corners = None if self.corners is None else self.corners @ pose[:3, :3].T + pose[:3, 3]
        return replace(self, shape=replace(turned, centre=turned.centre + pose[:3, 3]), corners=corners)

    def triangles(self) -> Array:
        """Seen from outside, each one's corners run anticlockwise."""
        if self.corners is None:
            return self.shape.triangles()
        hull = ConvexHull(self.corners)
        faces = self.corners[hull.simplices]
        outward = (np.cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0]) * hull.equations[:, :3]).sum(axis=1)
        return np.where((outward > 0)[:, None, None], faces, faces[:, ::-1])


def points_of(solids: Sequence[Solid]) -> Array:
    """Every corner of them."""
    each = (solid.triangles().reshape(-1, 3) if solid.corners is None else solid.corners for solid in solids)
    return np.vstack([np.zeros((0, 3)), *each])


@dataclass(frozen=True, eq=False)
class Mass:
    kilograms: float
    centre: Array
    inertia: Array  # about that centre

    def moved(self, pose: Array) -> "Mass":
        turn = pose[:3, :3]
        return Mass(self.kilograms, turn @ self.centre + pose[:3, 3], turn @ self.inertia @ turn.T)


@dataclass(frozen=True, eq=False)
class Segment:
    """Whatever moves as one."""

    mass: Mass
    solids: tuple[Solid, ...]

    def moved(self, pose: Array) -> "Segment":
        return Segment(self.mass.moved(pose), tuple(solid.moved(pose) for solid in self.solids))


def joined(parts: Sequence[Segment]) -> Segment:
    masses = [part.mass for part in parts]
    total = sum(mass.kilograms for mass in masses)
    centre = sum((mass.kilograms * mass.centre for mass in masses), np.zeros(3)) / max(total, 1e-9)
    inertia = np.zeros((3, 3))
    for mass in masses:
        arm = mass.centre - centre
        inertia += mass.inertia + mass.kilograms * (arm @ arm * np.eye(3) - np.outer(arm, arm))
    return Segment(Mass(total, centre, inertia), tuple(solid for part in parts for solid in part.solids))
