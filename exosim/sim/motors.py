"""The four motors: a PID loop each, inside the torque and speed limits."""

from collections.abc import Sequence

from exosim.sim.rig import Rig
from planner.body import Body

# Per motor, in N·m per rad, per rad·s and per rad/s, for the default wearer. They scale with the body's inertia,
# because the damping is near what 500 Hz keeps stable.
GAINS = ((9000.0, 80000.0, 110.0), (8000.0, 70000.0, 50.0)) * 2
OVERSPEED = 0.1  # share of the speed limit over which driving torque fades to nothing


class Motors:
    def __init__(self, rig: Rig, angles: Sequence[float], period: float) -> None:
        self._limits, self._period = rig.limits, period
        self._follow = period / (period + rig.faults.motor_lag)
        scale = rig.body.weight * rig.body.leg**2 / (Body().weight * Body().leg ** 2)
        self._gains = [[scale * gain for gain in motor] for motor in GAINS]
        self._integral = [0.0] * 4
        self.setpoint = list(angles)  # the command after lag and the speed limit

    def torques(self, command: Sequence[float], angles: Sequence[float], speeds: Sequence[float]) -> list[float]:
        period, most, fastest = self._period, self._limits.torque, self._limits.speed
        torques = []
        for i, (kp, ki, kd) in enumerate(self._gains):
            rate = (command[i] - self.setpoint[i]) * self._follow / period
            rate = fastest if rate > fastest else -fastest if rate < -fastest else rate
            self.setpoint[i] += rate * period
            error = self.setpoint[i] - angles[i]
            torque = kp * error + self._integral[i] + kd * (rate - speeds[i])
            cap = most
            if torque * speeds[i] > 0 and abs(speeds[i]) > fastest:
                cap *= max(0.0, 1 - (abs(speeds[i]) / fastest - 1) / OVERSPEED)
            if -cap < torque < cap:
                self._integral[i] += ki * error * period  # never while saturated, or it would wind up
            else:
                torque = cap if torque > 0 else -cap
            torques.append(torque)
        return torques
