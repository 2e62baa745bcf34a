"""From joint angles on phase to joint angles on time."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from planner.kinematics import Array

DURATION = 1.5  # seconds that a step would take at an even pace; commercial devices walk at under 1 Hz
SPEED_SHARE = 0.8  # of the motors' limit, which leaves some for correcting errors
ACCELERATION = 10.0  # rad/s²: sharper corners are cut by motors that lag, and shake the body
EASE = 0.25  # seconds to get going, and to stop
PERIOD = 0.02


def retime(joints: Array, speed_limit: float) -> tuple[Array, Array]:
    """Times and angles every PERIOD, from angles at even phases: at rest at both ends, slowed only where needed."""
    intervals = len(joints) - 1
    needed = np.abs(np.diff(joints, axis=0)).max(axis=1) / (SPEED_SHARE * speed_limit)
    bend = np.pad(np.abs(np.diff(joints, 2, axis=0)).max(axis=1), (1, 0))
    needed = np.maximum(needed, np.sqrt(bend / ACCELERATION))
    spent = uniform_filter1d(maximum_filter1d(np.maximum(needed, DURATION / intervals), 5), 5, mode="nearest")
    clock = np.concatenate([[0], np.cumsum(spent)])
    count = int(np.ceil((clock[-1] + EASE) / PERIOD))
    times = np.arange(count + 1) * PERIOD
    middle = (times[:-1] + times[1:]) / 2
    rate = np.sin(np.pi / 2 * np.minimum(np.minimum(middle, times[-1] - middle) / EASE, 1)) ** 2
    progress = np.concatenate([[0], np.cumsum(rate)]) / rate.sum() * clock[-1]
    angles = CubicSpline(clock, joints)(progress)
    return times, np.clip(angles, joints.min(axis=0), joints.max(axis=0))
