"""Cutting a side view into straight pieces, for one frame's scene and for the map alike."""

import numpy as np

from planner.compiled import compiled
from planner.kinematics import Array

ROUNDING = 1.0  # in units of χ²: far more than the running sums can put a perfect fit under zero
SHORTEST, SHORTEST_SLOPE = 0.045, 0.14  # metres of a piece; over less than the second, noise alone gives a slope


@compiled("i8[:, ::1](f8[::1], f8[::1], f8[::1], f8, UniTuple(f8, 3), i8)")
def split(x: Array, z: Array, weight: Array, steepest: float, prices: tuple[float, float, float], fewest: int) -> Array:
    """The cheapest cover of the cells by level pieces, sloped pieces and outliers: each piece's first and last
    cell, and whether it slopes. A piece has at least the `fewest` cells.

    The `prices`, in units of χ², are of leaving a cell unexplained, of a new piece, and of letting it slope.
    """
    count, (skip, piece, sloping) = len(x), prices
    best, start, slopes = np.zeros(count + 1), np.full(count, -1), np.zeros(count, np.int64)
    for last in range(count):
        best[last + 1] = best[last] + skip
        w = sx = sz = sxx = sxz = szz = 0.0
        for first in range(last, -1, -1):
            k, a, b = weight[first], x[first], z[first]
            w, sx, sz, sxx, sxz, szz = w + k, sx + k * a, sz + k * b, sxx + k * a * a, sxz + k * a * b, szz + k * b * b
            if x[last] - a < SHORTEST or last - first < fewest - 1:
                continue
            if best[first] + piece > best[last + 1] + ROUNDING:
                continue  # it is dearer than the best, however well it fits
            lean = sxz - sx * sz / w
            grade = lean / (sxx - sx * sx / w)
            if szz - sz * sz / w - grade * lean > best[last + 1]:
                break  # no line fits these cells, and so none fits more of them
            sloped = x[last] - a > SHORTEST_SLOPE and abs(grade) < steepest and grade * lean > sloping
            cost = best[first] + piece + szz - sz * sz / w - (grade * lean - sloping) * sloped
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
