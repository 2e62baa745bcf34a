"""Things that a frame's scene lists, but that are too low for the map to tell from its ground unaided."""

from collections.abc import Iterable

import numpy as np

from planner.kinematics import Array
from planner.perception.grid import STRIP, Grid, Y
from planner.perception.lanes import CELL
from planner.perception.obstacles import Obstacle
from planner.perception.settings import MapSettings

MOST = 200  # listed things that are kept, for a wearer who stands and looks for long


class Sills:
    """One frame also lists noise, and the faces of risers. So a listed thing counts only while the map shows a rise
    before it and a fall after it, and that is asked again at each step.
    """

    def __init__(self, settings: MapSettings) -> None:
        self._settings = settings
        self._listed: list[tuple[float, float, Array]] = []  # from where to where along the path, and in which strips

    def note(self, listed: Iterable[Obstacle], camera: Array) -> None:
        for thing in listed:
            if thing.height < self._settings.highest_sill:
                near, across = camera[0] + thing.distance, Y - camera[1]
                strips = (across > thing.right - STRIP) & (across < thing.left + STRIP)
                self._listed.append((near, near + thing.length, strips))

    def cells(self, grid: Grid) -> Array:
        settings, marked = self._settings, np.zeros(grid.height.shape, bool)
        self._listed = [sill for sill in self._listed[-MOST:] if sill[1] > grid.x[0]]
        for near, far, strips in self._listed:
            if _stands_out(grid, strips, near, far, settings):
                # Noise often lifts only a part of a sill into the list.
                bands = np.abs(Y - Y[:, None]) < (settings.sill_surround + STRIP) / 2
                alike = [band for band in bands if _stands_out(grid, band, near, far, settings)]
                marked[np.ix_((grid.x > near) & (grid.x < far), np.any([strips, *alike], axis=0))] = True
        return marked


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
