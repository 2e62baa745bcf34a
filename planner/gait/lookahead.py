"""The cost of a step from one foothold to another, and of the cheapest way on from each, by dynamic programming."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.ndimage import grey_closing

from planner.body import Body, Limits
from planner.gait import tripod
from planner.gait.costs import Costs, FootstepCosts, PostureCosts, excess
from planner.gait.footholds import HIGHEST_RISER, TOE_GAP
from planner.gait.posture import STEP_DOWN, Posture, final_posture
from planner.kinematics import Array, Foothold, Values, inverse, turn
from planner.lanes import CELL, LIP, Lanes
from planner.protocol import Setup

# Lengths are metres.
LONGEST = 0.68  # from one foot to the other
TOGETHER = 0.05  # by which one foot may be behind the other when they are closed, as on a skewed tread
BESIDE = 0.035  # a foot that moves less has not stepped
LEVEL = 0.02  # radians of slope, and metres between the feet, within which the ground is open and level
NEAR_HORIZON = 0.3  # from it, within which a plan may end at no cost
# And how far beyond the first place tried that must be, or it ends with the feet together. Step over step the camera
# is a tread further back, so the horizon may be the very next tread.
NEAREST_END = 0.3
MOST_STEPS = 24  # of a plan; even on short treads fewer reach the horizon
RISER = 0.035  # a change of level that the two feet's slopes do not explain, and that is taken a tread at a time
LONGEST_TREAD = 0.4  # beyond which it is a landing
EDGE, BRIDGED = 0.04, 0.27  # over which a riser may be blurred, and of the longest hollow that is filled
SWUNG_OVER = 0.4  # ahead of the toe, within which something is crossed by that foot's next step
HURDLE, CORNER = 0.05, 0.8  # the height from which it folds the knee, and the share of it at which it begins
# Pairs of footholds that differ by less have the same posture: in length, rise, either slope and carried toe.
ALIKE, KINDS = (CELL, 0.008, 0.03, 0.03, 0.03), 1024
USUAL_LENGTHS, USUAL_SPARE = 20, 1.5 * CELL  # tried for a level step, up to this far over the preferred one


class Lookahead:
    """Each method takes arrays of footholds. A `side` is that of the rear foot."""

    def __init__(self, lanes: Lanes, setup: Setup, costs: Costs, railed: bool = False) -> None:
        self._lanes, self._setup, self._body, self._costs = lanes, setup, setup.body, costs
        self._passed, self.step_to = _risers_passed(lanes), setup.body.arms.planted or setup.preferences.step_to
        self.on_tips = setup.body.arms.planted and not railed

    def is_riser(self, side: Values, rear: Foothold, front: Foothold) -> Array:
        """The front foot is above both planes' reach, or below both, camber aside.

        A step that leaves a wearer astride of planted crutches is taken as a riser is, and so counts as one.
        """
        lanes, body = self._lanes, self._body
        leaning = lanes.lean(1 - side, front.sole.real, body) - lanes.lean(side, rear.sole.real, body)
        apart = front.sole - rear.sole - 1j * leaning
        up, down = apart.imag - np.tan(rear.slope) * apart.real, np.tan(front.slope) * apart.real - apart.imag
        riser = (np.minimum(np.abs(up), np.abs(down)) > RISER) & (up * down < 0)
        return np.asarray(riser | tripod.astride(body, apart, front.slope))

    def hurdles(self, side: Array, holds: Foothold) -> tuple[Array, Array]:
        """The near top corner of the tallest thing that each foot will swing over next, and the room before its toe."""
        lanes, gaps = self._lanes, np.arange(CELL / 2, SWUNG_OVER, CELL)
        x = (holds.sole.real + self._body.toe)[..., None] + gaps
        cells = side[..., None], lanes.index(x)
        points = x + 1j * lanes.top[cells]
        tall = np.where(lanes.seen[cells], holds[..., None].height_of(points), -1)
        first = (tall >= CORNER * np.maximum(tall.max(axis=-1, keepdims=True), 0)).argmax(axis=-1)[..., None]
        corners = np.take_along_axis(points, first, -1)[..., 0]
        room = np.where(np.diff(tall, prepend=0) * (tall > 0) > LIP, gaps, np.inf).min(axis=-1)
        return np.where(tall.max(axis=-1) > HURDLE, corners, holds.sole), room

    def step_cost(
        self, rear: Foothold, front: Foothold, posture: Posture, hurdles: tuple[Array, Array], riser: Array
    ) -> Array:
        """Of standing on these two footholds, with these hurdles ahead of the rear one."""
        setup, costs, apart, (corner, room) = self._setup, self._costs.footstep, front.sole - rear.sole, hurdles
        preferred = setup.preferences.stride / 2
        # Shorter steps are easier. On level ground that must not count against the stride that was asked for.
        open_ground = np.maximum(np.maximum(np.abs(rear.slope), np.abs(front.slope)), np.abs(apart.imag)) < LEVEL
        usual = _usual_cost(self._body, setup.limits, preferred, self._costs.posture)
        cost = np.maximum(posture.cost - open_ground * usual, 0)
        cost += ((apart.real - preferred) / costs.length) ** 2
        perched = excess(rear.front + 2 * costs.perched[0] - apart.real, costs.perched)
        cost += steps_down(rear, front, riser) * (perched if self.on_tips else excess(apart.real, costs.long_drop))
        cost[(riser & (np.abs(apart.imag) > HIGHEST_RISER)) | self._skips_a_tread(rear, front)] = np.inf
        if self.on_tips:
            cost[riser & self.on_a_flight(front.sole.real)] = np.inf
        cost += _flick_cost(posture, room, TOE_GAP + setup.limits.foot_error(self._body), costs)
        high = np.flatnonzero(corner != rear.sole)
        high = high[front[high].height_of(corner[high]) > HURDLE]
        if len(high):
            cost[high] += _crossing_cost(setup, rear[high], posture[high], corner[high], costs)
        return np.asarray(cost)

    def step_over_step(self, down: Array) -> Array:
        """The cost of taking a riser straight after another."""
        costs, model = self._costs.footstep, self._setup.model
        ways = (costs.as_taught if model.terrain(rise, stairs=True) else costs.step_over_step for rise in (-1, 1))
        return np.where(down, *ways)

    def cost_to_go(self, holds: Foothold, standing: Array) -> tuple[Array, Array, Array]:
        """For each foot and place: the cheapest way on with that foot leading, after a riser, and once closed.

        `standing` is the cost of each place itself.
        """
        x, costs = holds.sole[0].real, self._costs.footstep
        level, climb = self._all_steps(holds, standing)
        # A plan may end near the horizon, or short of it with the feet together.
        closings = np.where(np.abs(x - x[:, None]) < TOGETHER, level, np.inf)
        closing = closings.min(axis=2)
        far_enough = x > max(x[-1] - NEAR_HORIZON, x[0] + NEAREST_END)
        short = closing + costs.shortfall * (x[-1] - x) + costs.stranded * self.on_a_flight(x)
        onward = after_riser = ending = np.where(far_enough, 0.0, short)
        if self.step_to:
            return _stepping_to(level, closings, climb, ending, self.on_tips)
        over = self.step_over_step(self._lanes.top[:, self._lanes.index(x + LONGEST_TREAD)] < holds.sole.imag)
        for _ in range(MOST_STEPS):
            no_riser = np.minimum(ending, (level + onward[::-1, None, :]).min(axis=2))
            beyond_riser = np.minimum(no_riser, onward + over)
            better = np.minimum(no_riser, (climb + beyond_riser[::-1, None, :]).min(axis=2))
            after_riser = np.minimum(no_riser, better + over)
            if np.array_equal(better, onward):
                break
            onward = better
        return onward, after_riser, onward

    def _all_steps(self, holds: Foothold, standing: Array) -> tuple[Array, Array]:
        """Rear side × rear place × front place: the cost of each step that takes no riser, and of each that does."""
        x, usable = holds.sole[0].real, np.isfinite(standing)
        offset = x - x[:, None]
        side, i, j = np.nonzero(usable[:, :, None] & usable[::-1, None, :] & (offset > -TOGETHER) & (offset < LONGEST))
        rear, front = holds[side, i], holds[1 - side, j]
        corner, room = (found[side, i] for found in self.hurdles(np.arange(2)[:, None], holds))
        riser = self.is_riser(side, rear, front)
        cost = self.step_cost(rear, front, self._rough_postures(rear, front), (corner, room), riser)
        cost = cost + standing[1 - side, j]
        level, climb = np.full((2, 2, len(x), len(x)), np.inf)
        level[side, i, j], climb[side, i, j] = np.where(riser, np.inf, cost), np.where(riser, cost, np.inf)
        return level, climb

    def _rough_postures(self, rear: Foothold, front: Foothold) -> Posture:
        """Most pairs are alike to within the map's own error, and each kind is solved once."""
        apart, key = front.sole - rear.sole, np.zeros(len(rear.sole), np.int64)
        for value, unit in zip((apart.real, apart.imag, rear.slope, front.slope, rear.front), ALIKE, strict=True):
            key = key * KINDS + np.rint(value / unit).astype(np.int64)
        _, first, kind = np.unique(key, return_index=True, return_inverse=True)
        posture = final_posture(self._body, self._setup.limits, rear[first], front[first], self._costs.posture)[kind]
        return replace(posture, hip=posture.hip - rear.sole[first][kind] + rear.sole)

    def on_a_flight(self, x: Array) -> Array:
        """Both lanes have a riser close behind these places, and another close ahead."""
        behind, here, ahead = (
            self._passed[:, self._lanes.index(x + way)] for way in (-LONGEST_TREAD, 0, LONGEST_TREAD)
        )
        return np.asarray(((behind < here) & (here < ahead)).all(axis=0))

    def _skips_a_tread(self, rear: Foothold, front: Foothold) -> Array:
        index = self._lanes.index
        between = self._passed[:, index(front.sole.real)] - self._passed[:, index(rear.sole.real + EDGE)]
        return np.asarray(between.min(axis=0) > 1)


