"""The wearer's crutches, as one capped wrench on the trunk.

The wearer keeps the trunk upright over the hip position that the commanded legs imply, leans against the
weight's moment about the loaded foot, and pushes down when a deeply bent knee takes the load. The inputs
are the body's own state and the command; the terrain is not among them.
"""

from collections.abc import Sequence
from math import cos, sin

from exosim.sim.rig import Rig
from planner.body import GRAVITY, Body

FORCE_CAP = 0.25  # of the total weight, for each component
TORQUE_CAP = 150.0
# Gains for the default wearer; they scale with weight.
STIFFNESS, DAMPING = 12000.0, 1100.0  # N/m, N·s/m
TURN_STIFFNESS, YAW_STIFFNESS, TURN_DAMPING = 3000.0, 15000.0, 160.0  # N·m/rad, N·m·s/rad
STEERING = 0.5  # radians of heading per metre off the line of the walk
FEEL = 0.04  # seconds over which the wearer notices a shift of load between the feet
TORQUE_SHARE = 0.25  # of the leaning moment that goes through the hip motor and not through a force
KNEE_COMFORT = 0.6  # share of its limit above which the knee is helped


class Crutches:
    def __init__(self, rig: Rig, period: float) -> None:
        self._body, self._limits, self._period = rig.body, rig.limits, period
        self._force = FORCE_CAP * rig.body.weight * rig.crutch_strength
        self._torque = TORQUE_CAP * rig.crutch_strength
        self._gain = rig.body.weight / Body().weight
        mass = rig.masses
        self._trunk_moment = GRAVITY * mass["trunk"] * rig.trunk_centre
        self._thigh_moment = GRAVITY * rig.body.thigh * (0.43 * mass["thigh"] + mass["shin"] + mass["foot"])
        self._shin_moment = GRAVITY * rig.body.shin * (0.43 * mass["shin"] + mass["foot"])
        self._share = 0.5  # of the load, on the left foot
        self._errors = [(0.0, 0.0), (0.0, 0.0)]
        self._help = 0.0

    def wrench(
        self,
        setpoint: Sequence[float],
        joints: Sequence[float],
        loads: Sequence[float],
        tilt: Sequence[float],
        spin: Sequence[float],
        sideways: float,
    ) -> list[float]:
        """Force and torque at the midpoint of the hips, in world axes.

        `joints` are all six angles, `tilt` is roll, pitch and yaw, and `sideways` is the pelvis's y.
        """
        body, period, gain, (roll, pitch, yaw) = self._body, self._period, self._gain, tilt
        if loads[0] + loads[1] > 20:
            self._share += (loads[0] / (loads[0] + loads[1]) - self._share) * period / FEEL
        fx = fz = height = strain = 0.0
        moment = self._trunk_moment.imag * pitch + self._trunk_moment.real
        for side, share in enumerate((self._share, 1 - self._share)):
            hip, knee, ankle = joints[3 * side : 3 * side + 3]
            thigh, wanted = hip - pitch, setpoint[2 * side]
            shin, wanted_shin = thigh - knee, wanted - setpoint[2 * side + 1]
            x = body.thigh * sin(thigh) + body.shin * sin(shin)
            z = body.thigh * cos(thigh) + body.shin * cos(shin)
            ex = x - body.thigh * sin(wanted) - body.shin * sin(wanted_shin)
            ez = body.thigh * cos(wanted) + body.shin * cos(wanted_shin) - z
            before, self._errors[side] = self._errors[side], (ex, ez)
            fx += gain * share * (STIFFNESS * ex + DAMPING * (ex - before[0]) / period)
            fz += gain * share * (STIFFNESS * ez + DAMPING * (ez - before[1]) / period)
            height += share * z
            moment += self._thigh_moment * sin(thigh) + self._shin_moment * sin(shin) - share * body.weight * x
            moment -= self._limits.ankle_stiffness * (ankle - self._limits.ankle_rest)
            strain = max(strain, share * body.weight * body.thigh * body.shin * sin(knee) / max(z, 0.3))
        wanted_help = min(max((strain / self._limits.torque - KNEE_COMFORT) / 0.8, 0.0), 1.0)
        self._help += (wanted_help - self._help) * period / FEEL
        ty = -TORQUE_SHARE * moment
        ty += self._help * (0.75 * self._limits.torque - ty) * (moment < 60)
        force, torque = self._force, self._torque
        fx -= (moment + ty) / max(height, 0.3)
        fy = gain * height * (STIFFNESS * roll + DAMPING * spin[0])
        tx = (
            -gain * (TURN_STIFFNESS * roll + TURN_DAMPING * spin[0])
            - (2 * self._share - 1) * 0.8 * body.lane * body.weight
        )
        ty -= gain * (TURN_STIFFNESS * pitch + TURN_DAMPING * spin[1])
        tz = -gain * (YAW_STIFFNESS * (yaw + STEERING * sideways) + TURN_DAMPING * spin[2])
        return [
            max(-force, min(force, fx)),
            max(-force, min(force, fy)),
            max(0.0, min(force, fz + self._help * force)),
            max(-torque, min(torque, tx)),
            max(-torque, min(torque, ty)),
            max(-torque, min(torque, tz)),
        ]
