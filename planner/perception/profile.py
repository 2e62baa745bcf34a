"""The map from the side."""

from dataclasses import dataclass

import numpy as np

from planner.kinematics import Array
from planner.perception.grid import Grid
from planner.scene.segments import split

FEWEST_STRIPS = 6  # that must be seen for a cell of the side view to count
ALIKE_STRIPS = 5  # that share one error, so that the median of all is not as sure as their number
BOW = 0.0022  # metres by which real floors, and the map's own drift, depart from a plane
SKIP, PIECE, SLOPED = 9.0, 40.0, 12.0  # the prices that `split` takes
FEWEST_CELLS = 4  # in a piece


@dataclass(frozen=True)
class Profile:
    """The map from the side: the median across the path."""

    x: Array
    top: Array  # of the cells that were seen; NaN with too few
    sigma: Array
    bound: Array  # of all that have a height, lines of sight included


def side_view(grid: Grid, scatter: float) -> Profile:
    """`scatter` turns the grid's own standard errors into real ones."""
    seen = grid.seen
    counts = seen.sum(axis=1)
    precision = (grid.precision * seen).sum(axis=1) / ALIKE_STRIPS
    sigma = np.hypot(BOW, scatter / np.sqrt(np.maximum(precision, 1e-9)))
    top = np.where(counts >= FEWEST_STRIPS, medians(grid.height, seen), np.nan)
    return Profile(grid.x, top, sigma, medians(grid.height, grid.precision > 0))


def medians(values: Array, valid: Array) -> Array:
    """Of each row's valid values; NaN where there is none."""
    ordered, counts = np.sort(np.where(valid, values, np.nan), axis=1), valid.sum(axis=1)
    rows = np.arange(len(values))
    return np.asarray((ordered[rows, np.maximum(counts - 1, 0) // 2] + ordered[rows, counts // 2]) / 2)


def pieces_of(x: Array, z: Array, weight: Array, steepest: float) -> Array:
    """`split`, at the prices that suit a map."""
    return split(x, z, weight, steepest, (SKIP, PIECE, SLOPED), FEWEST_CELLS)
