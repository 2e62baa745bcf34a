"""Planners on ideal ground: no camera, no physics."""

from dataclasses import replace
from itertools import islice, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exosim.studies.ideal import crossing_step, ideal_setup, ideal_walk, steady_step
from planner.baselines.fixed import Fixed
from planner.body import Body, Limits, Preferences, Side
from planner.gait.check import check_step
from planner.gait.generator.commands import commanded
from planner.gait.generator.settings import Timing
from planner.gait.generator.task import PHASE, Path
from planner.gait.lckmp import LCKMP
from planner.gait.steady import Ground, standing, swing_path
from planner.kmp.problem import InfeasibleError
from planner.protocol import LONGEST_STEP, Refusal, Setup, Step
from planner.registry import BUILT_IN, POLICIES


@pytest.mark.parametrize("planner", [name for name in BUILT_IN if name not in POLICIES])  # which are told no stride
def test_every_planner_walks_level_ground_at_the_stride_asked_for(planner):
    setup = ideal_setup(0.6)
    before, step = steady_step(planner, setup, Ground())
    ankle = swing_path(before, step, setup)[1]
    assert ankle[-1] - ankle[0] == pytest.approx(0.6, abs=0.03)
    assert ankle.imag.max() - ankle[0].imag > 0.095


def test_each_replayed_step_begins_where_the_last_one_ended():
    setup = Setup(Body(thigh=0.4, shin=0.35))
    planner, situation = Fixed(setup, lift=0.33), standing(setup.body, Ground())
    steps = [planner.plan(replace(situation, finish=count == 4)) for count in range(5)]
    for before, step in pairwise(steps):
        np.testing.assert_allclose(step.joints[0], before.joints[-1], atol=1e-9)


@pytest.mark.parametrize("height", [0.1, 0.2, 0.3])
def test_the_step_height_is_the_least_lift_of_the_ankle(height):
    setup = Setup(preferences=Preferences(0.5, height))
    before, step = steady_step("lckmp", setup, Ground())
    assert swing_path(before, step, setup)[1].imag.max() > setup.body.foot_height + height - 0.001


@pytest.mark.slow
@settings(max_examples=12)
@given(st.floats(0.05, 0.2), st.sampled_from([1, -1]), st.floats(0.28, 0.4))
def test_on_stairs_each_step_ends_on_a_tread(rise, sign, tread):
    setup, levels = Setup(), []
    for before, step, _ in islice(ideal_walk("lckmp", setup, Ground(sign * rise, tread)), 9):
        assert isinstance(step, Step), step
        sole = swing_path(before, step, setup)[1][-1] - 1j * setup.body.foot_height
        assert sole.imag == pytest.approx(before.lanes.height(step.swing, sole.real), abs=0.003)
        levels.append(round(sole.imag / (sign * rise)))
    assert levels == sorted(levels)
    assert levels[-1] >= 3


@pytest.mark.parametrize("planner", ["lckmp", "paper", "kmp", "dmp", "spline"])
def test_the_ankle_goes_over_an_obstacle_in_its_lane(planner):
    setup = ideal_setup(0.7)
    before, step = crossing_step(planner, setup, Ground(obstacle=(1.0, 0.1, 0.15)))
    ankle = swing_path(before, step, setup)[1]
    assert np.interp(1.05, ankle.real, ankle.imag) > 0.15 + setup.body.foot_height


@pytest.mark.parametrize(
    ("ground", "words"),
    [
        (Ground(-0.35, 2.0), "drop of 0.35 m"),
        (Ground(0.35, 2.0), "riser of 0.35 m"),
        (Ground(angle=np.radians(35)), "slope of 35°"),
        (Ground(obstacle=(0.6, 0.1, 0.45), both_lanes=True), "0.45 m high"),
    ],
)
def test_what_cannot_be_passed_is_refused_in_words_with_the_feet_together(ground, words):
    *_, (before, decision, _) = ideal_walk("lckmp", Setup(), ground)
    assert words in decision.reason
    assert "the limit is" in decision.reason
    assert before.stance.together


def test_unseen_ground_is_not_stepped_on():
    situation = standing(Setup().body, Ground())
    seen = np.tile(situation.lanes.x < 0.25, (2, 1))
    decision = next(LCKMP(Setup()).plan(replace(situation, lanes=replace(situation.lanes, seen=seen, ground=seen))))
    assert isinstance(decision, Refusal)
    assert "has not been seen" in decision.reason


def test_asked_to_finish_it_brings_the_feet_together():
    setup = Setup()
    before = steady_step("lckmp", setup, Ground())[0]
    step = next(LCKMP(setup).plan(replace(before, finish=True)))
    assert swing_path(before, step, setup)[1][-1] == pytest.approx(before.stance.ankles[step.swing.other], abs=0.01)


def test_slower_motors_get_a_slower_step():
    setup = Setup()
    before, step = steady_step("lckmp", replace(setup, limits=replace(setup.limits, speed=0.8)), Ground())
    assert np.abs(np.diff(step.joints, axis=0) / np.diff(step.times)[:, None]).max() < 0.8
    assert step.duration > next(LCKMP(setup).plan(before)).duration


@pytest.mark.parametrize("ahead", np.arange(0.22, 0.36, 0.02))
def test_a_rim_a_little_way_ahead_of_the_rear_toe_does_not_hinder_its_lift_off(ahead):
    setup = Setup(limits=Limits(encoder_error=np.radians(0.5)))
    before = steady_step("lckmp", setup, Ground())[0]
    rim = before.stance.feet[before.stance.rear].sole.real + setup.body.toe + ahead + 0.07
    situation = replace(before, lanes=replace(before.lanes, top=before.lanes.top - 0.1 * (before.lanes.x > rim)))
    step = next(LCKMP(setup).plan(situation))
    assert check_step(step, situation, setup.body, setup.limits) is None


def test_a_step_that_would_take_too_long_is_infeasible_and_no_error():
    situation = standing(Setup().body, Ground())
    still = Path(np.tile(situation.stance.joints[:, :2].ravel(), (len(PHASE), 1)), LONGEST_STEP + 1, True)
    with pytest.raises(InfeasibleError, match="would need over"):
        commanded(still, situation.stance, Side.LEFT, 0.0, Timing())
