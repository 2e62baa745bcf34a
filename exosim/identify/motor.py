"""One motor as a dead time, a first-order lag with a speed limit, and play before the encoder; and its fit to a log."""

from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import t as student

from exosim.identify.logs import Signal
from planner.compiled import compiled
from planner.kinematics import Array

PERIOD = 0.002  # seconds in each step of the model
USED = 0.75  # share of the commanded travel that is fitted; the rest tests the fit
SETTLING = 0.5  # seconds at the start that are passed over, as the motor's state is not known
LAG, DELAY, BACKLASH, OFFSET, SPEED = range(5)
SCALES = np.array([0.01, 0.01, 0.003, 0.003, 0.1])  # of a change in each that matters: seconds, radians and rad/s
LOWEST, HIGHEST = np.array([0, 0, 0, -1, 0.05]), np.array([1.5, 0.6, 0.3, 1, 100])
GUESSES = (0.1, 0.01, 0.01), (0.03, 0.08, 0.003), (0.2, 0.1, 0.03)  # of the first three, from which the fit starts
SPEEDS = 0.9, 0.6, 0.35  # and shares of the fastest motion without a limit
MOST_ROUNDS, LEAST_NOISE = 40, 1e-4  # of each fit, and radians
TELLING = 0.9  # share of the squared error that a speed limit must leave, at most, to count as reached
BLOCKS, CONFIDENCE = 12, 0.95  # the error within one stretch of a log is not independent
MAD, OUTLYING = 1.4826, 4.0  # and the standard deviations from which a reading counts for less


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Fit:
    lag: Estimate
    delay: Estimate
    backlash: Estimate
    speed: Estimate | None  # None if the log does not reach it
    fastest: float  # that the motor moves in the log
    tested_from: float  # the time from which the log was not used
    modelled: Array  # at each reading
    error: float  # RMS of the model against the readings that were not used,
    unmodelled: float  # and of the commands themselves
    noise: float  # of one reading


class _Solution(NamedTuple):
    values: Array  # by LAG, DELAY and the rest
    ramped: bool  # the speed limit acts on the command, and not on the motor
    cost: float
    slopes: Array
    errors: Array


class _Problem:
    def __init__(self, command: Signal, measured: Signal) -> None:
        self._command, self._times, self._angles = command, measured.times, measured.angles
        self.told = np.interp(measured.times, command.times, command.angles)
        self.travel = travel = np.cumsum(np.abs(np.diff(self.told, prepend=self.told[0])))
        self.tested = travel > USED * travel[-1]
        settled = min(self._times[0] + SETTLING, self._times[np.searchsorted(travel, travel[-1] / BLOCKS)])
        self.used = ~self.tested & (self._times > settled)
        # Third differences leave little of any motion, and 20 times the variance of the noise.
        self.noise = max(MAD * float(np.median(np.abs(np.diff(self._angles, 3)))) / np.sqrt(20), LEAST_NOISE)
        self._clock = np.arange(self._times[0], self._times[-1] + PERIOD, PERIOD)

    def modelled(self, values: Array, ramped: bool) -> Array:
        """At each reading."""
        return np.asarray(np.interp(self._times, self._clock, self._motion(values, ramped)))

    def fastest(self, found: _Solution) -> float:
        return float(np.abs(np.diff(self._motion(found.values, found.ramped))).max() / PERIOD)

    def solved(self, start: tuple[float, ...], ramped: bool = False) -> _Solution:
        """A `start` without a speed is fitted without a limit."""
        low, high, scales = (each[: len(start)] for each in (LOWEST, HIGHEST, SCALES))
        found = least_squares(
            lambda values: (self.modelled(values, ramped) - self._angles)[self.used],
            np.clip(start, low + scales / 100, high),
            bounds=(low, high),
            x_scale=scales,
            loss="huber",
            f_scale=(far := OUTLYING * self.noise),
            max_nfev=MOST_ROUNDS,
        )
        return _Solution(found.x, ramped, found.cost, found.jac, found.fun.clip(-far, far))

    def _motion(self, values: Array, ramped: bool) -> Array:
        lag, delay, backlash, offset, speed = np.append(values, np.inf)[: SPEED + 1]
        late, start = (
            np.interp(self._clock - delay, self._command.times, self._command.angles),
            self._angles[0] - offset,
        )
        if ramped:
            late, speed = _follow(late, start, 0.0, speed, 0.0), np.inf
        return np.asarray(_follow(late, start, lag, speed, backlash) + offset)


def fit_motor(command: Signal, measured: Signal) -> Fit:
    problem, cost = _Problem(command, measured), attrgetter("cost")
    free = min((problem.solved((*guess, 0.0)) for guess in GUESSES), key=cost)
    starts = [(*first, share * problem.fastest(free)) for share in SPEEDS for first in (free.values, (*GUESSES[0], 0))]
    limited = min((problem.solved(start, ramped) for start in starts for ramped in (False, True)), key=cost)
    found = limited if limited.cost < TELLING * free.cost else free
    doubts = _doubts(found.slopes, found.errors, problem.travel[problem.used])
    # A command may have been held from one row to the next, and not run straight.
    doubts[DELAY] += float(np.median(np.diff(command.times))) / 2 * np.array_equal(command.times, measured.times)
    lag, delay, backlash, _, *speed = (
        Estimate(at, max(at - doubt, 0.0), at + doubt) for at, doubt in zip(found.values.tolist(), doubts, strict=True)
    )
    modelled, tested = problem.modelled(found.values, found.ramped), problem.tested
    error, unmodelled = (
        float(np.sqrt(np.mean((own - measured.angles)[tested] ** 2))) for own in (modelled, problem.told)
    )
    limit, fastest = speed[0] if speed else None, problem.fastest(found)
    return Fit(
        lag, delay, backlash, limit, fastest, measured.times[tested][0], modelled, error, unmodelled, problem.noise
    )


def _doubts(slopes: Array, errors: Array, travel: Array) -> list[float]:
    """Half of each interval, by the jackknife over stretches of equal travel."""
    slopes = slopes * SCALES[: slopes.shape[1]]
    block = np.minimum((travel - travel[0]) / max(np.ptp(travel), 1e-9) * BLOCKS, BLOCKS - 1).astype(int)
    moves = []
    for kept in (block != index for index in range(BLOCKS)):
        curvature = slopes[kept].T @ slopes[kept] + 1e-12 * np.eye(slopes.shape[1])
        moves.append(np.linalg.solve(curvature, slopes[~kept].T @ errors[~kept]))
    # What the log cannot tell apart does not show between its stretches either.
    least = np.diag(np.linalg.inv(slopes.T @ slopes + 1e-12 * np.eye(slopes.shape[1]))) * errors.var()
    spread = np.sqrt(np.maximum((BLOCKS - 1) * np.var(moves, axis=0), least)) * SCALES[: slopes.shape[1]]
    return list((student.ppf((1 + CONFIDENCE) / 2, BLOCKS - 1) * spread).tolist())


@compiled("f8[::1](f8[::1], f8, f8, f8, f8)")
def _follow(told: Array, start: float, lag: float, speed: float, backlash: float) -> Array:
    made, kept, motor, limb = np.empty(len(told)), np.exp(-PERIOD / max(lag, 1e-9)), start, start
    for i in range(len(told)):
        before = told[max(i - 1, 0)]
        trailing = lag * (told[i] - before) / PERIOD
        move = told[i] - trailing + kept * (motor - before + trailing) - motor
        motor += min(max(move, -speed * PERIOD), speed * PERIOD)
        limb = made[i] = min(max(limb, motor - backlash / 2), motor + backlash / 2)
    return made
