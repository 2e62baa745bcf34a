"""How the ground lies across the path: how it leans, and how its edges are skewed.

With both taken out, every strip of the map shows the same side view, and the ground can be fitted as one.
"""

import copy
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from planner.compiled import compiled
from planner.kinematics import Array
from planner.lanes import CELL
from planner.perception.grid import STRIP, Grid, Y
from planner.perception.profile import medians, pieces_of
from planner.perception.settings import MapSettings

BASE = 3  # strips over which the first guess of a lean is taken: so few that the side of an obstacle spoils few
FEWEST_STRIPS, LEAST_AGREEING = 14, 0.85  # that a line across the path must rest on, and their share of those seen
ON_LINE, ON_LINE_SIGMAS = 0.004, 2.5  # metres, and standard errors more
STEEPEST_LEAN = 0.45  # a grade; what is steeper across the path is the face of a skewed riser
LEAST_DOUBT = 0.004  # of one cell's lean, as a grade
SKEWS = np.tan(np.radians(np.arange(-32, 33, 2.0)))  # that are tried
SHIFTS = np.rint(np.outer(SKEWS, Y) / CELL).astype(np.int64)  # cells, for each of those and each strip
ROW = 32  # the strips, rounded up to whole vectors of the processor
CLASH = 0.02  # metres; a cell that is further from the side view counts no more


@dataclass(frozen=True)
class Orientation:
    """A grade for each cell."""

    camber: Array  # to the left
    sure: Array  # the same, but 0 where it is so slight that an error of the roll or the image's warp explains it
    skew: Array  # how much further ahead an edge lies for each metre to the left

    @property
    def lean(self) -> Array:
        """Cells × strips: the height that the camber adds."""
        return np.outer(self.camber, Y)

    def along(self, x: Array) -> Array:
        """Cells × strips: where on the centre line the ground is the same."""
        return np.asarray(x[:, None] - np.outer(self.skew, Y))

    def squared(self, grid: Grid) -> Grid:
        """The map as it would be if the ground were level across and met head-on."""
        shifts = np.rint(np.outer(self.skew, Y) / CELL).astype(int)
        cells = np.clip(np.arange(len(shifts))[:, None] + shifts, 0, len(shifts) - 1)
        square = copy.copy(grid)
        layers = grid.height - self.lean, grid.precision, grid.surface
        square.height, square.precision, square.surface = (np.take_along_axis(layer, cells, 0) for layer in layers)
        return square


def find_orientation(grid: Grid, scatter: float, settings: MapSettings) -> Orientation:
    """`scatter` turns the grid's own standard errors into real ones."""
    camber, sure = _camber(grid, scatter, settings)
    level, known = grid.height - np.outer(camber, Y), grid.precision > 0
    clashes = _clashes(np.where(known, level, np.nan), medians(level, known), SHIFTS)
    for _ in range(2):
        clashes = uniform_filter1d(clashes, round(settings.skew_reach / CELL), axis=1)
    clashes = uniform_filter1d(clashes, 3, axis=0, mode="nearest") + settings.skew_price * np.abs(SKEWS)[:, None]
    return Orientation(camber, sure, SKEWS[clashes.argmin(axis=0)])


def _camber(grid: Grid, scatter: float, settings: MapSettings) -> Array:
    """As found, and where it is sure. It is constant along each stretch, which ends halfway to the next."""
    sigma = scatter / np.sqrt(np.maximum(grid.precision, 1e-9))
    grades, doubts = _lines(np.where(grid.seen, grid.height, np.nan), sigma)
    known, x = np.isfinite(grades), grid.x
    along, found, weights = x[known], np.array([grades, doubts])[:, known], np.hypot(doubts[known], LEAST_DOUBT) ** -2
    stretches = [
        (along[first], along[last], *np.average(found[:, first : last + 1], 1, weights[first : last + 1]))
        for first, last, _ in pieces_of(along, grades[known], weights, 0.0)
        if along[last] - along[first] > settings.shortest_lean
    ]
    if not stretches:
        return np.zeros((2, len(x)))
    starts, ends, leans, doubts = np.array(stretches).T
    sure = leans * (np.abs(leans) > np.hypot(settings.least_camber, doubts))
    return np.ascontiguousarray(np.array([leans, sure])[:, np.searchsorted((ends[:-1] + starts[1:]) / 2, x)])


@compiled("f8(f8[::1], i8)")
def _median(values: Array, count: int) -> float:
    """Of the first few values. Counting how many lie under each is quicker than sorting so few."""
    values[count:], lower, upper = np.inf, -np.inf, -np.inf
    for i in range(count):
        under = 0
        for j in range(ROW):
            under += values[j] < values[i]
        lower = max(lower, values[i] if under <= (count - 1) // 2 else -np.inf)
        upper = max(upper, values[i] if under <= count // 2 else -np.inf)
    return (lower + upper) / 2


@compiled("f8[:, ::1](f8[:, ::1], f8[:, ::1])")
def _lines(height: Array, sigma: Array) -> Array:
    """For each cell: the grade of the straight line that nearly all its strips lie on, and its doubt; or NaN."""
    found, (y, z, errors, steps, off) = np.full((2, len(height)), np.nan), [np.empty(ROW) for _ in range(5)]
    for cell in range(len(height)):
        row, seen, stepped = height[cell], 0, 0
        for strip in range(len(row)):
            if not np.isnan(row[strip]):
                y[seen], z[seen], errors[seen], seen = Y[strip], row[strip], sigma[cell, strip], seen + 1
                if strip >= BASE and not np.isnan(row[strip - BASE]):
                    steps[stepped], stepped = row[strip - BASE] - row[strip], stepped + 1
        if seen < FEWEST_STRIPS or not stepped:
            continue
        grade, error = _median(steps, stepped) / (BASE * STRIP), _median(errors, seen)
        for _ in range(3):
            for i in range(seen):
                off[i] = z[i] - grade * y[i]
            middle, near, sy, sz, syy, syz = _median(off, seen), 0, 0.0, 0.0, 0.0, 0.0
            for i in range(seen):
                if abs(off[i] - middle) <= ON_LINE + ON_LINE_SIGMAS * error:
                    near, sy, sz, syy, syz = near + 1, sy + y[i], sz + z[i], syy + y[i] * y[i], syz + y[i] * z[i]
            spread = syy - sy * sy / near
            grade = (syz - sy * sz / near) / spread
        if near / seen >= LEAST_AGREEING and abs(grade) < STEEPEST_LEAN:
            found[0, cell], found[1, cell] = grade, BASE * error / np.sqrt(spread)  # so many strips share one error
    return found


@compiled("f8[:, ::1](f8[:, ::1], f8[::1], i8[:, ::1])")
def _clashes(height: Array, side: Array, shifts: Array) -> Array:
    """Skews × cells: how far the strips, each shifted along the path, are from the side view in all."""
    clashes, reach = np.zeros((len(shifts), len(side))), np.abs(shifts).max()
    padded = np.empty(len(side) + 2 * reach)
    for strip in range(height.shape[1]):
        for cell in range(len(padded)):
            padded[cell] = height[min(max(cell - reach, 0), len(side) - 1), strip]
        square = padded[reach : reach + len(side)] - side
        for skew in range(len(shifts)):
            total, shifted = clashes[skew], padded[reach + shifts[skew, strip] :]
            for cell in range(len(side)):
                apart = shifted[cell] - side[cell]
                clash = min(abs(square[cell] if np.isnan(apart) else apart), CLASH)
                total[cell] += 0.0 if np.isnan(square[cell]) else clash
    return clashes
