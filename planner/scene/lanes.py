"""A scene as the ground in each foot's lane."""

from itertools import pairwise

import numpy as np

from planner.body import Body, Side
from planner.kinematics import Array
from planner.lanes import CELL, UNBOUNDED
from planner.scene.obstacles import Obstacle
from planner.scene.surface import Surface

HIDDEN = 0.18  # metres of a tread that its edge may hide, and that are still taken on trust


def lanes_of(
    surface: Surface, obstacles: list[Obstacle], body: Body, x: Array, aside: float, shadows: bool
) -> tuple[Array, Array, Array]:
    """Top, seen and ground of both lanes, at these distances from the sensor.

    Ground between two patches counts as seen if they are close together. A lane holds each box that comes within
    `aside` of the foot, and with `shadows` also what that hides.
    """
    patches = surface.patches
    known = x < patches[0].x1
    for near, far in pairwise(patches):
        known |= (x > (near.x1 if far.x0 - near.x1 < HIDDEN else far.x0)) & (x < far.x1)
    level = surface.height(np.maximum(x, patches[0].x0))
    top, seen, ground = (np.tile(row, (2, 1)) for row in (np.where(known, level, UNBOUNDED), known, known))
    half = body.foot_width / 2 + aside
    for box in sorted(obstacles, key=lambda box: box.height):
        # Its shadow reaches to where the line of sight over its far corner comes down.
        far_end = box.distance + box.length
        shadow = far_end * box.height / max(-float(surface.height(np.array([far_end]))[0]) - box.height, CELL)
        cells = (x > box.distance - CELL) & (x < far_end + (shadow if shadows else CELL))
        for side in Side:
            if box.right < side.sign * body.lane + half and box.left > side.sign * body.lane - half:
                top[side, cells], seen[side, cells], ground[side, cells] = level[cells] + box.height, True, False
    return top, seen, ground
