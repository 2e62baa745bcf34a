"""The four motors: a PID loop each, inside the torque and speed limits."""

from collections import deque
from collections.abc import Sequence

from exosim.sim.rig import Rig
from planner.body import Body

# Per motor, in N·m per rad, per rad·s and per rad/s, for the default wearer. They scale with the body's inertia,
# because the damping is near what 500 Hz keeps stable.
GAINS = ((9000.0, 80000.0, 110.0), (8000.0, 70000.0, 50.0)) * 2
OVERSPEED = 0.1  # share of the speed limit over which driving torque fades to nothing


def _gains(motor: int, scale: float, stiffness: float | None) -> tuple[float, float, float]:
    """A softer servo answers in the same way, only more slowly. A stiffer one gets no more damping than is stable."""
    kp, ki, kd = (scale * gain for gain in GAINS[motor])
    ratio = stiffness / kp if stiffness else 1.0
    pace = min(ratio, 1.0) ** 0.5
    return kp * ratio, ki * ratio * pace, kd * pace


class Motors:
    def __init__(self, rig: Rig, joints: Sequence[int], angles: Sequence[float], period: float) -> None:
        limits, self._period = rig.limits, period
        self._follow = period / (period + rig.faults.motor_lag)
        scale = rig.body.weight * rig.body.leg**2 / (Body().weight * Body().leg ** 2)
        self._motors = [
            (
                i,
                joint,
                rig.faults.encoder_bias[joint],
                *_gains(i, scale, limits.servo),
                limits.torques[i],
                limits.speeds[i],
            )
            for i, joint in enumerate(joints)
        ]
        self._integral, self._play = [0.0] * 4, rig.faults.backlash / 2
        standing, late = [angles[joint] + rig.faults.encoder_bias[joint] for joint in joints], rig.faults.motor_delay
        self._sent = deque[Sequence[float]]([standing] * round(late / period))  # commands that are still on their way
        self.setpoint = [angles[joint] for joint in joints]  # the command after lag and the speed limit

    def torques(self, command: Sequence[float], angles: Sequence[float], speeds: Sequence[float]) -> list[float]:
        """`angles` and `speeds` are all six joints'. A biased encoder misplaces its joint."""
        period, torques, setpoint, integral = self._period, [], self.setpoint, self._integral
        self._sent.append(command)
        command, play = self._sent.popleft(), self._play
        for i, joint, bias, kp, ki, kd, most, fastest in self._motors:
            rate, speed = (command[i] - bias - setpoint[i]) * self._follow / period, speeds[joint]
            rate = fastest if rate > fastest else -fastest if rate < -fastest else rate
            setpoint[i] += rate * period
            error = setpoint[i] - angles[joint]
            error -= play if error > play else -play if error < -play else error
            torque = kp * error + integral[i] + kd * (rate - speed)
            cap = most
            if not -fastest <= speed <= fastest and torque * speed > 0:
                cap *= max(0.0, 1 - (abs(speed) / fastest - 1) / OVERSPEED)
            if -cap < torque < cap:
                integral[i] += ki * error * period  # never while saturated, or it would wind up
            else:
                torque = cap if torque > 0 else -cap
            torques.append(torque)
        return torques
