"""Flights of stairs told by their risers alone, as a low camera sees them: it has no view of the treads."""

import numpy as np

from planner.scene.cloud import Cloud

# Lengths are metres.
LAYER = 0.02  # of height, in each of which the nearest face is looked for
HALF_WIDTH, STRIPS = 0.2, 8  # of the path, which a riser must span in all its strips but one
RIPPLE = 0.08  # a riser's layers may differ in x by this much
TREAD, RISE = (0.2, 0.45), (0.06, 0.25)  # of any stair that is built
UPRIGHT = 0.8  # the most upward part of a face's normal; noise tilts them far
BELOW, ABOVE, FAR = 0.25, 1.0, 2.4  # the floor, and ahead of the sensor, where faces are looked for
FEWEST = 50  # points; two risers across the path have more


def riser_faces(cloud: Cloud, floor: float) -> list[tuple[float, float]]:
    """(x, height of the top) of the first two or more upright faces that span the path and follow like steps."""
    flight: list[tuple[float, float]] = []
    for face in _faces(cloud, floor):
        follows = (
            flight and TREAD[0] < face[0] - flight[-1][0] < TREAD[1] and RISE[0] < face[1] - flight[-1][1] < RISE[1]
        )
        if not follows and len(flight) > 1:
            break
        flight = [*flight, face] if follows else [face]
    return flight if len(flight) > 1 else []


def _faces(cloud: Cloud, floor: float) -> list[tuple[float, float]]:
    x, y, z = cloud.points
    keep = (np.abs(y) < HALF_WIDTH) & (np.abs(cloud.normals[2]) < UPRIGHT) & (x < FAR)
    keep &= (z > floor - BELOW) & (z < floor + ABOVE)
    if keep.sum() < FEWEST:
        return []
    x, layer = x[keep], ((z[keep] - floor + BELOW) / LAYER).astype(int)
    covered = np.zeros((layer.max() + 1, STRIPS), bool)
    covered[layer, np.minimum((y[keep] / HALF_WIDTH + 1) * STRIPS / 2, STRIPS - 1).astype(int)] = True
    counts = np.bincount(layer)
    wide = np.flatnonzero(covered.sum(axis=1) >= STRIPS - 1)
    middle = x[np.lexsort((x, layer))][(np.cumsum(counts) - (counts + 1) // 2)[wide]]
    runs = np.split(np.arange(len(wide)), np.flatnonzero((np.abs(np.diff(middle)) > RIPPLE) | (np.diff(wide) > 2)) + 1)
    return [
        (float(np.median(middle[run])), floor - BELOW + LAYER * (wide[run[-1]] + 1)) for run in runs if len(run) > 2
    ]
