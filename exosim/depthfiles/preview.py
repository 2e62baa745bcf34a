"""The foothold that the planner would choose on a single frame."""

from dataclasses import replace

import numpy as np

from planner.gait.footsteps import choose_footsteps
from planner.gait.steady import Ground, standing
from planner.lanes import Lanes
from planner.perception.settings import MapSettings
from planner.protocol import Setup
from planner.scene.lanes import lanes_of
from planner.scene.scene import Scene


def preview_foothold(scene: Scene, setup: Setup) -> tuple[int, float, float] | None:
    """Side, distance and height of the sole, for a wearer whose toes stand where the ground first comes into view."""
    if not scene.surface or scene.height is None or scene.terrain.kind == "unknown":
        return None
    first, situation = scene.surface.patches[0], standing(setup.body, Ground(), setup.limits.crouch)
    camera = complex(setup.body.toe - first.x0, -first.at(first.x0))
    x, aside = situation.lanes.x - camera.real, MapSettings().side_margin
    top, seen, ground = lanes_of(scene.surface, scene.obstacles, setup.body, x, aside, shadows=True)
    lanes = Lanes(situation.lanes.first, top + camera.imag, seen, ground, np.zeros(top.shape))
    footsteps = choose_footsteps(replace(situation, lanes=lanes), setup)
    if not footsteps:
        return None
    sole = footsteps[0].landing.sole - camera
    return footsteps[0].swing, float(sole.real), float(sole.imag + scene.height)
