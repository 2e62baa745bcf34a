"""What a hand finds beside the path. The ground there is like that on the path, unless the frames said not."""

from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import minimum_filter1d

from planner.kinematics import Array
from planner.lanes import CELL, Lanes

ROOM, EVEN = 3, 0.012  # cells to each side of a tip, and the metres by which they may depart from a straight line
RAIL_HEIGHT, TREAD = 0.9, 0.4  # metres over the line of the nosings, and the longest tread that this line spans


class Beside:
    """Each property has, for every cell: the height, the grade, whether it is even, and whether each hand has it."""

    def __init__(self, lanes: Lanes) -> None:
        self._lanes, (self._top, self._seen) = lanes, lanes.bare()

    @cached_property
    def ground(self) -> tuple[Array, Array, Array, Array]:
        """It goes on beside an obstacle and its shadow, if there is ground beyond them, but not beside a gap."""
        lanes, cells = self._lanes, np.arange(len(self._top))
        last = np.maximum.accumulate(cells * lanes.seen.any(axis=0))
        hidden = lanes.top.max(axis=0)[last] > self._top[last] + EVEN
        there = self._seen | (hidden & np.logical_or.accumulate(self._seen[::-1])[::-1])
        there = np.broadcast_to(there if lanes.verges is None else there & lanes.verges, lanes.top.shape)
        around, known = (
            sliding_window_view(np.pad(self._top, ROOM, "edge"), 2 * ROOM + 1),
            minimum_filter1d(there, 2 * ROOM + 1),
        )
        even = np.abs(around - np.linspace(around[:, 0], around[:, -1], 2 * ROOM + 1, axis=1)).max(axis=1) < EVEN
        return self._top, (around[:, -1] - around[:, 0]) / (2 * ROOM * CELL), even, known

    @cached_property
    def rail(self) -> tuple[Array, Array, Array, Array]:
        """The line of the nosings is the highest between two points of the ground that are up to a tread apart."""
        cells = round(TREAD / CELL)
        around, back = sliding_window_view(np.pad(self._top, cells, "edge"), 2 * cells + 1), np.arange(cells + 1)
        spanned = around[:, cells - back] * (1 - back / cells) + around[:, 2 * cells - back] * back / cells
        everywhere = np.ones((2, len(around)), bool)
        return spanned.max(axis=1) + RAIL_HEIGHT, np.zeros(len(around)), everywhere[0], everywhere
