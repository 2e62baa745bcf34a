import pytest

import exosim
from exosim.runs.runner import simulate
from exosim.scenario.building import build_setup, resolve
from exosim.studies.reproduce import TOE_UP, TRIALS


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
def test_the_published_planner_arrives_at_the_published_step_heights_with_the_toe_held_up(tmp_path, trial):
    summary = exosim.run(exosim.load_scenario(trial, planner="paper", **TOE_UP), tmp_path)
    assert (summary["outcome"], summary["collisions"]) == ("arrived", 0)
