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


def check_balance(prediction: Prediction, tolerances: Tolerances) -> Fault | None:
    if (
        sway := np.abs([prediction.pitch - prediction.bow, prediction.roll, prediction.yaw]).max(axis=0)
    ).max() > tolerances.sway:
        return _over("the trunk would sway", sway, tolerances.sway)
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
    leaning, most = np.multiply((tolerances.leaning, tolerances.astray), tolerances.in_motion if unmeasured else 1)
    if (lean := abs(prediction.pitch[-1])) > leaning:
        return Fault("the trunk would be left leaning", last, _degrees(lean, leaning))
    told = leg_vector(prediction.body, *prediction.targets[:, -1].reshape(2, 2).T)
    if (astray := abs(np.diff(prediction.ankles[:, -1] - told)[0])) > most:
        amount = f"it would be {mm(astray)}, and the limit is {mm(most)}"
        return Fault(f"the {swing.name.lower()} foot would end off its place", last, amount)
    return None


def overtaxed(prediction: Prediction) -> float:
    """The seconds of the swing for which the arms give all that they can, to steady the wearer."""
    return PERIOD * np.count_nonzero(prediction.strained[1][prediction.aloft] >= AT_LIMIT)


def _over(what: str, angles: Array, most: float) -> Fault:
    return Fault(what, int(np.argmax(angles > most)), _degrees(angles.max(), most))


def _degrees(angle: float, most: float) -> str:
    return f"it would be {np.degrees(angle):.1f}°, and the limit is {np.degrees(most):.1f}°"
