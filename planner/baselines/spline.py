"""A cubic foot path through an apex that is searched at random, as in the paper's authors' earlier work."""

import numpy as np

from planner.baselines.one_step import choose_goal, hip_path, to_step
from planner.kinematics import foot_outline, inverse, smoothstep, turn
from planner.protocol import Refusal, Setup, Situation, Step

PHASE = np.linspace(0, 1, 41)
DRAWS, APEX = 300, (0.2, 0.8)  # apexes that are tried, and the phases between which they lie
OVER_END, HIGHEST = 0.02, 0.55  # metres over the landing and over the support ankle, between which they lie
SOLE_POINTS, ON_GROUND = 8, 6  # that are kept clear, and the samples at each end in which they cannot be
TOO_CLOSE = 100  # metres of height that are as bad as one of missing room


class Spline:
    def __init__(self, setup: Setup, margin: float = 0.05) -> None:
        self.setup, self._margin = setup, margin
        self._rng = np.random.default_rng(setup.seed)

    def plan(self, situation: Situation) -> Step | Refusal:
        goal = choose_goal(situation, self.setup)
        if isinstance(goal, Refusal):
            return goal
        body, start, end = self.setup.body, goal.start, goal.end
        support = goal.support_start + np.outer(smoothstep(PHASE), goal.support_end - goal.support_start)
        lowest = max(start.imag + self.setup.preferences.step_height, end.imag + OVER_END)
        when, height = self._rng.uniform((APEX[0], lowest), (APEX[1], max(HIGHEST, lowest)), (DRAWS, 2)).T[..., None]
        # Two cubics in z, level at the apex, over one in x.
        rising, falling = 1 - np.clip(1 - PHASE / when, 0, 1) ** 3, np.clip((PHASE - when) / (1 - when), 0, 1) ** 3
        z = np.where(when > PHASE, start.imag + (height - start.imag) * rising, height + (end.imag - height) * falling)
        ankle = start.real + (end - start).real * smoothstep(PHASE) + 1j * z

        heel, toe = foot_outline(body)[:2]
        thigh, knee = inverse(body, ankle - hip_path(body, support))
        sole = goal.origin + ankle[..., None] + turn(thigh - knee)[..., None] * np.linspace(heel, toe, SOLE_POINTS)
        room = sole.imag - situation.lanes.height(goal.swing, sole.real)
        short = np.maximum(self._margin - room[:, ON_GROUND:-ON_GROUND].min(axis=2), 0).sum(axis=1)
        short += np.maximum(knee - self.setup.limits.knee[1], 0).sum(axis=1)
        return to_step(goal, self.setup, ankle[np.argmin(TOO_CLOSE * short + height[:, 0])], support)
