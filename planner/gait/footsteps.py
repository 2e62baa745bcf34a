"""Footsteps several ahead, by dynamic programming over the places where each foot may rest."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.ndimage import grey_closing

from planner.body import Body, Limits, Side
from planner.gait.barriers import find_barrier
from planner.gait.footholds import COSTS, HIGHEST_RISER, TOE_GAP, Footholds, rate_footholds, vaulting
from planner.gait.posture import STEP_DOWN, Posture, final_posture
from planner.kinematics import Array, Foothold, Values, inverse, turn
from planner.perception.lanes import CELL, LIP, Lanes, resting_place
from planner.protocol import Setup, Situation

HORIZON = 1.5  # ahead of the front foot: about four steps, and as far as the camera sees well
LONGEST = 0.68  # from one foot to the other
LONG = 0.55  # a longer step is taken only to cross something, with no room to spare
LONG_DROP, LONG_DROP_SPREAD = 0.35, 0.03  # of a step down, and the further length that costs as much as an awkward step
BESIDE = 0.035  # a foot that moves less has not stepped
TOGETHER = 0.05  # by which one foot may be behind the other when they are closed, as on a skewed tread
STAGGERED = 0.09  # and by which it may be, for want of a better place, beside one that has landed long
SPACING = 0.035  # between the places tried
LENGTH_SPREAD = 0.13  # the Gaussian about the preferred length, as a cost
LEVEL = 0.02  # radians of slope, and metres between the feet
SHORTFALL = 300.0  # cost per metre of stopping before the horizon: more than any awkward step
NEAR_HORIZON = 0.3  # metres from it within which a plan may end at no cost
# And how far beyond the first place tried that must be, or it ends with the feet together. Step over step the camera
# is a tread further back, so the horizon may be the very next tread.
NEAREST_END = 0.3
STAND_OFF = 0.45  # from the ankles to something that cannot be passed
SHORTEST_APPROACH = 0.15  # with less than this to go to that place, the feet are closed
# Cost of beginning a walk with the left foot. It is well above what noise does to the two feet's costs, so that
# a dry run and the armed run after it begin alike.
LEFT_FIRST = 5.0
RISER = 0.035  # a change of level that the two feet's slopes do not explain, and that is taken a tread at a time
EDGE, BRIDGED = 0.04, 0.27  # metres over which a riser may be blurred, and of the longest hollow that is filled
SWUNG_OVER = 0.4  # metres ahead of the toe
# Leans of the rear shin, the metres of room that its toe then wants besides, and the lack of it that costs 1.
ON_TIP, TIP_SPREAD = (np.radians([12, 25]), (0.0, 0.025)), 0.005
# A step down aims deeper by this share of the encoders' error. The rear foot then stands on its toe and does not give,
# so a front foot that ended short would hang, and be pushed back as the next step began.
DEEPER = 0.8
DEEPEST = 0.0075  # metres; a step that aimed deeper would not count as ending on the ground
# Cost of taking a riser straight after another, step over step. Closing the feet on each tread costs about 7, so this
# is done only where the footholds are nearly as good.
STEP_OVER_STEP = 3.0
SLID = 0.02  # going down so, a foot must also fit this much further back: both may have slid, with no frame to show it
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


def choose_footsteps(situation: Situation, setup: Setup, horizon: float = HORIZON) -> list[Footstep]:
    """Candidates for the next step, best first. Empty when the best thing to do is to stand."""
    stance, lanes = situation.stance, situation.lanes
    lead = max(foot.sole.real for foot in stance.feet)
    barrier = find_barrier(lanes, stance)
    limit = barrier.x - STAND_OFF if barrier else np.inf
    halting = situation.finish or bool(situation.blind) or limit - lead < SHORTEST_APPROACH
    if halting and stance.together:
        return []
    astray = setup.limits.astray(setup.body)
    long = float(np.interp(setup.body.weight / setup.limits.torque, *LANDS_LONG))
    rated = rate_footholds(lanes, setup.body, lead - STAGGERED - CELL, lead + horizon, astray, long)
    # At the limit of reach or strength, the only places that will do may lie between two of the usual ones.
    for spacing in (SPACING, CELL):
        cells = _thin(rated, lead, setup.preferences.stride / 2, spacing, limit, horizon)
        if len(cells) and (found := _footsteps(situation, setup, rated, cells, halting)):
            return found
    return []


def footstep_at(situation: Situation, setup: Setup, swing: Side, x: float) -> Footstep:
    """The step that puts this foot's ankle over x, on whatever the map has there."""
    body, support = setup.body, situation.stance.feet[Side(swing).other]
    landing = resting_place(situation.lanes, body, swing, complex(x, situation.lanes.height(swing, x)), support.slope)
    posture = final_posture(body, setup.limits, Foothold.stack([support]), Foothold.stack([landing]))[0]
    return Footstep(Side(swing), landing, posture, 0.0)


