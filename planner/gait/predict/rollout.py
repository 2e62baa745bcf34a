"""The model stepped forward, with its servos and its wearer in the loop and no Python.

An assisted wearer holds the trunk upright, and the hips where the commanded legs would put them over the loaded feet.
They lean against the weight's moment, and take weight on their arms as a bent knee nears its limit.
One on planted crutches is in `propped`.
"""

from math import sin
from pathlib import Path
from typing import Any

import mujoco
import numpy as np
from llvmlite.binding import load_library_permanently
from numba import types

from planner.body import GRAVITY, Body, Limits
from planner.compiled import compiled
from planner.gait.predict.model import PERIOD, Model
from planner.gait.predict.propped import BOW, MEMORY, RECALLED, hips_over, one_arm, pushes
from planner.kinematics import Array

# Rates are rad/s. Each is the natural frequency of the whole mass, or for a turn of that mass at a leg's length.
STIFF_SERVO = 11.0  # on a servo whose stiffness was not declared
HOLDING, RIGHTING = 11.5, 6.5  # on the wearer's arms, as they hold the hips in place and the trunk upright
# A servo's derivative and integral times, multiplied by its rate. On planted crutches it alone calms the trunk, which
# would ring on with the lesser of the two derivative times.
SERVO_DAMPING, SERVO_PATIENCE = (0.1, 0.14), 1.25
NOTICING = 0.05  # seconds over which the wearer notices a change of load
SPARE_HIP = 0.5  # share of a hip motor's torque through which the wearer may lean on the trunk and not push it
HAULING, HAULING_WITHIN = 0.7, 0.07  # the share that helps a knee, while the weight is under so many metres ahead
SETTLING = 0.15  # seconds for which the model stands before the step, to take up its loads
CALMING = 0.9  # share of its speeds that it keeps from one tick of those to the next, on planted crutches
STILL, FASTEST = 0.08, 60.0  # rad/s under which a joint is at rest, and over which the rollout has diverged
# Seconds for which it must then have been so, if the arms have lately been at their cap: it may be the turn of a sway.
HANGING, LATELY = 0.5, 0.2
FALLING = 0.35  # radians of the trunk's pitch or of a servo's error, past which nothing more is worth knowing
# Columns of a rollout: the model's joints, each foot's load, the crutches' forces and twist, and the motors' torques.
POSE, LOADS, CRUTCHES, TORQUES = slice(0, 9), slice(9, 11), slice(11, 14), slice(14, 18)
TURNS, HANDS, COLUMNS = slice(18, 20), slice(20, 22), 22  # then on planted ones, yaw and roll, and each hand's force
# The state on planted crutches: all the joints' places and speeds, the servos' integrals, and the arms' memory.
PLACES, SPEEDS, OWED, REMEMBERED = slice(0, 12), slice(12, 24), 24, 28
STATE = REMEMBERED + int(np.prod(MEMORY))

load_library_permanently(str(next(Path(mujoco.__file__).parent.glob("libmujoco.*"), "mujoco.dll")))
mj_step: Any = types.ExternalFunction("mj_step", types.void(types.uintp, types.uintp))


def roll_out(
    model: Model,
    body: Body,
    limits: Limits,
    start: tuple[Array, ...] | Array,
    targets: Array,
    effort: Array,
    least: int,
    hands: tuple[Array, Array] | None,
    handed: int,
) -> tuple[Array, Array]:
    """A row for each of the `targets`, of the legs and the bow; fewer if it falls, or rests after the first `least`.

    `start` holds the joints' places, their speeds, and each foot's share of the load. A last row of NaN has diverged.
    `effort` is the share of their help that the arms give at each tick, which is less than all on a seat.
    `hands` are the holds and the feet of a wearer on planted crutches. Their whole state at the tick `handed` is
    returned too, and may be the `start` of another rollout.
    """
    rolling = float(effort.min() == 1)  # at a chair the hands leave the roll to the feet, which both stay down
    data, (told, leaning) = model.data, constants_of(model, body, limits, bool(hands), rolling)
    mujoco.mj_resetData(model.model, data)
    if isinstance(start, tuple):
        (pose, speeds, shares), state, first = start, np.zeros(STATE), -round(SETTLING / PERIOD)
        data.qpos[model.side_view] = pose
    else:
        pose, speeds, shares, state, first = start[PLACES][3:], np.zeros(9), np.zeros(2), start.copy(), RECALLED
        data.qpos, data.qvel = start[PLACES], start[SPEEDS]
    if hands:  # yaw and roll are about where the hips start
        model.model.jnt_pos[1:3] = pose[0], 0, pose[1]
    mujoco.mj_forward(model.model, data)
    seen = [each[model.side_view] for each in (data.qpos, data.qvel, data.qfrc_spring, data.qfrc_applied)]
    whole = data.qpos, data.qvel, data.sensordata, data.subtree_com[1], data.xipos[1], data.xfrc_applied[1]
    holds, feet = hands or (np.zeros((0, 2, 5)), np.zeros((0, 4)))
    addresses = model.model._address, data._address
    planted, ticks = (leaning, holds, feet, pose[:2]), (first, least, handed)
    return _rolled(addresses, (*seen, *whole), told, planted, (speeds, shares, state, effort), targets, ticks), state


