"""What is asked besides of a turn on the spot, and of standing up or sitting down."""

import math

import numpy as np

from planner.body import Body
from planner.gait.check.fault import Fault
from planner.gait.check.tolerances import Tolerances
from planner.gait.check.wording import mm
from planner.gait.predict import CORNERS, Prediction
from planner.gait.predict.model import PERIOD
from planner.protocol import TOGETHER, Ask, Situation

MOST_FRICTION = max(corner.friction for corner in CORNERS)
UPRIGHT = 0.93  # of a leg's length, from the ankles to the hips of one who has stood up


def check_request(situation: Situation, body: Body) -> str | None:
    """Why nothing could be done of what is asked on the spot."""
    if not (request := situation.request) or not request.on_the_spot:
        return None
    if situation.blind:
        return situation.blind
    if not situation.stance.together:
        return "the feet are not together, so nothing can be done on the spot"
    if not request.clear:
        return "the camera cannot see all round the wearer, and the operator has not vouched for the floor there"
    if not request.turning:
        return None if request.seat else "the camera cannot see a seat behind, and the operator has not vouched for one"
    # A sole twists about its heel, and its toe bears the share of the weight that the heel's lever leaves it.
    needed, given = MOST_FRICTION * body.weight * body.heel, body.arms.weakest.twist
    if not body.arms.planted and given < needed:
        return f"the arms are too weak to turn the wearer: that may take {needed:.0f} N·m, and they give {given:.0f}"
    return None


def check_sweep(prediction: Prediction, tolerances: Tolerances) -> Fault | None:
    """The prediction does not turn. But however far the wearer does, the legs stay within a circle."""
    body, request = prediction.body, prediction.situation.request
    if not (request and request.turning):
        return None
    knees = (prediction.hip - 1j * body.thigh * prediction.turns[:, 0]).real
    soles = np.hypot(prediction.soles.real, body.lane + body.foot_width / 2).max(axis=(0, 1))
    reach = np.maximum(soles, np.hypot(knees, body.lane).max(axis=0) + body.thigh_radius)
    wandering = math.hypot(body.heel, body.lane) * body.arms.turn  # of its middle, about the support heel
    short = reach + wandering + tolerances.along + prediction.limits.foot_error(body) - request.clear
    if short.max() > 0:
        what = f"a leg would sweep beyond the {request.clear:.2f} m all round that are known to be clear"
        return Fault(what, int(np.argmax(short > 0)), f"it lacks {mm(short.max())} of room")
    if (apart := abs(np.diff(prediction.ankles[:, -1].real)[0])) > TOGETHER:
        return Fault("the feet would not stay together", len(short) - 1, f"they would be {mm(apart)} apart")
    return None


def check_seat(prediction: Prediction, tolerances: Tolerances) -> Fault | None:
    body, asked, last = prediction.body, prediction.situation.asked, len(prediction.times) - 1
    if asked == Ask.STAND and (low := UPRIGHT * body.leg - (prediction.hip - prediction.ankles)[:, -1].imag.min()) > 0:
        return Fault("the wearer would not be left standing", last, f"the hips would be {mm(low)} too low")
    if asked != Ask.SIT:
        return None
    if (sinking := -np.diff(prediction.hip.imag) / PERIOD).max() > tolerances.sinking:
        amount = f"it would be {sinking.max():.2f} m/s, and the limit is {tolerances.sinking:g}"
        return Fault("the wearer would drop on to the seat", int(sinking.argmax()), amount)
    if (borne := 1 - prediction.loads[:, -1].sum() / body.weight) < tolerances.seated:
        return Fault("the wearer would miss the seat", last, f"it would bear {borne:z.0%} of the weight")
    return None
