"""The candidates for the next footstep, each with the cost of the best way on from it."""

from dataclasses import dataclass, replace

import numpy as np

from planner.body import Side
from planner.gait.barriers import find_barrier
from planner.gait.costs import USUAL, Costs
from planner.gait.footholds import Footholds, rate_footholds, vaulting
from planner.gait.lookahead import BESIDE, LONGEST, TOGETHER, Lookahead, steps_down
from planner.gait.posture import Posture, final_posture
from planner.kinematics import Array, Foothold
from planner.lanes import CELL, resting_place
from planner.protocol import Setup, Situation

# Lengths are metres.
HORIZON = 1.5  # ahead of the front foot: about four steps, and as far as the camera sees well
LONG = 0.55  # a longer step is taken only to cross something, with no room to spare
STAGGERED = 0.09  # by which a foot may close behind one that has landed long, for want of a better place
SPACING = 0.035  # between the places tried
BETTER = 0.01  # of cost, by which a place must beat a neighbour to be tried as the best of its stretch
STAND_OFF = 0.45  # from the ankles to something that cannot be passed
SHORTEST_APPROACH = 0.15  # with less than this to go to that place, the feet are closed
# A step down aims deeper by this share of the encoders' error. The rear foot then stands on its toe and does not give,
# so a front foot that ended short would hang, and be pushed back as the next step began.
DEEPER = 0.8
DEEPEST = 0.0075  # a step that aimed deeper would not count as ending on the ground
SLID = 0.02  # going down step over step, a foot must also fit this much further back: both may have slid unseen
# A heavy wearer's knee gives way in a step down, and the foot lands long: newtons of weight for each N·m of a
# motor's torque, and metres.
LANDS_LONG = (7.5, 8.7), (0.0, 0.02)


@dataclass(frozen=True)
class Footstep:
    swing: Side
    landing: Foothold
    posture: Posture
    cost: float  # of this step and the best way on from it
    tight: bool = False  # it is taken from rest: the foot has little room to land short or long, or steps down
    riser: bool = False  # it takes one


def choose_footsteps(
    situation: Situation, setup: Setup, horizon: float = HORIZON, costs: Costs = USUAL
) -> list[Footstep]:
    """Candidates for the next step, best first. Empty when the best thing to do is to stand."""
    stance, lanes = situation.stance, situation.lanes
    lead = max(foot.sole.real for foot in stance.feet)
    barrier = find_barrier(lanes, stance)
    limit = barrier.x - STAND_OFF if barrier else np.inf
    halting = situation.finish or bool(situation.blind) or limit - lead < SHORTEST_APPROACH
    if halting and stance.together:
        return []
    error, give = setup.limits.foot_error(setup.body), setup.limits.give(setup.body)
    long = float(np.interp(setup.body.weight / setup.limits.knee_torque, *LANDS_LONG))
    rated = rate_footholds(
        lanes, setup.body, lead - STAGGERED - CELL, lead + horizon, error, long, costs.foothold, give
    )
    # At the limit of reach or strength, the only places that will do may lie between two of the usual ones.
    for spacing in (SPACING, CELL):
        cells = _thin(rated, lead, setup.preferences.stride / 2, spacing, limit, horizon)
        if len(cells) and (found := _Candidates(situation, setup, rated, cells, halting, costs).best_first()):
            return found
    return []


def footstep_at(situation: Situation, setup: Setup, swing: Side, x: float) -> Footstep:
    """The step that puts this foot's ankle over x, on whatever the map has there."""
    body, support = setup.body, situation.stance.feet[Side(swing).other]
    landing = resting_place(situation.lanes, body, swing, complex(x, situation.lanes.height(swing, x)), support.slope)
    posture = final_posture(body, setup.limits, Foothold.stack([support]), Foothold.stack([landing]))[0]
    return Footstep(Side(swing), landing, posture, 0.0)


