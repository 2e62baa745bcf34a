"""Trying a flight in the mind before stepping on to it, for a wearer who has little strength to spare."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import islice

import numpy as np

from planner.gait.check import check_step
from planner.gait.footholds import with_shadows_filled
from planner.gait.footsteps import Footstep
from planner.gait.predict import Start, predict
from planner.gait.strength import knee_torque, reach, rolls_at
from planner.protocol import Refusal, Setup, Situation, Stance, Step

AMPLE_REACH, AMPLE_KNEE = 0.85, 0.9  # shares: of the usual arms' reach, and of the knee's torque
STEPS_AHEAD, OFFERS = 2, 10  # rehearsed after a riser, and tried for each of those

Offers = Callable[[Situation], Iterable[Step | Refusal]]


def in_doubt(footstep: Footstep, setup: Setup) -> bool:
    """Whether it takes a riser, and statics cannot tell that the wearer could go on from there."""
    body, limits = setup.body, setup.limits
    strain = knee_torque(body, limits, *footstep.posture.front, footstep.landing.slope) / limits.knee_torque
    unusual = body.arms.planted or reach(body, limits) < AMPLE_REACH or rolls_at(body, limits) < limits.ankle
    return footstep.riser and bool(unusual or strain > AMPLE_KNEE)


def dead_end(step: Step, situation: Situation, setup: Setup, offers: Offers) -> str | None:
    """Why no step could follow soon after this one, or None if one could. The ground is taken to go on as it seems."""
    top, ground, known = with_shadows_filled(situation.lanes)
    lanes = replace(situation.lanes, top=top, seen=known, ground=ground, searched=np.inf)
    situation = replace(situation, lanes=lanes)
    for _ in range(1 if setup.body.arms.planted else STEPS_AHEAD):  # on those the feet close after every riser
        situation, problems = replace(situation, stance=_after(step, situation, setup)), []
        for offer in islice((offer for offer in offers(situation) if isinstance(offer, Step)), OFFERS):
            step = offer
            problems.append(check_step(step, situation, setup.body, setup.limits))
            if problems[-1] is None:
                break
        if all(problems):
            return problems[0] if problems else None
    return None


def _after(step: Step, situation: Situation, setup: Setup) -> Stance:
    prediction, stance = predict(step, Start(step, situation, setup.body, setup.limits)), situation.stance
    ankles, feet = prediction.ankles[:, -1], list(stance.feet)
    feet[step.swing] = prediction.landing[0]
    joints = prediction.joints[..., -1] + stance.bias
    return Stance(prediction.hip[-1], float(prediction.pitch[-1]), joints, ankles, (feet[0], feet[1]), stance.bias)
