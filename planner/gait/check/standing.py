"""Whether the declared body can stand on one leg: at all, and on the ground of a step."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from planner.body import Arms, Body, Limits, Side
from planner.gait.check.balance import check_balance, check_joints
from planner.gait.check.tolerances import TOLERANCES
from planner.gait.check.wording import cause
from planner.gait.predict import CORNERS, Start, predict
from planner.gait.predict.propped import one_arm
from planner.gait.steady import Ground, standing
from planner.kinematics import smoothstep
from planner.lanes import CELL
from planner.protocol import Step

RAISED = np.radians([30, 50, 0, 0])  # the left hip and knee, which takes that foot off the ground
RAISING, STOOD = 3.0, 1.0  # seconds


@lru_cache(maxsize=8)
def cannot_stand(body: Body, limits: Limits) -> str | None:
    """Why not, or None if it can. This needs no map, and is asked before any step."""
    if lack := _lack_sideways(body, 0.0):
        return f"this wearer cannot stand on one leg: the arms are too weak, since {lack}"
    body = replace(body, arms=Arms()) if body.arms.planted else body  # what is left to ask is about the motors
    situation = standing(body, Ground(), limits.crouch)
    times = np.linspace(0, RAISING + STOOD, 50)
    joints = situation.stance.joints[:, :2].ravel() + np.outer(smoothstep(times / RAISING), RAISED)
    step = Step(Side.LEFT, times, np.minimum(joints, limits.upper))
    prediction = predict(step, Start(step, situation, body, limits), min(CORNERS, key=lambda corner: corner.strong))
    if prediction.diverged:
        return "this wearer cannot be shown to stand: the prediction diverges"
    if fault := check_joints(prediction, TOLERANCES) or check_balance(prediction, TOLERANCES):
        return f"this wearer cannot stand on one leg: {fault.what}; the cause is {cause(prediction, fault)}"
    return None


def check_sideways(start: Start) -> str | None:
    """The prediction has level ground across the path, and an assisted wearer only from the side."""
    if start.body.arms.planted and not start.hands:
        return "the crutches would have no place, during swing; the map has no bare ground in reach for their tips"
    if lack := _lack_sideways(start.body, camber := _camber(start)):
        ground = f"ground that leans by {np.degrees(np.arctan(camber)):.1f}°"
        return f"the trunk would tip sideways on {ground}, during swing; the cause is the arms, since {lack}"
    return None


def _camber(start: Start) -> float:
    lanes, body = start.situation.lanes, start.body
    under = lanes.index(np.add.outer(start.stood_on, np.arange(-body.heel, body.toe, CELL)))
    return 0.0 if lanes.camber is None else float(np.abs(lanes.camber[under]).max())


def _lever(body: Body, camber: float) -> float:
    """On the level, the wearer is held over the inner edge of one sole.

    On a cross slope the uphill foot bears on its outer edge. Arms that cannot hold the wearer there let them tip until
    the sole lies flat, and must then take up the energy of that fall.
    """
    tipped = min(np.sqrt(2 * (body.leg + body.foot_height) * camber * body.foot_width), body.foot_width)
    return float(body.lane - body.foot_width / 2 + tipped)


def _lack_sideways(body: Body, camber: float) -> str | None:
    arms = body.arms.weakest
    if arms.planted:
        lever = _lever(body, camber)
        needed, held, unit = body.weight * lever / (arms.taught.aside + lever), one_arm(replace(body, arms=arms)), "N"
    else:
        needed, held, unit = body.weight * _lever(body, camber), arms.twist + arms.push * body.weight * body.leg, "N·m"
    return f"that takes {needed:.0f} {unit} sideways, and they may give only {held:.0f}" if held < needed else None