class _Candidates:
    """The steps from this stance to these cells of the rated footholds."""

    def __init__(
        self, situation: Situation, setup: Setup, rated: Footholds, cells: Array, halting: bool, costs: Costs
    ) -> None:
        self._setup, self._rated, self._cells, self._halting, self._costs = setup, rated, cells, halting, costs
        self._stance = stance = situation.stance
        self._on_rail = situation.on_rail  # with one rail, the foot on that side goes first
        self._ahead, self._holds = (
            Lookahead(situation.lanes, setup, costs, any(situation.on_rail)),
            rated.holds[:, cells],
        )
        self._x, self._lead = self._holds.sole[0].real, max(foot.sole.real for foot in stance.feet)
        self._onward, self._after_riser, self._closed = self._ahead.cost_to_go(self._holds, rated.later_cost[:, cells])
        self._on_riser = self._ahead.is_riser(stance.rear, stance.feet[stance.rear], stance.feet[stance.rear.other])
        self._either_leads = stance.together or self._lead - stance.feet[stance.rear].sole.real < STAGGERED + CELL

    def best_first(self) -> list[Footstep]:
        stance = self._stance
        stay = self._costs.footstep.shortfall * (self._x[-1] - self._lead - BESIDE) if stance.together else np.inf
        swings = (stance.rear, stance.rear.other) if self._either_leads else (stance.rear,)
        found = [step for swing in swings for step in self._of(swing, stay)]
        return sorted(found, key=lambda step: round(step.cost, 6))

    def _within_reach(self, swing: Side) -> Array:
        stance, support, on_riser = self._stance, self._stance.feet[swing.other], self._on_riser
        closing = BESIDE if stance.together else -STAGGERED * on_riser - TOGETHER * ~on_riser
        # A step that leaves the foot where it is would be taken again and again.
        least = max(closing, (stance.feet[swing].sole - support.sole).real + BESIDE)
        offset = self._x - support.sole.real
        most = TOGETHER if on_riser and self._ahead.step_to else LONGEST
        return np.flatnonzero((offset > least) & (offset < most) & np.isfinite(self._rated.cost[swing, self._cells]))

    def _of(self, swing: Side, most: float) -> list[Footstep]:
        """This foot's, that cost less than `most`."""
        if not len(near := self._within_reach(swing)):
            return []
        body, limits, ahead, support = self._setup.body, self._setup.limits, self._ahead, self._stance.feet[swing.other]
        rear, front, cells = Foothold.stack([support] * len(near)), self._holds[swing, near], self._cells[near]
        riser, length = ahead.is_riser(swing.other, rear, front), self._x[near] - support.sole.real
        down = riser & (front.sole.imag < rear.sole.imag)
        front = replace(front, sole=front.sole - 1j * down * min(DEEPER * limits.foot_error(body), DEEPEST))
        posture = final_posture(body, limits, rear, front, self._costs.posture)
        own = ahead.step_cost(rear, front, posture, ahead.hurdles(np.full(len(near), swing.other), rear), riser)
        rest = np.where(riser, self._after_riser[swing, near], self._onward[swing, near])
        rest = np.where(~riser & (np.abs(length) < TOGETHER), self._closed[swing, near], rest)
        ready = self._stance.together | ((ahead.on_tips and not self._on_riser) & ~down)
        rest = np.where(riser & ahead.step_to & ~ready, np.inf, rest)
        rest = self._costs.footstep.shortfall * np.abs(length) if self._halting else rest
        total = np.where(riser & self._halting, np.inf, own + self._rated.cost[swing, cells] + rest)
        total += np.where(riser & self._on_riser, self._step_over_step(swing, cells, front, down), 0)
        total += (np.maximum(-length - TOGETHER, 0) / CELL) ** 2
        total += self._leading(swing)
        total[ahead.step_to & riser & self._on_rail[swing.other] & (not self._on_rail[swing])] = np.inf
        tight = self._rated.tight[swing, cells] | (length > LONG) | steps_down(rear, front, riser)
        cheap = np.flatnonzero(total < most)
        return [Footstep(swing, front[i], posture[i], float(total[i]), bool(tight[i]), bool(riser[i])) for i in cheap]

    def _step_over_step(self, swing: Side, cells: Array, front: Foothold, down: Array) -> Array:
        """The cost of taking a riser straight after another. On the way down, the foot needs room to spare.

        The other may have landed long, and must then bear the weight while it rolls over the edge of its tread.
        """
        body, costs, support = self._setup.body, self._costs.foothold, self._stance.feet[swing.other]
        slid_back = self._rated.cost[swing, np.maximum(cells - round(SLID / CELL), 0)]
        obstructed = (slid_back >= costs.squeezed) | (vaulting(body, front.front, costs) > 0)
        going_down = np.where(obstructed, np.inf, vaulting(body, support.front, costs))
        return np.asarray(self._ahead.step_over_step(down) + np.where(down, going_down, 0))

    def _leading(self, swing: Side) -> float:
        """The cost of leading with this foot. The one that is nearer to an edge goes first."""
        left_behind = vaulting(self._setup.body, self._stance.feet[swing.other].front, self._costs.foothold)
        begins = self._stance.together and abs(self._lead) < CELL
        return float(
            left_behind * self._either_leads + self._costs.footstep.left_first * (begins and swing == Side.LEFT)
        )


def _thin(rated: Footholds, lead: float, preferred: float, spacing: float, limit: float, horizon: float) -> Array:
    """A grid that holds the preferred length, plus the best place and both ends of every usable stretch."""
    x = rated.holds.sole[0].real
    spacing = preferred / max(round(preferred / spacing), 1)
    grid = np.round((lead + np.arange(-1, horizon / spacing) * spacing - x[0]) / CELL).astype(int)
    keep = np.zeros(len(x), bool)
    keep[grid[(grid >= 0) & (grid < len(x))]] = True
    keep[np.searchsorted(x, lead - BESIDE)] = True  # the furthest back that still closes the feet
    cost = np.pad(rated.later_cost, ((0, 0), (1, 1)), constant_values=np.inf)
    before, here, after = cost[:, :-2], cost[:, 1:-1], cost[:, 2:]
    usable = np.isfinite(here)
    keep |= (usable & (np.isinf(before) | np.isinf(after))).any(axis=0)
    keep |= ((here <= np.minimum(before, after)) & (here + BETTER < np.maximum(before, after))).any(axis=0)
    return np.flatnonzero(keep & usable.any(axis=0) & (x < max(limit, lead + BESIDE)))
