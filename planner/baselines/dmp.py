"""Dynamic movement primitives for the swing ankle and the support leg, learned from the mean demonstration."""

import numpy as np

from planner.baselines.one_step import choose_goal, to_step
from planner.kinematics import Array
from planner.protocol import Refusal, Setup, Situation, Step

PHASE = np.linspace(0, 1, 201)
STIFFNESS, DECAY, BASES = 400.0, 3.0, 30  # K, α and the count of basis functions, for a step of one second
THINNED = 5  # of the samples that integrating needs, one in so many describes the step


class Primitive:
    """ÿ = K (g - y) - D ẏ - K (g - y₀) x + K a f(x) + K c, with x = exp(-αs) and a coupling term c."""

    def __init__(self, demonstration: Array) -> None:
        self._clock = np.exp(-DECAY * PHASE)[:, None]
        self.travel = demonstration[-1] - demonstration[0]
        speed = np.gradient(demonstration, PHASE, axis=0)
        drive = (np.gradient(speed, PHASE, axis=0) + 2 * STIFFNESS**0.5 * speed) / STIFFNESS
        target = drive - (demonstration[-1] - demonstration) + self.travel * self._clock
        bases = np.exp(-0.5 * ((PHASE[:, None] - np.linspace(0, 1, BASES)) * BASES) ** 2)
        features = bases / bases.sum(axis=1, keepdims=True) * self._clock
        self._force = features @ np.linalg.lstsq(features, target, rcond=None)[0]

    def roll_out(self, start: Array, goal: Array, amplitude: Array, coupling: Array | float = 0.0) -> Array:
        pull = goal - (goal - start) * self._clock + amplitude * self._force + coupling
        path, position, speed = np.empty_like(pull), start.copy(), np.zeros_like(start)
        for index, target in enumerate(pull):
            path[index] = position
            speed = speed + (STIFFNESS * (target - position) - 2 * STIFFNESS**0.5 * speed) * PHASE[1]
            position = position + speed * PHASE[1]
        # A primitive only nears its goal. A foot must reach it, so the rest is spread over the step.
        return np.asarray(path + np.outer(PHASE**2, goal - path[-1]))


class DMP:
    def __init__(self, setup: Setup, lift: float = 0.22) -> None:
        self.setup, self._lift = setup, lift
        swing = setup.model.frames("swing", PHASE)[0].mean * setup.body.leg
        swing[:, 1] -= PHASE * swing[-1, 1]
        self._midway = np.interp(swing[-1, 0] / 2, swing[:, 0], swing[:, 1])
        # An arch over the stride, early by the time that the spring takes to follow it.
        along = np.interp(PHASE + 2 / STIFFNESS**0.5, PHASE, np.clip(swing[:, 0] / swing[-1, 0], 0, 1))
        self._arch = np.outer(2 * np.sqrt(along * (1 - along)), [0, 1])
        self._swing, self._support = Primitive(swing), Primitive(setup.model.frames("support", PHASE)[0].mean)

    def plan(self, situation: Situation) -> Step | Refusal:
        goal = choose_goal(situation, self.setup)
        if isinstance(goal, Refusal):
            return goal
        start, end = (np.array([point.real, point.imag]) for point in (goal.start, goal.end))
        over = max((top + self.setup.body.foot_height for *_, top in goal.hazards), default=-np.inf)
        lift = max(self.setup.preferences.step_height, self._lift, over + self._lift - (start[1] + end[1]) / 2)
        stretch = np.array([(end - start)[0] / self._swing.travel[0], 1.0])
        ankle = self._swing.roll_out(start, end, stretch, max(lift - self._midway, 0) * self._arch)
        sweep = (goal.support_end - goal.support_start)[0] / self._support.travel[0]
        support = self._support.roll_out(goal.support_start, goal.support_end, np.array([sweep, 1.0]))
        return to_step(goal, self.setup, ankle[::THINNED] @ [1, 1j], support[::THINNED])
