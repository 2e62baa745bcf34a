"""When the swing ankle is where along a given path: so that the motors' commands are no faster than they must be."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicSpline

from planner.gait.generator.task import ACCELERATION, RATE, SAMPLES, SPEED
from planner.kinematics import Array, turn

PASSES = 6
STRAY = 0.002  # metres off the path that cost as much as a command at the speed limit; this rounds its corners
LEAP = 1.5  # samples along it by which one pass may move the ankle at the same cost
EASING = 0.05  # share of the step, over which a change of speed by the whole limit costs as much too
NUDGES = (1e-3, 1e-5)  # samples along the path, and metres off it


def command_speeds(lead: float) -> Array:
    """From a joint's samples to its command's speeds in a step of one second. The commands lead by this share of it."""
    return np.asarray(SPEED + lead * SPEED @ RATE)


def paced(ankle: Array, free: Array, joints: Callable[[Array], Array], lead: float, limit: float) -> Array:
    """The same path with its `free` samples slid along it. `joints` gives the angles for the ankle at every sample.

    Gauss-Newton on the fourth power of the speeds, which is nearly their greatest and keeps the rest smooth.
    """
    curve, commands = CubicSpline(SAMPLES, ankle), command_speeds(lead) / limit
    easing, place = EASING * ACCELERATION / limit, np.stack([SAMPLES * 1.0, SAMPLES * 0.0])

    def at(along: Array, aside: Array) -> Array:
        return np.asarray(curve(along) + 1j * turn(np.angle(curve(along, 1))) * aside)

    stiffness = np.repeat([LEAP**-2, STRAY**-2], len(free))
    for _ in range(PASSES):
        angles = joints(at(*place))
        slopes = [(joints(at(*place + nudge[:, None])) - angles)[free] / nudge.sum() for nudge in np.diag(NUDGES)]
        hessian, pull = np.diag(stiffness), -stiffness * np.concatenate([0.0 * free, place[1, free]])
        for joint, values in enumerate(angles.T):
            rows = np.vstack([np.abs(commands @ values)[:, None] * commands, easing])
            change = np.hstack([rows[:, free] * slope[:, joint] for slope in slopes])
            hessian += 2 * change.T @ change
            pull -= change.T @ (rows @ values)
        place[:, free] += np.linalg.solve(hessian, pull).reshape(2, -1)
        place[0, free] = np.sort(place[0, free]).clip(free[0] - 1, free[-1] + 1)
    return at(*place)
