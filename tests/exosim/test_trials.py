from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import exosim
from exosim.runs.runner import simulate
from exosim.scenario.building import build_setup, resolve
from exosim.studies.ideal import ideal_setup, ideal_walk, steady_step
from exosim.studies.reproduce import TRIALS
from planner.baselines.one_step import choose_goal
from planner.baselines.paper import Paper
from planner.gait.steady import Ground, swing_path
from planner.kinematics import turn


@pytest.mark.slow
@pytest.mark.parametrize("trial", TRIALS)
def test_a_trial_arrives_untouched_with_the_real_devices_lag_and_a_camera_1_degree_off(tmp_path, trial):
    faults = {"motor_lag_ms": 125, "camera_pitch_error_deg": 1}
    summary = exosim.run(exosim.load_scenario(trial, faults=faults), tmp_path)
    assert (summary["outcome"], summary["collisions"], summary["joint_limit_violations"]) == ("arrived", 0, 0)
    assert 3 < summary["tracking_rmse_deg"] < 4.5


@pytest.mark.parametrize("name", ["flat_70_10", "kerb", "stairs_down", "large_obstacle"])
def test_the_cameras_noise_does_not_choose_the_first_foot(name):
    scenario = resolve(exosim.load_scenario(name))
    setup = build_setup(scenario)
    with simulate(scenario) as simulation:
        first = [exosim.Pilot(exosim.LCKMP(setup), setup).decide(simulation.sense()) for _ in range(8)]
    assert {record.decision.swing for record in first} == {exosim.Side.RIGHT}


@pytest.mark.slow
@pytest.mark.parametrize("trial", TRIALS)
def test_the_published_planner_arrives_untouched(tmp_path, trial):
    summary = exosim.run(exosim.load_scenario(trial, planner="paper"), tmp_path)
    assert (summary["outcome"], summary["collisions"]) == ("arrived", 0)


def test_the_published_planner_plans_from_the_scenes_and_recalls_what_is_out_of_view():
    scenario = resolve(exosim.load_scenario("large_obstacle", planner="paper"))
    setup, crossed = build_setup(scenario), []

    class WithoutTheMap(Paper):
        def plan(self, situation):
            bare = replace(situation.lanes, top=0 * situation.lanes.top, ground=np.ones_like(situation.lanes.ground))
            step = super().plan(replace(situation, lanes=bare))
            ankle = swing_path(situation, step, setup)[1]
            if ankle[0].real < 1.0 < ankle[-1].real:
                crossed.append(bool(situation.scene.obstacles))
            return step

    with simulate(scenario) as simulation:
        list(exosim.walk(simulation, exosim.Pilot(WithoutTheMap(setup), setup, check=False)))
        assert simulation.verdict == ("arrived", "") and len(crossed) == 2 and not crossed[1]


@pytest.mark.parametrize("degrees", [-12, -6, 6, 12])
def test_the_published_planner_takes_no_slope_for_stairs(degrees):
    setup = ideal_setup(0.9)
    for before, _, _ in islice(ideal_walk("paper", setup, Ground(angle=np.radians(degrees))), 6):
        assert choose_goal(before, setup).terrain != "stairs"


@pytest.mark.parametrize("near", np.arange(0.7, 1.1, 0.05))
def test_the_published_planner_puts_no_toe_on_an_obstacle(near):
    setup = ideal_setup(0.7)
    *walked, last = islice(ideal_walk("paper", setup, Ground(obstacle=(near, 0.15, 0.05), both_lanes=True)), 8)
    soles = np.array([foot.sole.real for _, _, following in walked for foot in following.stance.feet])
    assert ((soles + setup.body.toe < near) | (soles - setup.body.heel > near + 0.15)).all()
    assert min(foot.sole.real for foot in last[2].stance.feet) > near


@pytest.mark.parametrize("stride", [0.3, 0.5, 0.7])
def test_the_published_planner_lifts_the_foot_just_enough_to_free_its_toe(stride):
    setup = ideal_setup(stride)
    before, step = steady_step("paper", setup, Ground())
    (hip, knee), ankle = step.joints.reshape(-1, 2, 2)[:, step.swing].T, swing_path(before, step, setup)[1]
    foot, toe = (ankle + turn(hip - knee) * complex(x, -setup.body.foot_height) for x in (0, setup.body.toe))
    swinging = np.abs((foot - foot[0]).real / stride - 0.5) < 0.3
    assert toe.imag[swinging].min() > 0.01 and 0.1 <= foot.imag.max() < 0.21
