"""Putting a table on an even clock. Integrators write uneven steps, and repeat the last."""

from dataclasses import replace

import numpy as np

from exosim.mocap.recording import FEWEST_ROWS, Table
from planner.errors import InputError
from planner.kinematics import Array

UNEVEN = 0.5  # share of the usual interval by which another may differ: times are rounded
FINEST = 0.005  # seconds between the new frames, at the least
LONGEST_BRIDGED = 0.1  # seconds without a row; anything longer is a gap
MOST_FRAMES = 5_000_000


def evenly_timed(table: Table) -> Table:
    kept = np.flatnonzero(np.diff(table.time, append=np.inf) > 0)
    if len(kept) < FEWEST_ROWS:
        raise InputError(f"{table.path}: time rises over only {len(kept)} rows")
    time = table.time[kept]
    usual = float(np.median(np.diff(time)))
    if np.abs(np.diff(time) - usual).max() < UNEVEN * usual:
        return replace(table, time=time, column=lambda index: table.column(index)[kept])
    interval = max(usual, FINEST)
    if (time[-1] - time[0]) / interval > MOST_FRAMES:
        raise InputError(
            f"{table.path}: time leaps by {np.diff(time).max():.3g} s after {time[np.diff(time).argmax()]:g} s"
        )
    even = np.arange(time[0], time[-1], interval)
    silent = np.diff(time)[np.clip(np.searchsorted(time, even, "right"), 1, len(time) - 1) - 1]

    def column(index: int) -> Array:
        values = table.column(index)[kept]
        # Zeros may stand for a gap, and must not be blended with their neighbours.
        beside_zero = np.interp(even, time, values == 0) > 0
        blended = np.where(beside_zero, values[np.searchsorted(time, even)], np.interp(even, time, values))
        return np.where(silent > max(LONGEST_BRIDGED, (1 + UNEVEN) * usual), np.nan, blended)

    return replace(table, time=even, column=column)
