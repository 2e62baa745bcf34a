"""What the compiled loop knows of each world: one row of addresses, one of constants and one of state."""

from itertools import accumulate

import numpy as np

from planner.gait.predict.propped import BOW, MEMORY, RECALLED


def _starts(*sizes: int) -> list[int]:
    return [0, *accumulate(sizes)]


# Addresses: MuJoCo's model and data, some of their arrays, and the course's. Then how many cells and slabs it has.
MODEL, DATA, PLACES, SPEEDS, SPRINGS, APPLIED, LOADS, CENTRE, TRUNK, ON_TRUNK, POSITIONS, TURNS, SIZES, BOUNDS = range(
    14
)
TABLE, SLAB_ROWS, CELLS, SLAB_COUNT, ADDRESSES = 14, 15, 17, 18, 20
# Constants: those of `rollout`, for the servos and each wearer; the foot and shin; the device; and the course.
(
    TOLD,
    LEANING,
    SIZED,
    BIAS,
    LOWER,
    UPPER,
    FASTEST,
    FOLLOW,
    ANKLE,
    PLANTED,
    AHEAD,
    ASIDE,
    PIVOT,
    END,
    LIMIT,
    CONSTANTS,
) = _starts(12, 9, 4, 6, 4, 4, 4, 1, 1, 1, 1, 1, 2, 1, 1)
HISTORY = RECALLED + 2, BOW + 1  # of the servos' targets, up to the next one
# State: the device's; each wearer's; and what is kept to score a step.
COMMAND, TARGETS, OWED, FELT, ARMS, HOLDS, TIMERS, FEET, ANKLES, SOLES, SLID, ALOFT, BROKEN, LAID, TICK, STATE = (
    _starts(4, int(np.prod(HISTORY)), 4, 8, int(np.prod(MEMORY)), 10, 4, 4, 2, 4, 2, 2, 6, 4, 1)
)
# What an action led to: the amounts that are rewarded, whether a foot came down, and how the episode ended.
PROGRESS, SECONDS, CRUTCHES, SCUFFS, VIOLATIONS, LANDED, ENDED, RESULTS = range(8)
ENDINGS = ("", "arrived", "collided", "fell", "timeout", "aborted")
GOING, ARRIVED, COLLIDED, FELL, TIMEOUT, DIVERGED = range(len(ENDINGS))
