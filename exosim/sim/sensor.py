"""What a D435 makes of true depth: blotchy error that grows with range, smeared edges, shadows and holes."""

from dataclasses import dataclass

import numpy as np

from planner.compiled import compiled
from planner.kinematics import Array
from planner.perception.frame import Intrinsics

BASELINE = 0.05
SUBPIXEL = 0.08  # RMS error of disparity at 425 px focal length, so z errs by 0.08 z² / (f B)
NEAREST, FURTHEST = 0.2, 8.0
BLOTCHES = ((6, 0.7), (24, 0.3))  # size in pixels, share of the error's variance
HOLES, DROPOUTS = 5, 20  # their size in pixels
SPECKLE = 2.6  # holes open where a blotchy field exceeds this many standard deviations: 0.5 % of the image
EDGE_JUMP = 0.04  # a step in depth, relative, beside which half of the pixels find no match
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
        self._holes = _blotches(shape, HOLES, rng)
        self._patches = _blotches(shape, DROPOUTS, rng) if flaws.dropout else None

    def measure(self, depth: Array) -> Array:
        """uint16 millimetres, 0 where there is no reading."""
        flaws = self._flaws
        seen = _smeared(depth, flaws.smear) if flaws.smear > 1 else depth
        error, holes = self._window(self._error), self._window(self._holes)
        reading = _read(seen, error, self._fixed, flaws.scale)
        if flaws.noise > 0:
            _blank_unmatched(reading, depth, holes, self._lens.fx * BASELINE)
        if self._patches is not None:
            patches = self._window(self._patches)
            reading *= patches > np.quantile(patches[::8, ::8], flaws.dropout)
        return reading

    def _window(self, field: Array) -> Array:
        row, column = self._rng.integers(SLACK, size=2)
        return np.ascontiguousarray(field[row : row + self._lens.height, column : column + self._lens.width])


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


@compiled("f4[:, ::1](f4[:, ::1], i8)")
def _smeared(depth: Array, size: int) -> Array:
    """Stereo matches windows, not pixels. That leaves a plane as it is, and fills the space at an edge with flying
    pixels. The border, where no whole window fits, is left sharp.
    """
    height, width = depth.shape
    reach = size // 2
    weights = np.full(2 * reach + 1, 1 / size, np.float32)
    if size % 2 == 0:
        weights[0] = weights[-1] = 0.5 / size
    disparity, smeared = np.float32(1) / depth, depth.copy()
    column_means, means = np.empty(width, np.float32), np.empty(width - 2 * reach, np.float32)
    for v in range(reach, height - reach):
        column_means[:], means[:] = 0, 0
        for k in range(len(weights)):
            row, weight = disparity[v + k - reach], weights[k]
            for u in range(width):
                column_means[u] += weight * row[u]
        for k in range(len(weights)):
            row, weight = column_means[k:], weights[k]
            for u in range(len(means)):
                means[u] += weight * row[u]
        row = smeared[v, reach:]
        for u in range(len(means)):
            row[u] = np.float32(1) / means[u]
    return smeared


@compiled("u2[:, ::1](f4[:, ::1], f4[:, ::1], f4[:, ::1], f4)")
def _read(depth: Array, error: Array, fixed: Array, scale: float) -> Array:
    reading = np.empty(depth.shape, np.uint16)
    zero, most, unit = np.float32(0), np.float32(65535), np.float32(1000) * scale
    for v in range(depth.shape[0]):
        for u in range(depth.shape[1]):
            z = depth[v, u] if (depth[v, u] > np.float32(NEAREST)) & (depth[v, u] < np.float32(FURTHEST)) else zero
            millimetres = unit * (z + (error[v, u] + fixed[v, u]) * z * z) + np.float32(0.5)
            reading[v, u] = np.int32(min(max(millimetres, zero), most))
    return reading


@compiled("void(u2[:, ::1], f4[:, ::1], f4[:, ::1], f4)")
def _blank_unmatched(reading: Array, depth: Array, holes: Array, focal_baseline: float) -> None:
    """The right imager sees nothing off its left border, or behind something nearer. Edges and specks fail too."""
    height, width = depth.shape
    matched, nearest = np.empty(width, np.float32), np.empty(width, np.float32)
    for v in range(height):
        above, here, below = depth[max(v - 1, 0)], depth[v], depth[min(v + 1, height - 1)]
        for u in range(width):
            matched[u] = np.float32(u) - focal_baseline / here[u]
        least = np.float32(np.inf)
        for u in range(width - 1, -1, -1):
            nearest[u] = least = matched[u] if matched[u] < least else least
        for u in range(width):
            jump = np.float32(EDGE_JUMP) * here[u]
            edge = ((abs(here[u] - above[u]) > jump) | (abs(here[u] - below[u]) > jump)) & (holes[v, u] > 0)
            hidden = (matched[u] < 0) | (matched[u] > nearest[u] + np.float32(0.5))
            reading[v, u] *= np.uint16(not (edge | hidden | (holes[v, u] > np.float32(SPECKLE))))
