"""A thin thing that lies across the path at a slant. No one cell shows it, and the side view blurs it away."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from planner.kinematics import Array
from planner.lanes import CELL
from planner.perception.grid import Y

PATH = np.flatnonzero(np.abs(Y) < 0.2)  # the strips that the feet pass over
SLANTS = np.linspace(-0.56, 0.56, 15)  # metres along the path for each metre across it
SHIFTS = np.rint(np.outer(SLANTS, Y[PATH]) / CELL).astype(int)
FEWEST_STRIPS = 8  # along a line, that must have been seen
THICK, APART = 2, 3  # cells that smear leaves of a cable, and from it to the ground on either side


def cables(above: Array, plain: Array, tolerance: Array) -> Array:
    """Cells × strips: the lines along which `plain` cells lie higher `above` their ground than those to both sides.

    `tolerance` is by how much, for each cell along the path.
    """
    cells = np.clip(np.arange(len(above))[:, None, None] + SHIFTS, 0, len(above) - 1)
    total, count = (layer[cells, PATH].sum(axis=2) for layer in (above * plain, plain))
    mean = uniform_filter1d(total / np.maximum(count, 1), THICK, axis=0)
    beside = np.maximum(np.roll(mean, APART, axis=0), np.roll(mean, -APART, axis=0))
    seen = np.all([np.roll(count, cells, axis=0) >= FEWEST_STRIPS for cells in range(-APART, APART + THICK)], axis=0)
    excess = (mean - np.maximum(beside, 0) - tolerance[:, None]) * seen
    found, lines = np.zeros(above.shape, bool), np.flatnonzero(excess.max(axis=1) > 0)
    found[cells[lines, excess[lines].argmax(axis=1)], PATH] = True
    return found
