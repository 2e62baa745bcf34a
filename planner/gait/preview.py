"""The foothold that the planner would choose on a single frame."""

from dataclasses import replace

import numpy as np

from planner.gait.footsteps import choose_footsteps
from planner.gait.steady import Ground, standing
from planner.perception.cloud import height_sigma
from planner.perception.memory import BODY_HALF_WIDTH, TerrainMemory
from planner.perception.scene import Scene
from planner.protocol import Setup


def preview_foothold(scene: Scene, setup: Setup) -> tuple[int, float, float] | None:
    """Side, distance and height of the sole, for a wearer whose toes stand where the ground first comes into view."""
    if not scene.surface or scene.height is None or scene.terrain.kind == "unknown":
        return None
    first = scene.surface.patches[0]
    camera = complex(setup.body.toe - first.x0, -first.at(first.x0))
    points = scene.cloud.detail((first.x0 - 0.1, first.x0 + 2.0, -BODY_HALF_WIDTH, BODY_HALF_WIDTH, -3.0, 1.0))
    memory = TerrainMemory(setup.body)
    memory.assume_start(0.0, setup.body.toe + 0.02)
    memory.add(points, height_sigma(points, np.linalg.norm(points, axis=0)), scene.surface, camera, 0.0)
    footsteps = choose_footsteps(replace(standing(setup.body, Ground()), lanes=memory.lanes()), setup)
    if not footsteps:
        return None
    sole = footsteps[0].landing.sole - camera
    return footsteps[0].swing, float(sole.real), float(sole.imag + scene.height)
