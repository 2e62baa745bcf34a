"""Whether the declared body can stand on one leg. It is asked before any step, and needs no map."""

from functools import lru_cache

import numpy as np

from planner.body import Body, Limits, Side
from planner.gait.check.balance import check_balance, check_joints
from planner.gait.check.tolerances import TOLERANCES
from planner.gait.check.wording import cause
from planner.gait.predict import CORNERS, Start, predict
from planner.gait.steady import Ground, standing
from planner.kinematics import smoothstep
from planner.protocol import Step

RAISED = np.radians([30, 50, 0, 0])  # the left hip and knee, which takes that foot off the ground
RAISING, STOOD = 3.0, 1.0  # seconds


@lru_cache(maxsize=8)
def cannot_stand(body: Body, limits: Limits) -> str | None:
    """Why not, or None if it can."""
    arms = body.arms.weakest
    # The prediction is a side view, so this is the one rule for the other direction.
    tipping = body.weight * (body.lane - body.foot_width / 2)
    if (held := arms.twist + arms.push * body.weight * body.leg) < tipping:
        lack = f"that takes {tipping:.0f} N·m sideways, and they may give only {held:.0f}"
        return f"this wearer cannot stand on one leg: the arms are too weak, since {lack}"
    situation = standing(body, Ground())
    times = np.linspace(0, RAISING + STOOD, 50)
    joints = situation.stance.joints[:, :2].ravel() + np.outer(smoothstep(times / RAISING), RAISED)
    step = Step(Side.LEFT, times, np.minimum(joints, limits.upper))
    prediction = predict(step, Start(step, situation, body, limits), min(CORNERS, key=lambda corner: corner.strong))
    if prediction.diverged:
        return "this wearer cannot be shown to stand: the prediction diverges"
    if fault := check_joints(prediction, TOLERANCES) or check_balance(prediction, TOLERANCES):
        return f"this wearer cannot stand on one leg: {fault.what}; the cause is {cause(prediction, fault)}"
    return None
