"""Flights of stairs told by their risers alone, as a low camera sees them: it has no view of the treads."""

import numpy as np

from planner.perception.cloud import Cloud

LAYER = 0.02
HALF_WIDTH, STRIPS = 0.2, 8
RIPPLE = 0.08  # a riser's layers may differ in x by this much
TREAD, RISE = (0.2, 0.45), (0.06, 0.25)


def riser_faces(cloud: Cloud, floor: float) -> list[tuple[float, float]]:
    """(x, height of the top) of the first two or more upright faces that span the path and follow like steps."""
    x, y, z = cloud.points
    keep = (
        (np.abs(y) < HALF_WIDTH) & (np.abs(cloud.normals[2]) < 0.8) & (z > floor - 0.25) & (z < floor + 1.0) & (x < 2.4)
    )
    if keep.sum() < 50:
        return []
    x, layer = x[keep], ((z[keep] - floor + 0.25) / LAYER).astype(int)
    covered = np.zeros((layer.max() + 1, STRIPS), bool)
    covered[layer, np.minimum((y[keep] / HALF_WIDTH + 1) * STRIPS / 2, STRIPS - 1).astype(int)] = True
    counts = np.bincount(layer)
    wide = np.flatnonzero(covered.sum(axis=1) >= STRIPS - 1)
    middle = x[np.argsort(layer * 10.0 + x)][(np.cumsum(counts) - (counts + 1) // 2)[wide]]
    runs = np.split(np.arange(len(wide)), np.flatnonzero((np.abs(np.diff(middle)) > RIPPLE) | (np.diff(wide) > 2)) + 1)
    faces = [
        (float(np.median(middle[run])), floor - 0.25 + LAYER * (wide[run[-1]] + 1)) for run in runs if len(run) > 2
    ]
    flight: list[tuple[float, float]] = []
    for face in faces:
        follows = (
            flight and TREAD[0] < face[0] - flight[-1][0] < TREAD[1] and RISE[0] < face[1] - flight[-1][1] < RISE[1]
        )
        if not follows and len(flight) > 1:
            break
        flight = [*flight, face] if follows else [face]
    return flight if len(flight) > 1 else []
