"""The figures of the two learned policies."""

import numpy as np

import exosim
from docs.figures.courses import generated, seeds
from docs.figures.outcomes import ended
from docs.figures.work import Table, Work
from examples.score_ppo import endings
from exosim.envs.ppo import SHIPPED

COURSES = 50


def ppo(work: Work) -> Table:
    table: dict[str, dict[str, str]] = {}
    for name, physics, ends in endings(SHIPPED, COURSES):
        arrived = sum(count for end, count in ends.items() if end.startswith("arrived"))
        row = table.setdefault(name, {f"Arrivals on {COURSES} courses": name})
        row[f"`{physics}`"] = f"{arrived} ({ends['arrived']})"
    return list(table.values())


def at_random(setup: exosim.Setup) -> exosim.FootstepPolicy:
    random = np.random.default_rng(setup.seed)
    return exosim.FootstepPolicy(setup, lambda seen: random.uniform(-1, 1, 4))


def learned(work: Work) -> Table:
    table = []
    for n, (label, planner) in enumerate({"`learned`": "learned", "random actions": f"{__name__}:at_random"}.items()):
        changes = {"planner": planner, "check": False, "world.generate.difficulty": 0.5}
        rows = work.walk(f"learned-{n}", generated("mixed", seeds(793000, 30), **changes))
        table.append(ended(f"`mixed`, by {label}", rows))
    return table
