"""Planners as agents of the environments, and policies as planners of `exosim run`, `suite` and `sweep`."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from exosim.envs.footstep import FootstepEnv, action_for, observe, step_for
from exosim.envs.joint import PERIOD, JointLoop
from exosim.envs.spaces import normalise
from exosim.runs.runner import make_planner
from exosim.sim.simulation import Simulation
from planner.errors import PlannerError
from planner.gait.lckmp import LCKMP
from planner.kinematics import Array
from planner.protocol import Refusal, Setup, Situation, Step
from planner.registry import BASELINES
from planner.walk import LOOKS, PATIENCE, Pilot
from planner.watchdog import deadline

Policy = Callable[[dict[str, Array]], Any]
OUT_OF_REACH = np.array([1, 1, 0, 1], np.float32)
REST = 0.3  # seconds of standing after each step


class PlannerAgent:
    """A planner acting in either environment. Make one after each `reset`."""

    def __init__(self, env: Any, planner: str = "lckmp") -> None:
        self._env = env.unwrapped
        self._pilot = Pilot(make_planner(planner, self._env.setup), self._env.setup, planner not in BASELINES)
        self._queued: deque[Array] = deque()

    def act(self) -> Array | Refusal:
        """The next action. A refusal is the planner's verdict, and should end the episode."""
        env = self._env
        if isinstance(env, FootstepEnv):
            decision = self._pilot.choose(env.situation)[0]
            if isinstance(decision, Step):
                return action_for(decision, env.situation, env.setup)
            # In mid-stride a refusal only asks for a pause, which any step that cannot be made gives.
            pauses = env.situation.stance.moving and step_for(OUT_OF_REACH, env.situation, LCKMP(env.setup)) is None
            return OUT_OF_REACH.copy() if pauses else decision
        for _ in range(0 if self._queued else LOOKS):
            seen = env.simulation.sense(wait=False)
            decision = self._pilot.decide(
                seen, lambda step: replace(step, bow=None)
            ).decision  # no one is shown it here
            if isinstance(decision, Step):
                targets = decision.at(np.arange(PERIOD, decision.duration + REST, PERIOD))
                self._queued.extend(targets)
                break
        if not self._queued:
            return decision  # type: ignore[return-value]
        target, limits = self._queued.popleft(), env.setup.limits
        most = PERIOD * np.array(limits.speeds)
        if env.version:
            return normalise(target - env.simulation.physics.command, -most, most)
        return normalise(target, limits.lower, limits.upper)


class FootstepPolicy:
    """A Footstep-v0 policy as a Planner. One trained on the privileged profile is given the perceived one."""

    def __init__(self, setup: Setup, policy: Policy, observation: str = "perceived") -> None:
        self._planner, self._policy, self._kind = LCKMP(setup), policy, observation

    def plan(self, situation: Situation) -> Step | Refusal:
        action = self._policy(observe(situation, self._planner.setup, self._kind))
        return step_for(action, situation, self._planner) or Refusal(
            "the legs cannot make the step that the policy chose"
        )


class JointPolicy:
    """A policy for the joints, for a planner's factory to return. It runs on the simulator only, unchecked."""

    def __init__(self, setup: Setup, policy: Policy, observation: str = "perceived", version: int = 0) -> None:
        """`version` is that of the environment whose observations and actions the policy has."""
        self._setup, self._policy, self._raw, self._version = setup, policy, observation == "depth", version

    def plan(self, situation: Situation) -> Step:
        raise PlannerError("a policy for the joints plans no steps: walk it with `exosim run`")

    def drive(self, simulation: Any) -> Iterator[tuple[dict[str, Any], bool]]:
        """A line of steps.jsonl at each footfall and each second between, and whether it was a footfall."""
        if not isinstance(simulation, Simulation):
            raise PlannerError("a joint policy's motion cannot be checked beforehand, so it is not run on a device")
        kind = "depth" if self._raw else "perceived"
        loop, start = JointLoop(simulation, self._setup, kind, self._version), simulation.physics.time
        while not simulation.verdict:
            observation = loop.observe()
            try:
                with deadline(PATIENCE):
                    landed = loop.act(self._policy(observation))
            except PlannerError:
                raise
            except Exception as error:
                raise PlannerError(f"the policy raised {type(error).__name__}: {error}") from error
            if landed or simulation.verdict or simulation.physics.time > start + 1:
                yield {"t": start, "perceived": None, "planned": None, "executed": simulation.end_step()}, landed
                start = simulation.physics.time
