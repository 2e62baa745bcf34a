"""One timing of whichever exosim runs this file. It uses only what that exosim has made public.

Its arguments are what to time, a seed, and `fast` for the fast engine where there is one, or `pybullet`.
"""

import json
import sys
import tempfile
import time
from typing import Any

import gymnasium
import numpy as np
from threadpoolctl import threadpool_limits

import exosim

SPEED = 0.35


def _has_conditions() -> bool:
    """The first release has only an ideal device, and pauses after every step."""
    return hasattr(exosim.load_scenario("cube"), "conditions")


def course(seed: int) -> dict[str, Any]:
    """The processor's seconds for a `mixed` course, with all its frames and its run folder."""
    changes = {"conditions": "lab", "gait": {"speed": SPEED}} if _has_conditions() else {}
    scenario = exosim.load_scenario({"seed": seed, "world": {"generate": {"family": "mixed"}}} | changes)
    with tempfile.TemporaryDirectory() as scratch:
        exosim.run(exosim.load_scenario("flat_70_10", time_limit_s=1), f"{scratch}/loading")
        began = time.process_time()
        summary = exosim.run(scenario, f"{scratch}/timed")
        return {"seconds": time.process_time() - began, "count": 1, "arrived": summary["outcome"] == "arrived"}


def walked(name: str, seed: int, **keywords: Any) -> tuple[dict[str, Any], list[Any]]:
    """The same for an environment's steps while `lckmp` walks, whose own time is not counted; and the actions."""
    with gymnasium.make(f"exosim/{name}", **keywords) as env:
        env.reset(seed=seed)
        agent, actions, seconds, info = exosim.PlannerAgent(env), [], 0.0, {"outcome": ""}
        while not info["outcome"] and not isinstance(action := agent.act(), exosim.Refusal):
            actions.append(action)
            began = time.process_time()
            info = env.step(action)[4]
            seconds += time.process_time() - began
    return {"seconds": seconds, "count": len(actions), "arrived": info["outcome"] == "arrived"}, actions


def replayed(env: Any, seed: int, actions: list[Any], worlds: int = 1) -> dict[str, Any]:
    """For as long as the episode lasts."""
    env.reset(seed=seed)
    began, count = time.process_time(), 0
    for action in actions:
        count += worlds
        if np.any(env.step(action if worlds == 1 else np.tile(action, (worlds, 1)))[2:4]):
            break
    seconds = time.process_time() - began
    env.close()
    return {"seconds": seconds, "count": count}


def timed(what: str, seed: int, fast: bool) -> dict[str, Any]:
    if what == "course":
        return course(seed)
    if what in ("perceived", "privileged"):
        return walked("Footstep-v0", seed, observation=what, **{"speed": SPEED} if _has_conditions() else {})[0]
    name = "Footstep-v0" if what == "footstep" else f"Joint-v{int(fast)}"
    found, actions = walked(name, seed, observation="privileged", scenario="kerb")
    if fast:
        found |= replayed(gymnasium.make(f"exosim/{name}", physics="fast", scenario="kerb"), seed, actions)
    return found


if __name__ == "__main__":
    exosim.run, exosim.PlannerAgent  # noqa: B018  (their libraries must be loaded for the limit to reach them)
    with threadpool_limits(1):
        print(json.dumps(timed(sys.argv[1], int(sys.argv[2]), sys.argv[3] == "fast")))
