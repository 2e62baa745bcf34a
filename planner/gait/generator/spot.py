"""What motions on the spot share: where the weight is with the feet together, and commands for a smooth path."""

import numpy as np

from planner.body import Side
from planner.gait import tripod
from planner.gait.generator.legs import CARRIED
from planner.kinematics import Array, Values
from planner.lag import expected_lag
from planner.protocol import DECIMALS, HIPS, Setup, Situation, Step

THIGHS = np.linspace(-0.6, 0.9, 151)  # radians, among which the one for a lead is sought


def lead_of(setup: Setup, thigh: Values, knee: Values, bow: Values) -> Array:
    """How far the weight is ahead of where the ankles' springs have the floor bear it, with both legs alike."""
    body, limits = setup.body, setup.limits
    upper, lower = body.thigh * np.sin(thigh), body.shin * np.sin(thigh - knee)
    centre = upper * (CARRIED[0] + CARRIED[2]) + lower * (CARRIED[1] + CARRIED[3])
    sprung = 2 * limits.ankle_stiffness * (knee - thigh - limits.ankle_rest) / body.weight
    return np.asarray(centre + tripod.TRUNK * body.leg * np.sin(body.arms.lean + bow) - sprung)


def thigh_for(setup: Setup, knee: float, lead: Values) -> Array:
    """The inverse, for one who stands."""
    return np.asarray(np.interp(-lead, -lead_of(setup, THIGHS, knee, 0.0), THIGHS))


def least_jerk(phase: Array) -> Array:
    phase = np.clip(phase, 0, 1)
    return np.asarray(phase**3 * (10 - 15 * phase + 6 * phase**2))


def led(swing: Side, times: Array, legs: Array, bow: Array | None, situation: Situation, setup: Setup) -> Step:
    """The commands for these angles of the four joints lead them by the lag, and undo the encoders' bias."""
    path = np.column_stack([legs, np.zeros(len(times)) if bow is None else bow])
    speeds = np.gradient(path, times, axis=0)
    speeds[[0, -1]] = 0
    told = path + expected_lag(situation, setup.limits) * speeds
    joints = told[:, :4] + np.outer(told[:, 4], HIPS) + situation.stance.bias[:, :2].ravel()
    return Step(swing, times, joints.round(DECIMALS), bow=None if bow is None else told[:, 4].round(DECIMALS))
