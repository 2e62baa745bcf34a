"""One motor as a dead time, a first-order lag with a speed limit, and play before the encoder; and its fit to a log."""

from dataclasses import dataclass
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


def fit_motor(command: Signal, measured: Signal) -> Fit:
    times, angles = measured.times, measured.angles
    travel = np.cumsum(np.abs(np.diff(told := np.interp(times, command.times, command.angles), prepend=told[0])))
    tested = travel > USED * travel[-1]
    used = ~tested & (times > min(times[0] + SETTLING, times[np.searchsorted(travel, travel[-1] * USED / 4)]))
    noise = max(MAD * float(np.median(np.abs(np.diff(angles, 3)))) / np.sqrt(20), 1e-4)
    clock = np.arange(times[0], times[-1] + PERIOD, PERIOD)

    def motion(values: Array) -> Array:
        lag, delay, backlash, offset, speed = np.append(values, np.inf)[: SPEED + 1]
        late = np.interp(clock - delay, command.times, command.angles)
        return np.asarray(_follow(late, angles[0] - offset, lag, speed, backlash) + offset)

    def solved(start: tuple[float, ...], scale: float) -> "least_squares":
        count = len(start)
        return least_squares(
            lambda values: (np.interp(times, clock, motion(values)) - angles)[used],
            np.clip(start, LOWEST[:count] + 1e-4, HIGHEST[:count] - 1e-4),
            bounds=(LOWEST[:count], HIGHEST[:count]),
            x_scale=SCALES[:count],
            loss="huber",
            f_scale=scale,
            max_nfev=60,
        )

    def best(starts: list[tuple[float, ...]]) -> "least_squares":
        return min((solved(start, OUTLYING * noise) for start in starts), key=lambda found: found.cost)

    free = best([(*guess, 0.0) for guess in GUESSES])
    fastest = float(np.abs(np.diff(motion(free.x))).max() / PERIOD)
    limited = best([(*first, share * fastest) for share in SPEEDS for first in (free.x, (*GUESSES[0], 0.0))])
    found = limited if limited.cost < TELLING * free.cost else free
    doubts = _doubts(found.jac, found.fun.clip(-OUTLYING * noise, OUTLYING * noise), travel[used])
    # A command may have been held from one sample to the next, and not run straight.
    doubts[DELAY] += float(np.median(np.diff(command.times))) / 2 * np.array_equal(command.times, times)
    each = [Estimate(at, max(at - doubt, 0.0), at + doubt) for at, doubt in zip(found.x.tolist(), doubts, strict=True)]
    modelled, speed = np.interp(times, clock, made := motion(found.x)), each[SPEED] if found is limited else None
    error, unmodelled = (float(np.sqrt(np.mean(np.square(own - angles)[tested]))) for own in (modelled, told))
    fastest = float(np.abs(np.diff(made)).max() / PERIOD)
    return Fit(
        each[LAG], each[DELAY], each[BACKLASH], speed, fastest, times[tested][0], modelled, error, unmodelled, noise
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
