"""Where the wearer, who sees the true ground, can put a crutch's tip."""

from typing import NamedTuple

import numpy as np

from exosim.sim.sections import skyline
from worlds.parts import Parts

Point = tuple[float, float, float]
SPACING, ROOM = 0.015, 2  # metres between the places that are looked at, and how many to each side must be alike
EVEN = 0.004  # metres by which they may depart from a straight line
SEARCHED = 0.3  # metres before and behind the place that is wanted
DEEPEST = 0.45  # under the feet


class Place(NamedTuple):
    point: Point
    normal: Point  # of the ground


def place_near(parts: Parts, x: float, y: float, feet: float, overhead: float) -> Place | None:
    """The nearest along the path that is bare ground, clear of any edge. `feet` is their height."""
    along = x + SPACING * np.arange(-(count := round(SEARCHED / SPACING) + ROOM), count + 1)
    top, ground = skyline(parts, along, y - ROOM * SPACING, y + ROOM * SPACING, overhead)
    tops, grounds = (np.lib.stride_tricks.sliding_window_view(each, 2 * ROOM + 1) for each in (top, ground))
    even = np.abs(tops - np.linspace(tops[:, 0], tops[:, -1], 2 * ROOM + 1, axis=1)).max(axis=1) < EVEN
    usable = along[ROOM:-ROOM][even & grounds.all(axis=1) & (tops[:, ROOM] > feet - DEEPEST)]
    for at in sorted(usable.tolist(), key=lambda at: abs(at - x)):
        here, ahead, left = (
            parts.ground_height(at + dx, y + dy, overhead) for dx, dy in ((0, 0), (SPACING, 0), (0, SPACING))
        )
        if np.isfinite([here, ahead, left]).all() and abs(left - here) < SPACING:
            normal = np.array([here - ahead, here - left, SPACING])
            return Place((at, y, here), tuple((normal / np.linalg.norm(normal)).tolist()))
    return None


def highest_between(parts: Parts, start: Point, end: Point, overhead: float) -> float:
    (near, far), (right, left) = (sorted(pair) for pair in list(zip(start, end, strict=True))[:2])
    return float(skyline(parts, np.arange(near, far + SPACING, SPACING), right, left + SPACING, overhead)[0].max())
