"""Every wearer reckons along their own x. Here that is laid on a leg of the route, or carried round a turn."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from exosim.sim.rig import Rig
from exosim.sim.wearer import Pose, Wearer
from planner.kinematics import leg_vector, smoothstep, turn
from planner.protocol import Step
from worlds.route import Frame

FACING = math.radians(4)  # from a heading, at which the wearer has turned to it
OVER = 0.05  # share by which one step may turn beyond the most, to spare another
MOMENT = 0.02  # seconds between the postures that are pictured
LIFTED = 0.015  # metres of the swing toe over the floor, from which the body may be brought round


@dataclass
class Seen:
    """A pose, from a frame."""

    pelvis: tuple[float, float, float]
    tilt: tuple[float, float, float]
    spin: Sequence[float]
    angles: list[float]
    loads: list[float]

    @staticmethod
    def of(pose: Pose, frame: Frame) -> "Seen":
        (x, y, z), (roll, pitch, yaw), back = pose.pelvis, pose.tilt, cmath.rect(1, -frame.heading)
        place, spin = (complex(x, y) - frame.origin) * back, complex(*pose.spin[:2]) * back
        tilt = roll, pitch, yaw - frame.heading
        return Seen((place.real, place.imag, z), tilt, (spin.real, spin.imag, pose.spin[2]), pose.angles, pose.loads)


def turned(wrench: Sequence[float], heading: float) -> list[float]:
    way = cmath.rect(1, heading)
    force, torque = complex(*wrench[:2]) * way, complex(*wrench[3:5]) * way
    return [force.real, force.imag, wrench[2], torque.real, torque.imag, wrench[5]]


def aloft(rig: Rig, step: Step) -> tuple[float, float]:
    """The seconds into a step between which its foot is off a level floor; none, if it never is."""
    body, times = rig.body, np.arange(0, step.duration, MOMENT)
    joints = step.unbowed.at(times)
    thighs, knees = joints[:, ::2] - body.arms.lean, joints[:, 1::2]
    ankle = np.diff(leg_vector(body, thighs, knees)[:, [step.swing.other, step.swing]])[:, 0]
    hanging = turn((thighs - knees)[:, step.swing] + rig.limits.ankle_rest)
    lowest = np.minimum(*((ankle + complex(x, -body.foot_height) * hanging).imag for x in (body.toe, -body.heel)))
    clear = times[lowest + body.foot_height > LIFTED] + rig.faults.motor_lag + rig.faults.motor_delay
    return (float(clear[0]), float(clear[-1])) if len(clear) else (0.0, 0.0)


def share_of(left: float, most: float) -> float:
    """Of the angle that is left, for one of the fewest even steps."""
    return left / max(math.ceil(abs(left) / most - OVER), 1)


class Twisting:
    """An assisted wearer on a route. In a turn they twist on the support foot while the other is in the air."""

    def __init__(self, walker: Wearer, rig: Rig, period: float) -> None:
        self._walker, self._rig, self._period = walker, rig, period
        self.frame = Frame()
        self._goal: float | None = None
        self._from = self._by = self._now = 0.0
        self._between = 0.0, 1.0

    @property
    def ready(self) -> bool:
        return self._walker.ready

    @property
    def facing(self) -> bool:
        return self._goal is None or abs(self._goal - self.frame.heading) < FACING

    def turn_to(self, heading: float) -> None:
        self._goal, self._from, self._by = heading, self.frame.heading, 0.0

    def face(self, frame: Frame) -> None:
        self._goal, self.frame = None, frame

    def expect(self, step: Step) -> None:
        if self._goal is not None:
            first, last = aloft(self._rig, step)
            self._from, self._now, self._between = self.frame.heading, 0.0, (first, max(last, first + MOMENT))
            self._by = share_of(self._goal - self._from, self._rig.body.arms.turn) * (last > first)

    def wrench(self, setpoint: Sequence[float], pose: Pose) -> Sequence[float]:
        if self._goal is not None:
            self._now, (first, last) = self._now + self._period, self._between
            done = float(smoothstep((self._now - first) / (last - first)))
            self.frame = Frame(self._from + self._by * done, complex(*pose.pelvis[:2]))
        return turned(self._walker.wrench(setpoint, Seen.of(pose, self.frame)), self.frame.heading)