def constants_of(
    model: Model, body: Body, limits: Limits, planted: bool, rolling: float
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Those of the servos and an assisted wearer, and those of one on planted crutches. It tunes the model to them."""
    mass = float(model.model.body_subtreemass[1])
    inertia = mass * body.leg**2
    stiffness = limits.servo or inertia * STIFF_SERVO**2
    rate = min((stiffness / inertia) ** 0.5, STIFF_SERVO)
    damping = inertia * rate * SERVO_DAMPING[planted]
    model.tune(limits, damping)
    wearer = mass, body.thigh, body.shin, body.arms.push * body.weight, body.arms.twist
    servo = stiffness, damping, SERVO_PATIENCE / rate, limits.backlash[1] / 2
    sizes = body.thigh, body.shin, body.lane, body.foot_height
    leaning = mass * GRAVITY, *sizes, body.arms.lean, one_arm(body), limits.knee_torque, rolling
    return (*wearer, limits.hip_torque, limits.knee_torque, *servo, limits.spasticity), leaning


@compiled("f8(UniTuple(f8, 12), f8[::1], f8[::1], f8[::1], f8[::1], f8[::1], f8[::1], f8[::1], f8)")
def drive(
    told: tuple[float, ...],
    q: Array,
    v: Array,
    aim: Array,
    following: Array,
    owed: Array,
    applied: Array,
    torques: Array,
    winding: float,
) -> float:
    """Set the servos' `torques`, and wind up what they have `owed`. Returns the largest of their errors."""
    stiffness, damping, patience, play, spasticity = told[7:]
    error = 0.0
    for motor in range(4):
        joint, most = 3 + motor + motor // 2, told[5 + motor % 2]
        angle = aim[motor] + aim[BOW] * (1 - motor % 2)
        off, rate = angle - q[joint], (following[motor] + following[BOW] * (1 - motor % 2) - angle) / PERIOD
        spring = stiffness * (off - min(max(off, -play), play))
        torque = spring + owed[motor] + damping * (rate - v[joint])
        applied[joint] = torques[motor] = min(max(torque, -most), most)
        applied[joint] -= spasticity * max(v[joint], 0.0) * (motor % 2)
        error = max(error, abs(off))
        if abs(torque) < most:
            owed[motor] += winding * spring * PERIOD / patience
    return error


@compiled(
    "f8[::1](UniTuple(f8, 9), f8[::1], f8[::1], f8[:, ::1], i8, f8[:, ::1], f8[::1], f8[::1], f8[::1], f8[::1],"
    " f8[:, :, ::1], f8[::1], f8)"
)
def lean_on(
    leaning: tuple[float, ...],
    joints: Array,
    pivot: Array,
    targets: Array,
    tick: int,
    holds: Array,
    feet: Array,
    centre: Array,
    trunk: Array,
    springs: Array,
    memory: Array,
    on_trunk: Array,
    effort: float,
) -> Array:
    """Put the hands' `pushes` on the trunk, and return them. Yaw and roll are about the `pivot`."""
    state, x, z = joints.copy(), joints[3], joints[4]
    state[0] += state[1] * (x - pivot[0]) - state[2] * (z - pivot[1])
    given = pushes(leaning, state, targets, tick, holds, feet, centre[0] - x, springs, memory) * effort
    arm = x - trunk[0], state[0] - trunk[1], z - trunk[2]
    for axis in range(3):
        one, other = (axis + 1) % 3, (axis + 2) % 3
        on_trunk[axis] = given[axis]
        on_trunk[3 + axis] = given[3 + axis] + arm[one] * given[other] - arm[other] * given[one]
    return given


@compiled("UniTuple(f8, 3)(UniTuple(f8, 12), f8[::1], f8[::1], f8[::1], f8[::1], f8, f8, f8[:, ::1])")
def crutches(
    told: tuple[float, ...], q: Array, v: Array, aim: Array, loads: Array, ahead: float, springs: float, felt: Array
) -> tuple[float, float, float]:
    """Their forces and their twist. The centre of mass is `ahead` of the hips, and `felt` is what the wearer knows."""
    mass, thigh, shin, push, twist, hip_torque, knee_torque = told[:7]
    weight, noticed = mass * GRAVITY, PERIOD / NOTICING
    if loads[0] + loads[1] > 0:
        felt[0] += (loads / (loads[0] + loads[1]) - felt[0]) * noticed
    hip, pull, strain = 0j, 0j, 0.0  # the hips as seen from the loaded ankles
    for side in range(2):
        share, upper, knee = felt[0, side], q[3 + 3 * side] - q[2], q[4 + 3 * side]
        leg = hips_over(thigh, shin, upper, knee)
        off = leg - hips_over(thigh, shin, aim[2 * side], aim[2 * side + 1])
        drift = (off - complex(felt[1, side], felt[2, side])) / PERIOD
        felt[1, side], felt[2, side] = off.real, off.imag
        hip += share * leg
        pull -= share * mass * HOLDING * (HOLDING * off + drift)
        strain = max(strain, share * weight * thigh * shin * sin(knee) / abs(leg) / knee_torque)
    felt[3, 0] += (min(max(strain - 0.5, 0.0), 1.0) - felt[3, 0]) * noticed
    height, helping = max(hip.imag, shin), felt[3, 0]
    toppling = weight * (hip.real + ahead) + springs
    torque = -toppling * SPARE_HIP * hip_torque / (SPARE_HIP * hip_torque + weight * height / 4)
    if toppling < HAULING_WITHIN * weight:
        torque += helping * (HAULING * hip_torque - torque)
    forward = pull.real - (toppling + torque) / height
    torque -= mass * (thigh + shin) ** 2 * RIGHTING * (RIGHTING * (q[2] - aim[BOW]) + v[2] / 3)
    return (
        min(max(forward, -push), push),
        min(max(pull.imag + helping * push, 0.0), push),
        min(max(torque, -twist), twist),
    )


@compiled(
    "f8[:, ::1](UniTuple(uintp, 2), UniTuple(f8[::1], 10), UniTuple(f8, 12),"
    " Tuple((UniTuple(f8, 9), f8[:, :, ::1], f8[:, ::1], f8[::1])), UniTuple(f8[::1], 4), f8[:, ::1], UniTuple(i8, 3))"
)
def _rolled(
    addresses: tuple[int, int],
    views: tuple[Array, ...],
    told: tuple[float, ...],
    planted: tuple[Any, ...],
    start: tuple[Array, ...],
    targets: Array,
    ticks: tuple[int, int, int],
) -> Array:
    q, v, springs, applied, joints, velocities, loads, centre, trunk, on_trunk = views
    leaning, holds, feet, pivot = planted
    (speeds, shares, kept, effort), (first, least, handed) = start, ticks
    rows, felt = np.zeros((len(targets), COLUMNS)), np.zeros((4, 2))
    owed, memory = kept[OWED:REMEMBERED].copy(), kept[REMEMBERED:].copy().reshape(MEMORY)
    moved = strained = -len(targets)  # the last tick at which a joint did, and at which the arms were at their cap
    for tick in range(first, len(targets)):
        now = max(tick, 0)
        aim, following = targets[now], targets[min(tick + 1, len(targets) - 1) if tick >= 0 else 0]
        if tick <= 0:
            felt[0] = shares
        if tick <= 0 and len(holds):  # crutches do not damp a sway, and the wearer had stood still
            velocities *= CALMING * (tick < 0)
        if tick == 0:
            v += speeds
        if tick == handed and len(holds):  # its turns are then about where the hips are
            kept[:] = np.concatenate((joints, velocities, owed, memory.ravel()))
            kept[len(joints)] += velocities[1] * (q[0] - pivot[0]) - velocities[2] * (q[1] - pivot[1])
        trailing = drive(told, q, v, aim, following, owed, applied, rows[now, 14:18], 1.0 if tick >= 0 else 3.0)
        if len(holds):
            at = min(now, len(holds) - 1)
            given = lean_on(
                leaning,
                joints,
                pivot,
                targets,
                tick,
                holds[at],
                feet[at],
                centre,
                trunk,
                springs,
                memory,
                on_trunk,
                effort[now],
            )
            help_ = given[0], given[2], given[4]
            rows[now, 18], rows[now, 19], rows[now, 20], rows[now, 21] = joints[1], joints[2], given[6], given[7]
        else:
            forward, up, twist = crutches(told, q, v, aim, loads, centre[0] - q[0], springs[5] + springs[8], felt)
            help_ = effort[now] * forward, effort[now] * up, effort[now] * twist
            applied[0], applied[1], applied[2] = help_
        rows[now, 11], rows[now, 12], rows[now, 13] = help_
        for joint in range(9):
            rows[now, joint] = q[joint]
        mj_step(addresses[0], addresses[1])
        rows[now, 9], rows[now, 10] = loads[0], loads[1]
        fastest = 0.0
        for speed in v:
            fastest = max(fastest, abs(speed))
        if not fastest < FASTEST:
            rows[now] = np.nan
        moved = moved if fastest < STILL else tick
        strained = tick if abs(help_[0]) >= told[3] else strained
        resting = tick >= least and (tick - moved) * PERIOD > HANGING * ((tick - strained) * PERIOD < LATELY)
        if not fastest < FASTEST or max(trailing, abs(q[2] - aim[BOW]), abs(rows[now, 19])) > FALLING or resting:
            return rows[: now + 1]
    return rows
