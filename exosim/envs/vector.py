"""Many worlds of exosim/Joint-v1 in one call. One that has ended is laid out anew by the next call."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import gymnasium
import numpy as np
from gymnasium.utils import seeding
from gymnasium.vector import AsyncVectorEnv, AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from exosim.envs import rates
from exosim.envs.base import engine
from exosim.envs.spaces import PROFILE_X, sizes
from exosim.fast import layout as at
from exosim.fast.worlds import Worlds
from planner.kinematics import Array

NOT_FINITE = "its action holds NaN or infinity"


def make(num_envs: int, physics: str = "pybullet", **keywords: Any) -> VectorEnv[Any, Any, Any]:
    if not (isinstance(num_envs, int | np.integer) and num_envs > 0):
        raise ValueError(f"num_envs must be a whole number from 1 on, not {num_envs!r}")
    if engine(physics):
        return FastWorlds(num_envs, rates.make(physics, **keywords))
    return AsyncVectorEnv([partial(_Alone, index, keywords) for index in range(num_envs)])


class _Alone(gymnasium.Wrapper[Any, Any, Any, Any]):
    """One world of many, whose bad action ends its own episode and no other."""

    def __init__(self, index: int, keywords: dict[str, Any]) -> None:
        super().__init__(rates.make(**keywords))
        self._index = index

    def reset(self, **keywords: Any) -> Any:
        self._seen, info = self.env.reset(**keywords)
        return self._seen, info

    def step(self, action: Any) -> Any:
        if not np.isfinite(action).all():
            return self._seen, 0.0, False, True, {"outcome": "aborted", "reason": f"world {self._index}: {NOT_FINITE}"}
        self._seen, *rest = self.env.step(action)
        return self._seen, *rest


class FastWorlds(VectorEnv[Any, Any, Any]):
    """World i of `reset(seed=n)` has the courses of a single environment that was reset with n + i."""

    metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP, "render_modes": []}

    def __init__(self, count: int, single: rates.RatesEnv) -> None:
        self.num_envs, self._single, self._worlds = count, single, Worlds(count, PROFILE_X)
        self.single_observation_space, self.single_action_space = single.observation_space, single.action_space
        self.observation_space = batch_space(single.observation_space, count)
        self.action_space = batch_space(single.action_space, count)
        self._chances = list[np.random.Generator]()
        self._wearers, self._over = np.zeros((count, 4), np.float32), np.zeros(count, bool)
        self._all = np.ones(count, bool)
        self._marks = {name: np.full(count, value) for name, value in rates.FAST.items()}
        self._marks |= {f"_{name}": self._all for name in rates.FAST}

    def set_difficulty(self, difficulty: float) -> None:
        """Of each course that is laid out from now on."""
        self._single.set_difficulty(difficulty)

    def reset(self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None) -> Any:
        if options and "difficulty" in options:
            self.set_difficulty(options["difficulty"])
        count = self.num_envs
        seeds = seed if isinstance(seed, Sequence) else [None if seed is None else seed + i for i in range(count)]
        if len(seeds) != count:
            raise ValueError(f"there are {count} worlds, but {len(seeds)} seeds")
        chosen = (options or {}).get("reset_mask", self._all) if self._chances else self._all
        self._chances = self._chances or [seeding.np_random()[0] for _ in seeds]
        for world in np.flatnonzero(chosen).tolist():
            if seeds[world] is not None:
                self._chances[world] = seeding.np_random(seeds[world])[0]
            self._lay_out(world, seeds[world])
        self._over = self._over & ~np.asarray(chosen, bool)
        return rates.observed(self._worlds.seen, self._wearers), dict(self._marks)

    def _lay_out(self, world: int, seed: int | None = None) -> None:
        scenario, setup = self._single.drawn(int(self._chances[world].integers(2**31) if seed is None else seed))
        self._worlds.lay_out(world, scenario)
        self._wearers[world] = sizes(setup.body)

    def step(self, actions: Any) -> tuple[dict[str, Array], Array, Array, Array, dict[str, Any]]:
        if not self._chances:
            raise gymnasium.error.ResetNeeded("call reset() first")
        worlds, actions = self._worlds, np.asarray(actions, float)
        if actions.shape != worlds.actions.shape:
            raise ValueError(f"the actions must have shape {worlds.actions.shape}, not {actions.shape}")
        spoiled = ~(np.isfinite(actions).all(axis=1) | self._over)
        worlds.actions[:] = np.clip(actions, -1, 1)
        worlds.act(np.flatnonzero(~(self._over | spoiled)))
        worlds.results[spoiled], worlds.results[spoiled, at.ENDED] = 0.0, at.DIVERGED
        for world in np.flatnonzero(self._over):
            self._lay_out(int(world))
        ended = worlds.results[:, at.ENDED].astype(int)
        self._over, info = (
            ended > at.GOING,
            self._marks | {"stepped": worlds.results[:, at.LANDED] > 0, "_stepped": self._all},
        )
        if self._over.any():
            reasons = [NOT_FINITE if bad else rates.REASONS[own] for bad, own in zip(spoiled, ended, strict=True)]
            info["reason"] = np.array([why and f"world {i}: {why}" for i, why in enumerate(reasons)], object)
            info["outcome"] = np.array(at.ENDINGS, object)[ended]
            info["_reason"] = info["_outcome"] = self._over.copy()
        seen, truncated = rates.observed(worlds.seen, self._wearers), ended >= at.TIMEOUT
        return seen, rates.rewarded(worlds.results), self._over & ~truncated, truncated, info

    def close_extras(self, **_: Any) -> None:
        self._worlds.close()
