"""Whether the feet stand on the map's ground before and after a step, and do not slide over it meanwhile."""

import numpy as np

from planner.body import Body, Side
from planner.gait.check.fault import Fault
from planner.gait.check.tolerances import Tolerances
from planner.gait.check.wording import mm
from planner.gait.footholds import HIGHEST_RISER, RISER_BLUR, STEEPEST
from planner.gait.predict import Prediction
from planner.kinematics import Array, leg_vector, turn
from planner.lanes import CELL
from planner.protocol import AT_A_CHAIR, TURNING, Situation, Step

RISER = 0.02  # metres from one cell to the next, beyond what a slope could make


def check_stance(prediction: Prediction, tolerances: Tolerances) -> Fault | None:
    support = prediction.step.swing.other
    if abs(over := prediction.start.above_map[support]) > tolerances.off_map:
        where = f"{mm(abs(over))} {'above' if over > 0 else 'below'} the ground that the map shows"
        return Fault(f"the {support.name.lower()} foot is {where}", 0, "the last step did not land as planned")
    unaided = prediction.body.arms.planted and not any(prediction.situation.on_rail)
    if unaided and (steeper := prediction.start.toes_up.max()) > tolerances.askew:
        what = f"the feet find the ground {np.degrees(steeper):.1f}° steeper uphill than the map shows it"
        return Fault(what, 0, f"the limit is {np.degrees(tolerances.askew):.1f}°")
    return None


def check_sliding(prediction: Prediction, tolerances: Tolerances) -> Fault | None:
    """The pose is reckoned from the support foot, so that one must stay in its place, on the ground or off it."""
    support = prediction.step.swing.other
    return _slid(support, "leave its place", prediction.moved[support], tolerances.slide)


def check_drag(prediction: Prediction, tolerances: Tolerances) -> Fault | None:
    """In a turn the soles must twist. At a chair neither foot swings, and a light one may chatter in place."""
    swing, asked = prediction.step.swing, prediction.situation.asked
    dragged = np.cumsum(np.abs(np.diff(prediction.soles[swing].real)).min(axis=0) * (prediction.loads[swing, 1:] > 0))
    most = tolerances.slide if asked in TURNING else tolerances.drag
    return _slid(swing, "drag", prediction.moved[swing] if asked in AT_A_CHAIR else dragged, most)


def _slid(side: Side, verb: str, slid: Array, most: float) -> Fault | None:
    what = f"the {side.name.lower()} foot would {verb} by {mm(slid.max())}"
    return Fault(what, int(np.argmax(slid > most)), f"the limit is {mm(most)}") if slid.max() > most else None


def check_step_to(step: Step, situation: Situation, body: Body) -> str | None:
    """For a wearer who must have both feet on each tread: the swing foot may not pass the other's."""
    stance, lanes, swing = situation.stance, situation.lanes, step.swing
    legs = leg_vector(body, *(step.unbowed.joints[-1].reshape(2, 2) - stance.bias[:, :2]).T)
    start, middle = stance.feet[swing].sole.real, stance.feet[swing.other].sole.real
    end = middle + (legs[swing] - legs[swing.other]).real
    x, top = lanes.x[lanes.ground[swing]], lanes.top[swing, lanes.ground[swing]]
    edges = x[1:][np.abs(np.diff(top)) > RISER + np.diff(x) * STEEPEST]
    if ((start < edges) & (edges < middle)).any() and ((middle + body.toe / 2 < edges) & (edges < end)).any():
        return f"the {swing.name.lower()} foot would pass a tread, and both feet must stand on each"
    return None


def _levered(prediction: Prediction) -> float:
    """By which the support ankle ends higher than it began, beyond the roll on to the toe that its stop forces."""
    body, support = prediction.body, prediction.step.swing.other
    (hip, knee, _), slope = prediction.joints[support, :, -1], prediction.situation.stance.feet[support].slope
    roll = max(slope + knee - hip + prediction.pitch[-1] - prediction.limits.ankle, 0.0)
    forced = complex(-body.toe, body.foot_height) * (turn(slope - roll) - turn(slope))
    return float((prediction.ankles[support, -1] - prediction.ankles[support, 0] - forced).imag)


def check_landing(prediction: Prediction, tolerances: Tolerances) -> Fault | None:
    """That the step ends on ground that was seen, and that the foot can stay there."""
    body, lanes, swing = prediction.body, prediction.situation.lanes, prediction.step.swing
    (hold, gap), last = prediction.landing, len(prediction.times) - 1
    cells = slice(int(lanes.index(hold.sole.real - body.heel)), int(lanes.index(hold.sole.real + body.toe)) + 1)
    along, ground = lanes.x[cells] - hold.sole.real, lanes.ground[swing, cells]
    above = hold.height_of(lanes.x[cells] + 1j * lanes.top[swing, cells])
    resting = (np.abs(above) < tolerances.landed) & ground
    carried = np.logical_or.accumulate(resting) & np.logical_or.accumulate(resting[::-1])[::-1] & ground

    def fault(what: str, amount: str) -> Fault:
        return Fault(f"the {swing.name.lower()} foot would {what}", last, amount)

    if (behind := prediction.ankles[:, 0].real.min() - hold.sole.real) > tolerances.step_back:
        return fault(f"land {mm(behind)} behind where the wearer stands", "the camera does not look there")
    if unseen := np.count_nonzero(~lanes.seen[swing, cells]):
        return fault("land on ground that has not been seen", f"that is {unseen} cm of it")
    if gap > tolerances.landed and not prediction.loads[swing, -1]:
        return fault("not end on the ground", f"its sole would be {mm(gap)} above it")
    if (levered := _levered(prediction)) > tolerances.misplaced:
        return fault("meet the ground too soon", f"that would lever the other ankle up by {mm(levered)}")
    if carried.mean() < tolerances.least_sole:
        return fault(f"land on only {carried.mean():.0%} of its sole", f"it needs {tolerances.least_sole:.0%}")
    ends = (
        ("behind", tolerances.least_back + along[carried][0]),
        ("before", tolerances.least_front - along[carried][-1]),
    )
    for edge, short in ends:
        if short > CELL / 2:
            return fault(f"land too near the edge {edge} it", f"its ankle lacks {mm(short - CELL / 2)} of ground")
    if -above.min() > HIGHEST_RISER + 2 * RISER_BLUR:
        return fault("land over a drop", f"that is {-above.min():.2f} m deep")
    if abs(hold.slope) > STEEPEST + np.radians(1):
        return fault("land on too steep a slope", f"that is {np.degrees(abs(hold.slope)):.0f}°")
    return None
