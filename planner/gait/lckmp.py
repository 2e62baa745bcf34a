"""The default planner: footsteps several ahead, then LC-KMP for the support leg and the swing ankle."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner.body import Body, Side
from planner.gait.flowing import Flowing
from planner.gait.footsteps import Footstep, choose_footsteps
from planner.gait.posture import knee_torque, support_hip
from planner.gait.references import PHASE, Demonstrated
from planner.gait.refusals import why_no_step
from planner.gait.swing import SwingTask, plan_swing
from planner.gait.timing import commands, unhurried
from planner.kinematics import Array, inverse, leg_vector, smoothstep
from planner.kmp.primal import Primal
from planner.kmp.problem import Bounds, InfeasibleError
from planner.lag import expected_lag
from planner.perception.lanes import CELL, JUMP
from planner.protocol import DECIMALS, LONGEST_STEP, Refusal, Setup, Situation, Stance, Step

DECAY, LAMBDA, STIFFNESS = 25.0, 30.0, 1e6
# How many footholds are tried, and how many metres apart: the best few, then some quite unlike them.
FOOTSTEPS_TRIED = ((4, 0.018), (8, 0.08))
BENT_ANKLE = np.radians(20)
LONG_STEP = 0.66  # leg lengths from one foot to the other
HIGH_RISER = 0.15  # metres; up a lower one no wearer's knee comes near its limit
YIELDING = np.radians(30)  # a knee bent further than this does not bend more as it takes the weight
CRAMPED, TIGHTEST = 0.1, 0.05  # a toe with less room ahead is lifted with more care, and with all there is
PRESS = 0.001  # aim this far into the ground, so that the step ends on it and not just above


@dataclass(frozen=True)
class Style:
    """One way to time a step. If it fails for a foothold, the next is tried."""

    pace: float = 1.0  # of the swing foot's peeling and settling
    advance: float = 0.0  # phase by which the hip travels early
    rise: float = 0.0  # and by which the support knee moves early
    room: float = 1.0  # scales the clearances
    speeds: tuple[float, ...] = (1.0, 0.65)  # of the whole step: a slower one asks less of crutches and motors


USUAL, TIGHT, ROOMY = Style(), Style(1.15, room=0.75), Style(1.15, room=1.5, speeds=(0.8, 0.4))
WAITING, LATE = Style(1.3, -0.12, -0.12), Style(1.3, -0.24, -0.24)
EAGER, UPHILL = Style(1.3, 0.12, 0.12), Style(1.3, -0.28, 0.15)
# The hip goes over the knee before that straightens, which spares a knee near its limit.
SPARING = Style(1.3, 0.12, -0.12), Style(1.3, 0.22, -0.22)


class LCKMP:
    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self._learned = Demonstrated(setup.model, setup.body)
        self._flowing = Flowing(setup, setup.preferences.speed) if setup.preferences.speed else None

    def plan(self, situation: Situation) -> Iterator[Step | Refusal]:
        footsteps = choose_footsteps(situation, self.setup)
        if self._flowing and footsteps:
            footsteps = [self._flowing.evenest(situation, footsteps), *footsteps]
        failure = ""
        # In mid-stride there is time for one foothold. The others are tried from rest.
        for footstep in _spread(footsteps)[: 1 if situation.stance.moving else None]:
            for step in self.steps_to(situation, footstep, self.setup.preferences.step_height):
                if isinstance(step, Step):
                    yield step
                else:
                    failure = failure or step.reason
        yield Refusal(why_no_step(situation, self.setup, failure or "no step passed the check" * bool(footsteps)))

    def steps_to(
        self, situation: Situation, footstep: Footstep, lift: float, margin: float = 1.0
    ) -> Iterator[Step | Refusal]:
        """A step to this foothold in each style, or why there is none in that style."""
        if self._flowing:
            yield from self._flowing.steps_to(situation, footstep, lift, margin)
            return
        for style in _styles(situation.stance, footstep, self.setup.body):
            try:
                yield from self._steps(situation, footstep, lift, style, margin)
            except InfeasibleError as error:
                yield Refusal(str(error))

    def _steps(
        self, situation: Situation, footstep: Footstep, lift: float, style: Style, margin: float
    ) -> Iterator[Step]:
        """One path, at each of the style's speeds."""
        body, stance, swing = self.setup.body, situation.stance, footstep.swing
        measured, bias = (stance.joints - stance.bias)[:, :2], stance.bias[[swing, swing.other], :2].ravel()
        support = self._support_leg(measured[swing.other], np.array(footstep.posture.rear), style)
        hip = support_hip(body, self.setup.limits, stance.feet[swing.other], *support.T)[0]
        # The trunk starts a little off upright, and the crutches right it as the foot peels.
        upright = smoothstep(PHASE / 0.3)
        hip += (stance.ankles[swing] - leg_vector(body, *measured[swing]) - hip[0]) * (1 - upright)
        start, end = stance.ankles[swing], footstep.landing.ankle(body) - 1j * PRESS
        cramped = 1.0 if style.room > 1 else _cramped(situation, swing, self.setup)
        task = SwingTask(
            swing, hip, start, stance.feet[swing], footstep.landing, end, lift, cramped, margin * style.room
        )
        reference = self._learned.swing(start, end, lift)
        ankle = plan_swing(task, reference, situation.lanes, self.setup, style.pace)
        swing_leg = np.column_stack(inverse(body, ankle - hip))
        swing_leg[0] = measured[swing]
        strain = (
            knee_torque(body, self.setup.limits, support[:, 0], support[:, 1], stance.feet[swing.other].slope)
            / self.setup.limits.torque
        )
        least = unhurried(strain, ankle, task.origin, task.landing, body, cramped > 0)
        lag = expected_lag(situation, self.setup.limits)
        for pace in style.speeds:
            times, joints = commands(np.hstack([swing_leg, support]) + bias, self.setup.limits, least, pace, lag)
            if times[-1] > LONGEST_STEP:
                raise InfeasibleError(f"the step would take {times[-1]:.0f} s; the limit is {LONGEST_STEP:g} s")
            joints = joints.round(DECIMALS)
            joints[0] = stance.joints[[swing, swing.other], :2].ravel()
            yield Step.from_legs(swing, times, joints[:, :2], joints[:, 2:])

    def _support_leg(self, start: Array, end: Array, style: Style) -> Array:
        """Thigh between its two ends, as in the paper; knee never straighter than at either."""
        reference = self._learned.support(start, end)
        inner = np.arange(1, len(PHASE) - 1)
        bounds = [
            Bounds.at(inner, (1, 0), min(start[0], end[0]) - 1e-3),
            Bounds.at(inner, (-1, 0), -max(start[0], end[0]) - 0.02),
            Bounds.at(inner, (0, 1), min(start[1], end[1]) - 0.03),
            Bounds.at(inner, (0, -1), -max(start[1], end[1], YIELDING)),
        ]
        joints = Primal(reference, DECAY, LAMBDA, reference.mean, STIFFNESS).solve(Bounds.join(bounds), 1e-4)
        direction, knee = (
            np.interp(PHASE + early * np.sin(np.pi * PHASE), PHASE, angle)
            for early, angle in ((style.advance, joints @ [1, -0.5]), (style.rise, joints[:, 1]))
        )
        return np.column_stack([direction + knee / 2, knee])


