"""Whether wearer and motors are up to a step, and whether it ends as the next one needs."""

import numpy as np

from planner.gait.check.fault import Fault
from planner.gait.check.joints import motor_name
from planner.gait.check.tolerances import Tolerances
from planner.gait.check.wording import mm
from planner.gait.predict import Prediction
from planner.kinematics import Array, leg_vector


def check_balance(prediction: Prediction, tolerances: Tolerances) -> Fault | None:
    if (sway := np.abs(prediction.pitch)).max() > tolerances.sway:
        return _over("the trunk would sway", sway, tolerances.sway)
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


def check_ending(prediction: Prediction, tolerances: Tolerances) -> Fault | None:
    last, swing = len(prediction.times) - 1, prediction.step.swing
    if not prediction.ended:
        return Fault("the wearer would not come to a standstill", last, f"{prediction.times[-1]:.1f} s are too few")
    leaning, most = np.multiply(
        (tolerances.leaning, tolerances.astray), 1 if prediction.to_rest else tolerances.in_motion
    )
    if (lean := abs(prediction.pitch[-1])) > leaning:
        return Fault("the trunk would be left leaning", last, _degrees(lean, leaning))
    told = leg_vector(prediction.body, *prediction.targets[:, -1].reshape(2, 2).T)
    if (astray := abs(np.diff(prediction.ankles[:, -1] - told)[0])) > most:
        amount = f"it would be {mm(astray)}, and the limit is {mm(most)}"
        return Fault(f"the {swing.name.lower()} foot would end off its place", last, amount)
    return None


def _over(what: str, angles: Array, most: float) -> Fault:
    return Fault(what, int(np.argmax(angles > most)), _degrees(angles.max(), most))


def _degrees(angle: float, most: float) -> str:
    return f"it would be {np.degrees(angle):.1f}°, and the limit is {np.degrees(most):.1f}°"
