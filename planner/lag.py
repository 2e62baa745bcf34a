"""Motors that follow their command late, as a first-order lag: the motion that results, and learning how late.

A dead time only puts the whole motion off. So it is taken off the time of each measurement, and is no part of a plan.
"""

import statistics
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.body import Limits
from planner.compiled import compiled
from planner.kinematics import Array
from planner.protocol import LONGEST_STEP, Glimpse, Situation, Step

PERIOD = 0.01
SETTLED = 5e-4  # radians from the last command at which a step is over
SETTLING = 8  # time constants after the last command, by which less than SETTLED is left of any step
NONE = 0.012  # seconds; a lesser lag cannot be told from the motors' own stiffness
LEAST_DOUBT = 0.004  # seconds either way that are always allowed for
STEPS_REMEMBERED, FEWEST_GLIMPSES = 9, 4
NUDGE, PASSES = 0.005, 3  # seconds, and rounds, of the fit


def expected_lag(situation: Situation, limits: Limits) -> float:
    return statistics.mean(situation.lag or limits.lag)


def motion_of(step: Step, situation: Situation, to_rest: bool = True) -> Step:
    """The legs' true angles that these commands will give, by all that is known of the motors and the encoders."""
    stance = situation.stance
    unbiased = replace(step.unbowed, joints=step.unbowed.joints - stance.bias[:, :2].ravel())
    start = (stance.joints - stance.bias)[:, :2].ravel() if stance.moving else None
    return lagged(unbiased, statistics.mean(situation.lag or (0.0,)), start, to_rest)


def lagged(step: Step, lag: float, start: Array | None = None, to_rest: bool = True) -> Step:
    """From the angles `start`, if they are not the first command; and on until the motors rest, or the commands end."""
    if lag <= 0:
        return step
    if not to_rest:
        times = np.arange(round(step.duration / PERIOD) + 1) * PERIOD
        return Step(step.swing, times, _follow(step, lag, times, start))
    times = np.arange(0, min(step.duration + SETTLING * lag, LONGEST_STEP), PERIOD)
    joints = _follow(step, lag, times, start)
    moving = np.flatnonzero(np.abs(joints - step.joints[-1]).max(axis=1) > SETTLED)
    count = min(max(moving.max(initial=0), int(step.duration / PERIOD)) + 2, len(times))
    return Step(step.swing, times[:count], joints[:count])


class LagEstimate:
    """It starts as the data sheet's range, and becomes what the walk's own tracking shows, inside that or not."""

    def __init__(self, stated: tuple[float, float], delay: float = 0.0) -> None:
        self.range, self.delay = stated, delay
        self._found: deque[float] = deque(maxlen=STEPS_REMEMBERED)

    def learn(self, step: Step, glimpses: Sequence[Glimpse], start: Array | None = None) -> None:
        during = [glimpse for glimpse in glimpses if glimpse.elapsed is not None and glimpse.elapsed < step.duration]
        if len(during) < FEWEST_GLIMPSES:
            return
        when = np.array([glimpse.elapsed for glimpse in during]) - self.delay
        measured = np.array([glimpse.joints[:, :2].ravel() for glimpse in during])
        self._found.append(_fit(step, when, measured, statistics.mean(self.range), start))
        middle = statistics.median(self._found)
        doubt = LEAST_DOUBT + statistics.median(abs(lag - middle) for lag in self._found)
        self.range = (0.0, 0.0) if middle < NONE else (middle - doubt, middle + doubt)


def _fit(step: Step, when: Array, measured: Array, lag: float, start: Array | None) -> float:
    times = np.arange(0, step.duration + PERIOD, PERIOD)
    for _ in range(PASSES):
        lag = max(lag, NUDGE)
        now, later = (Step(step.swing, times, _follow(step, tau, times, start)).at(when) for tau in (lag, lag + NUDGE))
        slope = ((later - now) / NUDGE).ravel()
        lag += float(slope @ (measured - now).ravel() / (slope @ slope + 1e-9))
    return max(lag, 0.0)


def _follow(step: Step, lag: float, times: Array, start: Array | None) -> Array:
    return follow(np.ascontiguousarray(step.at(times)), lag, PERIOD, step.joints[0] if start is None else start)


@compiled("f8[:, ::1](f8[:, ::1], f8, f8, f8[:])")
def follow(told: Array, lag: float, period: float, start: Array) -> Array:
    """The angles that follow these commands from `start`. Exact if they run straight from one sample to the next."""
    made, kept = told.copy(), np.exp(-period / lag)
    made[0] = start
    for i in range(1, len(told)):
        for j in range(told.shape[1]):
            trailing = lag * (told[i, j] - told[i - 1, j]) / period
            made[i, j] = told[i, j] - trailing + kept * (made[i - 1, j] - told[i - 1, j] + trailing)
    return made
