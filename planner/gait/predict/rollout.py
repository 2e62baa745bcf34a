"""The model stepped forward, with its servos and its wearer in the loop and no Python.

An assisted wearer holds the trunk upright, and the hips where the commanded legs would put them over the loaded feet.
They lean against the weight's moment, and take weight on their arms as a bent knee nears its limit. One on planted
crutches can only push from the tips, to keep the shoulders where those legs would put them.
"""

from math import cos, sin
from pathlib import Path
from typing import Any

import mujoco
import numpy as np
from llvmlite.binding import load_library_permanently
from numba import types

from planner.body import GRAVITY, Body, Limits
from planner.compiled import compiled
from planner.gait.predict.model import PERIOD, Model
from planner.gait.predict.tips import Tips, most_borne
from planner.kinematics import Array, turn

# Rates are rad/s. Each is the natural frequency of the whole mass, or for a turn of that mass at a leg's length.
STIFF_SERVO = 11.0  # on a servo whose stiffness was not declared
HOLDING, RIGHTING = 11.5, 6.5  # on the wearer's arms, as they hold the hips in place and the trunk upright
SERVO_DAMPING, SERVO_PATIENCE = 0.1, 1.25  # a servo's derivative and integral times, multiplied by its rate
NOTICING = 0.05  # seconds over which the wearer notices a change of load
SPARE_HIP = 0.5  # share of a hip motor's torque through which the wearer may lean on the trunk and not push it
HAULING, HAULING_WITHIN = 0.7, 0.07  # the share that helps a knee, while the weight is under so many metres ahead
SHOULDER = 0.56  # leg lengths over the hips
ARMS = 20_000.0, 1_300.0  # N/m and N·s/m of both along their crutches
STRAIGHTENED = 0.4  # share by which a push leaves its crutch's line for the vertical
FORESEEING = 0.05  # seconds before and after, over which the wearer judges the commanded sway
SETTLING = 0.15  # seconds for which the model stands before the step, to take up its loads
STILL, FASTEST = 0.08, 60.0  # rad/s under which a joint is at rest, and over which the rollout has diverged
FALLING = 0.35  # radians of the trunk's pitch or of a servo's error, past which nothing more is worth knowing
# Columns of a rollout: the model's joints, each foot's load, the crutches' forces and twist, and the motors' torques.
POSE, LOADS, CRUTCHES, TORQUES, COLUMNS = slice(0, 9), slice(9, 11), slice(11, 14), slice(14, 18), 18

load_library_permanently(str(next(Path(mujoco.__file__).parent.glob("libmujoco.*"), "mujoco.dll")))
_mj_step: Any = types.ExternalFunction("mj_step", types.void(types.uintp, types.uintp))


def roll_out(
    model: Model,
    body: Body,
    limits: Limits,
    start: tuple[Array, ...],
    targets: Array,
    least: int,
    support: int,
    tips: Tips | None,
) -> Array:
    """A row for each of the servos' `targets`; fewer if it falls, or rests after the first `least`.

    `start` holds the joints' places, their speeds, and each foot's share of the load. A last row of NaN has diverged.
    """
    pose, speeds, shares = start
    mass, data = float(model.model.body_subtreemass[1]), model.data
    inertia = mass * body.leg**2
    stiffness = limits.servo or inertia * STIFF_SERVO**2
    rate = min((stiffness / inertia) ** 0.5, STIFF_SERVO)
    damping = inertia * rate * SERVO_DAMPING
    model.tune(limits, damping)
    mujoco.mj_resetData(model.model, data)
    data.qpos[:] = pose
    mujoco.mj_forward(model.model, data)
    wearer = mass, body.thigh, body.shin, body.arms.push * body.weight, body.arms.twist
    device = limits.hip_torque, limits.knee_torque, stiffness, damping, SERVO_PATIENCE / rate
    sensed = data.qpos, data.qvel, data.sensordata, data.qfrc_spring, data.subtree_com[1], data.qfrc_applied
    shoulder = 1j * SHOULDER * body.leg * turn(-body.arms.lean)
    planted = np.array([support, tips.place, tips.since, shoulder, most_borne(body)] if tips else [], complex)
    addresses = model.model._address, data._address
    return _rolled(addresses, *sensed, (*wearer, *device), planted, speeds, shares, targets, least)


@compiled("c16(UniTuple(f8, 10), f8, f8)")
def _hips(told: tuple[float, ...], thigh: float, knee: float) -> complex:
    """As seen from the ankle."""
    return told[1] * complex(-sin(thigh), cos(thigh)) + told[2] * complex(-sin(thigh - knee), cos(thigh - knee))


