"""Planners that go wrong, each in its own way."""

import os
import signal
import time

import numpy as np

from exosim import LCKMP, Step


class _Faulty(LCKMP):
    """Its first step is sound."""

    steps = 0

    def plan(self, situation):
        self.steps += 1
        print("a planner may print")
        return super().plan(situation) if self.steps == 1 else self.fail(situation)


class Raises(_Faulty):
    def fail(self, situation):
        raise ZeroDivisionError("the gain was zero")


class GivesNaN(_Faulty):
    def fail(self, situation):
        return Step(situation.stance.rear, [0, 1], np.full((2, 4), np.nan))


class GivesText(_Faulty):
    def fail(self, situation):
        return "forward"


class Hangs(_Faulty):
    def fail(self, situation):
        time.sleep(600)


class Crashes(_Faulty):
    def fail(self, situation):
        os.kill(os.getpid(), signal.SIGKILL)


class Hoards(_Faulty):
    def fail(self, situation):
        return np.ones(2**58, np.uint8)


class NoClearance(LCKMP):
    """Plans to graze whatever it passes."""

    def steps_to(self, situation, footstep, lift, margin=1.0):
        return super().steps_to(situation, footstep, lift, 0.0)


class Dawdles(LCKMP):
    """Too slow to plan a step during the one before it."""

    def plan(self, situation):
        time.sleep(2.0 * bool(situation.stance.moving))
        return super().plan(situation)
