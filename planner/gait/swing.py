"""The swing ankle's path: LC-KMP, solved again and again with its bounds linearised about the last answer.

A step has three parts. The foot peels off the ground about its toe until the spring has squared it to the
shin; it swings free; and it settles about whichever of heel and toe lands first.
"""

from dataclasses import dataclass

import numpy as np

from planner.body import Side
from planner.gait import swing_bounds as rows
from planner.gait.footholds import BEHIND_ASTRAY
from planner.gait.hazards import floor_under, hazards_on
from planner.gait.references import PHASE
from planner.kinematics import Array, Foothold, foot_outline, inverse, smoothstep
from planner.kmp.primal import Primal
from planner.kmp.problem import Bounds, InfeasibleError
from planner.kmp.reference import Reference
from planner.perception.lanes import CELL, Lanes
from planner.protocol import Setup

DECAY, LAMBDA, STIFFNESS = 90.0, 20.0, 3e6
FLOOR_MARGIN = 0.02
HAZARD_MARGIN = 0.03  # more than the check asks, so that what is planned usually passes
OWN_LEVEL = 0.012  # what is no higher than this over a foothold's plane is ground like it
# Shares of the step. People leave the ground about a third of the way through; an obstacle needs the foot sooner.
PEEL, PEEL_BRISK, SETTLE_HEEL, SETTLE_TOE = 0.34, 0.22, 0.08, 0.18
RAMP = 0.08  # phase over which the margin grows after lift-off and shrinks before touch-down
TOE_FIRST = np.radians(-2)  # a foot that lands pitched lower than this settles about its toe, not its heel
PASSES, SETTLED = 9, 0.002
GIVE = 4e-5


@dataclass(frozen=True)
class SwingTask:
    side: Side
    hip: Array  # at each phase
    start: complex  # the ankle now
    origin: Foothold
    landing: Foothold
    end: complex
    lift: float  # the least peak of the ankle over where it stood
    cramped: float  # from 0 to 1, as something stands nearer ahead of the toe
    margin: float = 1.0  # scales the clearances


def plan_swing(task: SwingTask, reference: Reference, lanes: Lanes, setup: Setup, pace: float = 1.0) -> Array:
    """The ankle (x + iz) at each phase. `pace` > 1 gives more of the step to the free swing."""
    course = _Course(task, lanes, setup, pace)
    problem = Primal(reference, DECAY, LAMBDA, reference.mean, STIFFNESS)
    ankle = course.first_guess(problem.free @ [1, 1j])
    broken = np.inf
    for count in range(PASSES + 1):
        bounds = course.bounds(ankle)
        broken = -bounds.slack(np.column_stack([ankle.real, ankle.imag])).min()
        if count == PASSES or (count > 1 and broken < SETTLED):
            break
        solved = problem.solve(bounds, GIVE) @ [1, 1j]
        move = (solved - ankle) * (1.0 if count < 3 else 0.6)  # late passes are damped, or they can ring
        ankle = ankle + move * np.minimum(1, course.trust / (np.abs(move) + 1e-12))
    if broken > 5 * SETTLED:
        raise InfeasibleError(f"no path for the foot: the best is {broken * 1000:.0f} mm short of its bounds")
    return np.asarray(ankle)


