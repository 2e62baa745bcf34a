"""One action in each of many worlds, with no Python in the loop.

Numba keeps copies of all that this calls in its cache, which it renews only when this file changes.
"""

from math import cos, hypot, sin
from typing import Any

import numpy as np
from numba import carray, types
from numba.extending import intrinsic

from exosim.fast import layout as at
from exosim.fast.course import ROWS, TOP, cell_at, strikes
from exosim.fast.tips import carry, steer
from exosim.sim.referee import FALL_HEIGHT, FALL_TILT, PAST_RANGE, SCUFF
from planner.compiled import compiled
from planner.gait.predict.model import PARKED, PERIOD, SLABS
from planner.gait.predict.propped import MEMORY, RECALLED
from planner.gait.predict.rollout import FASTEST, crutches, drive, lean_on, mj_step
from planner.kinematics import Array

TICKS = 4  # of the model in one action
AIRBORNE = 0.1  # seconds for which a foot must be unloaded for its landing to count as a step
NEAR = 0.35  # metres from an ankle within which the slabs are laid
SLAB_COLUMNS = 8  # near x and far x; centre; turn; half its length, and its bounding radius


def _as_pointer(_: Any, address: Any) -> Any:
    def cast(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))

    return types.CPointer(types.float64)(address), cast


_pointer: Any = intrinsic(_as_pointer)


@compiled("void(uintp[::1], f8[::1], i8, f8)")
def _lay(where: Array, state: Array, side: int, x: float) -> None:
    """The slabs about this place, if they are not those that lie there."""
    slabs = carray(_pointer(where[at.SLAB_ROWS + side]), (int(where[at.SLAB_COUNT + side]), SLAB_COLUMNS))
    first, last = int(np.searchsorted(slabs[:, 1], x - NEAR)), int(np.searchsorted(slabs[:, 0], x + NEAR))
    first += max(last - first - SLABS, 0) // 2
    if first == state[at.LAID + 2 * side] and last == state[at.LAID + 2 * side + 1]:
        return
    state[at.LAID + 2 * side], state[at.LAID + 2 * side + 1] = first, last
    places, sizes = (
        carray(_pointer(where[at.POSITIONS]), (2 * SLABS, 3)),
        carray(_pointer(where[at.SIZES]), (2 * SLABS, 3)),
    )
    turns, bounds = carray(_pointer(where[at.TURNS]), (2 * SLABS, 4)), carray(_pointer(where[at.BOUNDS]), 2 * SLABS)
    for index in range(SLABS):
        geom = SLABS * side + index
        if first + index < last:
            slab = slabs[first + index]
            places[geom, 0], places[geom, 2], turns[geom, 0], turns[geom, 2] = slab[2], slab[3], slab[4], slab[5]
            sizes[geom, 0], bounds[geom] = slab[6], slab[7]
        else:
            places[geom, 2] = PARKED


@compiled("void(f8[:, ::1], f8[::1], f8[::1], f8[::1], f8[::1], f8[::1])")
def _watch(table: Array, c: Array, state: Array, joints: Array, loads: Array, result: Array) -> None:
    """As the referee would, from the side."""
    q, (thigh, shin) = joints[-9:], (c[at.TOLD + 1], c[at.TOLD + 2])
    sizes, lowest = (c[at.SIZED], c[at.SIZED + 1], c[at.SIZED + 2], c[at.SIZED + 3]), np.inf
    roll, lean = joints[2] * c[at.PLANTED], c[at.LEANING + 5]
    for side in range(2):
        upper = q[3 + 3 * side] - q[2]
        lower = upper - q[4 + 3 * side]
        raised = roll * (1 - 2 * side) * c[at.LEANING + 3]
        knee = complex(q[0] + thigh * sin(upper), q[1] + raised - thigh * cos(upper))
        ankle = knee + shin * complex(sin(lower), -cos(lower))
        foot = complex(cos(lower + q[5 + 3 * side]), sin(lower + q[5 + 3 * side]))
        if strikes(table, side, knee, ankle, foot, sizes):
            result[at.ENDED] = at.COLLIDED
        result[at.PROGRESS] += (ankle.real - state[at.ANKLES + side]) / 2
        state[at.ANKLES + side], lowest, moved = ankle.real, min(lowest, ankle.imag), np.inf
        for end in range(2):
            x = (ankle + complex(sizes[1] if end else -sizes[0], -sizes[2]) * foot).real
            moved, state[at.SOLES + 2 * side + end] = min(moved, abs(x - state[at.SOLES + 2 * side + end])), x
        slid, down = state[at.SLID + side], loads[side] > 1
        state[at.SLID + side] = 0.0 if loads[side] > 4 * loads[1 - side] + 20 else slid + moved * down
        result[at.SCUFFS] += slid <= SCUFF < state[at.SLID + side]
        result[at.LANDED] = result[at.LANDED] or (down and state[at.ALOFT + side] >= AIRBORNE)
        state[at.ALOFT + side] = 0.0 if down else state[at.ALOFT + side] + PERIOD
    for joint in range(6):
        angle, motor = q[3 + joint] + lean * (joint % 3 == 0), joint - joint // 3
        low, high = (-c[at.ANKLE], c[at.ANKLE]) if joint % 3 == 2 else (c[at.LOWER + motor], c[at.UPPER + motor])
        broken = not low - PAST_RANGE <= angle <= high + PAST_RANGE
        result[at.VIOLATIONS] += broken and not state[at.BROKEN + joint]
        state[at.BROKEN + joint] = broken
    if max(abs(q[2] + lean), abs(roll)) > FALL_TILT or q[1] - lowest < FALL_HEIGHT * (thigh + shin):
        result[at.ENDED] = result[at.ENDED] or at.FELL


