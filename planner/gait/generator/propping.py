"""Balance on one foot and planted crutches, as linear costs and bounds on the lead. `tripod` says what that is."""

import numpy as np

from planner.body import GRAVITY, Body
from planner.gait import tripod
from planner.gait.generator.legs import Legs
from planner.gait.generator.phases import Phases
from planner.gait.generator.settings import Propping
from planner.gait.generator.task import ACCELERATION, PHASE, RATE, SAME, SAMPLES, Task
from planner.gait.strength import rolls_at
from planner.kinematics import Array, smoothstep
from planner.kmp.rows import Rows
from planner.protocol import Setup

INNER = SAMPLES[1:-1]
KNEE_SWAY = 0.053  # share of a knee's motion that tips the body as the hips' would
ROLLING = 0.1, 0.8  # radians over which the weight passes to the toe, and the share of them before the ankle's stop


def lead_rows(
    legs: Legs, pressure: Array, task: Task, phases: Phases, duration: float, setup: Setup, propping: Propping
) -> tuple[Rows, Rows]:
    """The cost and the bounds, at the inner samples. `pressure` is ahead of the support ankle, by the springs alone."""
    body, settings = setup.body, propping.leading(task)
    still = legs.centre.real - task.support.ankle(body).real + tripod.trunk_ahead(body) - pressure
    low, aim, high = _over_a_flat_foot(still[0], task, phases, duration, body, propping)
    if task.leads == tripod.AHEAD:
        stop = rolls_at(body, setup.limits)
        rolled = smoothstep((legs.lean[0, INNER] - stop) / ROLLING[0] + ROLLING[1])
        on_toe = task.support.front + tripod.ON_TOE - setup.limits.ankle_stiffness * stop / body.weight
        landed = np.where(phases.on < INNER, max(on_toe, still[0, -1]), on_toe)  # the weight may then go on
        pairs = (low, on_toe - settings.leant), (aim, landed), (high, landed + 2 * settings.leant)
        low, aim, high = (flat + rolled * (toe - flat) for flat, toe in pairs)
    knees = (legs.ankle + legs.knee - 2 * legs.hip).real - body.shin * np.sin(legs.shin)
    standing = legs.sums(SAME[INNER], still, 0.0)
    swaying = legs.sums(-body.leg / GRAVITY * ACCELERATION / duration**2, legs.hip.real + KNEE_SWAY * knees, 0.0)
    lead, zero = standing.matrix + swaying.matrix, standing.low + swaying.low
    bobbing = legs.sums(settings.bobbing * ACCELERATION / duration**2, legs.hip.imag, 0.0)
    return Rows.join([Rows(lead, zero + aim), bobbing]).over(settings.firmer), Rows(lead, zero + low, zero + high)


def _over_a_flat_foot(
    still: Array, task: Task, phases: Phases, duration: float, body: Body, propping: Propping
) -> tuple[Array, Array, Array]:
    """The least lead, the one that is aimed for, and the most. `still` is what it would be without the sway.

    The weight starts between the feet, passes the support foot before the other heel lifts, and then stays ahead.
    """
    settings = propping.leading(task)
    least, most = body.leg * np.array(task.leads) + settings.further
    peeling = least - settings.peeling[task.staggered] * body.leg * (least > 0)
    between = min(-settings.between * (task.support.sole - task.origin.sole).real, peeling)
    (leaving, left), airborne = settings.early, (phases.off, phases.on, phases.on + 2)
    moments = phases.flat - leaving, phases.flat - left, max(phases.off - left, phases.flat), *airborne
    low = np.interp(INNER, moments, (between, peeling, peeling, least, least, peeling))
    easy = least + settings.spare
    first, last = min(still[0], easy), np.clip(still[-1], easy, most - settings.spare)
    aims = first, max(peeling + settings.leant, first), easy, last, min(last, still[-1])
    aim = np.interp(INNER, (0, max(phases.flat - 2, 0.5), *airborne), aims)
    if least > 0 and task.from_rest:  # one tip is being carried
        alone = tripod.ALONE * body.leg * (not task.staggered)
        most = np.interp(PHASE[INNER] * duration, propping.carrying, (alone, most))
    return low, np.minimum(aim, most - settings.leant), np.maximum(most, low + settings.leant)


def carried_over(legs: Legs, task: Task, duration: float, height: float, setup: Setup, settings: Propping) -> Rows:
    """A step that ends in motion has the pace to take the weight, which is this high, past the foot that has landed."""
    coasting = SAME[-1:] + np.sqrt(height / GRAVITY) * RATE[-1:] / duration
    return legs.sums(
        coasting, legs.centre.real + tripod.trunk_ahead(setup.body), task.landing.sole.real + settings.striding.spare
    )
