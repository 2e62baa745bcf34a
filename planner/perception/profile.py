"""The map from the side, and the cutting of such a series into straight pieces."""

from dataclasses import dataclass

import numpy as np

from planner.compiled import compiled
from planner.kinematics import Array
from planner.perception.grid import Grid

FEWEST_STRIPS = 6  # that must be seen for a cell of the side view to count
ALIKE_STRIPS = 5  # that share one error, so that the median of all is not as sure as their number
BOW = 0.0022  # metres by which real floors, and the map's own drift, depart from a plane
# In units of χ²: the price of leaving a cell unexplained, of a new piece, and of letting it slope.
SKIP, PIECE, SLOPED = 9.0, 40.0, 12.0
ROUNDING = 1.0  # in the same units: far more than the running sums can put a perfect fit under zero
SHORTEST, SHORTEST_SLOPE = 0.045, 0.14  # metres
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


@compiled("i8[:, ::1](f8[::1], f8[::1], f8[::1], f8)")
def split(x: Array, z: Array, weight: Array, steepest: float) -> Array:
    """The cheapest cover of the cells by level pieces, sloped pieces and outliers: each piece's first and last
    cell, and whether it slopes.
    """
    count = len(x)
    best, start, slopes = np.zeros(count + 1), np.full(count, -1), np.zeros(count, np.int64)
    for last in range(count):
        best[last + 1] = best[last] + SKIP
        w = sx = sz = sxx = sxz = szz = 0.0
        for first in range(last, -1, -1):
            k, a, b = weight[first], x[first], z[first]
            w, sx, sz, sxx, sxz, szz = w + k, sx + k * a, sz + k * b, sxx + k * a * a, sxz + k * a * b, szz + k * b * b
            if x[last] - a < SHORTEST or last - first < FEWEST_CELLS - 1:
                continue
            if best[first] + PIECE > best[last + 1] + ROUNDING:
                continue  # it is dearer than the best, however well it fits
            lean = sxz - sx * sz / w
            grade = lean / (sxx - sx * sx / w)
            if szz - sz * sz / w - grade * lean > best[last + 1]:
                break  # no line fits these cells, and so none fits more of them
            sloped = x[last] - a > SHORTEST_SLOPE and abs(grade) < steepest and grade * lean > SLOPED
            cost = best[first] + PIECE + szz - sz * sz / w - (grade * lean - SLOPED) * sloped
            if cost < best[last + 1]:
                best[last + 1], start[last], slopes[last] = cost, first, sloped
    pieces, found, last = np.zeros((count, 3), np.int64), count, count - 1
    while last >= 0:
        if start[last] >= 0:
            found -= 1
            pieces[found, 0], pieces[found, 1], pieces[found, 2] = start[last], last, slopes[last]
            last = start[last]
        last -= 1
    return pieces[found:].copy()
