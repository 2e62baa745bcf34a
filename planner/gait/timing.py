"""From joint angles on phase to joint angles on time."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from planner.body import Body, Limits
from planner.kinematics import Array, Foothold, smoothstep
from planner.lag import leading

DURATION = 1.5  # seconds that a step would take at an even pace; commercial devices walk at under 1 Hz
SPEED_SHARE = 0.8  # of the motors' limit, which leaves some for correcting errors
ACCELERATION = 10.0  # rad/s²: sharper corners are cut by motors that lag, and shake the body
TIPTOE, TIPTOE_RATE = np.radians(38), 0.9  # roll about the toe, and rad/s beyond it
TOE_FIRST, TOUCH = np.radians(6), 0.08  # roll at touch-down, and seconds for each interval about it
EASE = 0.25  # seconds to get going, and to stop
PERIOD = 0.02
COMMAND_SHARE, SLOWING = 0.99, 0.95  # of the speed limit that a command may use, and of the pace for each try


def unhurried(strain: Array, ankle: Array, origin: Foothold, landing: Foothold, body: Body, cramped: bool) -> Array:
    """The least time that each interval of phase may take.

    A knee near its torque limit (`strain` near 1) has none to spare for speeding the body up. And a foot that
    stands nearly on its tip slides a long way for a small error, so it is unloaded slowly; so is a `cramped` one.
    A foot that lands toe first turns a corner there, which motors that lag would cut, so that is taken slowly too.
    """
    even = DURATION / (len(ankle) - 1) * (1 + np.clip(3 * (strain[1:] - 0.4), 0, 1.2))
    settling, roll = _on_toe(ankle[::-1], landing, body)
    touch = int(settling.sum()) - 1
    if roll[touch] > TOE_FIRST:
        before_touch = len(even) - touch - np.arange(len(even))
        even = np.where((before_touch >= -1) & (before_touch <= 4), np.maximum(even, TOUCH), even)
    peeling, roll = _on_toe(ankle, origin, body)
    tiptoe = (
        peeling[1:] * smoothstep((roll[1:] - TIPTOE * (0.4 if cramped else 1)) / 0.25) * np.diff(roll) / TIPTOE_RATE
    )
    return np.asarray(np.maximum(even, tiptoe))


def _on_toe(ankle: Array, hold: Foothold, body: Body) -> tuple[Array, Array]:
    """Whether the path has so far kept to the arc about the foothold's toe, and the roll on that arc."""
    arm = (ankle - hold.pivot(True)) / (hold.ankle(body) - hold.pivot(True))
    return np.logical_and.accumulate(np.abs(np.abs(arm) - 1) < 0.04), -np.angle(arm)


def commands(joints: Array, limits: Limits, least: Array, pace: float, lag: float) -> tuple[Array, Array]:
    """What to tell motors that lag, so that they make this motion. Leading them takes speed, so it may be slowed."""
    while True:
        times, angles = retime(joints, limits.speed, least, pace)
        told = np.clip(leading(times, angles, lag), np.add(limits.lower, 1e-6), np.subtract(limits.upper, 1e-6))
        fastest = np.abs(np.diff(told, axis=0)).max() / PERIOD
        if fastest < COMMAND_SHARE * limits.speed or not lag:
            return times, told
        pace *= SLOWING


def retime(joints: Array, speed_limit: float, least: Array, pace: float) -> tuple[Array, Array]:
    """Times and angles every PERIOD, from angles at even phases: at rest at both ends, slowed only where needed."""
    needed = np.abs(np.diff(joints, axis=0)).max(axis=1) / (SPEED_SHARE * speed_limit)
    bend = np.pad(np.abs(np.diff(joints, 2, axis=0)).max(axis=1), (1, 0))
    needed = np.maximum(np.maximum(needed, np.sqrt(bend / ACCELERATION)), least)
    spent = uniform_filter1d(maximum_filter1d(needed, 5), 5, mode="nearest")
    clock = np.concatenate([[0], np.cumsum(spent)]) / pace
    count = int(np.ceil((clock[-1] + EASE) / PERIOD))
    times = np.arange(count + 1) * PERIOD
    middle = (times[:-1] + times[1:]) / 2
    rate = np.sin(np.pi / 2 * np.minimum(np.minimum(middle, times[-1] - middle) / EASE, 1)) ** 2
    progress = np.concatenate([[0], np.cumsum(rate)]) / rate.sum() * clock[-1]
    angles = CubicSpline(clock, joints)(progress)
    return times, np.clip(angles, joints.min(axis=0), joints.max(axis=0))
