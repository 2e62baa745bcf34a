"""What a wearer goes along with during a step, whatever holds them up: its bow, and getting on or off a seat."""

from collections import deque

import numpy as np

from exosim.sim.rig import Rig
from planner.protocol import Step

TAKING_UP = 0.5  # seconds in which the arms take up their work as the wearer begins to rise, and drop it once seated


class Cue:
    def __init__(self, rig: Rig, period: float, seated: bool) -> None:
        self._faults, self._period, self._seated = rig.faults, period, seated
        self.bow = rig.body.arms.seated_bow * seated
        self.effort = float(not seated)  # share of what the posture would take with no seat under it
        self.sitting_down = False  # the next step is to end on a seat, and the last one did
        self._asked, self._coming = self.bow, deque[float]()  # the bow, now and in each physics step to come

    def expect(self, step: Step) -> None:
        times = np.arange(0, step.duration + self._faults.motor_delay + self._period, self._period)
        self._coming = deque(step.bow_at(times + self._period - self._faults.motor_delay).tolist())
        self._seated = self.sitting_down

    def advance(self) -> None:
        """They go with the hips' motors, and so follow the bow as late as those follow their commands."""
        self._asked = self._coming.popleft() if self._coming else self._asked * self._seated
        self.bow += (self._asked - self.bow) * self._period / (self._period + self._faults.motor_lag)
        resting, change = self._seated and not self._coming, self._period / TAKING_UP
        self.effort = max(self.effort - change, 0.0) if resting else min(self.effort + change, 1.0)
