"""exosim/Joint-v1: an action is the rate of each joint's command. Spaces and rewards are alike on both engines."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces

from exosim.envs.base import Transition, engine
from exosim.envs.joint import JointEnv
from exosim.envs.spaces import PROFILE_RANGE, PROFILE_X, sizes
from exosim.fast import layout as at
from exosim.fast.worlds import Worlds
from planner.kinematics import Array

# Per metre, per second, per second at one body weight, and per event.
REWARDS = {
    "progress": 5.0,
    "time": -0.01,
    "crutches": -0.1,
    "scuffs": -0.1,
    "violations": -1.0,
    "arrival": 5.0,
    "harm": -5.0,
}
REASONS = ("", "", "a foot or a shin struck something", "the wearer fell", "the time ran out", "the model diverged")
FAST = {"privileged": True, "physics": "fast", "verdict": False}
_PER_AMOUNT = np.array([*REWARDS.values()])[: at.LANDED]
_PER_ENDING = np.array([0, REWARDS["arrival"], *[REWARDS["harm"]] * 2, 0, 0])
_LIMITS = np.repeat([(-np.pi, np.pi), (-20, 20), (-np.pi, np.pi), PROFILE_RANGE], [6, 6, 4, 2 * len(PROFILE_X)], axis=0)
_LOW, _HIGH = _LIMITS.T.astype(np.float32)


def make(physics: str = "pybullet", observation: str | None = None, **keywords: Any) -> "RatesEnv":
    fast = engine(physics)
    kind = observation or ("privileged" if fast else "perceived")
    return (FastRatesEnv if fast else RatesEnv)(observation=kind, **keywords)


class RatesEnv(JointEnv):
    version, rewards = 1, REWARDS

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        assert isinstance(self.observation_space, spaces.Dict)
        more = {"command": spaces.Box(-np.pi, np.pi, (4,), np.float32), "wearer": spaces.Box(0, 5, (4,), np.float32)}
        self.observation_space = spaces.Dict(self.observation_space.spaces | more)

    def _earning(self, side: int, moved: float) -> bool:
        """Whatever way a foot moves. If only its way back counted on the ground, every try would lose."""
        return True

    def _act(self, action: Array) -> Transition:
        *transition, info = super()._act(action)
        return (*transition, info | {"physics": "pybullet", "verdict": True})  # type: ignore[return-value]


make.metadata = RatesEnv.metadata  # type: ignore[attr-defined]


def observed(seen: Array, wearer: Array) -> dict[str, Array]:
    """From what one fast world has seen, or each of many."""
    seen = np.minimum(np.maximum(seen, _LOW), _HIGH)
    terrain = seen[..., 16:].reshape(*seen.shape[:-1], 2, -1)
    joints = {"joints": seen[..., :6], "speeds": seen[..., 6:12], "command": seen[..., 12:16]}
    return joints | {"terrain": terrain, "known": np.ones(terrain.shape, np.float32), "wearer": wearer.copy()}


def rewarded(results: Array) -> Array:
    return np.asarray(results[:, : at.LANDED] @ _PER_AMOUNT + _PER_ENDING[results[:, at.ENDED].astype(int)])


class FastRatesEnv(RatesEnv):
    _episode = (*RatesEnv._episode, "_worlds")
    _worlds: Worlds | None = None
    _ONLY = np.zeros(1, np.int64)

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        self._require_fast()

    @property
    def simulation(self) -> Any:
        raise ValueError('physics="fast" has no camera and no simulation for a planner to walk: use "pybullet"')

    @property
    def _running(self) -> bool:
        return self._worlds is not None

    @property
    def _outcome(self) -> str:
        if self._worlds is None:
            raise gymnasium.error.ResetNeeded("call reset() first")
        return at.ENDINGS[int(self._worlds.results[0, at.ENDED])]

    def _lay_out(self) -> dict[str, Array]:
        self._actions, self._worlds = [], Worlds(1, PROFILE_X)
        self._worlds.lay_out(0, self.scenario)
        self._wearer = sizes(self.setup.body)
        return observed(self._worlds.seen[0], self._wearer)

    def _act(self, action: Array) -> Transition:
        assert self._worlds is not None
        self._worlds.actions[0] = action
        self._worlds.act(self._ONLY)
        *amounts, landed, ended = self._worlds.results[0].tolist()
        amounts += [ended == at.ARRIVED, ended in (at.COLLIDED, at.FELL)]
        terms = {name: weight * amount for (name, weight), amount in zip(REWARDS.items(), amounts, strict=True)}
        info = {
            "reward_terms": terms,
            "outcome": at.ENDINGS[int(ended)],
            "reason": REASONS[int(ended)],
            "stepped": bool(landed),
        }
        seen = observed(self._worlds.seen[0], self._wearer)
        return seen, sum(terms.values()), at.GOING < ended < at.TIMEOUT, ended >= at.TIMEOUT, info | FAST
