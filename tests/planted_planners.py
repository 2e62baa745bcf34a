"""Planners with a weakness that was put there for a search to find. They walk with the check off.

Each goes gradually worse towards one spot of its ranges, and does harm only there.
"""

from dataclasses import replace

import numpy as np

from exosim import LCKMP, Step
from exosim.batch.batch import Batch, Machines, Resuming
from exosim.falsify.search import Search
from tests.support import flat


def _nearness(*offsets):
    """1 at the spot, and 0 from a whole range away."""
    return max(1 - float(np.hypot.reduce(offsets)), 0.0)


class _Shortsighted:
    """It takes what stands on the floor for lower than it is."""

    def __init__(self, setup):
        self.setup, self.careful = setup, LCKMP(setup)

    def plan(self, situation):
        lanes = situation.lanes
        raised = lanes.seen & ~lanes.ground & (lanes.top > 0.05)
        lower = self.error(np.median(lanes.top[raised]), raised[0].sum() / 100) if raised.any() else 0.0
        top = np.where(lanes.ground | (lanes.top < 0.05), lanes.top, np.maximum(lanes.top - lower, 0.03))
        return self.careful.plan(replace(situation, lanes=replace(lanes, top=top, floor=None, roof=None)))


class MisjudgesOneBox(_Shortsighted):
    def error(self, height, length):
        return 0.032 * _nearness((height - 0.17) / 0.12, (length - 0.09) / 0.16)


class FailsOneWearer(_Shortsighted):
    def error(self, height, length):
        body, wanted = self.setup.body, self.setup.preferences
        return 0.034 * _nearness((body.thigh - 0.49) / 0.1, (body.mass - 62) / 45, (wanted.stride - 0.62) / 0.3)


class OverbendsTheKnee:
    def __init__(self, setup):
        self.setup, self.careful = setup, LCKMP(setup)

    def plan(self, situation):
        body, wanted, most = self.setup.body, self.setup.preferences, self.setup.limits.knee[1]
        peak = most + 0.3 * (_nearness((body.shin - 0.37) / 0.1, (wanted.stride - 0.75) / 0.4) - 0.93)
        for step in self.careful.plan(situation):
            if isinstance(step, Step):
                joints, knee = step.joints.copy(), step.joints[:, 2 * step.swing + 1]
                bent = np.clip((knee - max(knee[0], knee[-1])) / (knee.max() - max(knee[0], knee[-1])), 0, 1)
                joints[:, 2 * step.swing + 1] += bent * max(peak - knee.max(), 0)
                step = replace(step, joints=joints, times=1.5 * step.times)
            yield step


def _planted(name, length, obstacles=(), **rest):
    return flat(length, obstacles, planner=f"tests.planted_planners:{name}", check=False, **rest)


BOX = {"kind": "box", "x": 0.7, "length": 0.1, "width": 0.8, "height": 0.15}
PLANTED = {
    "box": (
        _planted("MisjudgesOneBox", 0.9, [BOX]),
        ["world.obstacles.0.height=0.08:0.2", "world.obstacles.0.length=0.04:0.2", "world.obstacles.0.x=0.6:0.8"],
    ),
    "wearer": (
        _planted("FailsOneWearer", 0.9, [BOX]),
        ["wearer.thigh=0.41:0.51", "wearer.mass=50:95", "gait.stride=0.55:0.85"],
    ),
    "knee": (
        _planted("OverbendsTheKnee", 0.5, device={"knee_range_deg": [0, 90]}),
        ["wearer.shin=0.35:0.45", "gait.stride=0.45:0.85", "wearer.mass=50:95", "faults.friction=0.6:0.9"],
    ),
}


class _UntilHarm(Search):
    def _descend(self, *arguments):
        super()._descend(*arguments)
        if any(walk.row["harmed"] for _, walk in self.tried):
            raise StopIteration


def walks_to_harm(space, seed, out, budget=120):
    search = _UntilHarm(space, budget, seed)
    with Batch(out, "search", Machines(), Resuming({"seed": seed})) as batch:
        try:
            search.run(batch, lambda *_: None, of_family=False)
        except StopIteration:
            return next(number for number, (_, walk) in enumerate(search.tried, 1) if walk.row["harmed"])
    return budget