@compiled("UniTuple(f8, 3)(UniTuple(f8, 10), c16[::1], f8[::1], f8[:, ::1], i8, f8, f8[::1], f8[:, ::1])")
def _planted(
    told: tuple[float, ...],
    planted: Array,
    q: Array,
    targets: Array,
    tick: int,
    ahead: float,
    springs: Array,
    felt: Array,
) -> tuple[float, float, float]:
    """The same as `_crutches`. `planted` has the support, the tips and their time, a shoulder, and the most force."""
    side, tips, since, shoulder, most = int(planted[0].real), planted[1], planted[2].real, planted[3], planted[4].real
    weight, hip, span = told[0] * GRAVITY, complex(q[0], q[1]), round(FORESEEING / PERIOD)
    ankle = hip - _hips(told, q[3 + 3 * side] - q[2], q[4 + 3 * side])
    before, now, after = [
        _hips(told, aim[2 * side], aim[2 * side + 1])
        for aim in [targets[min(max(tick + later, 0), len(targets) - 1)] for later in (-span, 0, span)]
    ]
    line = hip + shoulder * complex(cos(q[2]), -sin(q[2])) - tips
    short = abs(ankle + now + shoulder - tips) - abs(line)
    rate, felt[1, 0] = (short - felt[1, 0]) / PERIOD, short
    way = line / abs(line) + STRAIGHTENED * (1j - line / abs(line))
    hastening = (before - 2 * now + after).real / FORESEEING**2
    toppling = weight * (now.real + ahead - hastening * now.imag / GRAVITY) + springs[5 + 3 * side]
    push = max(toppling, 0.0) / max(((tips - ankle).conjugate() * way).imag, 0.1) + ARMS[0] * short + ARMS[1] * rate
    force = way / abs(way) * min(max(push, 0.0), most) * (since == 0 or tick * PERIOD >= since)
    return force.real, force.imag, -((tips - hip).conjugate() * force).imag


@compiled("UniTuple(f8, 3)(UniTuple(f8, 10), f8[::1], f8[::1], f8[::1], f8[::1], f8, f8, f8[:, ::1])")
def _crutches(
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
        leg = _hips(told, upper, knee)
        off = leg - _hips(told, aim[2 * side], aim[2 * side + 1])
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
    torque -= mass * (thigh + shin) ** 2 * RIGHTING * (RIGHTING * q[2] + v[2] / 3)
    return (
        min(max(forward, -push), push),
        min(max(pull.imag + helping * push, 0.0), push),
        min(max(torque, -twist), twist),
    )


@compiled(
    f"f8[:, ::1](UniTuple(uintp, 2), {'f8[::1], ' * 6}UniTuple(f8, 10), c16[::1], f8[::1], f8[::1], f8[:, ::1], i8)"
)
def _rolled(
    addresses: tuple[int, int],
    q: Array,
    v: Array,
    loads: Array,
    springs: Array,
    centre: Array,
    applied: Array,
    told: tuple[float, ...],
    planted: Array,
    speeds: Array,
    shares: Array,
    targets: Array,
    least: int,
) -> Array:
    rows, felt, owed = np.empty((len(targets), COLUMNS)), np.zeros((4, 2)), np.zeros(4)
    stiffness, damping, patience = told[7:]
    for tick in range(-round(SETTLING / PERIOD), len(targets)):
        now = max(tick, 0)
        aim, following = targets[now], targets[min(tick + 1, len(targets) - 1) if tick >= 0 else 0]
        if tick <= 0:
            felt[0] = shares
        if tick == 0:
            v += speeds
        astray = 0.0
        for motor in range(4):
            joint, most = 3 + motor + motor // 2, told[5 + motor % 2]
            spring = stiffness * (aim[motor] - q[joint])
            torque = spring + owed[motor] + damping * ((following[motor] - aim[motor]) / PERIOD - v[joint])
            applied[joint] = rows[now, 14 + motor] = min(max(torque, -most), most)
            astray = max(astray, abs(aim[motor] - q[joint]))
            if abs(torque) < most:
                owed[motor] += (1.0 if tick >= 0 else 3.0) * spring * PERIOD / patience
        ahead = centre[0] - q[0]
        applied[0], applied[1], applied[2] = (
            _planted(told, planted, q, targets, tick, ahead, springs, felt)
            if len(planted)
            else _crutches(told, q, v, aim, loads, ahead, springs[5] + springs[8], felt)
        )
        for joint in range(9):
            rows[now, joint] = q[joint]
        _mj_step(addresses[0], addresses[1])
        rows[now, 9], rows[now, 10] = loads[0], loads[1]
        for column in range(3):
            rows[now, 11 + column] = applied[column]
        fastest = 0.0
        for speed in v:
            fastest = max(fastest, abs(speed))
        if not fastest < FASTEST:
            rows[now] = np.nan
        if not fastest < FASTEST or max(astray, abs(q[2])) > FALLING or (tick >= least and fastest < STILL):
            return rows[: now + 1]
    return rows
