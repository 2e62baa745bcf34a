"""A thin thing that lies across the path at a slant. No one cell shows it, and the side view blurs it away."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from planner.compiled import compiled
from planner.kinematics import Array
from planner.lanes import CELL
from planner.perception.grid import Y

PATH = np.flatnonzero(np.abs(Y) < 0.2)  # the strips that the feet pass over
SLANTS = np.linspace(-0.56, 0.56, 15)  # metres along the path for each metre across it
SHIFTS = np.rint(np.outer(SLANTS, Y[PATH]) / CELL).astype(np.int64)
FEWEST_STRIPS = 8  # along a line, that must have been seen
HIGHER_SIDE = 0.5  # share of the tolerance by which a line must stand out from the higher of its sides
THICK, APART = 2, 3  # cells that smear leaves of a cable, and from it to the ground on either side


def cables(above: Array, plain: Array, tolerance: Array) -> Array:
    """Cells × strips: the lines along which `plain` cells lie higher `above` their ground than those to both sides.

    `tolerance` is by how much, for each cell along the path.
    """
    plain = plain & np.roll(plain, 1, axis=0)  # the first cell out of a shadow still holds some of it
    total, count = (_along_lines(layer[:, PATH], SHIFTS) for layer in (above * plain, plain * 1.0))
    mean = uniform_filter1d(total / np.maximum(count, 1), THICK, axis=0)
    sides = np.array([np.roll(mean, cells, axis=0) for cells in (APART, -APART)])
    # The trail of a shadow raises one side. But what stands out from one side alone is a ledge.
    over_both, over_higher = (mean - np.maximum(level, 0) for level in (sides.mean(axis=0), sides.max(axis=0)))
    risen = np.minimum(over_both, over_higher / HIGHER_SIDE)
    seen = np.all([np.roll(count, cells, axis=0) >= FEWEST_STRIPS for cells in range(-APART, APART + THICK)], axis=0)
    excess = (risen - tolerance[:, None]) * seen
    found, lines = np.zeros(above.shape, bool), np.flatnonzero(excess.max(axis=1) > 0)
    found[np.clip(lines[:, None] + SHIFTS[excess[lines].argmax(axis=1)], 0, len(above) - 1), PATH] = True
    return found


@compiled("f8[:, ::1](f8[:, :], i8[:, ::1])")
def _along_lines(values: Array, shifts: Array) -> Array:
    """Cells × slants: the sum over the strips."""
    total, last = np.zeros((len(values), len(shifts))), len(values) - 1
    for cell in range(len(values)):
        for slant in range(len(shifts)):
            for strip in range(shifts.shape[1]):
                total[cell, slant] += values[min(max(cell + shifts[slant, strip], 0), last), strip]
    return total
