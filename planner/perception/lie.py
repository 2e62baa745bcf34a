"""How the ground lies across the path: how it leans, and how its edges are skewed.

With both taken out, every strip of the map shows the same side view, and the ground can be fitted as one.
"""

import copy
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from planner.compiled import compiled
from planner.kinematics import Array
from planner.perception.grid import STRIP, Grid, Y
from planner.perception.lanes import CELL
from planner.perception.profile import medians, split
from planner.perception.settings import MapSettings

BASE = 3  # strips over which the first guess of a lean is taken: so few that the side of an obstacle spoils few
FEWEST_STRIPS, LEAST_AGREEING = 14, 0.85  # that a line across the path must rest on, and their share of those seen
ON_LINE, ON_LINE_SIGMAS = 0.004, 2.5  # metres, and standard errors more
STEEPEST_LEAN = 0.45  # a grade; what is steeper across the path is the face of a skewed riser
LEAST_DOUBT = 0.004  # of one cell's lean, as a grade
SKEWS = np.tan(np.radians(np.arange(-32, 33, 2.0)))  # that are tried
CLASH = 0.02  # metres; a cell that is further from the side view counts no more


@dataclass(frozen=True)
class Lie:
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


def find_lie(grid: Grid, scatter: float, settings: MapSettings) -> Lie:
    """`scatter` turns the grid's own standard errors into real ones."""
    camber, sure = _camber(grid, scatter, settings)
    level, known = grid.height - np.outer(camber, Y), grid.precision > 0
    clashes = _clashes(np.where(known, level, np.nan), medians(level, known), np.rint(np.outer(SKEWS, Y) / CELL))
    for _ in range(2):
        clashes = uniform_filter1d(clashes, round(settings.skew_reach / CELL), axis=1)
    clashes = uniform_filter1d(clashes, 3, axis=0, mode="nearest") + settings.skew_price * np.abs(SKEWS)[:, None]
    return Lie(camber, sure, SKEWS[clashes.argmin(axis=0)])


def _camber(grid: Grid, scatter: float, settings: MapSettings) -> Array:
    """As found, and where it is sure. It is constant along each stretch, which ends halfway to the next."""
    sigma = scatter / np.sqrt(np.maximum(grid.precision, 1e-9))
    grades, doubts = _lines(np.where(grid.seen, grid.height, np.nan), sigma)
    known, x = np.isfinite(grades), grid.x
    along, found, weights = x[known], np.array([grades, doubts])[:, known], np.hypot(doubts[known], LEAST_DOUBT) ** -2
    stretches = [
        (along[first], along[last], *np.average(found[:, first : last + 1], 1, weights[first : last + 1]))
        for first, last, _ in split(along, grades[known], weights, 0.0)
        if along[last] - along[first] > settings.shortest_lean
    ]
    if not stretches:
        return np.zeros((2, len(x)))
    starts, ends, leans, doubts = np.array(stretches).T
    sure = leans * (np.abs(leans) > np.hypot(settings.least_camber, doubts))
    return np.ascontiguousarray(np.array([leans, sure])[:, np.searchsorted((ends[:-1] + starts[1:]) / 2, x)])


@compiled("f8[:, ::1](f8[:, ::1], f8[:, ::1])")
def _lines(height: Array, sigma: Array) -> Array:
    """For each cell: the grade of the straight line that nearly all its strips lie on, and its doubt; or NaN."""
    found = np.full((2, len(height)), np.nan)
    for cell in range(len(height)):
        seen = ~np.isnan(height[cell])
        steps = height[cell, :-BASE] - height[cell, BASE:]
        if seen.sum() < FEWEST_STRIPS or np.isnan(steps).all():
            continue
        y, z, error = Y[seen], height[cell][seen], np.median(sigma[cell][seen])
        grade, near, spread = np.nanmedian(steps) / (BASE * STRIP), np.ones(len(y)), 1.0
        for _ in range(3):
            off = z - grade * y
            near = 1.0 * (np.abs(off - np.median(off)) <= ON_LINE + ON_LINE_SIGMAS * error)
            across = near * (y - (near * y).sum() / near.sum())
            spread = (across * across).sum()
            grade = (across * z).sum() / spread
        if near.mean() >= LEAST_AGREEING and abs(grade) < STEEPEST_LEAN:
            found[0, cell], found[1, cell] = grade, BASE * error / np.sqrt(spread)  # so many strips share one error
    return found


@compiled("f8[:, ::1](f8[:, ::1], f8[::1], f8[:, ::1])")
def _clashes(height: Array, side: Array, shifts: Array) -> Array:
    """Skews × cells: how far the strips, each shifted along the path, are from the side view in all."""
    clashes = np.zeros((len(shifts), len(side)))
    for cell in range(len(side)):
        for strip in range(height.shape[1]):
            square = height[cell, strip] - side[cell]
            for skew in range(len(shifts) * (not np.isnan(square))):
                apart = height[min(max(cell + int(shifts[skew, strip]), 0), len(side) - 1), strip] - side[cell]
                clashes[skew, cell] += min(abs(square if np.isnan(apart) else apart), CLASH)
    return clashes
