"""The check that every step must pass, whoever planned it. It shares nothing with the optimiser's bounds.

The step is predicted for the declared body at each corner of what is in doubt, and each prediction is judged.
"""

from collections.abc import Callable, Iterator

from planner.body import Body, Limits
from planner.gait.check.balance import check_balance, check_ending, check_joints, check_jolt, check_poise, overtaxed
from planner.gait.check.fault import Fault
from planner.gait.check.footing import check_drag, check_landing, check_sliding, check_stance
from planner.gait.check.joints import check_join, check_limits
from planner.gait.check.room import check_floor, check_room
from planner.gait.check.spot import check_request, check_seat, check_sweep
from planner.gait.check.standing import cannot_stand, check_sideways
from planner.gait.check.tolerances import TOLERANCES, Tolerances
from planner.gait.check.wording import cause, when
from planner.gait.predict import Prediction, Start, corners_for, predict
from planner.gait.predict.corners import FLICKING, Corner, crossed, weakened
from planner.gait.predict.handover import Foreseen, Handover, alike
from planner.protocol import AT_A_CHAIR, Situation, Step

RULES = (
    check_stance,
    check_balance,
    check_joints,
    check_sweep,
    check_room,
    check_floor,
    check_landing,
    check_sliding,
    check_drag,
    check_jolt,
    check_seat,
    check_ending,
    check_poise,
)
HARMS = tuple(rule for rule in RULES if rule is not check_drag)  # a foot that only drags is a scuff
NEAR = 0.5  # share of the limit of sway, from which a step is predicted at more corners
Rules = tuple[Callable[[Prediction, Tolerances], Fault | None], ...]


def check_step(step: Step, situation: Situation, body: Body, limits: Limits) -> str | None:
    """Why the step is unsafe, or None if it was shown to be safe. Its way onward is for `check_onward`."""
    return _check(step, situation, body, limits, to_rest=True)[0]


def check_onward(step: Step, situation: Situation, body: Body, limits: Limits) -> str | None:
    """The same for a way onward, which ends in motion."""
    return _check(step, situation, body, limits, to_rest=False)[0]


def foreseen(
    way: Step, situation: Situation, body: Body, limits: Limits, interpolate: Callable[[Step], Step] = lambda way: way
) -> Step | None:
    """A way onward, with what the next step's check needs to know of it; or None if it is unsafe."""
    problem, handovers = _check(interpolate(way), situation, body, limits, to_rest=False)
    return None if problem else Foreseen(way.swing, way.times, way.joints, None, way.bow, handovers)


def _check(
    step: Step, situation: Situation, body: Body, limits: Limits, to_rest: bool
) -> tuple[str | None, dict[Corner, Handover]]:
    if step.bow is not None and not (body.arms.planted or situation.asked in AT_A_CHAIR):
        return "the step asks for a bow, which only a wearer on planted crutches makes as they walk", {}
    if problem := check_request(situation, body):
        return problem, {}
    if any(situation.on_rail) and not to_rest:
        return "a hand is on a rail, which may end, and only at a standstill can it go back to its crutch", {}
    if problem := check_join(step, situation.stance) or check_limits(step, limits) or cannot_stand(body, limits):
        return problem, {}
    start, corners = Start(step, situation, body, limits), corners_for(situation.stance, body, to_rest)
    if problem := check_sideways(start):
        return problem, {}
    handovers: dict[Corner, Handover] = {}
    for corner, prediction, rules in _predictions(step, start, corners, to_rest):
        if problem := judge(prediction, rules):
            return problem, {}
        if prediction.handover:
            handovers.setdefault(alike(corner), prediction.handover)
    return None, handovers


def _predictions(
    step: Step, start: Start, corners: tuple[Corner, ...], to_rest: bool
) -> Iterator[tuple[Corner, Prediction, Rules]]:
    """A step that comes near to a limit is predicted at more corners, since one of those may be beyond it."""
    longest = sway = 0.0
    for corner in corners:
        yield corner, (prediction := predict(step, start, corner, to_rest)), RULES
        longest, sway = max(longest, overtaxed(prediction)), max(sway, prediction.sway.max())
    if longest > TOLERANCES.overtaxed:
        yield from ((corner, predict(step, start, corner, to_rest), RULES) for corner in weakened(corners))
    if start.hands and to_rest and not start.situation.stance.moving and sway > NEAR * TOLERANCES.sway:
        yield from ((corner, predict(step, start, corner), HARMS) for corner in crossed(corners))
    if start.may_flick:
        flicking = FLICKING[start.body.arms.planted and not any(start.situation.on_rail)]
        yield flicking, predict(step, start, flicking, to_rest), (check_room,)


def judge(prediction: Prediction, rules: Rules = RULES) -> str | None:
    if prediction.diverged:
        return "the prediction of this step diverges, so it cannot be shown safe"
    for rule in rules:
        if fault := rule(prediction, TOLERANCES):
            moment = when(prediction, fault.sample)
            return f"{fault.what}, {moment}; {fault.amount}; the cause is {cause(prediction, fault)}"
    return None
