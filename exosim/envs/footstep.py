"""exosim/Footstep-v0: an action is one step."""

from dataclasses import replace
from typing import Any

import numpy as np

from exosim.envs.base import Ended, Transition, WalkEnv
from exosim.envs.spaces import checked_action, denormalise, normalise, perceived_profile, with_joints
from exosim.sim.truth import true_foresight, true_situation
from planner.body import Side
from planner.gait.check import check_step, foreseen
from planner.gait.costs import PostureCosts
from planner.gait.footsteps import Footstep
from planner.gait.lckmp import LCKMP
from planner.gait.lookahead import LONGEST
from planner.gait.posture import final_posture
from planner.gait.steady import swing_path
from planner.kinematics import Array, Foothold
from planner.lanes import resting_place
from planner.perception.tracker import Tracker
from planner.perception.underway import Underway
from planner.protocol import Setup, Situation, Step

# Length from the support foot, least lift of the ankle, scale on the clearances, and which foot leads from a stand.
NO_SHIFT = PostureCosts(shift=np.inf)  # a step that needs the weight shifted after it counts as out of reach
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
    posture = final_posture(setup.body, setup.limits, Foothold.stack([support]), Foothold.stack([landing]), NO_SHIFT)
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
    """With `speed`, an observation may come from the middle of a step, and shows the stance in which that will end."""

    metadata = WalkEnv.metadata | {"render_fps": 1}
    _episode = (*WalkEnv._episode, "_planner", "_tracker", "situation")

    def __init__(self, *arguments: Any, speed: float | None = None, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        if speed is not None:
            self._change("gait.speed", speed)

    def _begin(self) -> dict[str, Array]:
        self._planner, self.simulation.filming = LCKMP(self.setup), self.kind != "privileged"
        self._tracker = Tracker(self.setup)
        self._look_at_rest()
        return observe(self.situation, self.setup, self.kind)

    def _look_at_rest(self) -> None:
        simulation = self.simulation
        if self.kind == "privileged":
            self.situation = true_situation(simulation)
        elif not simulation.referee.verdict:  # a fallen body has no stance to estimate
            self.situation = self._tracker.update(simulation.sense())
        else:
            stance = replace(self.situation.stance, joints=np.nan_to_num(simulation.joints()), moving=None)
            self.situation = replace(self.situation, stance=stance)

    def _act(self, action: Array) -> Transition:
        simulation, before = self.simulation, self.situation
        step, ended = step_for(action, before, self._planner), Ended()
        if before.stance.moving:
            executed, going = simulation.carry_on(step)
            step, ended = step if going else None, [(executed, True)]
        elif step is None:
            ended = [(simulation.cut_short(), False)]
        if step:
            step = replace(
                step, onward=step.onward and foreseen(step.onward, before, self.setup.body, self.setup.limits)
            )
            self._tracker.stepped(step)
        if not (step and self._begun(step, ended)):
            self._look_at_rest()
        return self._transition(observe(self.situation, self.setup, self.kind), ended, step is not None)

    def _begun(self, step: Step, ended: Ended) -> bool:
        """Take the step to its fork and look from there, if it can go on; otherwise to its end."""
        simulation = self.simulation
        if step.onward is None:
            ended.append((simulation.execute(step), True))
            return False
        underway = Underway(step, simulation.physics.encoders()[:, :2].ravel())
        if (seen := simulation.set_off(step)) is None:
            ended.append((simulation.carry_on(None)[0], True))
        elif self.kind == "privileged":
            self.situation = true_foresight(simulation, underway, seen)
        else:
            self.situation = self._tracker.update(seen)
        return seen is not None
