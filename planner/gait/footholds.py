"""Where in each lane a foot may rest, and how good each place is."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from planner.body import Body
from planner.gait.costs import USUAL, FootholdCosts
from planner.kinematics import Array, Foothold, Values
from planner.lanes import BEARING, CELL, FLATNESS, HOLLOW, JUMP, LIP, Lanes, supports, toe_overhangs

# Lengths are metres.
STEEPEST, HIGHEST_RISER = np.radians(22), 0.22  # a little over the hardest that the device is meant for
RISER_BLUR = 0.02  # by which the map may make a riser higher than it is
TOE_GAP, HEEL_GAP = 0.035, 0.03  # least room to anything that stands up
SQUEEZE = 0.008  # that the heel may lack of its room, or the sole of its least support, on a tread with no better place
NOSING_GAP = 0.008  # and before a nosing, under which the toe has that room
BEHIND_ERRORS = 2.0  # times the encoders' error that is kept behind the heel: what is there was seen steps ago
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
PAST_RIM = 3  # cells beyond a rim at which its blur has ended
TALLEST = 0.3  # the shin leans no further for anything taller


@dataclass(frozen=True)
class Footholds:
    """One candidate for each lane and cell from `first` on. A cost is infinite where the foot may not rest."""

    first: int
    holds: Foothold
    cost: Array  # on what has been seen
    later_cost: Array  # if the ground that edges hide turns out to continue: for steps after the next
    tight: Array  # there is no room for landing short


def rate_footholds(
    lanes: Lanes,
    body: Body,
    x0: float,
    x1: float,
    foot_error: float = 0.0,
    long: float = 0.0,
    costs: FootholdCosts = USUAL.foothold,
    give: float = 0.0,
) -> Footholds:
    """`foot_error` is how much nearer to anything a foot may stand than the encoders say, and `long` how far beyond its
    place it is expected to land where it may overhang. It keeps `give` more room at either end.
    """
    places = _Places(lanes, body, x0, x1)
    sole, room = _Sole(places), _Room(places, foot_error, give)
    lacks = LEAST_FRONT * body.toe - sole.front, LEAST_BACK - sole.back, HEEL_GAP - room.heel
    lacking = np.maximum(lacks, 0).sum(axis=0)
    squeezed = lacking > 1e-6
    allowed = sole.bears() & (lacking <= SQUEEZE * (sole.front + sole.back < body.toe + body.heel) + 1e-6)
    allowed &= room.toe + room.tucked >= TOE_GAP - 1e-6
    later_cost = np.where(allowed, _cost(places, sole, room, squeezed, long, costs), np.inf)
    holds = Foothold(places.x + 1j * places.level, places.slope, sole.front, sole.back)
    tight = (sole.back < SURE_BACK) | (room.heel < HEEL_GAP + CELL) | squeezed
    observed = places.windows(lanes.seen)[..., places.under].all(axis=-1) & (places.x + body.toe < lanes.searched)
    return Footholds(places.first, holds, np.where(observed, later_cost, np.inf), later_cost, tight)


class _Places:
    """The map as a foot at each place would have it. Arrays are lanes × places, and some × the cells about an ankle."""

    def __init__(self, lanes: Lanes, body: Body, x0: float, x1: float) -> None:
        self.lanes, self.body = lanes, body
        self.ankle, ahead = round((body.heel + LOOK) / CELL), round((body.toe + LOOK) / CELL)
        self.first = max(int(lanes.index(x0)), self.ankle)
        last = min(int(lanes.index(x1)), lanes.top.shape[1] - ahead - 1)
        self._span, self.x = slice(self.first - self.ankle, last + ahead + 1), lanes.x[self.first : last + 1]
        self.along = np.arange(-self.ankle, ahead + 1) * CELL
        self.heel, self.toe = self.ankle - round(body.heel / CELL), self.ankle + round(body.toe / CELL)
        self.under = slice(
            self.ankle - round((body.heel + CELL) / CELL), self.ankle + round((body.toe + CELL) / CELL) + 1
        )
        self.filled, ground, known = with_shadows_filled(lanes)
        top, self.ground, self.known = map(self.windows, (self.filled, ground, known))
        self.level, grade, self.bridged = _planes(top, self.ground, self.along, body)
        self.slope = np.arctan(grade)
        self.above = top - self.level[..., None] - grade[..., None] * self.along  # the sole's plane

    def windows(self, values: Array) -> Array:
        return sliding_window_view(values[:, self._span], len(self.along), axis=1)

    def run_ahead(self, flags: Array) -> Array:
        """How far from the ankle they hold without a break."""
        return np.asarray(_run(flags[..., self.ankle :]) - CELL / 2)

    def run_back(self, flags: Array) -> Array:
        return np.asarray(_run(flags[..., self.ankle :: -1]) - CELL / 2)


class _Sole:
    """How the ground carries the foot at each place."""

    def __init__(self, places: _Places) -> None:
        self._places, body, above = places, places.body, places.above
        carried = ((np.abs(above) < FLATNESS) | places.bridged) & places.ground
        rim, last = places.run_ahead(carried), len(places.along) - 1
        self.front, self.back = np.minimum(rim, body.toe), np.minimum(places.run_back(carried), body.heel)
        self.hollow = (places.bridged * -above).max(axis=-1)
        self.on_brink = (np.abs(rim - body.toe) < BRINK) & (above[..., places.toe + PAST_RIM] < -JUMP)
        # Over a crest, as opposed to an edge, the foot would rock.
        past_rim = np.minimum(places.ankle + (rim / CELL + PAST_RIM).astype(int), last)[..., None]
        self.rocks = toe_overhangs(body, self.front) & (np.take_along_axis(above, past_rim, -1)[..., 0] > -2 * JUMP)
        off, slope = round(OFF_PLACE / CELL), places.slope
        self.tips_by = np.maximum(*(np.abs(np.roll(slope, way, axis=1) - slope) for way in (off, -off)))

    def bears(self) -> Array:
        places, body, above, steepness = self._places, self._places.body, self._places.above, np.abs(self._places.slope)
        bearing = CELL * (np.abs(above) < FLATNESS)[..., (places.along > 0) & (places.along < body.toe)].sum(axis=-1)
        return np.asarray(
            (steepness < STEEPEST)
            & (self.hollow < HOLLOW)
            & ((self.hollow < 2 * JUMP) | (steepness < STEEPEST_BRIDGE) & (bearing >= LEAST_BEARING - 1e-6))
            & ((self.hollow < FLATNESS) | (self.tips_by < MOST_TIPPING))
            & ~_on_a_rim(above, places.along, body)
            & (self.front + self.back >= LEAST_SOLE * (body.toe + body.heel))
            & (above[..., places.under].min(axis=-1) > -HIGHEST_RISER - RISER_BLUR)
            & places.known[..., places.under].all(axis=-1)
        )


class _Room:
    """The metres that are free before the toe and behind the heel at each place."""

    def __init__(self, places: _Places, foot_error: float, give: float) -> None:
        lanes, body, along, above, ankle = places.lanes, places.body, places.along, places.above, places.ankle
        self.foot_error, beyond = foot_error, np.maximum(np.maximum(along - body.toe, -body.heel - along), 0)
        # Past toe and heel the ground may climb, but only as steeply as it goes on climbing: a ledge is in the way.
        climb = np.clip(np.where(along < 0, above[..., :1], above[..., -1:]) / LOOK, 0, WALKABLE_GRADE)
        clear = above < FLATNESS + climb * beyond * places.ground
        self.toe = places.run_ahead(clear) - body.toe - foot_error - give
        nosings = places.windows(lanes.overhangs)[..., ankle:] & (above[..., ankle:] > JUMP)
        self.tucked = np.minimum(nosings.sum(axis=-1) * CELL, TOE_GAP + foot_error - NOSING_GAP)  # more, under a nosing
        self.heel = places.run_back(clear) - body.heel - max(BEHIND_ERRORS * foot_error, CELL) - give
        self.heel -= SIGMAS * np.maximum(places.windows(lanes.sigma)[..., :ankle].max(axis=-1) - USUAL_SIGMA, 0)
        self.to_shadow = places.run_back(~places.windows(lanes.top > places.filled + JUMP)) - body.heel


def _cost(places: _Places, sole: _Sole, room: _Room, squeezed: Array, long: float, costs: FootholdCosts) -> Array:
    body, above, front, back = places.body, places.above, sole.front, sole.back
    # The heel lifts about the toe, so a tall thing ahead needs room for the shin too, and a toe that
    # hangs over an edge needs room beneath it.
    tall = np.minimum(above[..., places.under.stop :].max(axis=-1), TALLEST)
    wanted = costs.room + room.foot_error + costs.shin_room * tall
    # On a foot that bridges a crest or a valley, toe and heel meet the ground off the sole's plane, and slide.
    ends = np.abs(above[..., [places.heel, places.toe]])
    middle = np.abs(above[..., places.ankle : places.ankle + round(LEAST_FRONT * body.toe / CELL) - 1]).max(axis=-1)
    return np.asarray(
        (np.maximum(wanted - room.toe - room.tucked / 2, 0) / costs.toe_room) ** 2
        + (np.maximum(costs.room - room.foot_error - room.heel, 0) / costs.heel_room) ** 2
        + (np.maximum(costs.shadow - room.to_shadow, 0) / costs.shadow_room) ** 2
        + ((body.toe - front) / costs.toe_overhang) ** 2
        + vaulting(body, front - long * (front < body.toe), costs)
        + costs.brink * sole.on_brink
        + costs.squeezed * squeezed
        + ((np.minimum(ends, FLATNESS) / costs.uneven) ** 2 * (ends < 2 * JUMP)).sum(axis=-1)
        + (np.minimum(middle, FLATNESS) / costs.uneven) ** 2
        + costs.rocking * sole.rocks
        + (sole.tips_by / costs.shaky) ** 2 * (sole.hollow > FLATNESS)
        + ((body.heel - back) / costs.heel_overhang) ** 2
        + (np.maximum(SURE_BACK - back, 0) / costs.tipping) ** 2
        + (np.maximum(body.toe - front + above[..., places.under.stop - 1], 0) / costs.dip) ** 2 * (front < body.toe)
    )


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


def vaulting(body: Body, front: Values, costs: FootholdCosts) -> Values:
    """The cost of bearing the weight on a foot of which only `front` is carried ahead of the ankle."""
    return (np.maximum(SURE_FRONT * body.toe - front, 0) / costs.vault) ** 2


def _run(flags: Array) -> Array:
    """The length over which the flags hold without a break, from the first."""
    count = flags.argmin(axis=-1)
    return np.asarray(np.where((count == 0) & flags[..., 0], flags.shape[-1], count) * CELL)


def with_shadows_filled(lanes: Lanes) -> tuple[Array, Array, Array]:
    """Top, ground and known, with each unseen stretch taken for the ground beyond it."""
    count = lanes.top.shape[1]
    following = np.minimum.accumulate(np.where(lanes.seen, np.arange(count), count - 1)[:, ::-1], axis=1)[:, ::-1]
    side = np.arange(2)[:, None]
    known = lanes.seen[side, following]
    return lanes.top[side, following], lanes.ground[side, following], known
