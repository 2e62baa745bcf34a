"""A planner of your own, in joint space and for level ground only.

From this folder: exosim run flat_50_10 --planner marching:Marching --no-check (it arrives, but scuffs)
"""

import numpy as np

from exosim import Refusal, Setup, Situation, Step


class Marching:
    def __init__(self, setup: Setup) -> None:
        self.spread = np.arcsin(setup.preferences.stride / 4 / setup.body.leg)

    def plan(self, situation: Situation) -> Step | Refusal:
        stance, lanes = situation.stance, situation.lanes
        ahead = lanes.top[:, lanes.index(stance.hip.real + np.linspace(0, 0.8, 81))]
        if np.ptp(ahead) > 0.02:
            return Refusal("the ground ahead is not level")

        swing, spread = stance.rear, 0.0 if situation.finish else self.spread
        times = np.linspace(0, 2.4, 121)
        share = (1 - np.cos(np.pi * times / times[-1]))[:, None] / 2

        def leg(start: np.ndarray, hip: float) -> np.ndarray:
            return start + share * (np.array([hip + 0.07, 0.15]) - start)

        lift = np.sin(np.pi * share) * [0.65, 1.3]  # hip and knee bend together, which raises the ankle
        swinging, supporting = leg(stance.joints[swing, :2], spread), leg(stance.joints[swing.other, :2], -spread)
        return Step.from_legs(swing, times, swinging + lift, supporting)
