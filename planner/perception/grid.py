"""The remembered map: a height and a variance for each cell along the path, in a window that moves with the walker.

Unknown is not free. Where a frame shows only that it looked over a cell, that line of sight is the cell's height.
"""

from dataclasses import dataclass

import numpy as np

from planner.compiled import compiled
from planner.kinematics import Array
from planner.lanes import CELL
from planner.perception.columns import CUT_OFF, search
from planner.perception.image import Image
from planner.perception.settings import MapSettings

BEHIND, AHEAD = 1.3, 2.4  # of the hip
STRIP = 0.02
Y = STRIP * np.arange(14, -15, -1)  # the strips' centres, from left to right: as wide as the wearer
CUT_OFF_SIGMA = 0.04  # of such a height, which is only the least that it can be
LEAST_KEPT = 0.2  # share of its precision that a cell of lines of sight keeps when a lower one comes
ASSUMED_SIGMA = 0.02  # of ground that is taken on trust, so that any frame overrules it


@dataclass(frozen=True)
class Columns:
    """What one frame shows of each cell, as cells × strips."""

    height: Array  # NaN where it shows nothing
    sigma: Array
    surface: Array  # the height is the cell's top, and not a line of sight
    ceiling: Array  # from which the column was in view


class Grid:
    def __init__(self, settings: MapSettings) -> None:
        self._settings = settings
        self.first = -round(BEHIND / CELL)
        shape = round((BEHIND + AHEAD) / CELL), len(Y)
        self.height = np.zeros(shape)
        self.precision = np.zeros(shape)  # 1 / variance, had the frames' errors been independent; 0 where unknown
        self.surface = np.zeros(shape)  # the share of that which came from seeing the cell's top
        self.things = np.zeros(shape)  # the height over the ground of low things, which the cells alone may not show
        self.ceiling = np.full(shape, -np.inf)  # the highest that it has been looked at; anything may hang over that

    @property
    def x(self) -> Array:
        return (self.first + 0.5 + np.arange(len(self.height))) * CELL

    @property
    def seen(self) -> Array:
        return np.asarray(self.surface > self._settings.seen_share)

    def assume_start(self, grade: float, camber: float, toes: float, until: float) -> None:
        """The ground under the feet is known; that up to `until` is taken on trust."""
        x = self.x[self.x < until, None]
        self.height[: len(x)], self.surface[: len(x)] = grade * np.maximum(x, 0) + camber * Y, 1.0
        self.ceiling[: len(x)] = self.height[: len(x)] + CUT_OFF
        self.precision[: len(x)] = np.where(x < toes, self._settings.pose_error, ASSUMED_SIGMA) ** -2

    def follow(self, x: float) -> None:
        shift = int(np.floor((x - BEHIND) / CELL)) - self.first
        if shift > 0:
            self.first += shift
            for layer in (self.height, self.precision, self.surface, self.things):
                layer[:-shift], layer[-shift:] = layer[shift:], 0
            self.ceiling[:-shift], self.ceiling[-shift:] = self.ceiling[shift:], -np.inf

    def forget(self, cells: Array) -> None:
        self.precision[cells] = self.surface[cells] = 0

    def shear(self, grade: float, about: float, behind: bool = True) -> None:
        """Lower the map by `grade` · (x - `about`), as a small correction of the pitch does; or only what is ahead."""
        along = self.x[:, None] - about
        self.height -= grade * (along if behind else np.maximum(along, 0))

    def measure(self, image: Image, camera: Array, axes: Array, noise: float) -> Columns:
        ahead = self.x - camera[0]
        ahead[ahead > self._settings.range] = np.nan
        height, depth, surface, cut_off, ceiling = search(
            image.depth, image.lens, np.ascontiguousarray(axes), ahead, Y - camera[1], noise
        )
        # Depth errs along the ray, so a height errs in proportion to its drop from the camera.
        sigma = np.sqrt((noise * depth * height) ** 2 + self._settings.pose_error**2 + cut_off * CUT_OFF_SIGMA**2)
        return Columns(height + camera[2], sigma, surface > 0, ceiling + camera[2])

    def fuse(self, columns: Columns, weight: float) -> None:
        s = self._settings
        rules = np.array([s.memory, s.change_memory, s.change, s.change_sigmas, s.seen_share])
        # What hangs over all that was looked at replaces it, and a view that passes beneath a known top leaves it.
        self.forget(columns.surface & (columns.height > np.maximum(self.ceiling, self.height + s.change)))
        found = np.where(self.seen & (columns.ceiling < self.height - s.change), np.nan, columns.height)
        _fuse(self.height, self.precision, self.surface, found, columns.sigma, columns.surface, weight, rules)
        self.ceiling = np.where(np.isnan(found), self.ceiling, np.maximum(self.ceiling, columns.ceiling))

    def offset(self, columns: Columns, until: float) -> float:
        """How far ahead of the map's edges those of the frame appear, up to `until`; 0 where none tell."""
        near = slice(0, int(np.searchsorted(self.x, until)))
        known = np.where(self.precision[near] > 0, self.height[near], np.nan)
        clashes = _clashes(known, self.seen[near], columns.height[near], columns.sigma[near], columns.surface[near])
        return CELL * _valley(clashes)


