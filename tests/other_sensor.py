"""A depth sensor written apart from the built-in one: other blotches, quantised disparity, a warp."""

from functools import cache

import numpy as np
from PIL import Image

FOCAL_BASELINE = 425 * 0.05
SUBPIXELS = 16


def _field(rng, shape, size):
    coarse = rng.standard_normal((shape[0] // size + 1, shape[1] // size + 1), np.float32)
    return np.asarray(Image.fromarray(coarse).resize(shape[::-1], Image.Resampling.BILINEAR))


@cache
def _warp(shape):
    """A bowl and a ripple, in pixels of disparity: about 1 % of the depth at 1 m."""
    down, across = np.meshgrid(*(np.linspace(-1, 1, count, dtype=np.float32) for count in shape), indexing="ij")
    return 0.15 * (across**2 + down**2 - 0.6) + 0.04 * np.sin(5 * down + 3 * across)


def measure(depth, rng):
    blotches = (
        0.14 * _field(rng, depth.shape, 3) + 0.14 * _field(rng, depth.shape, 13) + 0.05 * _field(rng, depth.shape, 60)
    )
    disparity = np.round((FOCAL_BASELINE / depth + blotches + _warp(depth.shape)) * SUBPIXELS) / SUBPIXELS
    valid = (depth > 0.2) & (depth < 6) & (disparity > 1) & (_field(rng, depth.shape, 9) < 1.6)
    return np.where(valid, FOCAL_BASELINE / np.maximum(disparity, 1), 0)
