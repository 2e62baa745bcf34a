"""The world seen from the side, within a strip along the wearer's path."""

import numpy as np

from planner.compiled import compiled
from planner.kinematics import Array
from planner.lanes import CELL
from worlds.geometry import GAP_DEPTH
from worlds.parts import Parts
from worlds.shapes import Role

ASIDE = 0.01  # by which an obstacle may be beside a strip and still count


def skyline(world: Parts, x: Array, right: float, left: float, overhead: float) -> tuple[Array, Array]:
    """For rising `x`: the highest thing in the strip, and whether it is ground. Nothing over `overhead` counts."""
    top, ground = np.full(len(x), -np.inf), np.zeros(len(x), bool)
    for part in world.within(x[0], x[-1]):
        if part.reachable and (not part.shape or part.triangles[..., 2].min() < overhead):
            along, aside = (CELL / 2, ASIDE) if part.role == Role.OBSTACLE else (0.0, 0.0)
            own = _highest(part.triangles, x, right - aside, left + aside, along, np.inf if part.shape else overhead)
            higher = own > top
            top[higher], ground[higher] = own[higher], part.role in (Role.GROUND, Role.LOW)
    floor = np.isfinite(top)
    return np.where(floor, top, top[floor].min(initial=overhead) - GAP_DEPTH), ground


@compiled("f8[::1](f8[:, :, ::1], f8[:], f8, f8, f8, f8)")
def _highest(triangles: Array, x: Array, right: float, left: float, along: float, overhead: float) -> Array:
    """What is left of a triangle in the strip is convex, so its highest points lie on lines between its corners."""
    top, kept = np.full(len(x), -np.inf), np.empty((9, 2))
    for corners in triangles:
        count = 0
        for i in range(3 * (corners[:, 2].min() < overhead)):
            a, b = corners[i], corners[(i + 1) % 3]
            if right <= a[1] <= left:
                kept[count], count = (a[0], a[2]), count + 1
            for side in (right, left):
                if (a[1] - side) * (b[1] - side) < 0:
                    share = (side - a[1]) / (b[1] - a[1])
                    kept[count], count = (a[0] + share * (b[0] - a[0]), a[2] + share * (b[2] - a[2])), count + 1
        for i in range(count):
            for j in range(count):
                (near, first), (far, last) = kept[i], kept[j]
                for cell in range(np.searchsorted(x, near - along), np.searchsorted(x, far + along) * (near <= far)):
                    share = min(max((x[cell] - near) / (far - near), 0.0), 1.0) if far > near else 0.0
                    top[cell] = max(top[cell], first + share * (last - first))
    return top