def _footsteps(situation: Situation, setup: Setup, rated: Footholds, cells: Array, halting: bool) -> list[Footstep]:
    """The steps to these cells, each with the cost of the best way on."""
    stance, lanes = situation.stance, situation.lanes
    lead = max(foot.sole.real for foot in stance.feet)
    holds = rated.holds[:, cells]
    x = holds.sole[0].real
    onward, after_riser = _cost_to_go(lanes, setup, holds, rated.hope[:, cells])
    stay = SHORTFALL * (x[-1] - lead - BESIDE) if stance.together else np.inf

    found = []
    on_riser = _is_riser(lanes, setup.body, Side.LEFT, *stance.feet)
    staggered = not stance.together and lead - stance.feet[stance.rear].sole.real < STAGGERED + CELL
    for swing in (stance.rear, stance.rear.other) if stance.together or staggered else (stance.rear,):
        support = stance.feet[swing.other]
        offset = x - support.sole.real
        # A step that leaves the foot where it is would be taken again and again.
        least = max(
            BESIDE if stance.together else -STAGGERED * on_riser - TOGETHER * ~on_riser,
            (stance.feet[swing].sole - support.sole).real + BESIDE,
        )
        near = np.flatnonzero((offset > least) & (offset < LONGEST) & np.isfinite(rated.cost[swing, cells]))
        if not len(near):
            continue
        rear = Foothold.stack([support] * len(near))
        front = holds[swing, near]
        riser = _is_riser(lanes, setup.body, swing.other, rear, front)
        down = riser & (front.sole.imag < rear.sole.imag)
        front = replace(front, sole=front.sole - 1j * down * min(DEEPER * setup.limits.astray(setup.body), DEEPEST))
        posture = final_posture(setup.body, setup.limits, rear, front)
        corner, room = _ahead_of(lanes, setup.body, np.full(len(near), swing.other), rear)
        cost = _step_cost(lanes, setup, rear, front, posture, corner, room, riser)
        rest = np.where(riser, after_riser[swing, near], onward[swing, near])
        if halting:
            rest = SHORTFALL * np.abs(offset[near])
        total = np.where(riser & halting, np.inf, cost + rated.cost[swing, cells[near]] + rest)
        cramped = down & (rated.cost[swing, np.maximum(cells[near] - round(SLID / CELL), 0)] >= COSTS.squeezed)
        cramped |= down & (vaulting(setup.body, np.minimum(front.front, support.front)) > 0)
        total += np.where(riser & on_riser, np.where(cramped, np.inf, STEP_OVER_STEP), 0)
        total += (np.maximum(-offset[near] - TOGETHER, 0) / CELL) ** 2
        # The foot that is nearer to an edge goes first.
        total += vaulting(setup.body, support.front) * (stance.together or staggered)
        total += LEFT_FIRST * (swing == Side.LEFT and stance.together and abs(lead) < CELL)
        tight = rated.tight[swing, cells[near]] | (offset[near] > LONG) | _drops(rear, front, riser)
        found += [
            Footstep(swing, front[i], posture[i], float(total[i]), bool(tight[i])) for i in np.flatnonzero(total < stay)
        ]
    return sorted(found, key=lambda step: round(step.cost, 6))


def _thin(rated: Footholds, lead: float, preferred: float, spacing: float, limit: float, horizon: float) -> Array:
    """A grid that holds the preferred length, plus the best place and both ends of every usable stretch."""
    x = rated.holds.sole[0].real
    spacing = preferred / max(round(preferred / spacing), 1)
    grid = np.round((lead + np.arange(-1, horizon / spacing) * spacing - x[0]) / CELL).astype(int)
    keep = np.zeros(len(x), bool)
    keep[grid[(grid >= 0) & (grid < len(x))]] = True
    keep[np.searchsorted(x, lead - BESIDE)] = True  # the furthest back that still closes the feet
    cost = np.pad(rated.hope, ((0, 0), (1, 1)), constant_values=np.inf)
    before, here, after = cost[:, :-2], cost[:, 1:-1], cost[:, 2:]
    usable = np.isfinite(here)
    keep |= (usable & (np.isinf(before) | np.isinf(after))).any(axis=0)
    keep |= ((here <= np.minimum(before, after)) & (here + 0.01 < np.maximum(before, after))).any(axis=0)
    return np.flatnonzero(keep & usable.any(axis=0) & (x < max(limit, lead + BESIDE)))