SHIFTS = 5  # cells each way over which a frame is slid along the map
CLASH, CLASH_SIGMAS = 0.011, 2.0  # a difference of height that noise does not make, and a low ledge does
FAINT = 8.0  # clashes for each cell of shift at which an edge counts half


def _valley(clashes: Array) -> float:
    """Where the clashes are fewest, to a part of a cell, and drawn towards 0 if the valley is shallow."""
    best = int(np.argmin(clashes[1:-1] + np.abs(np.arange(1 - SHIFTS, SHIFTS)))) + 1
    best = min(max(best - 1 + int(np.argmin(clashes[best - 1 : best + 2])), 1), 2 * SHIFTS - 1)
    before, least, after = clashes[best - 1 : best + 2]
    steepness = max(before, after) - least
    if steepness <= 0:
        return 0.0
    return float((best - SHIFTS + np.clip((before - after) / (2 * steepness), -1, 1)) * steepness / (steepness + FAINT))


@compiled("void(f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], b1[:, ::1], f8, f8[::1])")
def _fuse(
    height: Array,
    precision: Array,
    share: Array,
    found: Array,
    sigma: Array,
    surface: Array,
    weight: float,
    rules: Array,
) -> None:
    """A running mean by precision, which forgets: so nearer frames prevail, and a change shows within a few."""
    memory, change_memory, change, change_sigmas, seen_share = rules
    for i in range(height.shape[0]):
        for j in range(height.shape[1]):
            apart, known = found[i, j] - height[i, j], precision[i, j]
            if np.isnan(apart) or (known and not surface[i, j] and apart > sigma[i, j] and share[i, j] > seen_share):
                continue  # nothing, or a line of sight over a top that is known
            if known and not surface[i, j] and apart > change:
                continue  # or over a lower one
            new = weight / sigma[i, j] ** 2
            changed = abs(apart) > change + change_sigmas * sigma[i, j]
            known = min(known, (weight * change_memory if changed else memory) / sigma[i, j] ** 2)
            if apart < 0:  # lines of sight only bound a cell: they do not hold it up against something lower
                known *= max(share[i, j], LEAST_KEPT)
            gain = new / (known + new)
            height[i, j] += gain * apart
            share[i, j] += gain * (surface[i, j] - share[i, j])
            precision[i, j] = known + new


@compiled("f8[::1](f8[:, ::1], b1[:, ::1], f8[:, ::1], f8[:, ::1], b1[:, ::1])")
def _clashes(height: Array, seen: Array, found: Array, sigma: Array, surface: Array) -> Array:
    """For each shift of the frame: in how many cells one has a top above all that the other allows there."""
    counts = np.zeros(2 * SHIFTS + 1)
    inner = slice(SHIFTS, len(height) - SHIFTS)
    new, top, least = found[inner].ravel(), surface[inner].ravel(), CLASH + CLASH_SIGMAS * sigma[inner].ravel()
    for index in range(len(counts)):
        old, known, count = height[2 * SHIFTS - index :].ravel(), seen[2 * SHIFTS - index :].ravel(), 0
        for i in range(len(new)):
            count += ((new[i] - old[i] > least[i]) & top[i]) | ((old[i] - new[i] > least[i]) & known[i])
        counts[index] = count
    return counts