def _stepping_to(
    level: Array, closings: Array, climb: Array, ending: Array, on_tips: bool
) -> tuple[Array, Array, Array]:
    """The same for one who closes the feet after each riser, and at a rail before it too."""

    def cheapest(steps: Array, beyond: Array) -> Array:
        return np.asarray((steps + beyond[::-1, None, :]).min(axis=2))

    onward = after_riser = together = ending
    for _ in range(2 * MOST_STEPS):
        before, after_riser = together, np.minimum(ending, cheapest(closings, together))
        onward = np.minimum(after_riser, cheapest(level, onward))
        together = np.minimum(onward, cheapest(climb, after_riser))
        onward = together if on_tips else onward
        if np.array_equal(before, together):
            break
    return onward, after_riser, together


def steps_down(rear: Foothold, front: Foothold, riser: Array) -> Array:
    """Those that end with the rear foot on its toe. Taken in motion or very long, they land far off their place."""
    return np.asarray(riser & ((front.sole - rear.sole).imag < -STEP_DOWN))


def _flick_cost(posture: Posture, room: Array, usual_room: float, costs: FootstepCosts) -> Array:
    """The further the rear shin leans, the nearer to its tip that foot peels, and the further its toe may shoot."""
    lean, (more, spread) = posture.rear[1] - posture.rear[0], costs.tip_room
    wanted = usual_room + np.interp(lean, costs.on_tip, (0.0, more))
    return np.asarray((np.maximum(wanted - room, 0) / spread) ** 2 * (lean > costs.on_tip[0]))