def _is_riser(lanes: Lanes, body: Body, side: Values, rear: Foothold, front: Foothold) -> Array:
    """The front foot is above both planes' reach, or below both, camber aside. `side` is that of the rear one."""
    leaning = lanes.lean(1 - side, front.sole.real, body) - lanes.lean(side, rear.sole.real, body)
    apart = front.sole - rear.sole - 1j * leaning
    up, down = apart.imag - np.tan(rear.slope) * apart.real, np.tan(front.slope) * apart.real - apart.imag
    return np.asarray((np.minimum(np.abs(up), np.abs(down)) > RISER) & (up * down < 0))


def _drops(rear: Foothold, front: Foothold, riser: Array) -> Array:
    """Steps that end with the rear foot on its toe. Taken in motion or very long, they land far off their place."""
    return np.asarray(riser & ((front.sole - rear.sole).imag < -STEP_DOWN))


def _postures(setup: Setup, rear: Foothold, front: Foothold) -> Posture:
    """For looking ahead. Most pairs are alike to within the map's own error, and each kind is solved once."""
    apart = front.sole - rear.sole
    key = np.zeros(len(apart), np.int64)
    for value, unit in (
        (apart.real, CELL),
        (apart.imag, 0.008),
        (rear.slope, 0.03),
        (front.slope, 0.03),
        (rear.front, 0.03),
    ):
        key = key * 1024 + np.rint(value / unit).astype(np.int64)
    _, first, kind = np.unique(key, return_index=True, return_inverse=True)
    posture = final_posture(setup.body, setup.limits, rear[first], front[first])[kind]
    return replace(posture, hip=posture.hip - rear.sole[first][kind] + rear.sole)


def _ahead_of(lanes: Lanes, body: Body, side: Array, holds: Foothold) -> tuple[Array, Array]:
    """The near top corner of the tallest thing that each foot will swing over next, and the room before its toe."""
    gaps = np.arange(CELL / 2, SWUNG_OVER, CELL)
    x = (holds.sole.real + body.toe)[..., None] + gaps
    cells = side[..., None], lanes.index(x)
    points = x + 1j * lanes.top[cells]
    tall = np.where(lanes.seen[cells], holds[..., None].height_of(points), -1)
    first = (tall >= 0.8 * np.maximum(tall.max(axis=-1, keepdims=True), 0)).argmax(axis=-1)[..., None]
    corners = np.take_along_axis(points, first, -1)[..., 0]
    room = np.where(np.diff(tall, prepend=0) * (tall > 0) > LIP, gaps, np.inf).min(axis=-1)
    return np.where(tall.max(axis=-1) > 0.05, corners, holds.sole), room


@lru_cache
def _usual_cost(body: Body, limits: Limits, length: float) -> float:
    """Of the posture that ends a level step of this length, or the longest one short of it that is possible."""
    rear, front = (
        Foothold.stack([Foothold(complex(x), 0.0, body.toe, body.heel) for x in places])
        for places in (np.zeros(20), np.linspace(0, length + 1.5 * CELL, 20))
    )
    cost = final_posture(body, limits, rear, front).cost
    return float(cost[np.isfinite(cost)].max(initial=0))


