"""What planted crutches ask of a gait. They only push, so the weight must stay between the support foot and the tips.

A lead is how far ahead of the support foot the ground must bear the weight, in leg lengths. The tips are mostly both
ahead. After a long step or a step up, the weight cannot be brought far enough forward for that. The wearer is then
astride: the tips go behind, and the rear foot only closes up to the other. A hand on a rail can pull instead.
"""

import math
from dataclasses import replace

import numpy as np

from planner.body import Body, Limits, Preferences, Side
from planner.kinematics import Array, Foothold, Values
from planner.protocol import TOGETHER, Situation

# The least and the most lead with a foot in the air: with the tips ahead, with them behind, and with a rail on the
# support side. With less than the first, the tip that holds the wearer up sideways would push them over backwards.
AHEAD, BEHIND, PULLED = (0.14, 0.31), (-0.2, -0.11), (-0.1, 0.31)
ALONE = 0.095  # the most on one tip, while the other is carried: with more, it would push them over sideways
CLOSING = {BEHIND: -0.125, PULLED: 0.0}  # as the feet close with the tips behind, or with the hands near to lift
STANDING = 0.12  # with the feet together
LANDED = 0.155, 0.235  # the least and the most as a step lands
# Between two steps the weight is best this many metres behind the front foot, so that the rear heel stays down. With
# both tips to be lifted, it is best at this share of the way between the feet.
SETTLED, MIDDLE = 0.15, 0.55
ON_TOE = 0.1  # metres of lead, reckoned from its toe, once the support foot has rolled on to that
# Steps run into one another only at about one pace: strides of so many leg lengths, and steps of so many seconds.
STRIDES, STEP_TIMES = (0.64, 0.84), (1.17, 1.25)
HARD = 0.45  # leg lengths of step that leave the wearer astride
RISING = 1.5, 0.9  # how many times its rise counts towards that, and the metres that a radian of slope does
TRUNK = 0.19  # the trunk's share of the mass, times the height of its centre in leg lengths


def paced(asked: Preferences, body: Body) -> Preferences:
    """The nearest gait that is no longer and no faster. If that is too slow to keep its balance, it pauses."""
    stride = min(asked.stride, STRIDES[1] * body.leg)
    striding = min(stride, 2 * (asked.speed or 0) * STEP_TIMES[1])
    if not asked.speed or striding < STRIDES[0] * body.leg:
        return replace(asked, stride=stride, speed=None)
    return replace(asked, stride=striding, speed=min(asked.speed, striding / 2 / STEP_TIMES[0]))


def trunk_ahead(body: Body) -> float:
    """Metres by which the lean moves the centre of mass."""
    return TRUNK * body.leg * math.sin(body.arms.lean)


def hips_for(body: Body, limits: Limits, hold: Foothold, lead: float) -> Values:
    """The x of the hips for this lead over that foothold, if the legs hung straight."""
    spring = limits.ankle_stiffness * hold.slope / body.weight
    return hold.ankle(body).real + spring + lead * body.leg - trunk_ahead(body)


def standing_hips(body: Body, limits: Limits, hold: Foothold) -> Values:
    """The same with the feet together, where both ankles' springs are bent."""
    return hips_for(body, limits, hold, STANDING) + limits.ankle_stiffness * hold.slope / body.weight


def astride(body: Body, apart: Values, slope: Values) -> Array:
    """Whether a wearer is so whose feet are this far apart, as x + iz, with the front one on this slope."""
    climb = RISING[0] * np.imag(apart) + RISING[1] * np.maximum(slope, 0) * (np.real(apart) > TOGETHER)
    return np.asarray((np.real(apart) + climb > HARD * body.leg) & body.arms.planted)


def leads_for(situation: Situation, swing: Side, body: Body) -> tuple[float, float] | None:
    """Those of this foot's next step. An assisted wearer has none."""
    support = situation.stance.feet[swing.other]
    if not astride(body, support.sole - situation.stance.feet[swing].sole, support.slope):
        return AHEAD if body.arms.planted else None
    return PULLED if situation.on_rail[swing.other] else AHEAD if situation.on_rail[swing] else BEHIND
