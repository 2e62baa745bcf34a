"""Score weights of the planner `ppo` on courses that it was not trained on, on both engines, beside random actions.

python score_ppo.py [WEIGHTS]
"""

import argparse
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import gymnasium
from threadpoolctl import threadpool_limits

from exosim import InputError
from exosim.envs import ppo

FIRST_SEED = 750_000
COURSES: dict[str, dict[str, Any]] = {
    "flat": {"family": "flat"},
    "flat, under lab": {"family": "flat", "conditions": "lab"},
    "low obstacles": {"family": "obstacles", "difficulty": 0.1},
    "low stairs": {"family": "stairs", "difficulty": 0.1},
    "stairs": {"family": "stairs", "difficulty": 0.5},
    "flat, on planted crutches": {"family": "flat", "crutches": "planted"},
}


def walk(weights: Path | None, keywords: dict[str, Any], seed: int) -> str:
    """How it ended. With no weights the actions are random."""
    with threadpool_limits(1), gymnasium.make("exosim/Joint-v1", observation="privileged", **keywords) as env:
        env.action_space.seed(seed)
        policy: Any = ppo.Policy(weights) if weights else lambda _: env.action_space.sample()
        seen, over, broke = env.reset(seed=seed)[0], False, False
        while not over:
            seen, _, ended, cut, info = env.step(policy(seen))
            over, broke = ended or cut, broke or info["reward_terms"]["violations"] < 0
    return str(info["outcome"]) + " past a joint's limit" * (broke and info["outcome"] == "arrived")


def endings(weights: Path, courses: int) -> Iterator[tuple[str, str, Counter[str]]]:
    """Each kind of course and each engine, with how its walks ended."""
    trials = {name: (weights, keywords) for name, keywords in COURSES.items()}
    with ProcessPoolExecutor() as pool:
        for name, (own, keywords) in (trials | {"flat, at random": (None, COURSES["flat"])}).items():
            for physics in ("fast", "pybullet"):
                walks = partial(walk, own, keywords | {"physics": physics})
                yield name, physics, Counter(pool.map(walks, range(FIRST_SEED, FIRST_SEED + courses)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("weights", type=Path, nargs="?", default=ppo.SHIPPED)
    parser.add_argument("--courses", type=int, default=50, help="of each kind")
    arguments = parser.parse_args()
    try:
        ppo.Policy(arguments.weights)
    except InputError as error:
        parser.error(str(error))
    for name, physics, ends in endings(arguments.weights, arguments.courses):
        print(f"{name}, {physics}:", ", ".join(f"{count} {end}" for end, count in ends.most_common()), flush=True)
