"""Where a wearer on planted crutches, who is told of no steps, keeps the tips: ahead of the foot that they steer by."""

import numpy as np

from exosim.fast.course import BARE, VERGE, cell_at
from planner.compiled import compiled
from planner.gait.predict.hands import APART, CARRYING, LIFTING, SHORT, SOUGHT
from planner.gait.predict.model import PERIOD
from planner.gait.predict.propped import OFF, TIP
from planner.kinematics import Array
from planner.lanes import CELL, JUMP

LATE = 0.15  # seconds for which a tip has been off its place before the wearer answers
UNLOADED = 10.0  # newtons under a foot that is felt to be lifted
ROOM = 2  # cells to each side of a tip that must be even
KIND, OFF_FOR, CARRIED_FOR = 4, 0, 1  # the column of a hold, and the rows of the hands' timers


@compiled("void(f8[::1], f8[::1], f8[::1], f8)")
def steer(feet: Array, ankles: Array, loads: Array, aside: float) -> None:
    """By the foot that is loaded, or else by the one that leads. `feet` is as `propped` takes it."""
    alone, apart = min(loads[0], loads[1]) < UNLOADED < max(loads[0], loads[1]), ankles[0] - ankles[1]
    side = int(loads[1] > loads[0]) if alone else int(apart < 0)
    feet[0], feet[1], feet[3] = side, (1 - 2 * side) * aside * (alone or abs(apart) > APART), not alone


@compiled("b1(f8[:, ::1], i8, f8, f8[::1])")
def put_near(table: Array, side: int, x: float, hold: Array) -> bool:
    """On the nearest bare and even ground, if there is any."""
    for tried in range(2 * int(SOUGHT / CELL)):
        at = x + CELL * (tried // 2) * (1 if tried % 2 else -1)
        near, far = cell_at(table, at - ROOM * CELL), cell_at(table, at + ROOM * CELL)
        tops = table[VERGE + side, near : far + 1]
        if far > near and table[BARE + side, near : far + 1].all() and np.abs(tops[1:] - tops[:-1]).max() < JUMP:
            hold[0], hold[2], hold[3] = (
                at,
                table[VERGE + side, cell_at(table, at)],
                (tops[-1] - tops[0]) / (2 * ROOM * CELL),
            )
            return True
    return False


@compiled("void(f8[:, ::1], f8[:, ::1], f8[:, ::1], f8, f8[::1])")
def carry(table: Array, holds: Array, timers: Array, wanted: float, feet: Array) -> None:
    """Both hands at once while the feet stand apart. Otherwise one, and never that on the side of a lifted foot."""
    for side in range(2):
        if holds[side, KIND] == OFF:
            timers[CARRIED_FOR, side] -= PERIOD
            holds[side, KIND] = TIP if timers[CARRIED_FOR, side] <= 0 else OFF
            continue
        before = holds[side, 0]
        timers[OFF_FOR, side] = (timers[OFF_FOR, side] + PERIOD) * (abs(before - wanted) > SHORT)
        alone = holds[1 - side, KIND] == TIP and (feet[3] > 0 or feet[0] == side)
        spared = alone or (feet[3] > 0 and feet[1] != 0)
        if spared and timers[OFF_FOR, side] > LATE:
            timers[OFF_FOR, side] = 0.0
            if put_near(table, side, wanted, holds[side]) and holds[side, 0] != before:
                holds[side, KIND], timers[CARRIED_FOR, side] = OFF, LIFTING + abs(holds[side, 0] - before) / CARRYING
