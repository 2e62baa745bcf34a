"""One timing of whichever exosim runs this file. It uses only what the first release made public.

Its arguments are what to time, a seed, and `real` for a lab's device that walks without pauses or `ideal`.
"""

import json
import sys
import tempfile
import time
from typing import Any

import gymnasium
from threadpoolctl import threadpool_limits

import exosim

SPEED = 0.35


def course(seed: int, real: bool) -> dict[str, Any]:
    """The processor's seconds for a `mixed` course, with all its frames and its run folder."""
    changes = {"conditions": "lab", "gait": {"speed": SPEED}} if real else {}
    scenario = exosim.load_scenario({"seed": seed, "world": {"generate": {"family": "mixed"}}} | changes)
    with tempfile.TemporaryDirectory() as scratch:
        exosim.run(exosim.load_scenario("flat_70_10", time_limit_s=1), f"{scratch}/loading")
        began = time.process_time()
        summary = exosim.run(scenario, f"{scratch}/timed")
        return {"seconds": time.process_time() - began, "count": 1, "arrived": summary["outcome"] == "arrived"}


def episode(seed: int, real: bool, observation: str) -> dict[str, Any]:
    """The same for the steps of Footstep-v0 while `lckmp` walks. Its own time is not counted."""
    keywords: dict[str, Any] = {"speed": SPEED} if real else {}
    with gymnasium.make("exosim/Footstep-v0", observation=observation, **keywords) as env:
        env.reset(seed=seed)
        agent, seconds, count, info = exosim.PlannerAgent(env), 0.0, 0, {"outcome": ""}
        while not info["outcome"] and not isinstance(action := agent.act(), exosim.Refusal):
            began = time.process_time()
            info = env.step(action)[4]
            seconds, count = seconds + time.process_time() - began, count + 1
    return {"seconds": seconds, "count": count, "arrived": info["outcome"] == "arrived"}


if __name__ == "__main__":
    what, seed, real = sys.argv[1], int(sys.argv[2]), sys.argv[3] == "real"
    exosim.run, exosim.PlannerAgent  # noqa: B018  (their libraries must be loaded for the limit to reach them)
    with threadpool_limits(1):
        print(json.dumps(course(seed, real) if what == "course" else episode(seed, real, what)))
