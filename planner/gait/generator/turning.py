"""A step on the spot, during which the wearer brings the body round. The toe goes straight up and straight down."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from planner.body import Side
from planner.gait.generator.settings import StepSettings
from planner.gait.generator.spot import least_jerk, led, thigh_for
from planner.gait.steady import SOFT_KNEE
from planner.kinematics import Array, Values, inverse, leg_length, leg_vector, turn
from planner.lag import expected_lag
from planner.protocol import HIPS, Ask, Setup, Situation, Step

PEAK_SPEED = 1.875  # of a move of least jerk, over its mean
KNEES = np.radians(np.arange(20, 110, 2))  # among which the one that lifts the toe is sought
HALVINGS = 20


def turning_steps(situation: Situation, setup: Setup, settings: StepSettings) -> Iterator[Step]:
    """The feet take turns, which keeps the wearer in one place. Planted crutches can twist only the inner one."""
    body, own, soft = setup.body, settings.turning, SOFT_KNEE + setup.limits.crouch
    outer = Side.RIGHT if situation.asked == Ask.LEFT else Side.LEFT
    swing = outer if situation.last_swing is None or body.arms.planted else situation.last_swing.other
    if body.arms.planted and situation.last_swing != swing:
        yield from (_rocked(swing, lead * body.leg, situation, setup, settings) for lead in own.setting_out)
        return
    postures = [np.tile(inverse(body, -1j * leg_length(body, soft)), (3, 1))]
    if body.arms.planted:
        thighs = (thigh_for(setup, soft, np.multiply((first, *own.leads), body.leg)) for first in own.twisting)
        postures = [np.column_stack([each, np.full(3, soft)]) for each in thighs]
    for slowing, support in product(own.slowings, postures):
        yield _step(swing, support, slowing, situation, setup, settings)


def _rocked(swing: Side, lead: float, situation: Situation, setup: Setup, settings: StepSettings) -> Step:
    """With both feet down, to where the wearer can spare each tip in turn and set it out for turning."""
    legs = (situation.stance.joints - situation.stance.bias)[:, :2]
    times = settings.timing.waypoints(settings.turning.rocking[0])
    thigh, knee = legs.mean(axis=0)
    further = (thigh_for(setup, knee, lead) - thigh) * least_jerk(times / times[-1])
    return led(swing, times, legs.ravel() + np.outer(further, HIPS), None, situation, setup)


def _step(
    swing: Side, postures: Array, slowing: float, situation: Situation, setup: Setup, settings: StepSettings
) -> Step:
    """The `postures` are the support leg's: as the twist begins, as it ends, and at the end of the step."""
    body, limits, own, planted = setup.body, setup.limits, settings.turning, setup.body.arms.planted
    legs, (leaning, eased, standing) = (situation.stance.joints - situation.stance.bias)[:, :2], postures
    under = -leg_vector(body, *leaning)
    raised = _toe(setup, under, _thigh(setup, under, KNEES, body.toe), KNEES).imag + body.foot_height
    folded, held = KNEES[np.argmax(raised > own.lift)], own.held[planted]
    quickest = PEAK_SPEED * (folded - standing[1]) / (own.pace * limits.speed) + expected_lag(situation, limits)
    lifting = slowing * quickest
    rocking, early, late = np.multiply(own.rocking, slowing) if planted else (lifting, 0.0, 0.0)
    times = settings.timing.waypoints(early + 2 * lifting + held + late)
    left = times[-1] - times
    twisted = leaning + np.outer(least_jerk((times - rocking) / (times[-1] - 2 * rocking + late)), eased - leaning)
    support = _between(legs[swing.other], twisted, standing, times / rocking, left / rocking)
    knee = _between(legs[swing, 1], folded, standing[1], (times - early) / lifting, (left - late) / lifting)[:, 0]
    hip = -leg_vector(body, *support.T)
    toe = _toe(setup, hip[0], *legs[swing]).real
    toe = toe + (body.toe - toe) * least_jerk((times - early - lifting) / held)
    angles = np.column_stack([_thigh(setup, hip, knee, toe), knee])
    return led(swing, times, np.hstack([angles, support][:: swing.sign]), None, situation, setup)


def _between(first: Values, middle: Values, last: Values, gone: Array, left: Array) -> Array:
    """From the first to the middle as `gone` rises to 1, and on to the last as `left` falls to 0."""
    before, after = (1 - least_jerk(share)[:, None] for share in (gone, left))
    return np.asarray(middle + before * (first - middle) + after * (last - middle))


def _toe(setup: Setup, hip: Array, thigh: Array, knee: Array) -> Array:
    """From the support ankle. The foot hangs on its spring, unless the floor holds its toe up."""
    body, ankle = setup.body, hip + leg_vector(setup.body, thigh, knee)
    toe = complex(body.toe, -body.foot_height)
    resting = -np.arcsin(np.clip((ankle.imag + body.foot_height) / abs(toe), -1, 1)) - np.angle(toe)
    return np.asarray(ankle + toe * turn(np.maximum(thigh - knee + setup.limits.ankle_rest, resting)))


def _thigh(setup: Setup, hip: Array, knee: Array, x: Array | float) -> Array:
    """That puts the toe at this x."""
    low, high = np.full(len(knee), -np.pi / 4), np.full(len(knee), np.pi / 2)
    for _ in range(HALVINGS):
        beyond = _toe(setup, hip, middle := (low + high) / 2, knee).real > x
        low, high = np.where(beyond, low, middle), np.where(beyond, middle, high)
    return np.asarray((low + high) / 2)
