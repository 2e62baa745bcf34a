"""exosim/Joint-v0, whose action is four joint targets, 50 times a second; and its loop, which v1 shares."""

from typing import Any

import numpy as np

from exosim.envs.base import Transition, WalkEnv
from exosim.envs.spaces import PROFILE_X, checked_action, denormalise, perceived_profile, profile, sizes, with_joints
from exosim.sim.simulation import TICK, TICKS, Simulation
from exosim.sim.truth import true_heights
from planner.kinematics import Array
from planner.perception.tracker import Tracker
from planner.protocol import Setup

PERIOD = 2 * TICK
FRAME_EVERY = 10  # actions: the camera is read at 5 Hz
AIRBORNE = 5  # actions for which a foot must be unloaded for its landing to count as a step
_SHARES = (np.arange(2 * TICKS)[:, None] + 1) / (2 * TICKS)


class JointLoop:
    """Observing and acting at 50 Hz on a simulation, as that `version` of the environment does."""

    def __init__(self, simulation: Simulation, setup: Setup, kind: str, version: int = 0) -> None:
        self._simulation, self._setup, self._kind, self._version = simulation, setup, kind, version
        self._tracker = Tracker(setup)
        self._count = 0
        self._airborne = [0, 0]

    def observe(self) -> dict[str, Array]:
        physics, body = self._simulation.physics, self._setup.body
        joints, standing = np.nan_to_num(self._simulation.joints()), body.leg + body.foot_height
        if self._kind != "privileged" and self._count % FRAME_EVERY == 0:
            self._sensed = self._simulation.sense(wait=False)
            if self._kind == "perceived":
                self._lanes = self._tracker.update(self._sensed).lanes
        if self._kind == "privileged":
            heights = true_heights(physics, physics.pelvis[0] + PROFILE_X)[0]
            view = profile(heights - physics.pelvis[2] + standing, np.ones(heights.shape))
        elif self._kind == "perceived":
            view = perceived_profile(self._lanes, self._tracker.carry(joints, self._lanes), standing)
        speeds = np.array([min(max(speed, -20), 20) for speed in physics.speeds], np.float32)
        seen = with_joints(self._sensed.frame if self._kind == "depth" else view, joints) | {"speeds": speeds}
        return (
            seen | {"command": np.array(physics.command, np.float32), "wearer": sizes(body)} if self._version else seen
        )

    def act(self, action: Any) -> bool:
        """Move the targets in a straight line to the action's. True if a foot came down."""
        simulation, limits = self._simulation, self._setup.limits
        before, action = np.array(simulation.physics.command), checked_action(action)
        if self._version:
            goal = np.clip(before + PERIOD * action * limits.speeds, limits.lower, limits.upper)
        else:
            goal = denormalise(action, limits.lower, limits.upper)
        commands = (before + _SHARES * (goal - before)).tolist()
        simulation.advance(commands[:TICKS])
        simulation.advance(commands[TICKS:])
        simulation.note_arrival()
        self._count += 1
        loaded = [load > 1 for load in simulation.physics.loads]
        landed = any(down and count >= AIRBORNE for down, count in zip(loaded, self._airborne, strict=True))
        self._airborne = [0 if down else count + 1 for down, count in zip(loaded, self._airborne, strict=True)]
        return landed


class JointEnv(WalkEnv):
    with_speeds, version = True, 0
    _episode = (*WalkEnv._episode, "_loop")

    def _begin(self) -> dict[str, Array]:
        self._loop = JointLoop(self.simulation, self.setup, self.kind, self.version)
        return self._loop.observe()

    def _act(self, action: Array) -> Transition:
        landed = self._loop.act(action)
        return self._transition(self._loop.observe(), [(self.simulation.end_step(), landed)], landed)
