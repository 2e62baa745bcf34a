"""What a D435 makes of true depth: blotchy error that grows with range, shadows and holes."""

from functools import lru_cache

import numpy as np

from planner.kinematics import Array
from planner.perception.frame import Intrinsics

BASELINE = 0.05
SUBPIXEL = 0.08  # RMS error of disparity at 425 px focal length, so z errs by 0.08 z² / (f B)
NEAREST, FURTHEST = 0.2, 8.0
BLOTCHES = ((6, 0.7), (24, 0.3))  # size in pixels, share of the error's variance
SPECKLE = 2.6  # holes open where a blotchy field exceeds this many standard deviations: 0.5 % of the image
EDGE_JUMP = 0.04  # a step in depth, relative, beside which half of the pixels find no match


def measure(depth: Array, intrinsics: Intrinsics, noise: float, dropout: float, rng: np.random.Generator) -> Array:
    """uint16 millimetres, 0 where there is no reading. With `noise` 0, only rounding and range remain."""
    valid = (depth > NEAREST) & (depth < FURTHEST)
    depth = np.minimum(depth, np.float32(FURTHEST))
    if noise > 0:
        column = np.arange(depth.shape[1], dtype=np.float32)
        # The right imager sees this column: nothing if it is off the left border, or behind something nearer.
        matched = column - np.float32(intrinsics.fx * BASELINE) / depth
        valid &= (matched >= 0) & (matched <= np.minimum.accumulate(matched[:, ::-1], axis=1)[:, ::-1] + 0.5)
        holes = _blotches(depth.shape, 5, rng)
        valid &= holes < SPECKLE
        edge = (np.abs(depth[1:] - depth[:-1]) > EDGE_JUMP * depth[1:]) & (holes[1:] > 0)
        valid[1:] &= ~edge
        valid[:-1] &= ~edge
        error = sum(_blotches(depth.shape, size, rng) * np.float32(share**0.5) for size, share in BLOTCHES)
        depth = depth + error * np.float32(noise * SUBPIXEL / (425 * BASELINE)) * depth * depth
    if dropout > 0:
        patches = _blotches(depth.shape, 20, rng)
        valid &= patches > np.quantile(patches[::4, ::4], dropout)
    return np.asarray(np.clip(depth * 1000 + 0.5, 0, 65535).astype(np.uint16) * valid)


def _blotches(shape: tuple[int, ...], size: int, rng: np.random.Generator) -> Array:
    """A smooth random field of unit variance: a coarse grid, interpolated."""
    (above, below, upper, lower), (left, right, before, after) = _stretch(shape[0], size), _stretch(shape[1], size)
    coarse = rng.standard_normal((below[-1] + 1, right[-1] + 1), np.float32)
    wide = coarse.take(left, axis=1) * before + coarse.take(right, axis=1) * after
    return np.asarray(wide[above] * upper[:, None] + wide[below] * lower[:, None])


@lru_cache
def _stretch(count: int, size: int) -> tuple[Array, Array, Array, Array]:
    index, offset = np.divmod(np.arange(count), size)
    angle = (np.pi / 2 * offset / size).astype(np.float32)
    return index, index + 1, np.cos(angle), np.sin(angle)
