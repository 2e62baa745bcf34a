"""How far the body sinks below its playback when the support knee is short of torque."""

import numpy as np

from planner.body import GRAVITY, Body, Limits
from planner.compiled import compiled
from planner.gait.check.tolerances import Tolerances
from planner.kinematics import Array, knee_moment, leg_vector

LEAST_LEVER = 0.08  # metres; a straight knee lifts nothing, but must still move the leg's own mass


def giving_way(load: Array, lowering: Array, period: float, tolerances: Tolerances) -> Array:
    """x + iz by which the swing foot goes astray. `load` is a share of the knee's torque, at even times.

    A knee that lowers the body never regains what it gives.
    One that raises it falls further behind for as long as it is near its limit, and catches up afterwards.
    """
    lost = np.maximum.accumulate(np.maximum(load - tolerances.sag_onset[0], 0) * lowering)
    excess = load - tolerances.sag_onset[1]
    owed = np.cumsum(excess) * period
    behind = (owed - np.minimum.accumulate(owed)) / tolerances.stalling * ~lowering
    return np.asarray(tolerances.sag[0] * lost - 1j * tolerances.sag[1] * np.maximum(lost, np.maximum(excess, behind)))


def late_rise(flexion: Array, spare: Array, period: float, body: Body, limits: Limits) -> Array:
    """Metres by which the hips are too low, because the knee cannot set the body rising as fast as it is told to.

    `spare` is the share of its torque that is left after merely holding each pose. The other leg is no help,
    since it folds on time whether or not the body has risen.
    """
    inertia = body.weight / GRAVITY * np.maximum(knee_moment(body, flexion), LEAST_LEVER) ** 2
    reached = _straightened(flexion, spare * limits.torque / inertia, period)
    return np.asarray(np.abs(leg_vector(body, 0.0, flexion)) - np.abs(leg_vector(body, 0.0, reached)))


@compiled("f8[::1](f8[:], f8[:], f8)")
def _straightened(told: Array, most_acceleration: Array, period: float) -> Array:
    """A knee that is late has only the acceleration of the earlier pose that it is still in."""
    reached, pose, rate = told.copy(), 0, max(told[0] - told[1], 0.0) / period
    for i in range(1, len(told)):
        rate = max(rate + most_acceleration[pose] * period, 0.0)
        reached[i] = reached[i - 1] - rate * period
        if reached[i] <= told[i]:
            reached[i], pose, rate = told[i], i, max(told[i - 1] - told[i], 0.0) / period
        while pose < i and told[pose + 1] >= reached[i]:
            pose += 1
    return reached
