"""A wearer who is steadied as if by a therapist: one capped wrench on the trunk, which no crutches could give.

The wearer keeps the trunk upright over the hip position that the commanded legs imply, leans against the
weight's moment about the loaded foot, and pushes down when a deeply bent knee takes the load. The inputs
are the body's own state and the command; the terrain is not among them.
"""

from collections.abc import Sequence
from math import cos, sin

import numpy as np

from exosim.sim.rig import Rig
from exosim.sim.wearer import Pose
from exosim.sim.wearer.cue import Cue
from planner.body import GRAVITY, Body
from planner.compiled import compiled
from planner.kinematics import Array
from planner.protocol import Step

# Gains for the default wearer; they scale with weight.
STIFFNESS, DAMPING = 12000.0, 1100.0  # N/m, N·s/m
TURN_STIFFNESS, YAW_STIFFNESS, TURN_DAMPING = 3000.0, 15000.0, 160.0  # N·m/rad, N·m·s/rad
STEERING = 0.5  # radians of heading per metre off the line of the walk
FEEL = 0.04  # seconds over which the wearer notices a shift of load between the feet
TORQUE_SHARE = 0.25  # of the leaning moment that goes through the hip motor and not through a force
KNEE_COMFORT = 0.6  # share of its limit above which the knee is helped


class Assisted:
    def __init__(self, rig: Rig, cue: Cue, period: float) -> None:
        body, limits, mass, self._cue = rig.body, rig.limits, rig.masses, cue
        trunk_moment = GRAVITY * mass["trunk"] * rig.trunk_centre
        thigh_moment = GRAVITY * body.thigh * (0.43 * mass["thigh"] + mass["shin"] + mass["foot"])
        shin_moment = GRAVITY * body.shin * (0.43 * mass["shin"] + mass["foot"])
        caps = body.arms.push * body.weight, body.arms.twist
        wearer = body.weight / Body().weight, body.weight, body.lane, body.thigh, body.shin
        moments = trunk_moment.real, trunk_moment.imag, thigh_moment, shin_moment
        device = limits.hip_torque, limits.knee_torque, limits.ankle_stiffness, limits.ankle_rest
        self._constants = np.array([period, *caps, *wearer, *device, *moments])
        # The left foot's share of the load and the help for the knee; then each leg's last error, forward and up.
        self._felt = np.array([(0.5, 0.0), (0.0, 0.0), (0.0, 0.0)])

    @property
    def ready(self) -> bool:
        return True

    def expect(self, step: Step) -> None:
        """This wearer goes by the load that they feel."""

    def wrench(self, setpoint: Sequence[float], pose: Pose) -> Sequence[float]:
        state = *setpoint, *pose.angles, *pose.loads, *pose.tilt, *pose.spin, pose.pelvis[1], self._cue.bow
        wrench = _wrench(self._constants, self._felt, state)
        return wrench if self._cue.effort == 1 else [self._cue.effort * part for part in wrench]


@compiled("UniTuple(f8, 6)(f8[::1], f8[:, ::1], UniTuple(f8, 20))")
def _wrench(constants: Array, felt: Array, state: tuple[float, ...]) -> tuple[float, ...]:
    period, force, torque, gain, weight, lane, upper, lower, hip_torque, knee_torque = constants[:10]
    spring, rest, trunk_ahead, trunk_above, thigh_moment, shin_moment = constants[10:]
    setpoint, joints, (left, right), (roll, pitch, yaw) = state[:4], state[4:10], state[10:12], state[12:15]
    spin, sideways, bow, (on_left, helping), errors = state[15:18], state[18], state[19], felt[0], felt[1:]
    if left + right > 20:
        on_left += (left / (left + right) - on_left) * period / FEEL
    fx = fz = height = strain = 0.0
    moment = trunk_above * pitch + trunk_ahead
    for side, share in enumerate((on_left, 1 - on_left)):
        hip, knee, ankle = joints[3 * side], joints[3 * side + 1], joints[3 * side + 2]
        thigh, wanted = hip - pitch, setpoint[2 * side] - bow
        shin, wanted_shin = thigh - knee, wanted - setpoint[2 * side + 1]
        x, z = upper * sin(thigh) + lower * sin(shin), upper * cos(thigh) + lower * cos(shin)
        ex = x - upper * sin(wanted) - lower * sin(wanted_shin)
        ez = upper * cos(wanted) + lower * cos(wanted_shin) - z
        fx += gain * share * (STIFFNESS * ex + DAMPING * (ex - errors[side, 0]) / period)
        fz += gain * share * (STIFFNESS * ez + DAMPING * (ez - errors[side, 1]) / period)
        errors[side, 0], errors[side, 1] = ex, ez
        height += share * z
        moment += thigh_moment * sin(thigh) + shin_moment * sin(shin) - share * weight * x
        moment -= spring * (ankle - rest)
        strain = max(strain, share * weight * upper * lower * sin(knee) / max(z, 0.3))
    helping += (min(max((strain / knee_torque - KNEE_COMFORT) / 0.8, 0.0), 1.0) - helping) * period / FEEL
    felt[0, 0], felt[0, 1] = on_left, helping
    ty = -TORQUE_SHARE * moment
    ty += helping * (0.75 * hip_torque - ty) * (moment < 60)
    fx -= (moment + ty) / max(height, 0.3)
    fy = gain * height * (STIFFNESS * roll + DAMPING * spin[0])
    tx = -gain * (TURN_STIFFNESS * roll + TURN_DAMPING * spin[0]) - (2 * on_left - 1) * 0.8 * lane * weight
    ty -= gain * (TURN_STIFFNESS * (pitch - bow) + TURN_DAMPING * spin[1])
    tz = -gain * (YAW_STIFFNESS * (yaw + STEERING * sideways) + TURN_DAMPING * spin[2])
    return (
        max(-force, min(force, fx)),
        max(-force, min(force, fy)),
        max(0.0, min(force, fz + helping * force)),
        max(-torque, min(torque, tx)),
        max(-torque, min(torque, ty)),
        max(-torque, min(torque, tz)),
    )