class _Course:
    """The ground between lift-off and landing, and the bounds that it sets."""

    def __init__(self, task: SwingTask, lanes: Lanes, setup: Setup, pace: float) -> None:
        body = setup.body
        self.task, self.setup = task, setup
        self.foot = foot_outline(body)
        self.sole = np.linspace(self.foot[0], self.foot[1], 4)
        self.shin = np.array([1, -1, 1, -1]) * body.shin_radius + np.array([0, 0, 1j, 1j]) * body.shin

        span = slice(int(lanes.index(task.start.real - 0.35)), int(lanes.index(task.end.real + body.toe + 0.25)) + 1)
        self.x = lanes.x[span]
        lowest = np.minimum(*(-hold.height_of(self.x) / np.cos(hold.slope) for hold in (task.origin, task.landing)))
        top = np.clip(lanes.top[task.side, span], lowest - 0.1, task.hip.imag.max())
        self.floor = floor_under(self.x, top)
        self.hazards = hazards_on(self.x, top, lanes.ground[task.side, span])

        # Where the foot was when flat, moved so that the measured ankle lies on the arc about its toe.
        arm = task.start - task.origin.pivot(True)
        flat = task.origin.ankle(body)
        self.flat_start = flat + arm * (1 - abs(flat - task.origin.pivot(True)) / abs(arm))
        self.flat_start -= 1j * max(task.origin.height_of(self.flat_start) - task.origin.height_of(task.start), 0)
        thigh, knee = inverse(body, task.end - task.hip[-1])
        self.toe_first = bool(thigh - knee - task.landing.slope < TOE_FIRST)
        busy = any(
            self.x[0] + 0.35 < hazard.real.max() and hazard.real.min() < task.end.real for hazard in self.hazards
        )
        self.off = round((PEEL_BRISK if busy else PEEL) / pace * (len(PHASE) - 1))
        self.on = round((1 - (SETTLE_TOE if self.toe_first else SETTLE_HEEL) / pace) * (len(PHASE) - 1))
        # A tangent stands in for an arc only over a short way, so a pass moves a rolling foot no further.
        self.trust = np.where((PHASE > PHASE[self.off]) & (PHASE < PHASE[self.on]), 1.0, 0.04)
        self.leaving = np.clip((PHASE - PHASE[self.off]) / RAMP, 0, 1)
        self.arriving = np.clip((PHASE[self.on] - PHASE) / RAMP, 0, 1)
        # Where a foot bridges a change of slope its pivot lies a little under the map, and may start from there.
        self.floor_margin = FLOOR_MARGIN * task.margin * np.minimum(self.leaving, self.arriving) ** 0.6 - 0.001
        for pivot, share in (
            (task.origin.pivot(True), self.leaving),
            (task.landing.pivot(self.toe_first), self.arriving),
        ):
            self.floor_margin -= max(np.interp(pivot.real, self.x, self.floor) - pivot.imag, 0) * (1 - share)

    def _rolled(self, hold: Foothold, sample: int, sign: int) -> float:
        """The roll about toe (-1) or heel (+1) at which the foot is square to its shin."""
        roll = sign * np.linspace(0.01, 1.4, 50)
        thigh, knee = inverse(self.setup.body, hold.ankle(self.setup.body, roll) - self.task.hip[sample])
        square = sign * (hold.slope + roll - thigh + knee) > 0
        square[: 8 if sign < 0 else 0] = False  # a straight leg is square at once, but not for long
        return float(roll[square.argmax()] if square.any() else roll[-1])

    def first_guess(self, learned: Array) -> Array:
        """Peel, rise over every hazard, and settle: it only has to be on the right side of each."""
        task, body, off, on = self.task, self.setup.body, self.off, self.on
        pivot = task.origin.pivot(True)
        now = min(float(np.angle((task.start - pivot) / (task.origin.ankle(body) - pivot))), 0.0)
        peel = task.origin.ankle(body, np.linspace(now - 1e-6, min(self._rolled(task.origin, off, -1), now), off + 1))
        landed = self._rolled(task.landing, on, -1 if self.toe_first else 1)
        settle = task.landing.ankle(body, np.linspace(landed, 0, len(PHASE) - on))
        share = np.linspace(0, 1, on - off + 1)
        x = peel[-1].real + (settle[0] - peel[-1]).real * smoothstep(1.3 * share - 0.15)
        z = peel[-1].imag + (settle[0] - peel[-1]).imag * share
        between = [
            h.imag.max() for h in self.hazards if h.real.max() > task.start.real and h.real.min() < task.end.real
        ]
        over = max([learned.imag.max(), *(top + 0.8 * body.toe + 0.05 for top in between)])
        z += np.maximum(over - z, 0) * smoothstep(share / 0.3) * smoothstep((1 - share) / 0.3)
        return np.concatenate([[task.start], peel[1:-1], x + 1j * z, settle[1:-1], [task.end]])

    def bounds(self, ankle: Array) -> Bounds:
        task, body, off, on = self.task, self.setup.body, self.off, self.on
        leg = rows.Leg.through(body, task.hip, ankle)
        inner, free = np.arange(1, len(PHASE) - 1), np.arange(off, on + 1)
        parts = rows.within_joints(leg, inner, body, self.setup.limits)
        parts += rows.rolling(leg, inner[:off], body, task.origin, True, self.flat_start, task.cramped)
        parts += rows.rolling(leg, inner[on - 1 :], body, task.landing, self.toe_first, task.end, 0.0)
        for hold, toe, share, cramped in (
            (task.origin, True, self.leaving, task.cramped),
            (task.landing, self.toe_first, self.arriving, 0.0),
        ):
            low = free[(share[free] < 1) & (free < on)]
            corner = complex(hold.front if toe else -hold.back, -body.foot_height)
            parts += rows.near_pivot(leg, low, corner, float(hold.pivot(toe).real), share[low], cramped)
        parts += rows.above_floor(leg, free, self.sole, self.x, self.floor, self.floor_margin[free])
        for hazard in self.hazards:
            # The heel comes down behind a rim that it has passed.
            passed = hazard.real.max() < task.end.real and hazard.real.min() < task.start.real + body.toe
            margin = (HAZARD_MARGIN + (BEHIND_ASTRAY if passed else 1) * self.setup.limits.astray(body)) * task.margin
            share = np.ones(len(PHASE))
            for hold, own in ((task.origin, self.leaving), (task.landing, self.arriving)):
                # A rolling foot cannot keep its distance from ground that is no higher than its own.
                if hold.height_of(hazard).max() < OWN_LEVEL:
                    share = np.minimum(share, own)
            room = (margin + 0.003) * share - 0.003
            if (gap := hazard.real.min() - task.origin.pivot(True).real + rows.DRAW_BACK) > CELL:
                room = np.minimum(room, gap + margin * self.leaving)  # or the toe would be dragged away from it
            parts += rows.clear_of(leg, free, self.foot, hazard, room[free])
            if hazard.imag.max() > min(task.start.imag, task.end.imag):
                parts += rows.clear_of(leg, inner, self.shin, hazard, np.full(len(inner), margin))
        peak = np.array([free[ankle.imag[free].argmax()]])
        lifted = task.origin.ankle(body).imag + task.lift
        return Bounds.join([*parts, Bounds.at(peak, (0, 1), lifted)])
