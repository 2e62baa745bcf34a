"""The family `anything`: short courses with every kind of segment and obstacle, in any order and place.

One rule makes each of them passable. What cannot be stood on comes in stretches that one stride crosses, with room
for a whole foot before and after each. Only a flight's own treads are shorter.
"""

import math
from dataclasses import dataclass, replace

from worlds.draft import LANE, Draft
from worlds.geometry import Bar, Box, Cylinder, Flat, Gap, Obstacle, Slope, Stairs

SHORTEST, LONGEST = 2.0, 4.0  # of a course
FOOT_ROOM = 0.45  # the longest foot that is drawn, with 7 cm to spare at each end
CLEAR_START = 0.6  # that the wearer stands on, and takes the first step on to
STRIDE = 0.25  # for a full leg: the length and the height of what one stride crosses
PATH = 0.2  # to each side, within which a thing is in the way
TRIES = 12  # at placing a thing, after which the course goes without it


@dataclass(frozen=True)
class _Hurdle:
    """A stretch of the path that cannot be stood on, with the change of height in it."""

    near: float
    far: float
    height: float
    full: bool = False  # nothing more may be crossed in the same stride


def lay_anything(draft: Draft) -> None:
    """Flights, ramps and gaps with landings between them; then up to four things, wherever the rule lets them lie."""
    length = draft.between(SHORTEST, LONGEST)
    draft.add(Flat(draft.between(CLEAR_START, 1.0)))
    hurdles: list[_Hurdle] = []
    while (room := length - draft.x - FOOT_ROOM) > FOOT_ROOM:
        (_flight, _flight, _ramp, _ramp, _gap, _pavement)[draft.index(6)](draft, room, hurdles)
        draft.add(Flat(min(draft.graded(1.0, FOOT_ROOM), round(length - draft.x, 3))))
    if (rest := round(length - draft.x, 3)) > 0:
        draft.add(Flat(rest))
    edges = [hurdle.far for hurdle in hurdles]
    for _ in range(1 + draft.index(1 + round(3 * draft.difficulty))):
        _place(draft, _thing(draft), edges, hurdles)


def _flight(draft: Draft, room: float, hurdles: list[_Hurdle]) -> None:
    """One to four risers, which may differ by 3 cm. The landing is the last one's tread."""
    sign, tread, highest = draft.sign(), draft.graded(0.40, 0.28), 0.20 * draft.scale
    uneven, style = draft.graded(0.0, 0.03), draft.index(4)
    lowest = draft.graded(0.05, highest - uneven)
    nosing = draft.between(0.01, 0.03) * (style == 0)
    for _ in range(min(1 + draft.index(4), int(room / tread))):
        rise = draft.between(lowest, lowest + uneven)
        hurdles.append(_Hurdle(draft.x, draft.x, rise))
        draft.add(Stairs(1, sign * rise, tread, nosing, open=style == 1 and rise >= 0.10))


def _ramp(draft: Draft, room: float, hurdles: list[_Hurdle]) -> None:
    draft.add(Slope(min(draft.between(0.6, 1.6), round(room, 3)), draft.sign() * draft.graded(2.0, 20.0)))


def _gap(draft: Draft, room: float, hurdles: list[_Hurdle]) -> None:
    length = draft.graded(0.05, 0.20 * draft.scale)
    hurdles.append(_Hurdle(draft.x, draft.x + length, 0.0))
    draft.add(Gap(length))


def _pavement(draft: Draft, room: float, hurdles: list[_Hurdle]) -> None:
    """It leans to one side, so it begins and ends with a ledge, of up to 1 cm where the feet go."""
    draft.add(Flat(min(draft.between(0.6, 1.2), round(room, 3)), draft.sign() * draft.graded(0.0, 3.0)))


def _thing(draft: Draft) -> Obstacle:
    """At x = 0. What may not be trodden on is at least 1 cm wide and 3 cm high, or 3 cm wide and 2 cm high."""
    kind, scale = draft.index(8), draft.scale
    y, across = draft.sign() * draft.between(LANE - 0.05, LANE + 0.05), draft.between(0.5, 1.2)
    askew = draft.sign() * draft.graded(0.0, 15.0)
    if kind == 0:  # a peg
        return Cylinder(0.0, y, draft.graded(0.03, 0.01), draft.between(0.03, 0.20 * scale))
    if kind == 1:  # a can
        return Cylinder(0.0, y, draft.graded(0.03, 0.15 * scale), draft.graded(0.03, 0.20 * scale))
    if kind == 2:  # a low block
        return Box(0.0, y, draft.between(0.03, 0.08), draft.graded(0.15, 0.03), draft.graded(0.05, 0.02))
    if kind == 3:  # a box in one lane
        sizes = draft.graded(0.03, 0.18 * scale), draft.between(0.05, 0.2), draft.graded(0.03, 0.20 * scale)
        return Box(0.0, y, *sizes, yaw_deg=3 * askew)
    if kind == 4:  # and one across both
        return Box(0.0, 0.0, draft.graded(0.03, 0.20 * scale), across, draft.graded(0.02, 0.15 * scale))
    if kind == 5:  # a cable or a pipe
        return Bar(0.0, 0.0, draft.between(0.02, 0.06), across, yaw_deg=askew)
    if kind == 6:  # a threshold
        return Box(0.0, 0.0, draft.between(0.04, 0.15), 1.2, draft.graded(0.005, 0.02), walkable=True)
    return Box(0.0, 0.0, draft.between(0.01, 0.03), across, draft.between(0.03, 0.12 * scale))  # a board on its edge


def _place(draft: Draft, thing: Obstacle, edges: list[float], hurdles: list[_Hurdle]) -> None:
    """One time in three it is tried just past an edge: in the same stride, or one foot further on."""
    turn = math.radians(thing.yaw_deg)
    reach = (thing.length * math.cos(turn) + min(thing.width, 2 * PATH) * abs(math.sin(turn))) / 2
    for _ in range(TRIES):
        near = draft.between(CLEAR_START, draft.x - FOOT_ROOM - 2 * reach)
        if edges and draft.index(3) == 0:
            near = edges[draft.index(len(edges))] + draft.between(0.0, 0.15) + FOOT_ROOM * draft.index(2)
        own = _Hurdle(near, near + 2 * reach, thing.height)
        if own.far < draft.x - FOOT_ROOM and _admit(own, hurdles, STRIDE * draft.scale):
            draft.obstacles.append(replace(thing, x=round(near + reach - thing.length / 2, 3)))
            return


def _admit(new: _Hurdle, hurdles: list[_Hurdle], stride: float) -> bool:
    """Add it, if it has room on both sides, alone or with one neighbour that the same stride crosses."""
    close = [old for old in hurdles if old.near - FOOT_ROOM < new.far and new.near < old.far + FOOT_ROOM]
    if len(close) > 1 or any(old.full or (old.near < new.far and new.near < old.far) for old in close):
        return False
    both = [new, *close]
    near, far, height = min(h.near for h in both), max(h.far for h in both), sum(h.height for h in both)
    crowded = any(old not in close and old.near - FOOT_ROOM < far and near < old.far + FOOT_ROOM for old in hurdles)
    if crowded or far - near > stride or height > stride:
        return False
    hurdles[:] = [*(old for old in hurdles if old not in close), _Hurdle(near, far, height, full=bool(close))]
    return True
