"""Which way a device faces in its file, as its legs show it."""

import math
from collections.abc import Sequence

import numpy as np

from exosim.devices.urdf import Joint
from planner.kinematics import Array

OFF_AXIS = math.radians(2)
SEATED, BENT = math.radians(60), math.radians(30)  # of the legs from the file's z, and from any other axis that is up
AXES = np.vstack([np.eye(3), -np.eye(3)])


def axes_of(joints: Sequence[Joint], feet: Sequence[Array], frames: Sequence[Array]) -> Array:
    """Forward, left and up, as rows. `feet` has a point of each, and `frames` the rotations of the trunk's links."""
    motors = np.array([joints[index].axis for index in (1, 4, 0, 3)])
    left = motors[(np.abs(motors @ motors.T) > math.cos(2 * OFF_AXIS)).sum(axis=1).argmax()]
    left = left * math.copysign(1, left @ (feet[0] - feet[1]))
    # A motor's axis may be a little askew in a device that is square to its file. Its hips then show that.
    hips = joints[0].place - joints[3].place
    left = min(_nearest(left, AXES, OFF_AXIS), left, key=lambda way: round(np.linalg.norm(np.cross(way, hips)), 5))
    legs = _square_to(joints[0].place + joints[3].place - joints[2].place - joints[5].place, left)
    if abs(left[2]) < math.sin(OFF_AXIS) and legs[2] > math.cos(SEATED):
        up = AXES[2]
    else:
        known = np.vstack([AXES @ frame.T for frame in frames])
        up = _nearest(legs, known[np.abs(known @ left) < math.sin(OFF_AXIS)], BENT)
    up = _square_to(up, left)
    return np.array([np.cross(left, up), left, up])


def _nearest(way: Array, choices: Array, within: float) -> Array:
    """The way itself, if none is so near."""
    return np.asarray(max(choices[choices @ way > math.cos(within)], key=lambda choice: choice @ way, default=way))


def _square_to(way: Array, axis: Array) -> Array:
    way = way - (way @ axis) * axis
    return np.asarray(way / max(float(np.linalg.norm(way)), 1e-9))
