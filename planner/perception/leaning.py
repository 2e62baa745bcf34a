"""A wearer on planted crutches leans forward. The tracker sees an upright one with the same legs and camera."""

from dataclasses import replace

import numpy as np

from planner.body import Mount
from planner.kinematics import Array, turn
from planner.protocol import HIPS, Stance, Step

HIP = np.array([1.0, 0.0, 0.0])  # of a leg's three joints


def upright_mount(mount: Mount, lean: float) -> Mount:
    spot = complex(mount.forward, mount.up) * turn(-lean)
    return replace(mount, forward=spot.real, up=spot.imag, pitch=mount.pitch + lean)


def upright_joints(joints: Array, lean: float) -> Array:
    return np.asarray(joints - lean * HIP)


def upright_step(step: Step, lean: float) -> Step:
    onward = step.onward and upright_step(step.onward, lean)
    return replace(step, joints=step.joints - lean * HIPS, onward=onward) if lean else step


def as_read(stance: Stance, lean: float) -> Stance:
    """With the encoders' own readings again. The lean goes into `bias`, so a planner's angles are from the vertical."""
    if moving := stance.moving:
        way = moving.way and upright_step(moving.way, -lean)
        moving = replace(moving, command=moving.command + lean * HIP[:2], way=way)
    return replace(stance, joints=stance.joints + lean * HIP, bias=stance.bias + lean * HIP, moving=moving)
