"""Whether the declared body can stand on one leg: at all, and on the ground of a step."""

from functools import lru_cache

import numpy as np

from planner.body import Body, Limits, Side
from planner.gait.check.balance import check_balance, check_joints
from planner.gait.check.tolerances import TOLERANCES
from planner.gait.check.wording import cause
from planner.gait.predict import CORNERS, Start, predict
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


def check_sideways(start: Start) -> str | None:
    """The prediction is a side view, so this is the one rule for the other direction."""
    lanes, body = start.situation.lanes, start.body
    if lanes.camber is None:
        return None
    under = lanes.index(np.add.outer(start.stood_on, np.arange(-body.heel, body.toe, CELL)))
    camber = float(np.abs(lanes.camber[under]).max())
    if lack := _lack_sideways(body, camber):
        ground = f"ground that leans by {np.degrees(np.arctan(camber)):.1f}°"
        return f"the trunk would tip sideways on {ground}, during swing; the cause is the arms, since {lack}"
    return None


def _lack_sideways(body: Body, camber: float) -> str | None:
    """On the level, the arms hold the wearer over the inner edge of one sole.

    On a cross slope the uphill foot bears on its outer edge. Arms that cannot hold the wearer there let them tip until
    the sole lies flat, and must then take up the energy of that fall.
    """
    arms, width = body.arms.weakest, body.foot_width
    tipped = min(np.sqrt(2 * (body.leg + body.foot_height) * camber * width), width)
    needed, held = body.weight * (body.lane - width / 2 + tipped), arms.twist + arms.push * body.weight * body.leg
    return f"that takes {needed:.0f} N·m sideways, and they may give only {held:.0f}" if held < needed else None