def _crossing_cost(setup: Setup, rear: Foothold, posture: Posture, corner: Array, costs: FootstepCosts) -> Array:
    body, (spare, spread), (wanted, lack) = setup.body, costs.folding, costs.shin_room
    # It is crossed with the toe hanging under the ankle, which folds the knee most when it is under the hip.
    knee = inverse(body, corner + 1j * (np.hypot(body.toe, body.foot_height) + costs.crossing_room) - posture.hip)[1]
    # And the rear shin, which leans over the toe as the heel lifts, must not meet it.
    lean = np.maximum(posture.rear[1] - posture.rear[0], costs.shin_lean)
    room = ((corner - rear.ankle(body)) * turn(lean)).real - body.shin_radius
    folding = (np.maximum(knee - setup.limits.knee[1] + spare, 0) / spread) ** 2
    return np.asarray(folding + (np.maximum(wanted - room, 0) / lack) ** 2)


@lru_cache
def _usual_cost(body: Body, limits: Limits, length: float, costs: PostureCosts) -> float:
    """Of the posture that ends a level step of this length, or the longest one short of it that is possible."""
    rear, front = (
        Foothold.stack([Foothold(complex(x), 0.0, body.toe, body.heel) for x in places])
        for places in (np.zeros(USUAL_LENGTHS), np.linspace(0, length + USUAL_SPARE, USUAL_LENGTHS))
    )
    cost = final_posture(body, limits, rear, front, costs).cost
    return float(cost[np.isfinite(cost)].max(initial=0))


def _risers_passed(lanes: Lanes) -> Array:
    """For each lane and cell: how many lie behind it. The sides of a hollow that a foot can bridge are none."""
    cells = round(EDGE / CELL)
    last_ground = np.maximum.accumulate(np.arange(lanes.top.shape[1]) * lanes.ground, axis=1)
    level = grey_closing(np.take_along_axis(lanes.top, last_ground, 1), (1, round(BRIDGED / CELL)))
    edge = np.abs(level[:, cells:] - level[:, :-cells]) > RISER
    return np.pad(np.cumsum(edge[:, 1:] & ~edge[:, :-1], axis=1), ((0, 0), (cells - 1, 2)), "edge")
