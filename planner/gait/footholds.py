"""Where in each lane a foot may rest, and how good each place is."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from planner.body import Body
from planner.kinematics import Array, Foothold, Values
from planner.perception.lanes import BEARING, CELL, FLATNESS, HOLLOW, JUMP, LIP, Lanes, supports

STEEPEST = np.radians(22)
HIGHEST_RISER = 0.22
TOE_GAP, HEEL_GAP = 0.035, 0.03  # least room to anything that stands up
SQUEEZE = 0.008  # that the heel may lack of its room, or the sole of its least support, on a tread with no better place
NOSING_GAP = 0.008  # and before a nosing, under which the toe has that room
BEHIND_ASTRAY = 2.0  # times the encoders' error that is kept behind the heel: what is there was seen steps ago
USUAL_SIGMA, SIGMAS = 0.005, 2.0  # and as many times more than this as the map is unsure of it
LOOK = 0.14  # how far beyond toe and heel the room is measured
LEAST_FRONT, LEAST_BACK, LEAST_SOLE = 0.55, 0.023, 0.66  # share of the toe; metres; share of the foot
SURE_FRONT = 0.8  # share of the toe; with less carried, the ankle must vault over the edge while it bears the weight
SURE_BACK = 0.033  # a foot tips off its tread if the ankle comes down behind the edge, and it may land 1 cm short
BRINK = 0.018  # a toe this near to the edge of its tread may slip off it as the heel lifts
WALKABLE_GRADE = 0.45  # at which ground may climb past toe or heel without standing in the way
STEEPEST_BRIDGE = np.radians(10)  # over a deep hollow; steeper, the foot would stand across a riser
LEAST_BEARING = 0.05  # of sole that is carried beyond such a hollow; with less, the toe slides in as the heel lifts
OFF_PLACE, MOST_TIPPING = 0.04, np.radians(5)  # a foot that bridges a hollow may land this far off, and then tip so
RIM = 0.03  # to either side of toe and heel, within which the sole may not just reach on to a ledge
TALLEST = 0.3  # the shin leans no further for anything taller


@dataclass(frozen=True)
class Costs:
    """Unless a comment says otherwise: the metres of each fault that cost as much as a step of an awkward length."""

    room: float = 0.06  # that is wanted before the toe and behind the heel
    shin_room: float = 0.15  # and more before the toe, for each metre of height that the leaning shin must clear
    toe_room: float = 0.017  # short of that
    heel_room: float = 0.02
    shadow: float = 0.04  # that is wanted from the heel to a shadow, where a later frame may show flying pixels
    shadow_room: float = 0.008  # short of that
    toe_overhang: float = 0.05
    heel_overhang: float = 0.04
    vault: float = 0.015  # short of SURE_FRONT
    tipping: float = 0.008  # short of SURE_BACK
    uneven: float = 0.003  # off the sole's plane
    dip: float = 0.015  # by which an overhanging toe, as it turns down, would reach the ground below
    shaky: float = 0.025  # radians by which a foot that bridges a hollow tips if it lands OFF_PLACE
    brink: float = 3.0  # the cost itself
    rocking: float = 12.0  # the same
    squeezed: float = 15.0  # the same


COSTS = Costs()


@dataclass(frozen=True)
class Footholds:
    """One candidate for each lane and cell from `first` on. A cost is infinite where the foot may not rest."""

    first: int
    holds: Foothold
    cost: Array  # on what has been seen
    hope: Array  # if the ground that edges hide turns out to continue: for steps after the next
    tight: Array  # there is no room for landing short


def rate_footholds(lanes: Lanes, body: Body, x0: float, x1: float, astray: float = 0.0, long: float = 0.0) -> Footholds:
    """`astray` is how much nearer to anything a foot may stand than the encoders say, and `long` how far beyond its
    place it is expected to land where it may overhang.
    """
    behind, ahead = round((body.heel + LOOK) / CELL), round((body.toe + LOOK) / CELL)
    first = max(int(lanes.index(x0)), behind)
    last = min(int(lanes.index(x1)), lanes.top.shape[1] - ahead - 1)
    span = slice(first - behind, last + ahead + 1)
    top, ground, known = (part[:, span] for part in _with_shadows_filled(lanes))

    def windows(values: Array) -> Array:
        return sliding_window_view(values, behind + ahead + 1, axis=1)

    along = np.arange(-behind, ahead + 1) * CELL
    core = round(LEAST_FRONT * body.toe / CELL) - 1
    level, grade, bridged = _planes(windows(top), windows(ground), along, body)
    above = windows(top) - level[..., None] - grade[..., None] * along
    carried = ((np.abs(above) < FLATNESS) | bridged) & windows(ground)
    hollow = (bridged * -above).max(axis=-1)
    bearing = CELL * (np.abs(above) < FLATNESS)[..., (along > 0) & (along < body.toe)].sum(axis=-1)
    rim = _run(carried[..., behind:]) - CELL / 2
    front = np.minimum(rim, body.toe)
    brink = (np.abs(rim - body.toe) < BRINK) & (above[..., behind + round(body.toe / CELL) + 3] < -JUMP)
    # Over a crest, as opposed to an edge, the foot would rock.
    after_rim = np.take_along_axis(
        above, np.minimum(behind + (rim / CELL + 3).astype(int), behind + ahead)[..., None], -1
    )
    rocking = (front < body.toe - CELL) & (after_rim[..., 0] > -2 * JUMP)
    back = np.minimum(_run(carried[..., behind::-1]) - CELL / 2, body.heel)

    beyond = np.maximum(np.maximum(along - body.toe, -body.heel - along), 0)
    # Past toe and heel the ground may climb, but only as steeply as it goes on climbing: a ledge is in the way.
    climb = np.clip(np.where(along < 0, above[..., :1], above[..., -1:]) / LOOK, 0, WALKABLE_GRADE)
    clear = above < FLATNESS + climb * beyond * windows(ground)
    toe_room = _run(clear[..., behind:]) - CELL / 2 - body.toe - astray
    hollows = windows(lanes.overhangs[:, span])[..., behind:] & (above[..., behind:] > JUMP)
    tucked = np.minimum(hollows.sum(axis=-1) * CELL, TOE_GAP + astray - NOSING_GAP)
    heel_room = _run(clear[..., behind::-1]) - CELL / 2 - body.heel - max(BEHIND_ASTRAY * astray, CELL)
    heel_room -= SIGMAS * np.maximum(windows(lanes.sigma[:, span])[..., :behind].max(axis=-1) - USUAL_SIGMA, 0)
    shadows = windows(lanes.top[:, span] > top + JUMP)[..., behind::-1]
    shadow_room = _run(~shadows) - CELL / 2 - body.heel
    under = slice(behind - round((body.heel + 0.01) / CELL), behind + round((body.toe + 0.01) / CELL) + 1)
    slope, off = np.arctan(grade), round(OFF_PLACE / CELL)
    shaky = np.maximum(*(np.abs(np.roll(slope, way, axis=1) - slope) for way in (off, -off)))
    lacks = LEAST_FRONT * body.toe - front, LEAST_BACK - back, HEEL_GAP - heel_room
    squeezed = np.maximum(lacks, 0).sum(axis=0)
    allowed = (
        (np.abs(slope) < STEEPEST)
        & (squeezed <= SQUEEZE * (front + back < body.toe + body.heel) + 1e-6)
        & (hollow < HOLLOW)
        & ((hollow < 2 * JUMP) | (np.abs(slope) < STEEPEST_BRIDGE) & (bearing >= LEAST_BEARING - 1e-6))
        & ((hollow < FLATNESS) | (shaky < MOST_TIPPING))
        & ~_on_a_rim(above, along, body)
        & (front + back >= LEAST_SOLE * (body.toe + body.heel))
        & (toe_room + tucked >= TOE_GAP - 1e-6)
        & (above[..., under].min(axis=-1) > -HIGHEST_RISER - 0.02)
        & windows(known)[..., under].all(axis=-1)
    )
    # The heel lifts about the toe, so a tall thing ahead needs room for the shin too, and a toe that
    # hangs over an edge needs room beneath it.
    tall = np.minimum(above[..., under.stop :].max(axis=-1), TALLEST)
    # On a foot that bridges a crest or a valley, toe and heel meet the ground off the sole's plane, and slide.
    ends = np.abs(above[..., [behind - round(body.heel / CELL), behind + round(body.toe / CELL)]])
    cost = (
        (np.maximum(COSTS.room + astray + COSTS.shin_room * tall - toe_room - tucked / 2, 0) / COSTS.toe_room) ** 2
        + (np.maximum(COSTS.room - astray - heel_room, 0) / COSTS.heel_room) ** 2
        + (np.maximum(COSTS.shadow - shadow_room, 0) / COSTS.shadow_room) ** 2
        + ((body.toe - front) / COSTS.toe_overhang) ** 2
        + vaulting(body, front - long * (front < body.toe))
        + COSTS.brink * brink
        + COSTS.squeezed * (squeezed > 1e-6)
        + ((np.minimum(ends, FLATNESS) / COSTS.uneven) ** 2 * (ends < 2 * JUMP)).sum(axis=-1)
        + (np.minimum(np.abs(above[..., behind : behind + core]).max(axis=-1), FLATNESS) / COSTS.uneven) ** 2
        + COSTS.rocking * rocking
        + (shaky / COSTS.shaky) ** 2 * (hollow > FLATNESS)
        + ((body.heel - back) / COSTS.heel_overhang) ** 2
        + (np.maximum(SURE_BACK - back, 0) / COSTS.tipping) ** 2
        + (np.maximum(body.toe - front + above[..., under.stop - 1], 0) / COSTS.dip) ** 2 * (front < body.toe)
    )
    hope = np.where(allowed, cost, np.inf)
    observed = windows(lanes.seen[:, span])[..., under].all(axis=-1)
    holds = Foothold(lanes.x[first : last + 1] + 1j * level, slope, front, back)
    tight = (back < SURE_BACK) | (heel_room < HEEL_GAP + CELL) | (squeezed > 1e-6)
    return Footholds(first, holds, np.where(observed, hope, np.inf), hope, tight)


def _planes(heights: Array, ground: Array, along: Array, body: Body) -> tuple[Array, Array, Array]:
    """For each window of the map about an ankle: the level and grade of the sole, and the cells that it bridges."""
    ankle, sole = int(np.searchsorted(along, -CELL / 2)), (along > -body.heel) & (along < body.toe)
    near = np.abs(heights - heights[..., ankle, None]) < HOLLOW
    bearing = np.where(ground & near & sole, heights, np.nan)
    pairs = supports(bearing.reshape(-1, len(along)), ankle + round(BEARING / CELL)).reshape(*heights.shape[:-1], 2)
    pairs = np.where(pairs < 0, (ankle, ankle + 1), pairs)
    x, z = along[pairs], np.take_along_axis(heights, pairs, -1)
    grade = (z[..., 1] - z[..., 0]) / (x[..., 1] - x[..., 0])
    return z[..., 0] - grade * x[..., 0], grade, (along >= x[..., :1]) & (along <= x[..., 1:])


def _on_a_rim(above: Array, along: Array, body: Body) -> Array:
    """Toe or heel would only just reach on to a ledge. A foot that landed a little off would meet its side."""
    ends = (np.abs(along - body.toe) < RIM + CELL / 2, 1), (np.abs(along + body.heel) < RIM + CELL / 2, -1)
    rises = (np.diff(np.clip(above[..., near][..., ::outward], -2 * JUMP, 0)) for near, outward in ends)
    return np.asarray(np.maximum(*((rise * (rise > WALKABLE_GRADE * CELL)).sum(axis=-1) for rise in rises)) > LIP)


def vaulting(body: Body, front: Values) -> Values:
    """The cost of bearing the weight on a foot of which only `front` is carried ahead of the ankle."""
    return (np.maximum(SURE_FRONT * body.toe - front, 0) / COSTS.vault) ** 2


def _run(flags: Array) -> Array:
    """The length over which the flags hold without a break, from the first."""
    count = flags.argmin(axis=-1)
    return np.asarray(np.where((count == 0) & flags[..., 0], flags.shape[-1], count) * CELL)


def _with_shadows_filled(lanes: Lanes) -> tuple[Array, Array, Array]:
    """Top, ground and known, with each unseen stretch taken for the ground beyond it."""
    count = lanes.top.shape[1]
    following = np.minimum.accumulate(np.where(lanes.seen, np.arange(count), count - 1)[:, ::-1], axis=1)[:, ::-1]
    side = np.arange(2)[:, None]
    known = lanes.seen[side, following]
    return lanes.top[side, following], lanes.ground[side, following], known
