"""One level-ground step, replayed whatever lies ahead, as commercial devices do."""

from dataclasses import replace

import numpy as np

from planner.body import Side
from planner.gait.lckmp import LCKMP
from planner.gait.steady import Ground, after, standing
from planner.kinematics import Array, smoothstep
from planner.protocol import Refusal, Setup, Situation, Step


class Fixed:
    """Its three steps (start, stride, stop) are planned once, for an ideal level floor, and from rest to rest."""

    def __init__(self, setup: Setup, lift: float = 0.25) -> None:
        height = max(setup.preferences.step_height, lift)
        setup = replace(setup, preferences=replace(setup.preferences, step_height=height, speed=None))
        planner, situation = LCKMP(setup), standing(setup.body, Ground(), setup.limits.crouch)
        self._steps: list[Step | Refusal] = []
        for finish in (False, False, True):
            step = next(planner.plan(replace(situation, finish=finish)))
            self._steps.append(step)
            if isinstance(step, Step):
                situation = after(situation, step, setup, Ground())
        self._limits = setup.limits
        self._swing: Side | None = None
        self._held: Array | None = None  # the last command

    def plan(self, situation: Situation) -> Step | Refusal:
        step = self._steps[0 if self._swing is None else 2 if situation.finish else 1]
        if isinstance(step, Refusal):
            return step
        swing = step.swing if self._swing is None else self._swing.other
        self._swing = None if situation.finish else swing
        joints = step.joints if swing == step.swing else step.joints[:, [2, 3, 0, 1]]
        if self._held is not None:  # a stride was planned to follow the first step, and may end a little unlike that
            joints = joints + np.outer(1 - smoothstep(step.times / step.duration), self._held - joints[0])
        self._held = joints[-1]
        return Step(swing, step.times, np.clip(joints, self._limits.lower, self._limits.upper))
