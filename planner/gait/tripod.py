"""What planted crutches ask of a gait. They only push, so the weight must stay between the support foot and the tips.

A lead is how far the centre of mass is ahead of the support foot, in leg lengths.
"""

import math

from planner.body import Body

LEAST_LEAD = 0.125  # with less, the crutch that holds the wearer up from the side would push them over backwards
MOST_LEAD = 0.24  # for arms of the usual strength
SPARE = 0.02  # more that is aimed for, and less that is allowed while the weight sways
SHIFTED, LANDED = 0.13, 0.2  # the leads as the rear foot begins to peel, and as it has landed
STEPS = (0.28, 0.36)  # leg lengths: the shortest that leaves the tips free to be moved, and the longest of choice
LATER = 1.2  # times the usual share of the step that the foot takes to peel
TRUNK = 0.19  # the trunk's share of the mass, times the height of its centre in leg lengths


def trunk_ahead(body: Body) -> float:
    """Metres by which the trunk's lean moves the whole centre of mass."""
    return TRUNK * body.leg * math.sin(body.arms.lean)


def hips(body: Body) -> tuple[float, float]:
    """Metres ahead of the support ankle: as the other foot has landed, and as it begins to peel."""
    return LANDED * body.leg - trunk_ahead(body), SHIFTED * body.leg - trunk_ahead(body)
