"""Things that a frame's scene lists, but that are too low for the map to tell from its ground unaided."""

from collections.abc import Iterable

import numpy as np

from planner.kinematics import Array
from planner.perception.grid import STRIP, Grid, Y
from planner.perception.lanes import CELL
from planner.perception.obstacles import Obstacle
from planner.perception.settings import MapSettings


def mark_sills(grid: Grid, listed: Iterable[Obstacle], camera: Array, settings: MapSettings) -> None:
    """One frame also lists noise and the faces of risers. So the map must show a rise before it and a fall after it."""
    for thing in listed:
        near, far = camera[0] + thing.distance, camera[0] + thing.distance + thing.length
        strips = np.abs(Y - camera[1] - (thing.left + thing.right) / 2) < (thing.left - thing.right) / 2 + STRIP
        if thing.height < settings.highest_sill and _stands_out(grid, strips, near, far, settings):
            # Noise often lifts only a part of a sill into the list.
            for y in Y:
                around = np.abs(Y - y) < (settings.sill_surround + STRIP) / 2
                strips |= around & _stands_out(grid, around, near, far, settings)
            grid.listed[np.ix_((grid.x > near) & (grid.x < far), strips)] = True


def _stands_out(grid: Grid, strips: Array, near: float, far: float, settings: MapSettings) -> bool:
    blur, beyond = settings.edge_blur, settings.edge_blur + settings.sill_surround
    top, before, after = (
        _level(grid, strips, *ends)
        for ends in ((near, far + CELL), (near - beyond, near - blur), (far + blur, far + beyond))
    )
    return top - before > settings.lowest_sill < top - after


def _level(grid: Grid, strips: Array, start: float, end: float) -> float:
    """The median height of what was seen there; NaN if nothing was."""
    cells = np.ix_((grid.x > start) & (grid.x < end), strips)
    heights = grid.height[cells][grid.seen[cells]]
    return float(np.median(heights)) if len(heights) else np.nan
