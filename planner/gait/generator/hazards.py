"""A lane as a swinging foot meets it: a floor to follow, and hazards to keep clear of."""

from itertools import pairwise

import numpy as np

from planner.kinematics import Array
from planner.lanes import CELL, FLATNESS, LIP

FLOOR_GRADE = 0.47  # tan 25°: ground steeper than this is an edge to be cleared, not floor to be followed
EDGE_REACH = 0.3  # metres of the higher ground beside an edge that a passing foot could meet
SMEAR = 3  # cells over which one edge may be spread


def floor_under(x: Array, top: Array) -> Array:
    """The highest profile under `top` that is nowhere steeper than FLOOR_GRADE."""
    climb = FLOOR_GRADE * x
    forward = np.minimum.accumulate(top - climb) + climb
    return np.asarray(np.minimum(forward, np.minimum.accumulate((top + climb)[::-1])[::-1] - climb))


def hazards_on(x: Array, top: Array, ground: Array) -> list[Array]:
    """The top corners of each thing that stands on the ground, and of each tread near its edges."""
    cells = np.arange(len(x))
    following = np.minimum.accumulate(np.where(ground, cells, len(x))[::-1])[::-1]
    before = np.maximum.accumulate(cells * ground)
    terrain = np.minimum(top, top[np.where(following < len(x), following, before)])
    things = np.flatnonzero(np.diff(top > terrain + FLATNESS, prepend=False, append=False)).reshape(-1, 2)
    return [_corners(x[i:j], top[i:j]) for i, j in [*things, *_near_edges(terrain)]]


def overhangs_on(x: Array, top: Array, roof: Array, hollow: Array) -> list[Array]:
    """The corners of each nosing, above and beneath."""
    runs = np.flatnonzero(np.diff(hollow, prepend=False, append=False)).reshape(-1, 2)
    return [np.concatenate([_corners(x[i:j], side[i:j]) for side in (top, roof)]) for i, j in runs]


def _corners(x: Array, top: Array) -> Array:
    points = x + 1j * top
    return np.concatenate([points[:1] - CELL / 2, points, points[-1:] + CELL / 2])


def _near_edges(top: Array) -> list[tuple[int, int]]:
    """The first and last cells of each stretch that stands above a neighbour."""
    change = np.diff(top)
    edges = np.flatnonzero(np.abs(change) > LIP)
    # An edge may be smeared over a few cells. Count them with the higher side.
    cuts = []
    for group in np.split(edges, np.flatnonzero((np.diff(edges) > SMEAR) | (np.diff(np.sign(change[edges])) != 0)) + 1):
        if len(group):
            cuts.append((int(group[0]) + 1, 1) if change[group[0]] > 0 else (int(group[-1]) + 1, -1))
    found = []
    for (a, before), (b, after) in pairwise([(0, 0), *cuts, (len(top), 0)]):
        reach = round(EDGE_REACH / CELL)
        stretches = {(a, min(b, a + reach))} if before > 0 else set()
        stretches |= {(max(a, b - reach), b)} if after < 0 else set()
        found += sorted(stretches)
    return found
