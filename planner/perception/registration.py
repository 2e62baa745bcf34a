"""Laying a frame on the map's ground: the small turn and lift that fit best, and the noise that is left over."""

from dataclasses import dataclass

import numpy as np

from planner.compiled import compiled
from planner.kinematics import Array
from planner.lanes import CELL
from planner.perception.grid import STRIP, Y
from planner.perception.image import Image

EVERY = 3  # pixels between the points that are used
ALIKE = 20.0  # points that share one blotch of error, and so count as one
BANDS = (0.06, 0.025, 0.01, 0.005)  # metres from the ground, besides the noise, within which a point counts; in turn
WIDE = (0.4, 0.15, 0.06)  # and before those, if they find nothing: the wearer may be leaning far
BAND_SIGMAS = 3.0
MAP_SIGMA = 0.002  # metres
FEWEST, LEAST_SHARE = 60, 0.4  # points that must fit, and their share of all that fall on known ground
SAME_PLANE = 0.005  # metres; a ray that meets the ground further than this from its reading's plane crossed an edge
MAD = 1.4826  # standard deviations in a median absolute deviation


@dataclass(frozen=True)
class Reference:
    """The ground to fit to, from cell `first` on."""

    first: int
    height: Array  # cells × strips
    usable: Array
    camber: Array  # of each cell


@dataclass(frozen=True)
class Prior:
    """How wrong the pose may be, as standard deviations."""

    lift: float
    pitch: float
    roll: float


@dataclass(frozen=True)
class Fit:
    lift: float
    pitch: float  # further down
    roll: float
    noise: float  # depth error over depth squared
    lost: bool = False  # no turn lays the frame on the map, so the figures are only the prior's


def register(
    image: Image, camera: Array, axes: Array, pivot: complex, ground: Reference, prior: Prior, noise: float
) -> Fit | None:
    """The camera turns about `pivot`. None if too little of the frame falls on known ground."""
    axes, near_end = np.ascontiguousarray(axes), ground.first * CELL - camera[0]
    hits = _hits(
        image.depth,
        image.lens,
        axes,
        ground.height - camera[2],
        ground.usable,
        ground.camber,
        near_end,
        Y[0] - camera[1],
    )
    if len(hits) < FEWEST:
        return None
    stiffness = np.array([prior.lift, prior.pitch, prior.roll]) ** -2.0
    for bands in (BANDS, WIDE + BANDS):
        fit = np.zeros(3)
        left = _settle(fit, hits, complex(camera[0], camera[2]) - pivot, noise, stiffness, np.array(bands))
        if len(left) >= max(FEWEST, LEAST_SHARE * len(hits)):
            return Fit(float(fit[0]), float(fit[1]), float(fit[2]), MAD * float(np.median(left)))
    return Fit(0.0, 0.0, 0.0, noise, lost=True) if len(hits) * LEAST_SHARE > FEWEST else None


@compiled("f8[::1](f8[::1], f8[:, ::1], c16, f8, f8[::1], f8[::1])")
def _settle(fit: Array, hits: Array, arm: complex, noise: float, stiffness: Array, bands: Array) -> Array:
    """Least squares for the lift, pitch and roll in `fit`, on the points within each band in turn. `arm` is the camera
    from the pivot. Returns how far those of the last band are left off the ground, as depth error over depth squared.
    """
    rows = np.empty((len(hits), 5))
    for i in range(len(hits)):
        x, y, z, depth, grade, camber = hits[i, 0], hits[i, 1], hits[i, 2], hits[i, 3], hits[i, 4], hits[i, 5]
        lever, high = depth * (grade * x + camber * y - z), z + arm.imag
        sigma = np.sqrt((noise * lever) ** 2 + MAP_SIGMA**2)
        rows[i] = -(x + arm.real) - grade * high, y + camber * high, lever, BAND_SIGMAS * sigma, 1 / (ALIKE * sigma**2)
    near = np.empty(len(hits), np.bool_)
    for band in bands:
        w = wp = wr = wpp = wpr = wrr = wm = wpm = wrm = 0.0
        for i in range(len(hits)):
            p, r, miss = rows[i, 0], rows[i, 1], hits[i, 6]
            near[i] = abs(miss - fit[0] - fit[1] * p - fit[2] * r) < band + rows[i, 3]
            k = near[i] * rows[i, 4]
            w, wp, wr, wpp, wpr, wrr = w + k, wp + k * p, wr + k * r, wpp + k * p * p, wpr + k * p * r, wrr + k * r * r
            wm, wpm, wrm = wm + k * miss, wpm + k * p * miss, wrm + k * r * miss
        normal = np.array([[w, wp, wr], [wp, wpp, wpr], [wr, wpr, wrr]]) + np.diag(stiffness)
        fit[:] = np.linalg.solve(normal, np.array([wm, wpm, wrm]))
    return (np.abs(hits[:, 6] - fit[0] - fit[1] * rows[:, 0] - fit[2] * rows[:, 1]) / rows[:, 2])[near]


@compiled("f8[:, ::1](f4[:, ::1], f8[::1], f8[:, ::1], f8[:, ::1], b1[:, ::1], f8[::1], f8, f8)")
def _hits(
    depth: Array, lens: Array, axes: Array, height: Array, usable: Array, cambers: Array, near_end: float, left: float
) -> Array:
    """Where each ray meets usable ground, in level axes about the camera: x, y, z and depth; then the ground's grade
    and camber there, and how far under it the reading lies. The map begins at x = `near_end` and y = `left`.

    Readings are chosen and weighed by that place, and not by their own. Noise moves a reading along its ray, so at
    the far end of known ground only the high ones would be kept, and each frame would tilt the map a little further.
    """
    hits, count = np.empty((depth.size // EVERY**2 + sum(depth.shape), 7)), 0
    for v in range(0, depth.shape[0], EVERY):
        for u in range(0, depth.shape[1], EVERY):
            right, down, along = (u - lens[2]) / lens[0], (v - lens[3]) / lens[1], depth[v, u]
            x = along * (axes[0, 0] * right + axes[0, 1] * down + axes[0, 2])
            y = along * (axes[1, 0] * right + axes[1, 1] * down + axes[1, 2])
            z = along * (axes[2, 0] * right + axes[2, 1] * down + axes[2, 2])
            cell, strip = int((x - near_end) / CELL), min(max(round((left - y) / STRIP), 0), usable.shape[1] - 1)
            if along <= 0 or not 0 < cell < len(height) - 1:
                continue
            grade, camber = (height[cell + 1, strip] - height[cell - 1, strip]) / (2 * CELL), cambers[cell]
            level = height[cell, strip] - grade * (near_end + (cell + 0.5) * CELL) - camber * (left - strip * STRIP)
            under = z - grade * x - camber * y
            if under >= 0:
                continue
            ratio = level / under
            cell, strip = int((ratio * x - near_end) / CELL), round((left - ratio * y) / STRIP)
            if not (ratio > 0 and 0 <= cell < len(height) and 0 <= strip < usable.shape[1] and usable[cell, strip]):
                continue
            if abs(height[cell, strip] - ratio * z) < SAME_PLANE:
                hits[count] = ratio * x, ratio * y, ratio * z, ratio * along, grade, camber, level - under
                count += 1
    return hits[:count].copy()
