"""Whether wearer and motors are up to a step, and whether it ends as the next one needs."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from planner.gait.check.fault import Fault
from planner.gait.check.joints import motor_name
from planner.gait.check.tolerances import Tolerances
from planner.gait.check.wording import AT_LIMIT, mm
from planner.gait.predict import Prediction
from planner.gait.predict.model import PERIOD
from planner.kinematics import Array, leg_vector
from planner.protocol import Ask


def check_balance(prediction: Prediction, tolerances: Tolerances) -> Fault | None:
    if (sway := prediction.sway).max() > tolerances.sway:
        return _over("the trunk would sway", sway, tolerances.sway)
    # In mid-stride, and once the step is over, nothing but luck brings a trunk on planted tips forward again.
    situation, over = prediction.situation, prediction.times > prediction.step.duration
    unaided = prediction.body.arms.planted and not any(situation.on_rail) and situation.asked != Ask.SIT
    helpless = (over | bool(situation.stance.moving)) * unaided
    if not prediction.body.arms.planted and overtaxed(prediction) > tolerances.overtaxed:
        helpless[prediction.aloft] = True  # nor does anything on one foot, with arms that already give their all
    if (back := -prediction.pitch * helpless).max() > tolerances.leaning:
        return _over("the trunk would rock back", back, tolerances.leaning)
    if (stoop := prediction.body.arms.lean + prediction.pitch).max() > tolerances.stooping:
        return _over("the trunk would lean too far", stoop, tolerances.stooping)
    return None


def check_joints(prediction: Prediction, tolerances: Tolerances) -> Fault | None:
    angles, limits = prediction.joints[:, :2].reshape(4, -1), prediction.limits
    if (trailing := np.abs(angles - prediction.targets)).max() > tolerances.trailing:
        motor = int(trailing.max(axis=1).argmax())
        return _over(f"the {motor_name(motor)} would fall behind its command", trailing[motor], tolerances.trailing)
    outside = np.maximum(limits.lower - angles.T, angles.T - limits.upper).T
    if outside.max() > (allowed := max(outside[:, 0].max(), 0) + tolerances.past_range):
        motor = int(outside.max(axis=1).argmax())
        return _over(f"the {motor_name(motor)} would go past its range", outside[motor], allowed)
    return None


def check_jolt(prediction: Prediction, tolerances: Tolerances) -> Fault | None:
    """Bones that have not borne weight may break under little more than it."""
    (most, lasting), body = tolerances.jolt, prediction.body
    if not body.arms.planted:
        return None
    loads = uniform_filter1d(prediction.loads, round(lasting / PERIOD)).max(axis=0) / body.weight
    amount = f"it would bear {loads.max():.1f} times the whole weight, and the limit is {most:g}"
    return Fault("a foot would come down too hard", int(loads.argmax()), amount) if loads.max() > most else None


def check_ending(prediction: Prediction, tolerances: Tolerances) -> Fault | None:
    last, swing = len(prediction.times) - 1, prediction.step.swing
    if not prediction.ended:
        return Fault("the wearer would not come to a standstill", last, f"{prediction.times[-1]:.1f} s are too few")
    # In mid-stride there is no time for every corner, and one of the others may be just beyond these arms.
    if prediction.to_rest and prediction.situation.stance.moving and prediction.strained[1][-1] >= AT_LIMIT:
        return Fault("the wearer would be left with nothing in reserve", last, "that is not risked in mid-stride")
    unmeasured = not (prediction.to_rest or prediction.handover)
    leaning, most = np.multiply((tolerances.leaning, tolerances.misplaced), tolerances.in_motion if unmeasured else 1)
    if prediction.situation.asked != Ask.SIT and (lean := abs(prediction.pitch[-1])) > leaning:
        return Fault("the trunk would be left leaning", last, _degrees(lean, leaning))
    told = leg_vector(prediction.body, *prediction.targets[:, -1].reshape(2, 2).T)
    if (miss := abs(np.diff(prediction.ankles[:, -1] - told)[0])) > most:
        amount = f"it would be {mm(miss)}, and the limit is {mm(most)}"
        return Fault(f"the {swing.name.lower()} foot would end off its place", last, amount)
    return None


def check_poise(prediction: Prediction, tolerances: Tolerances) -> Fault | None:
    """Tips ahead cannot pull, so a wearer who is left with no weight on them topples back.

    They do so about a line through both feet, since even on its inner edge the rear one cannot bear them alone.
    """
    body, situation, (least, lasting) = prediction.body, prediction.situation, tolerances.poised
    if not (prediction.start.hands and prediction.to_rest) or any(situation.on_rail) or situation.asked == Ask.SIT:
        return None
    slope = min(situation.stance.feet[prediction.step.swing.other].slope, prediction.landing[0].slope)
    if slope < -tolerances.rocking and np.ptp(prediction.ankles[:, -1].real) < body.toe / 2:
        amount = f"the ground falls by {np.degrees(-slope):.0f}°, and they could rock on down it"
        return Fault("the wearer would be left with the feet together", len(prediction.times) - 1, amount)
    last, ankles = slice(-round(lasting / PERIOD), None), prediction.ankles[:, -1].real
    on_tips = prediction.hands[:, last].mean(axis=1) @ (prediction.start.hands.holds[-1, :, 0] - ankles.min())
    lead = (on_tips + prediction.loads[:, last].mean(axis=1) @ (ankles - ankles.min())) / body.weight
    apart, across = np.ptp(ankles), 2 * body.lane
    least += tolerances.bump * body.leg * apart / (apart**2 + across**2)
    if (lead := lead - apart * (across - body.foot_width) / 2 / across) < least:
        amount = f"the weight would be {mm(lead)} before the line that it topples about, and it needs {mm(least)}"
        return Fault("the wearer would be left about to fall back", len(prediction.times) - 1, amount)
    return None


def overtaxed(prediction: Prediction) -> float:
    """The seconds of the swing for which the arms give all that they can, to steady the wearer."""
    return PERIOD * np.count_nonzero(prediction.strained[1][prediction.aloft] >= AT_LIMIT)


def _over(what: str, angles: Array, most: float) -> Fault:
    return Fault(what, int(np.argmax(angles > most)), _degrees(angles.max(), most))


def _degrees(angle: float, most: float) -> str:
    return f"it would be {np.degrees(angle):.1f}°, and the limit is {np.degrees(most):.1f}°"
