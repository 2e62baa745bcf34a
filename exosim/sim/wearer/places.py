"""Where the wearer, who sees the true world, can put a crutch's tip or take a rail."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from exosim.sim.sections import skyline
from planner.kinematics import Array
from worlds.parts import Parts

Point = tuple[float, float, float]
CRUTCH, ARM = 1.9, 0.85  # leg lengths from a shoulder: to its tip, and to a hand on a rail
SLACK = 0.02, 0.05  # metres of those two which are kept in hand
SPACING, ROOM = 0.015, 2  # metres between the places that are looked at, and how many to each side must be alike
EVEN = 0.004  # metres by which they may depart from a straight line
SEARCHED = 0.45  # metres before and behind the place that is wanted
DEEPEST = 0.45  # metres under the feet, or over them
SLANTED = np.radians(36)  # of a crutch from square to its ground; with more, even a steered push may slip
UP = (0.0, 0.0, 1.0)


class Place(NamedTuple):
    point: Point
    normal: Point  # of the ground
    reach: float  # the furthest that it may be from the shoulder
    rail: bool = False


def place_near(parts: Parts, wanted: Point, shoulders: Sequence[Point], leg: float) -> Place | None:
    """The nearest along the path that is bare ground, clear of any edge, and in reach of each of these shoulders.

    From the first of them the tip must not look as if it would slip.
    """
    (x, y, feet), overhead = wanted, shoulders[0][2]
    along = x + SPACING * np.arange(-(count := round(SEARCHED / SPACING) + ROOM), count + 1)
    top, ground = skyline(parts.without_rails, along, y - ROOM * SPACING, y + ROOM * SPACING, overhead)
    tops, grounds = (np.lib.stride_tricks.sliding_window_view(each, 2 * ROOM + 1) for each in (top, ground))
    even = np.abs(tops - np.linspace(tops[:, 0], tops[:, -1], 2 * ROOM + 1, axis=1)).max(axis=1) < EVEN
    points = np.column_stack([along[ROOM:-ROOM], np.full(len(tops), y), tops[:, ROOM]])
    usable = even & grounds.all(axis=1) & (np.abs(points[:, 2] - feet) < DEEPEST)
    for at in sorted(
        _in_reach(points[usable], shoulders, CRUTCH * leg - SLACK[0])[:, 0].tolist(), key=lambda at: abs(at - x)
    ):
        here, ahead, left = (
            parts.ground_height(at + dx, y + dy, overhead) for dx, dy in ((0, 0), (SPACING, 0), (0, SPACING))
        )
        if np.isfinite([here, ahead, left]).all() and abs(left - here) < SPACING:
            normal = np.array([here - ahead, here - left, SPACING])
            normal, line = normal / np.linalg.norm(normal), np.subtract(shoulders[0], (at, y, here))
            if normal @ line > np.cos(SLANTED) * np.linalg.norm(line):
                return Place((at, y, here), tuple(normal.tolist()), CRUTCH * leg)
    return None


def grip_near(
    parts: Parts, wanted: Point, shoulders: Sequence[Point], leg: float, past: float = -np.inf
) -> Place | None:
    """The same on a rail, on that side of the wearer, that runs on `past` this x."""
    along, found = wanted[0] + np.arange(-SEARCHED, SEARCHED, SPACING), list[list[float]]()
    for rail in (rail for rail in parts.rails if rail[-1, 0] > past):
        x = along[(along > rail[0, 0]) & (along < rail[-1, 0])]
        points = np.column_stack([np.interp(x, rail[:, 0], axis) for axis in rail.T])
        found += _in_reach(
            points[np.abs(points[:, 1] - wanted[1]) < SEARCHED], shoulders, ARM * leg - SLACK[1]
        ).tolist()
    found.sort(key=lambda at: abs(at[0] - wanted[0]))
    return next((Place((x, y, z), UP, ARM * leg, True) for x, y, z in found), None)


def highest_between(parts: Parts, start: Point, end: Point, overhead: float) -> float:
    (near, far), (right, left) = (sorted(pair) for pair in list(zip(start, end, strict=True))[:2])
    along = np.arange(near, far + SPACING, SPACING)
    return float(skyline(parts.without_rails, along, right, left + SPACING, overhead)[0].max())


def _in_reach(points: Array, shoulders: Sequence[Point], reach: float) -> Array:
    return np.asarray(points[(np.linalg.norm(points[:, None] - shoulders, axis=2) < reach).all(axis=1)])
