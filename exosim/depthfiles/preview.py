"""The foothold that the planner would choose on a single frame."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from planner.body import Body, Side
from planner.gait.footsteps import choose_footsteps
from planner.gait.steady import Ground, standing
from planner.kinematics import Array
from planner.lanes import CELL, UNBOUNDED, Lanes
from planner.perception.settings import MapSettings
from planner.protocol import Setup
from planner.scene.obstacles import Obstacle
from planner.scene.scene import Scene
from planner.scene.surface import Surface


def preview_foothold(scene: Scene, setup: Setup) -> tuple[int, float, float] | None:
    """Side, distance and height of the sole, for a wearer whose toes stand where the ground first comes into view."""
    if not scene.surface or scene.height is None or scene.terrain.kind == "unknown":
        return None
    first, situation = scene.surface.patches[0], standing(setup.body, Ground(), setup.limits.crouch)
    camera = complex(setup.body.toe - first.x0, -first.at(first.x0))
    top, seen, ground = _profiles(scene.surface, scene.obstacles, setup.body, situation.lanes.x - camera.real)
    lanes = Lanes(situation.lanes.first, top + camera.imag, seen, ground, np.zeros(top.shape))
    footsteps = choose_footsteps(replace(situation, lanes=lanes), setup)
    if not footsteps:
        return None
    sole = footsteps[0].landing.sole - camera
    return footsteps[0].swing, float(sole.real), float(sole.imag + scene.height)


def _profiles(surface: Surface, obstacles: list[Obstacle], body: Body, x: Array) -> tuple[Array, Array, Array]:
    """Top, seen and ground of both lanes. Ground between two patches counts as seen if they are close together."""
    settings, patches = MapSettings(), surface.patches
    known = x < patches[0].x1
    for near, far in pairwise(patches):
        known |= (x > (near.x1 if far.x0 - near.x1 < settings.hidden_tread else far.x0)) & (x < far.x1)
    level = surface.height(np.maximum(x, patches[0].x0))
    top, seen, ground = (
        np.tile(np.where(known, level, UNBOUNDED), (2, 1)),
        np.tile(known, (2, 1)),
        np.tile(known, (2, 1)),
    )
    half = body.foot_width / 2 + settings.side_margin
    for box in obstacles:
        # Its shadow reaches to where the line of sight over its far corner comes down.
        far_end = box.distance + box.length
        shadow = far_end * box.height / max(-float(surface.height(np.array([far_end]))[0]) - box.height, CELL)
        cells = (x > box.distance - CELL) & (x < far_end + shadow)
        for side in Side:
            if box.right < side.sign * body.lane + half and box.left > side.sign * body.lane - half:
                top[side, cells], seen[side, cells], ground[side, cells] = level[cells] + box.height, True, False
    return top, seen, ground