def _cramped(situation: Situation, swing: Side, setup: Setup) -> float:
    """From 0, with room ahead of the toe, to 1 with next to none. Drawing it back makes it slide, so that is graded."""
    gaps = np.arange(0, CRAMPED, CELL)
    heights = situation.lanes.height(swing, situation.stance.feet[swing].sole.real + setup.body.toe + gaps)
    faces = gaps[1:][np.diff(heights) > JUMP] - setup.limits.astray(setup.body)
    return float(np.interp(faces[0], (TIGHTEST, CRAMPED), (1, 0))) if len(faces) else 0.0


def _styles(stance: Stance, footstep: Footstep, body: Body) -> tuple[Style, ...]:
    """The hip waits if the rear foot, already bent, would peel on to its tip; or if a long step would drag it."""
    travel = footstep.landing.sole - stance.feet[footstep.swing].sole
    bent = stance.joints[footstep.swing, 2] > BENT_ANKLE
    if bent and travel.imag > 0.02:
        return UPHILL, USUAL, LATE, EAGER, ROOMY, TIGHT
    if (stance.feet[footstep.swing.other].sole - stance.feet[footstep.swing].sole).imag > HIGH_RISER:
        return USUAL, *SPARING, LATE, EAGER, ROOMY, TIGHT
    if (footstep.landing.sole - stance.feet[footstep.swing.other].sole).real > LONG_STEP * body.leg:
        return LATE, WAITING, USUAL, ROOMY, TIGHT
    return (WAITING, LATE, USUAL, EAGER, ROOMY, TIGHT) if bent else (USUAL, LATE, EAGER, ROOMY, TIGHT)


def _spread(footsteps: list[Footstep]) -> list[Footstep]:
    """The best few that differ enough for one to succeed where another failed."""
    kept: list[Footstep] = []
    for count, apart in FOOTSTEPS_TRIED:
        for footstep in footsteps:
            unlike = all(k.swing != footstep.swing or abs(k.landing.sole - footstep.landing.sole) > apart for k in kept)
            if unlike and len(kept) < count:
                kept.append(footstep)
    return kept
