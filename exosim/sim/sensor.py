"""What a D435 makes of true depth: blotchy error that grows with range, smeared edges, shadows and holes."""

from dataclasses import dataclass

import numpy as np

from planner.compiled import compiled
from planner.frame import Intrinsics
from planner.kinematics import Array

BASELINE = 0.05
SUBPIXEL = 0.08  # RMS error of disparity at 425 px focal length, so z errs by 0.08 z² / (f B)
NEAREST, FURTHEST = 0.2, 8.0
BLOTCHES = ((6, 0.7), (24, 0.3))  # size in pixels, share of the error's variance
HOLES, DROPOUTS = 5, 20  # their size in pixels
SPECKLE = 2.6  # holes open where a blotchy field exceeds this many standard deviations: 0.5 % of the image
EDGE_JUMP = 0.04  # a step in depth, relative, beside which half of the pixels find no match
AT_EDGES, ANYWHERE = 1, 2  # where a pixel of the field of holes finds no match
SLACK = 240  # pixels by which each stored field is larger than the image; a frame takes a window of it at random


@dataclass(frozen=True)
class Flaws:
    noise: float = 1.0  # scales the error; with 0, only rounding, range and the flaws below remain
    fixed_share: float = 0.0  # of the error's variance that is the same in every frame
    scale: float = 1.0  # of every depth
    smear: int = 0  # pixels over which disparity is averaged
    dropout: float = 0.0  # share of the image lost in patches


class Sensor:
    def __init__(self, intrinsics: Intrinsics, flaws: Flaws, rng: np.random.Generator) -> None:
        self._lens, self._flaws, self._rng = intrinsics, flaws, rng
        shape = intrinsics.height + SLACK, intrinsics.width + SLACK
        spread = flaws.noise * SUBPIXEL / (425 * BASELINE)
        self._error = _error_field(shape, spread * (1 - flaws.fixed_share) ** 0.5, rng)
        self._fixed = _error_field((intrinsics.height, intrinsics.width), spread * flaws.fixed_share**0.5, rng)
        # This is kept in single bytes, since a frame's time goes mostly into reading memory.
        self._holes = np.digitize(_blotches(shape, HOLES, rng), (0, SPECKLE), right=True).astype(np.uint8)
        self._patches = _blotches(shape, DROPOUTS, rng) if flaws.dropout else None

    def measure(self, depth: Array) -> Array:
        """uint16 millimetres, 0 where there is no reading."""
        flaws, reading = self._flaws, np.empty(depth.shape, np.uint16)
        error, holes = self._rng.integers(SLACK, size=2), self._rng.integers(SLACK, size=2)
        _read(reading, depth, max(flaws.smear, 1), self._error, error, self._fixed, flaws.scale)
        if flaws.noise > 0:
            _blank_unmatched(reading, depth, self._holes, holes, self._lens.fx * BASELINE)
        if self._patches is not None:
            corner = self._rng.integers(SLACK, size=2)
            sample = self._patches[corner[0] :, corner[1] :][: len(depth) : 8, : depth.shape[1] : 8]
            _drop_out(reading, self._patches, corner, np.quantile(sample, flaws.dropout))
        return reading


def _error_field(shape: tuple[int, int], spread: float, rng: np.random.Generator) -> Array:
    if not spread:
        return np.zeros(shape, np.float32)
    return np.asarray(sum(_blotches(shape, size, rng) * np.float32(spread * share**0.5) for size, share in BLOTCHES))