def _step_cost(
    lanes: Lanes,
    setup: Setup,
    rear: Foothold,
    front: Foothold,
    posture: Posture,
    corner: Array,
    room: Array,
    riser: Array,
) -> Array:
    """The cost of standing on these two footholds, with `corner` and `room` ahead of the rear one."""
    body, apart = setup.body, front.sole - rear.sole
    # Shorter steps are easier. On level ground that must not count against the stride that was asked for.
    open_ground = np.maximum(np.maximum(np.abs(rear.slope), np.abs(front.slope)), np.abs(apart.imag)) < LEVEL
    cost = np.maximum(posture.cost - open_ground * _usual_cost(body, setup.limits, setup.preferences.stride / 2), 0)
    cost += ((apart.real - setup.preferences.stride / 2) / LENGTH_SPREAD) ** 2
    cost += _drops(rear, front, riser) * (np.maximum(apart.real - LONG_DROP, 0) / LONG_DROP_SPREAD) ** 2
    cost[riser & (np.abs(apart.imag) > HIGHEST_RISER)] = np.inf
    # The feet are never more than one tread apart.
    passed = _risers_passed(lanes)
    cost[(passed[:, lanes.index(front.sole.real)] - passed[:, lanes.index(rear.sole.real + EDGE)]).min(axis=0) > 1] = (
        np.inf
    )

    # The further the rear shin leans, the nearer to its tip that foot peels, and the further its toe may shoot.
    wanted = TOE_GAP + setup.limits.astray(body) + np.interp(posture.rear[1] - posture.rear[0], *ON_TIP)
    cost += (np.maximum(wanted - room, 0) / TIP_SPREAD) ** 2 * (posture.rear[1] - posture.rear[0] > ON_TIP[0][0])

    blocked = np.flatnonzero(corner != rear.sole)
    blocked = blocked[front[blocked].height_of(corner[blocked]) > 0.05]
    if len(blocked):
        corner, posture = corner[blocked], posture[blocked]
        # It is crossed with the toe hanging under the ankle, which folds the knee most when it is under the hip.
        knee = inverse(body, corner + 1j * (np.hypot(body.toe, body.foot_height) + 0.03) - posture.hip)[1]
        # And the rear shin, which leans over the toe as the heel lifts, must not meet it.
        lean = np.maximum(posture.rear[1] - posture.rear[0], 0.6)
        room = ((corner - rear[blocked].ankle(body)) * turn(lean)).real - body.shin_radius
        cost[blocked] += (np.maximum(knee - setup.limits.knee[1] + 0.35, 0) / 0.1) ** 2 + (
            np.maximum(0.12 - room, 0) / 0.04
        ) ** 2
    return np.asarray(cost)


def _risers_passed(lanes: Lanes) -> Array:
    """For each lane and cell: how many lie behind it. The sides of a hollow that a foot can bridge are none."""
    cells = round(EDGE / CELL)
    last_ground = np.maximum.accumulate(np.arange(lanes.top.shape[1]) * lanes.ground, axis=1)
    level = grey_closing(np.take_along_axis(lanes.top, last_ground, 1), (1, round(BRIDGED / CELL)))
    edge = np.abs(level[:, cells:] - level[:, :-cells]) > RISER
    return np.pad(np.cumsum(edge[:, 1:] & ~edge[:, :-1], axis=1), ((0, 0), (cells - 1, 2)), "edge")


def _cost_to_go(lanes: Lanes, setup: Setup, holds: Foothold, rest: Array) -> tuple[Array, Array]:
    """For each foot and place: the cheapest way on with that foot leading, and the same just after a riser."""
    x = holds.sole[0].real
    count = len(x)
    offset = x - x[:, None]
    usable = np.isfinite(rest)
    side, i, j = np.nonzero(usable[:, :, None] & usable[::-1, None, :] & (offset > -TOGETHER) & (offset < LONGEST))
    rear, front = holds[side, i], holds[1 - side, j]
    corner, room = (found[side, i] for found in _ahead_of(lanes, setup.body, np.arange(2)[:, None], holds))
    riser = _is_riser(lanes, setup.body, side, rear, front)
    cost = _step_cost(lanes, setup, rear, front, _postures(setup, rear, front), corner, room, riser) + rest[1 - side, j]
    level, climb = np.full((2, 2, count, count), np.inf)
    level[side, i, j] = np.where(riser, np.inf, cost)
    climb[side, i, j] = np.where(riser, cost, np.inf)

    # A plan may end near the horizon, or short of it with the feet together.
    closing = np.where(np.abs(offset) < TOGETHER, level, np.inf).min(axis=2)
    nearest = x[0] + NEAREST_END
    ending = np.where(x > max(x[-1] - NEAR_HORIZON, nearest), 0.0, closing + SHORTFALL * (x[-1] - x))
    after_riser, onward = ending, ending
    for _ in range(24):
        no_riser = np.minimum(ending, (level + onward[::-1, None, :]).min(axis=2))
        better = np.minimum(
            no_riser, (climb + np.minimum(no_riser, onward + STEP_OVER_STEP)[::-1, None, :]).min(axis=2)
        )
        after_riser = np.minimum(no_riser, better + STEP_OVER_STEP)
        if np.array_equal(better, onward):
            break
        onward = better
    return onward, after_riser
