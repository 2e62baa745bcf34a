"""A planner's steps on ideal ground, checked as the walk checks them."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from exosim.runs.runner import make_planner
from exosim.scenario.building import build_setup
from exosim.scenario.loading import load_scenario
from planner.gait.footsteps import Footstep, choose_footsteps
from planner.gait.lckmp import LCKMP
from planner.gait.steady import LEAD_IN, Ground, after, standing
from planner.kinematics import Array
from planner.protocol import Refusal, Setup, Situation, Step
from planner.registry import BASELINES
from planner.walk import Pilot

MOST_STEPS = 24


def ideal_setup(stride: float, thigh: float = 0.46, shin: float = 0.40, model: Path | None = None) -> Setup:
    """The foot is sized in proportion to the leg."""
    flat = {"world": {"segments": [{"kind": "flat", "length": 1}]}}
    legs = load_scenario(flat, wearer={"thigh": thigh, "shin": shin}).wearer
    assert legs is not None
    scale = (thigh + shin) / 0.86
    wearer = legs.model_dump() | {name: getattr(legs, name) * scale for name in ("foot_height", "heel", "toe")}
    return build_setup(load_scenario(flat, wearer=wearer, gait={"stride": stride, "model": model and str(model)}))


def ideal_walk(planner: str, setup: Setup, ground: Ground) -> Iterator[tuple[Situation, Step | Refusal, Situation]]:
    """Each decision, with the situations before and after it."""
    pilot = Pilot(make_planner(planner, setup), setup, planner not in BASELINES)
    before = standing(setup.body, ground, setup.limits.crouch)
    for _ in range(MOST_STEPS):
        decision = pilot.choose(before)[0]
        following = after(before, decision, setup, ground) if isinstance(decision, Step) else before
        yield before, decision, following
        if isinstance(decision, Refusal):
            return
        before = following


class AtStride(LCKMP):
    """It keeps to the preferred stride wherever that is safe, where `lckmp` would shorten it to spare the legs."""

    def plan(self, situation: Situation) -> Iterator[Step | Refusal]:
        def miss(footstep: Footstep) -> float:
            length = (footstep.landing.sole - situation.stance.feet[footstep.swing.other].sole).real
            return float(abs(length - self.setup.preferences.stride / 2))

        for footstep in sorted(choose_footsteps(situation, self.setup), key=miss)[:1]:
            steps = self.steps_to(situation, footstep, self.setup.preferences.step_height)
            yield from (step for step in steps if isinstance(step, Step))
        yield from super().plan(situation)


def steady_step(planner: str, setup: Setup, ground: Ground) -> tuple[Situation, Step | Refusal]:
    """A step well on to the terrain. On stairs it is the one that takes the leading foot to the next tread."""
    for count, (before, decision, following) in enumerate(ideal_walk(planner, setup, ground)):
        feet = following.stance.feet
        onward = not ground.rise or abs((feet[0].sole - feet[1].sole).imag) > abs(ground.rise) / 2
        settled = count >= 4 and min(foot.sole.real for foot in before.stance.feet) > LEAD_IN + 0.3
        if isinstance(decision, Refusal) or (onward and settled):
            return before, decision
    return before, Refusal("the planner does not get on to this terrain")


def step_angles(step: Step, samples: int) -> Array:
    """samples × (support hip, support knee, swing hip, swing knee) in degrees, on normalised time."""
    legs = step.at(np.linspace(0, step.duration, samples)).reshape(-1, 2, 2)
    return np.degrees(np.hstack([legs[:, step.swing.other], legs[:, step.swing]]))


def crossing_step(planner: str, setup: Setup, ground: Ground) -> tuple[Situation, Step | Refusal]:
    """The step that takes the left foot over the obstacle in its lane."""
    assert ground.obstacle is not None
    for before, decision, following in ideal_walk(planner, setup, ground):
        if isinstance(decision, Refusal) or following.stance.feet[0].sole.real > ground.obstacle[0]:
            return before, decision
    return before, Refusal("the planner does not get past the obstacle")