def _blotches(shape: tuple[int, int], size: int, rng: np.random.Generator) -> Array:
    """A smooth random field of unit variance: a coarse grid, interpolated."""
    field = rng.standard_normal((shape[0] // size + 2, shape[1] // size + 2), np.float32)
    for count in shape:
        index, offset = np.divmod(np.arange(count), size)
        angle = (np.pi / 2 * offset[:, None] / size).astype(np.float32)
        field = np.ascontiguousarray((field[index] * np.cos(angle) + field[index + 1] * np.sin(angle)).T)
    return field


@compiled("void(f4[::1], f4[:, ::1], i8, f4[::1], f4[::1])")
def _smear(row: Array, disparities: Array, v: int, weights: Array, columns: Array) -> None:
    """Stereo matches windows, not pixels. That leaves a plane as it is, and fills the space at an edge with flying
    pixels. The border, where no whole window fits, is left sharp. `disparities` is a ring of the rows about row `v`.
    """
    reach = len(weights) // 2
    means = row[reach : len(row) - reach]
    columns[:], means[:] = 0, 0
    for k, weight in enumerate(weights):
        above = disparities[(v + k - reach) % len(weights)]
        for u in range(len(columns)):
            columns[u] += weight * above[u]
    for k, weight in enumerate(weights):
        beside = columns[k:]
        for u in range(len(means)):
            means[u] += weight * beside[u]
    for u in range(len(means)):
        means[u] = np.float32(1) / means[u]


@compiled("void(u2[:, ::1], f4[:, ::1], i8, f4[:, ::1], i8[::1], f4[:, ::1], f4)")
def _read(reading: Array, depth: Array, smear: int, errors: Array, corner: Array, fixed: Array, scale: float) -> None:
    """Row by row, so that all of it stays in the processor's cache. `corner` is that of the window in `errors`."""
    (height, width), reach = depth.shape, smear // 2
    weights = np.full(2 * reach + 1, 1 / smear, np.float32)
    if smear % 2 == 0:
        weights[0] = weights[-1] = 0.5 / smear
    disparities = np.empty((len(weights), width), np.float32)
    seen, columns = np.empty(width, np.float32), np.empty(width, np.float32)
    zero, most, unit = np.float32(0), np.float32(65535), np.float32(1000) * scale
    for v in range(-reach, height):
        if reach and v + reach < height:
            newest, below = disparities[(v + reach) % len(weights)], depth[v + reach]
            for u in range(width):
                newest[u] = np.float32(1) / below[u]
        if v < 0:
            continue
        true, error, always, row = depth[v], errors[corner[0] + v, corner[1] :], fixed[v], reading[v]
        for u in range(width):
            seen[u] = true[u]
        if 0 < reach <= v < height - reach:
            _smear(seen, disparities, v, weights, columns)
        for u in range(width):
            z = seen[u] if (seen[u] > np.float32(NEAREST)) & (seen[u] < np.float32(FURTHEST)) else zero
            millimetres = unit * (z + (error[u] + always[u]) * z * z) + np.float32(0.5)
            row[u] = np.int32(min(max(millimetres, zero), most))


@compiled("void(u2[:, ::1], f4[:, ::1], u1[:, ::1], i8[::1], f4)")
def _blank_unmatched(reading: Array, depth: Array, field: Array, corner: Array, focal_baseline: float) -> None:
    """The right imager sees nothing off its left border, or behind something nearer. Edges and specks fail too."""
    height, width = depth.shape
    matched, nearest = np.empty(width, np.float32), np.empty(width, np.float32)
    for v in range(height):
        above, here, below = depth[max(v - 1, 0)], depth[v], depth[min(v + 1, height - 1)]
        holes, row = field[corner[0] + v, corner[1] :], reading[v]
        for u in range(width):
            matched[u] = np.float32(u) - focal_baseline / here[u]
        least, crossings = np.float32(np.inf), 0
        for u in range(width):
            nearest[u] = matched[u]
        for u in range(width - 1):
            crossings += matched[u] > matched[u + 1]
        for u in range(width - 1 if crossings else -1, -1, -1):
            column = np.uint32(u)  # which spares the test for a negative index
            nearest[column] = least = matched[column] if matched[column] < least else least
        for u in range(width):
            jump = np.float32(EDGE_JUMP) * here[u]
            edge = ((abs(here[u] - above[u]) > jump) | (abs(here[u] - below[u]) > jump)) & (holes[u] >= AT_EDGES)
            hidden = (matched[u] < 0) | (matched[u] > nearest[u] + np.float32(0.5))
            row[u] *= np.uint16(not (edge | hidden | (holes[u] == ANYWHERE)))


@compiled("void(u2[:, ::1], f4[:, ::1], i8[::1], f4)")
def _drop_out(reading: Array, field: Array, corner: Array, level: float) -> None:
    for v in range(len(reading)):
        row, patches = reading[v], field[corner[0] + v, corner[1] :]
        for u in range(len(row)):
            row[u] *= np.uint16(patches[u] > level)
