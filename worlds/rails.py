"""Handrails: the line that each follows beside the stairs and slopes that have one."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from worlds.geometry import Segment, Slope, Stairs, World
from worlds.mesh import Array

HEIGHT, ASIDE, PAST = 0.9, 0.45, 0.3  # over the nosings or the slope, from the centre line, and beyond each end
THICKNESS = 0.04


def rails_of(world: World) -> Iterator[Array]:
    """The corners of each one's axis, in the course's frame. Neighbours with a rail on one side share it."""
    for side, y in (("left", ASIDE), ("right", -ASIDE)):
        for run in _railed(world, side):
            line = np.array([point for index, each in enumerate(run) for point in _pitch_line(*each, not index)])
            line = line[np.diff(line.real, append=np.inf) > 0]
            near, far = run[0][1].real - PAST, run[-1][2].real + PAST
            x = np.unique(np.clip([near, *line.real, far], near, far).round(6))
            yield np.column_stack([x, np.full(len(x), y), HEIGHT + np.interp(x, line.real, line.imag)])


def with_railed_flights(world: World, rail: str | None) -> World:
    """With this rail on every row of stairs that has more than one riser."""
    segments = list[Segment]()
    for _, row in groupby(world.segments, type):
        run = list(row)
        flight = sum(getattr(segment, "steps", 0) for segment in run) > 1
        segments += [replace(each, rail=rail) if flight and isinstance(each, Stairs) else each for each in run]
    return replace(world, segments=tuple(segments))


def _railed(world: World, side: str) -> list[list[tuple[Segment, complex, complex]]]:
    """Each row of neighbours that have a rail on that side."""
    rows = groupby(_laid(world), lambda each: getattr(each[0], "rail", None) in (side, "both"))
    return [list(row) for railed, row in rows if railed]


def _laid(world: World) -> Iterator[tuple[Segment, complex, complex]]:
    """Each segment, with the x + iz at which it begins and ends."""
    end = 0j
    for segment in world.segments:
        if isinstance(segment, Stairs):
            way = segment.steps * complex(segment.tread, segment.rise)
        else:
            way = segment.length * complex(
                1, math.tan(math.radians(segment.angle_deg)) if isinstance(segment, Slope) else 0
            )
        yield segment, end, (end := end + way)


def _pitch_line(segment: Segment, start: complex, end: complex, first: bool) -> list[complex]:
    """It joins the nosings, and goes on for a tread at the foot of a flight."""
    if isinstance(segment, Slope) or not (isinstance(segment, Stairs) and segment.rise > 0):
        return [start, end]
    return [start - segment.tread] * first + [start + 1j * segment.rise, end - segment.tread]