@compiled("void(uintp[::1], f8[::1], f8[::1], f8[::1], f8[::1])")
def _act(where: Array, c: Array, state: Array, action: Array, result: Array) -> None:
    count = 12 if c[at.PLANTED] else 9
    joints, speeds = carray(_pointer(where[at.PLACES]), count), carray(_pointer(where[at.SPEEDS]), count)
    springs, applied = carray(_pointer(where[at.SPRINGS]), count)[-9:], carray(_pointer(where[at.APPLIED]), count)[-9:]
    loads, centre = carray(_pointer(where[at.LOADS]), 2), carray(_pointer(where[at.CENTRE]), 3)
    trunk, on_trunk = carray(_pointer(where[at.TRUNK]), 3), carray(_pointer(where[at.ON_TRUNK]), 6)
    table, q, v = carray(_pointer(where[at.TABLE]), (ROWS, int(where[at.CELLS]))), joints[-9:], speeds[-9:]
    told = c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7], c[8], c[9], c[10], c[11]
    leaning = c[12], c[13], c[14], c[15], c[16], c[17], c[18], c[19], c[20]
    targets, felt = state[at.TARGETS : at.OWED].reshape(at.HISTORY), state[at.FELT : at.ARMS].reshape(4, 2)
    holds, timers = state[at.HOLDS : at.TIMERS].reshape(2, 5), state[at.TIMERS : at.FEET].reshape(2, 2)
    arms, feet, torques = state[at.ARMS : at.HOLDS].reshape(MEMORY), state[at.FEET : at.ANKLES], np.empty(4)
    result[:] = 0.0
    for side in range(2):
        _lay(where, state, side, state[at.ANKLES + side])
    for _ in range(TICKS):
        for index in range(at.TARGETS, at.OWED - at.HISTORY[1]):
            state[index] = state[index + at.HISTORY[1]]
        for motor in range(4):
            command = state[at.COMMAND + motor] + action[motor] * c[at.FASTEST + motor] * PERIOD
            state[at.COMMAND + motor] = command = min(max(command, c[at.LOWER + motor]), c[at.UPPER + motor])
            wanted = command - c[at.BIAS + motor + motor // 2] - leaning[5] * (1 - motor % 2)
            targets[-1, motor] += (wanted - targets[-1, motor]) * c[at.FOLLOW]
        drive(told, q, v, targets[-2], targets[-1], state[at.OWED : at.FELT], applied, torques, 1.0)
        if c[at.PLANTED]:
            steer(feet, state[at.ANKLES : at.SOLES], loads, c[at.ASIDE])
            carry(table, holds, timers, state[at.ANKLES + int(feet[0])] + c[at.AHEAD], feet)
            tick, pivot = RECALLED * (state[at.TICK] > 0), c[at.PIVOT : at.END]
            given = lean_on(
                leaning, joints, pivot, targets, tick, holds, feet, centre, trunk, springs, arms, on_trunk, 1.0
            )
            force = hypot(hypot(given[0], given[1]), given[2])
        else:
            applied[0], applied[1], applied[2] = crutches(
                told, q, v, targets[-2], loads, centre[0] - q[0], springs[5] + springs[8], felt
            )
            force = hypot(applied[0], applied[1])
        mj_step(where[at.MODEL], where[at.DATA])
        state[at.TICK] += 1
        result[at.SECONDS] += PERIOD
        for speed in speeds:
            if not abs(speed) < FASTEST:
                result[at.ENDED] = at.DIVERGED
                return
        result[at.CRUTCHES] += PERIOD * force / leaning[0]
        _watch(table, c, state, joints, loads, result)
    if not result[at.ENDED] and min(state[at.ANKLES], state[at.ANKLES + 1]) > c[at.END]:
        result[at.ENDED] = at.ARRIVED
    if not result[at.ENDED] and state[at.TICK] * PERIOD >= c[at.LIMIT]:
        result[at.ENDED] = at.TIMEOUT


@compiled("void(uintp[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], i8[::1], f8[::1], f4[:, ::1])")
def act(
    where: Array,
    constants: Array,
    states: Array,
    actions: Array,
    results: Array,
    worlds: Array,
    ahead: Array,
    seen: Array,
) -> None:
    """In these `worlds`. Each then has `seen` its joints, their speeds, its command, and the lanes so far `ahead`."""
    for world in worlds:
        c, row = constants[world], seen[world]
        _act(where[world], c, states[world], actions[world], results[world])
        if results[world, at.ENDED] == at.DIVERGED:
            continue
        count = 12 if c[at.PLANTED] else 9
        q, v = (
            carray(_pointer(where[world, at.PLACES]), count)[-9:],
            carray(_pointer(where[world, at.SPEEDS]), count)[-9:],
        )
        table = carray(_pointer(where[world, at.TABLE]), (ROWS, int(where[world, at.CELLS])))
        for joint in range(6):
            row[joint] = q[3 + joint] + c[at.BIAS + joint] + c[at.LEANING + 5] * (joint % 3 == 0)
            row[6 + joint] = v[3 + joint]
        row[12:16] = states[world, at.COMMAND : at.TARGETS]
        floor = q[1] - c[at.TOLD + 1] - c[at.TOLD + 2] - c[at.SIZED + 2]
        for index in range(len(ahead)):
            cell = cell_at(table, q[0] + ahead[index])
            for side in range(2):
                row[16 + side * len(ahead) + index] = table[TOP + side, cell] - floor
