"""One level-ground step, replayed whatever lies ahead, as commercial devices do."""

from dataclasses import replace

from planner.body import Side
from planner.gait.lckmp import LCKMP
from planner.gait.steady import Ground, after, standing
from planner.protocol import Refusal, Setup, Situation, Step


class Fixed:
    """Its three steps (start, stride, stop) are planned once, for an ideal level floor, and from rest to rest."""

    def __init__(self, setup: Setup, lift: float = 0.25) -> None:
        height = max(setup.preferences.step_height, lift)
        setup = replace(setup, preferences=replace(setup.preferences, step_height=height, speed=None))
        planner, situation = LCKMP(setup), standing(setup.body, Ground())
        self._steps: list[Step | Refusal] = []
        for finish in (False, False, True):
            step = next(planner.plan(replace(situation, finish=finish)))
            self._steps.append(step)
            if isinstance(step, Step):
                situation = after(situation, step, setup, Ground())
        self._swing: Side | None = None

    def plan(self, situation: Situation) -> Step | Refusal:
        step = self._steps[0 if self._swing is None else 2 if situation.finish else 1]
        if isinstance(step, Refusal):
            return step
        swing = step.swing if self._swing is None else self._swing.other
        self._swing = None if situation.finish else swing
        return step if swing == step.swing else Step(swing, step.times, step.joints[:, [2, 3, 0, 1]])
