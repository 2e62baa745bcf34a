"""A lane of the map as a few straight slabs for the model to stand on.

Obstacles and unseen ground are left out. A step that comes near either is rejected anyway.
"""

from itertools import pairwise

import numpy as np

from planner.kinematics import Array
from planner.lanes import CELL, LIP, Lanes

STRAIGHT = 0.003  # metres by which a slab may depart from the map
TUCKED = 0.06  # by which a tread goes on under the next one, for a toe under a nosing


def slabs_of(lanes: Lanes, side: int, near: float, far: float, most: int) -> Array:
    """Slabs × the two ends of each one's top, from the rearmost on. There are no more than `most`."""
    span = slice(int(lanes.index(near)), int(lanes.index(far)) + 1)
    points = (lanes.x[span] + 1j * lanes.top[side, span])[lanes.ground[side, span]]
    apart = np.diff(points)
    cuts = np.flatnonzero((np.abs(apart.imag) > LIP) | (apart.real > 1.5 * CELL)) + 1
    runs = [run for run in np.split(points, cuts) if len(run) > 1]
    tolerance = STRAIGHT
    while len(slabs := [slab for run in runs for slab in _straightened(run, tolerance)]) > max(most, len(runs)):
        tolerance *= 2
    ends = np.array(sorted(slabs, key=lambda slab: (slab[0] - slab[1]).real)[:most], complex).reshape(-1, 2)
    ends = ends[np.argsort(ends[:, 0].real)]
    rises = (ends[1:, 0] - ends[:-1, 1]).imag
    along = np.diff(ends)[:, 0] / np.diff(ends.real)[:, 0]
    valleys = CELL * (rises == 0) * (np.diff(along.imag) > 0)  # these overlap, or a toe would catch on a slab's end
    ends[:-1, 1] += along[:-1] * (TUCKED * (rises > LIP) + valleys)
    ends[1:, 0] -= along[1:] * (TUCKED * (rises < -LIP) + valleys)
    return ends


def _straightened(run: Array, tolerance: float) -> list[tuple[complex, complex]]:
    """Douglas and Peucker's simplification. The run's first and last cells count whole."""
    corners, open_ends = [0], [len(run) - 1]
    while open_ends:
        first, last = corners[-1], open_ends[-1]
        part = run[first : last + 1]
        off = np.abs(part.imag - np.interp(part.real, part.real[[0, -1]], part.imag[[0, -1]]))
        if off.max() > tolerance:
            open_ends.append(first + int(off.argmax()))
        else:
            corners.append(open_ends.pop())
    points = run[corners]
    for end, inner in ((0, 1), (-1, -2)):
        points[end] += (points[end] - points[inner]) * CELL / 2 / abs((points[end] - points[inner]).real)
    return list(pairwise(points))


def depth_under(slabs: Array, heel: complex, toe: complex) -> float:
    """How far a sole is above the slab that it would first meet as it sank. One that it is tucked under is none."""
    rear, front = np.maximum(slabs[:, 0].real, heel.real), np.minimum(slabs[:, 1].real, toe.real)
    x = np.column_stack([rear, front])
    grade = np.diff(slabs.imag) / np.diff(slabs.real)
    sole = np.interp(x, (heel.real, toe.real), (heel.imag, toe.imag))
    gaps = (sole - slabs[:, :1].imag - grade * (x - slabs[:, :1].real))[rear < front].min(axis=1)
    return float(min(gaps[gaps > -TUCKED], default=max(gaps, default=0.0)))


def steepest_under(slabs: Array, heel: complex, toe: complex) -> float:
    """Radians uphill, of the slabs that a sole spans."""
    spanned = (slabs[:, 0].real < toe.real) & (slabs[:, 1].real > heel.real)
    return float(max(np.angle(np.diff(slabs[spanned])[:, 0]), default=np.pi / 2))
