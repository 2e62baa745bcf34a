"""Every part of the body against the map, at every sample."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.ndimage import maximum_filter1d

from planner.compiled import compiled
from planner.gait.check.contact import Contact
from planner.gait.check.footing import mm
from planner.gait.check.loads import Loads
from planner.gait.check.margins import Margins, margins_for
from planner.gait.check.playback import Motion
from planner.gait.check.tolerances import Tolerances
from planner.kinematics import Array, Foothold, foot_outline, turn
from planner.lanes import CELL

SPACING = 0.02  # between the points that stand for a part; less than a cell and the margins to either side
TRUNK_FRONT = 0.15  # metres ahead of the hips


@dataclass(frozen=True)
class Touch:
    sample: int
    point: int
    cell: int
    short: float  # metres of room that are missing


def check_clearance(motion: Motion, loads: Loads, tolerances: Tolerances) -> str | None:
    lanes, rearmost = motion.lanes, motion.ankles[:, 0].real.min() - motion.body.heel
    for side in (motion.swing, motion.support):
        labels, parts = zip(*_parts(motion, side), strict=True)
        points, names = np.hstack(parts), np.repeat(labels, [part.shape[1] for part in parts])
        leg = side.name.lower()
        if (behind := rearmost - points.real).max() > tolerances.reach_back:
            sample, point = divmod(int(behind.argmax()), behind.shape[1])
            where = f"{mm(behind.max())} behind the wearer {motion.when(motion.times[sample])}"
            return f"the {leg} {names[point]} would reach {where}, and the camera does not look there"
        margins, overhangs = margins_for(side, points, motion, loads, tolerances), lanes.overhangs[side]
        anywhere = np.full(len(overhangs), -np.inf)
        touch = _first_touch(replace(motion, lanes=lanes.beneath()), side, points, margins, anywhere, tolerances)
        if not touch and lanes.roof is not None and overhangs.any():
            touch = _first_touch(
                motion, side, points, margins, np.where(overhangs, lanes.roof[side], np.inf), tolerances
            )
        if touch:
            what = "come too close to the ground or an edge"
            if not lanes.seen[side, touch.cell]:
                what = "pass through space that has not been seen"
            where = f"{lanes.x[touch.cell] - motion.stance.hip.real:z.2f} m ahead"
            when = motion.when(motion.times[touch.sample])
            return f"the {leg} {names[touch.point]} would {what} {where}, {when}; it lacks {mm(touch.short)} of room"
    return None


def _parts(motion: Motion, side: int) -> Iterator[tuple[str, Array]]:
    """Each part's name, and its outline as samples × points."""
    body, ankle, hip = motion.body, motion.ankles[side, :, None], motion.hip[:, None]
    foot, shin, thigh = (turn(angles[side])[:, None] for angles in (motion.pitches, motion.shins, motion.thighs))
    heel, toe, cap, instep, collar = foot_outline(body)
    yield "toe", ankle + foot * np.array([toe, cap])
    yield "heel", ankle + foot * _line(heel, collar)
    yield "sole", ankle + foot * _line(heel, toe)[1:-1]
    yield "instep", ankle + foot * _line(cap, instep)[1:]
    for edge in (body.shin_radius, -body.shin_radius):
        yield "shin", ankle + shin * _line(edge, edge + 1j * body.shin)
    for edge in (body.thigh_radius, -body.thigh_radius):
        yield "thigh", hip + thigh * _line(edge, edge - 1j * body.thigh)[::-2]
    yield "hip", hip + TRUNK_FRONT


@lru_cache(maxsize=64)
def _line(start: complex, end: complex) -> Array:
    return np.asarray(np.linspace(start, end, int(np.ceil(abs(end - start) / SPACING)) + 1, dtype=complex))


def _first_touch(
    motion: Motion, side: int, points: Array, margins: Margins, roof: Array, tolerances: Tolerances
) -> Touch | None:
    """The first point whose margins, as half an ellipse, reach into a cell of the map or its error.
    Each cell is solid from its `roof` up.

    A foot cannot keep its distance from the ground that it stands on, leaves or lands on. Towards that ground
    alone the margins shrink, down to a little below the surface.
    """
    lanes = motion.lanes
    error = tolerances.sigmas * np.where(lanes.seen[side], np.minimum(lanes.sigma[side], tolerances.most_sigma), 0)
    cells = lanes.index(points.real)
    span = slice(cells.min(), cells.max() + 1)
    reach = int((max(margins.ahead.max(), margins.behind.max()) + error[span].max()) / CELL) + 1
    highest = maximum_filter1d(lanes.top[side] + error, 2 * reach + 1)
    kept, room = np.where(lanes.seen[side], 1, tolerances.unseen_share), np.empty((4, *points.shape))
    room[0], room[1], room[2], room[3] = margins.ahead, margins.behind, margins.below, margins.dive
    holds, own, gained = zip(*_own_ground(motion, side, margins, tolerances), strict=True)
    planes = np.array([(hold.sole.real, hold.sole.imag, np.tan(hold.slope)) for hold in holds])
    lane = np.array([lanes.x, lanes.top[side], roof, error, kept, highest])
    touches = _touches(points, cells, room, lane, reach, planes, np.array(own), np.array(gained))
    if not len(touches):
        return None
    first = touches[touches[:, 0] == touches[0, 0]]
    sample, point, cell, _ = first[first[:, 3].argmax()]
    same = (touches[:, 1] == point) & (touches[:, 2] == cell)
    return Touch(int(sample), int(point), int(cell), float(touches[same, 3].max()))


