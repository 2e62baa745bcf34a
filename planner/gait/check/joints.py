"""The part of the check that needs no map. A device runs it too."""

import numpy as np

from planner.body import Limits
from planner.protocol import MOTORS, Stance, Step

JOIN = np.radians(2)  # most that a step may start from the measured angles
MOVING_JOIN = 1e-5  # or from the last command, if the legs are moving


def check_join(step: Step, stance: Stance) -> str | None:
    last, most = (stance.moving.command, MOVING_JOIN) if stance.moving else (stance.joints[:, :2], JOIN)
    jump = np.abs(step.joints[0] - last.ravel())
    if jump.max() > most:
        return f"the step starts {np.degrees(jump.max()):.1f}° from where the {motor_name(jump.argmax())} is"
    return None


def check_limits(step: Step, limits: Limits) -> str | None:
    """Joint range and speed."""
    outside = np.maximum(limits.lower - step.joints, step.joints - limits.upper)
    if outside.max() > 1e-6:
        sample, motor = divmod(int(outside.argmax()), len(MOTORS))
        when = f"at {step.times[sample] / step.duration:.0%} of the step"
        return f"the {motor_name(motor)} goes {np.degrees(outside.max()):.1f}° past its range {when}"
    speed = np.abs(np.diff(step.joints, axis=0) / np.diff(step.times)[:, None])
    if (excess := speed - limits.speeds).max() > 1e-6:
        sample, motor = divmod(int(excess.argmax()), len(MOTORS))
        when = f"at {step.times[sample] / step.duration:.0%} of the step"
        moves = f"moves at {speed[sample, motor]:.2f} rad/s"
        return f"the {motor_name(motor)} {moves} {when}; the limit is {limits.speeds[motor]:g}"
    return None


def motor_name(motor: int | np.integer) -> str:
    return MOTORS[motor].replace("_", " ")
