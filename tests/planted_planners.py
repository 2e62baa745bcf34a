"""A planner with a weakness that was put there for a search to find. It walks with the check off.

It goes gradually worse towards one spot of its ranges, and does harm only there.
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


WEAK = flat(0.5, planner="tests.planted_planners:OverbendsTheKnee", check=False, device={"knee_range_deg": [0, 90]})
VARIED = ["wearer.shin=0.35:0.45", "gait.stride=0.45:0.85", "wearer.mass=50:95", "faults.friction=0.6:0.9"]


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
