"""The trunk's lean as an LC-KMP of its own: it bows to bring the weight forward where the legs cannot."""

import math

import numpy as np

from planner.body import GRAVITY
from planner.gait import tripod
from planner.gait.generator.settings import Bowing
from planner.gait.generator.task import ACCELERATION, PHASE, RATE, SAME
from planner.kinematics import Array, smoothstep
from planner.kmp.coupled import Coupled, Yielding
from planner.kmp.reference import Reference
from planner.kmp.rows import Rows
from planner.protocol import Setup

SWAY = 0.31  # leg lengths of the hips' motion that tip the body as a radian of the trunk's does
RIGID = 1e-5  # radians by which the bow's own range gives
MIDWAY = smoothstep(np.minimum(PHASE, 1 - PHASE)[1:-1] / 0.3)  # at its ends a step leaves no time for a bow
AT_REST = Rows(np.vstack([SAME[[0, -1]], RATE[[0, -1]]]), np.zeros(4))


def bow_for(leads: Rows, angles: Array, duration: float, setup: Setup, settings: Bowing) -> Array | None:
    """At each phase of a step from rest to rest, whose legs have these angles and were held to these bounds."""
    body, made = setup.body, leads.matrix @ angles.ravel()
    low, high = leads.low + settings.more * MIDWAY - made, np.maximum(leads.high - made, 0)
    low, most = np.minimum(low, high), settings.most - body.arms.lean
    weighing = tripod.TRUNK * body.leg * math.cos(body.arms.lean + most / 2)
    if min(low.max() / weighing, most) < settings.least:
        return None
    hastening = ACCELERATION / duration**2
    lead = weighing * SAME[1:-1] - SWAY * body.leg**2 / GRAVITY * hastening
    upright = Reference(PHASE, np.zeros((len(PHASE), 1)), np.full((len(PHASE), 1, 1), settings.spread**2))
    problem = Coupled(upright, settings.decay, 1.0, Rows(hastening, 0.0).over(settings.acceleration))
    bounds = {
        "range": Yielding([Rows(SAME[1:-1], 0.0, most)], RIGID, np.inf),
        "ahead": Yielding([Rows(lead, low)], settings.firm, np.inf),
        "behind": Yielding([Rows(-lead, -high)], settings.firm, np.inf),
    }
    bow = problem.solve(Rows(SAME[:0], 0.0), AT_REST, bounds, upright.mean)[0][:, 0]
    return bow if bow.max() > settings.least else None
