"""exosim/Footstep-v0: an action is one step."""

from dataclasses import replace

import numpy as np

from exosim.envs.base import Transition, WalkEnv
from exosim.envs.spaces import checked_action, denormalise, normalise, perceived_profile, with_joints
from exosim.sim.truth import true_situation
from planner.body import Side
from planner.gait.check import check_step
from planner.gait.footsteps import LONGEST, Footstep
from planner.gait.lckmp import LCKMP
from planner.gait.posture import final_posture
from planner.gait.steady import swing_path
from planner.kinematics import Array, Foothold
from planner.perception.lanes import resting_place
from planner.perception.tracker import Tracker
from planner.protocol import Setup, Situation, Step

# Length from the support foot, least lift of the ankle, scale on the clearances, and which foot leads from a stand.
LOW, HIGH = np.array([-0.05, 0.0, 0.5, -1.0]), np.array([LONGEST, 0.4, 1.5, 1.0])


def observe(situation: Situation, setup: Setup, kind: str) -> dict[str, Array]:
    stance = situation.stance
    if kind == "depth" and situation.observation:
        return with_joints(situation.observation.frame, stance.joints)
    return with_joints(
        perceived_profile(situation.lanes, stance.hip, setup.body.leg + setup.body.foot_height), stance.joints
    )


def step_for(action: Array, situation: Situation, planner: LCKMP) -> Step | None:
    """LC-KMP's step to the chosen place, or None if the legs cannot make one.

    Whether the place is wise is not asked.
    """
    length, lift, margin, lead = denormalise(checked_action(action), LOW, HIGH)
    setup, stance, lanes = planner.setup, situation.stance, situation.lanes
    swing = (Side.LEFT if lead > 0 else Side.RIGHT) if stance.together else stance.rear
    support = stance.feet[swing.other]
    x = support.sole.real + length
    landing = resting_place(lanes, setup.body, swing, complex(x, lanes.height(swing, x + 0.02)), support.slope)
    if abs(landing.sole - support.sole) > 1:
        return None
    posture = final_posture(setup.body, setup.limits, Foothold.stack([support]), Foothold.stack([landing]))
    if not np.isfinite(posture.cost[0]):
        return None
    first = None
    for step in planner.steps_to(situation, Footstep(swing, landing, posture[0], 0.0), lift, margin):
        if isinstance(step, Step):
            if check_step(step, situation, setup.body, setup.limits) is None:
                return step
            first = first or step
    return first


def action_for(step: Step, situation: Situation, setup: Setup) -> Array:
    """The action that lands where this step does."""
    ankle = swing_path(situation, step, setup)[1]
    lanes, support = situation.lanes, situation.stance.feet[step.swing.other]
    under = resting_place(lanes, setup.body, step.swing, ankle[-1] - 1j * setup.body.foot_height, support.slope)
    length = ankle[-1].real + setup.body.foot_height * np.sin(under.slope) - support.sole.real
    lift = min(ankle.imag.max() - ankle[0].imag, setup.preferences.step_height)
    return normalise(np.array([length, lift, 1.0, step.swing.sign]), LOW, HIGH)


class FootstepEnv(WalkEnv):
    metadata = WalkEnv.metadata | {"render_fps": 1}
    _episode = (*WalkEnv._episode, "_planner", "_tracker", "situation")

    def _begin(self) -> dict[str, Array]:
        self._planner, self.simulation.streaming = LCKMP(self.setup), self.kind != "privileged"
        self._tracker = Tracker(self.setup)
        return self._observe()

    def _observe(self) -> dict[str, Array]:
        simulation = self.simulation
        if self.kind == "privileged":
            self.situation = true_situation(simulation)
        elif not simulation.referee.verdict:  # a fallen body has no stance to estimate
            self.situation = self._tracker.update(simulation.sense())
        else:
            self.situation = replace(
                self.situation, stance=replace(self.situation.stance, joints=simulation.physics.encoders())
            )
        return observe(self.situation, self.setup, self.kind)

    def _act(self, action: Array) -> Transition:
        step = step_for(action, self.situation, self._planner)
        if step:
            executed = self.simulation.execute(step)
            self._tracker.stepped(step)
        else:
            executed = self.simulation.cut_short()
        return self._transition(self._observe(), executed, step is not None)
