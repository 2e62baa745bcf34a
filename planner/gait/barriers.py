"""What lies ahead that no step can pass, and how to say so."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner.gait.footholds import HIGHEST_RISER, STEEPEST
from planner.kinematics import Array
from planner.lanes import CELL, JUMP, Lanes
from planner.protocol import Stance

# Lengths are metres, unless they are said to be cells.
HIGHEST_OBSTACLE, WIDEST_GAP = 0.28, 0.35  # that the longest step can cross
RANGE = 1.3  # beyond this the map is too rough to give up on
LONGEST_OBSTACLE = 35  # cells
FALLING_AWAY = 0.06  # by which a slope may be lower behind an obstacle than before it
BASE = 4  # cells over which a change of level is measured: a real riser is blurred over a few
MOST_EDGES = 16  # cells at which a lane changes by too much, nearest first, that are looked into
# A rise is a gap's far side if, within so many cells before it, the ground is within this much of its top.
GAP_CELLS, GAP_LEVEL = 40, 0.05
GAP_UNSEEN = 0.1  # or if this much is not seen before it
GAP_DEEP = 0.15  # from which what stands on a gap's far side is measured from its near rim
# A rise is a riser if, of so many cells on top of it, this share is ground and all are level to within this much.
TREAD_CELLS, TREAD_GROUND, TREAD_LEVEL = 29, 0.8, 0.1
SLOPE_CELLS, SLOPE_ERROR = 30, 0.02  # a steep stretch of fewer can be stepped across; radians that the map may add

Found = tuple[float, str, str]  # x, what is there, and the limit that it is past


@dataclass(frozen=True)
class Barrier:
    x: float
    reason: str


def find_barrier(lanes: Lanes, stance: Stance) -> Barrier | None:
    """The nearest feature, in either lane, that was seen to be past a limit."""
    lead = max(foot.sole.real for foot in stance.feet)
    found = [item for side in (0, 1) for item in _in_lane(lanes, side, stance.feet[side].sole.real, lead + RANGE)]
    if not found:
        return None
    x, what, limit = min(found)
    return Barrier(x, f"{what} at {max(x - lead, 0):.1f} m ahead; the limit is {limit}")


def _ends_an_obstacle(top: Array, ground: Array, near: int, edge: int) -> bool:
    """Whether the fall from cell `near`, which is steepest after cell `edge`, only undoes a rise just before it."""
    before = top[max(near - LONGEST_OBSTACLE, 0) : near + 1].min()
    returns = not ground[edge] and top[near + BASE] > before - FALLING_AWAY
    return bool(returns or not ground[max(edge - 2 * BASE, 0) : edge + 1].any() or top[near] - before >= HIGHEST_RISER)


def _in_lane(lanes: Lanes, side: int, x0: float, x1: float) -> list[Found]:
    start = int(lanes.index(x0))
    cells = start + np.flatnonzero(lanes.seen[side, start:])
    if len(cells) <= 2 * BASE:
        return []
    seen = lanes.x[cells], lanes.top[side, cells], lanes.ground[side, cells]
    return [*_edges(*seen, x1), *_holes(*seen, x1, lanes.top[side], cells), *_slopes(*seen, x1)]


def _edges(x: Array, top: Array, ground: Array, until: float) -> Iterator[Found]:
    change = top[BASE:] - top[:-BASE]
    for near in np.flatnonzero((np.abs(change) > HIGHEST_RISER) & (x[:-BASE] < until))[:MOST_EDGES]:
        edge = near + int(np.argmax(np.abs(np.diff(top[near : near + BASE + 1]))))
        yield from (_rise if change[near] > 0 else _fall)(x, top, ground, near, edge)


def _rise(x: Array, top: Array, ground: Array, near: int, edge: int) -> Iterator[Found]:
    behind, after = slice(max(near - GAP_CELLS, 0), near + 1), slice(edge + 1, edge + 1 + TREAD_CELLS)
    if (top[behind] > top[near + BASE] - GAP_LEVEL).any() or x[edge + 1] - x[edge] > GAP_UNSEEN:
        return
    rim = top[behind][ground[behind]].max(initial=-np.inf)
    height = float(top[near : near + 2 * BASE].max() - (rim if rim > top[near] + GAP_DEEP else top[near]))
    level = np.abs(top[after] - top[edge + 1]) < TREAD_LEVEL
    if height > HIGHEST_RISER and ground[after].mean() > TREAD_GROUND and level.sum() == TREAD_CELLS:
        yield x[edge], f"riser of {height:.2f} m", f"{HIGHEST_RISER} m"
    elif height > HIGHEST_OBSTACLE:
        yield x[edge], f"riser or obstacle {height:.2f} m high", f"{HIGHEST_OBSTACLE} m"


def _fall(x: Array, top: Array, ground: Array, near: int, edge: int) -> Iterator[Found]:
    if _ends_an_obstacle(top, ground, near, edge):
        return
    regained = np.flatnonzero(top[edge + 1 :] > top[near] - HIGHEST_RISER)
    if not len(regained):
        yield x[edge], f"drop of {top[near] - top[near + BASE]:.2f} m", f"{HIGHEST_RISER} m"
    elif (width := x[edge + 1 + regained[0]] - x[edge]) > WIDEST_GAP:
        yield x[edge], f"gap {width:.2f} m long", f"{WIDEST_GAP} m"


def _holes(x: Array, top: Array, ground: Array, until: float, whole_lane: Array, cells: Array) -> Iterator[Found]:
    """A hole shows no floor: only sight lines that pass far below its rim."""
    for edge in np.flatnonzero((np.diff(x) > WIDEST_GAP) & (x[:-1] < until) & ground[:-1]):
        if whole_lane[cells[edge] : cells[edge + 1]].min() < min(top[edge], top[edge + 1]) - HIGHEST_RISER:
            yield x[edge], f"gap {x[edge + 1] - x[edge]:.2f} m long", f"{WIDEST_GAP} m"


def _slopes(x: Array, top: Array, ground: Array, until: float) -> Iterator[Found]:
    run, edges = SLOPE_CELLS, np.cumsum((np.abs(np.diff(top, prepend=top[0])) > JUMP) | ~ground)
    smooth = (edges[run:] == edges[:-run]) & (x[run:] - x[:-run] < (run + 1) * CELL) & (x[:-run] < until)
    angle = np.arctan(np.abs(top[run:] - top[:-run]) / (run * CELL)) * smooth
    for first in np.flatnonzero(angle > STEEPEST + SLOPE_ERROR)[:1]:
        worst = angle[first : first + run].max()
        foot = x[first] + run * CELL * (1 - np.tan(angle[first]) / np.tan(worst))
        yield foot, f"slope of {np.degrees(worst):.0f}°", f"{np.degrees(STEEPEST):.0f}°"