@compiled("f8[:, ::1](c16[:, :], i8[:, :], f8[:, :, ::1], f8[:, ::1], i8, f8[:, ::1], b1[:, ::1], f8[:, ::1])")
def _touches(
    points: Array, cells: Array, margins: Array, lane: Array, reach: int, planes: Array, own: Array, gained: Array
) -> Array:
    """Sample, point, cell and the missing room of every touch, in the order of the samples."""
    x, tops, roof, error, kept, highest = lane[0], lane[1], lane[2], lane[3], lane[4], lane[5]
    found = [0.0][:0]  # which tells Numba the type
    for sample in range(points.shape[0]):
        for point in range(points.shape[1]):
            spot, middle = points[sample, point], cells[sample, point]
            down, dive = margins[2, sample, point], margins[3, sample, point]
            if spot.imag - down - dive >= highest[middle]:
                continue
            for cell in range(max(middle - reach, 0), min(middle + reach + 1, len(x))):
                apart, top = x[cell] - spot.real, tops[cell]
                along = margins[0 if apart > 0 else 1, sample, point] * kept[cell] + error[cell]
                needed = below = (down + dive * (apart > 0)) * kept[cell] + error[cell]
                sideways = max(abs(apart) - CELL / 2, 0.0)
                if sideways > along + 1e-6 or spot.imag - below > top:  # clear of it even with the whole margins
                    continue
                for hold in range(len(planes)):
                    # Of that ground only the edges need room to the side: a slope is no nearer than it is below.
                    if own[hold, cell]:
                        plane = planes[hold, 1] + planes[hold, 2] * (spot.real - planes[hold, 0])
                        top, needed = min(top, max(plane, tops[middle])), min(needed, gained[hold, sample])
                under = top + needed - spot.imag
                over = max(below - under, 0.0)
                along = along * min(max(needed / below, 0.0), 1.0) + 1e-6
                if (sideways / along) ** 2 + (max(over, roof[cell] - spot.imag) / below) ** 2 < 1:
                    short = along - sideways if sideways / along > over / below else under
                    found += [float(sample), float(point), float(cell), short]
    return np.array(found).reshape(-1, 4)


def _own_ground(
    motion: Motion, side: int, margins: Margins, tolerances: Tolerances
) -> Iterator[tuple[Foothold, Array, Array]]:
    """For each foothold of this foot: its cells, and at each sample the most room that is asked over them."""
    if side == motion.support:
        room = np.full(len(motion.times), -2 * tolerances.landed)
        yield motion.footing, _cells_of(motion, side, motion.footing, tolerances), room
        return
    for hold, room in (
        (motion.stance.feet[side], _room_gained(motion.leaving, tolerances)),
        (motion.landing, _room_gained(motion.arriving, tolerances)[::-1] + margins.late),
    ):
        yield hold, _cells_of(motion, side, hold, tolerances), room


def _cells_of(motion: Motion, side: int, hold: Foothold, tolerances: Tolerances) -> Array:
    """Past its ends, the ground may climb as a walkable slope does, but not by a step."""
    lanes = motion.lanes
    beyond = np.maximum(np.maximum(lanes.x - hold.sole.real - hold.front, hold.sole.real - hold.back - lanes.x), 0)
    above = hold.height_of(lanes.x + 1j * lanes.top[side])
    ledges = np.cumsum(np.abs(np.diff(lanes.top[side], prepend=0)) > tolerances.ledge)
    sole = np.clip(lanes.x, hold.sole.real - hold.back + CELL, hold.sole.real + hold.front - CELL)
    sloping = lanes.ground[side] & (ledges == ledges[lanes.index(sole)])
    return np.asarray(
        (above < tolerances.own_height + tolerances.own_grade * beyond * sloping) & (beyond < tolerances.own_reach)
    )


def _room_gained(contact: Contact, tolerances: Tolerances) -> Array:
    """Once a foot is off the ground it must go on rising as it moves, and never give up most of what it has gained."""
    airborne = np.arange(len(contact.travel)) >= contact.count
    rising = tolerances.climb * np.maximum(contact.travel - tolerances.free_travel, 0)
    kept = tolerances.kept * np.maximum.accumulate(contact.lifted * airborne)
    # A flat foot that grazes the ground only scuffs. One on its tip jams.
    on_tip = airborne & contact.on_toe & (contact.steepness > tolerances.strut) & (kept > tolerances.landed / 2)
    return np.asarray(np.maximum(rising, kept) - tolerances.landed * np.where(on_tip, 0.5, 1))
