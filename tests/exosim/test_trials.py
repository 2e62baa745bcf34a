import pytest

import exosim
from exosim.studies.reproduce import TRIALS


@pytest.mark.parametrize("trial", TRIALS)
def test_a_trial_arrives_untouched_with_the_real_devices_lag_and_a_camera_1_degree_off(tmp_path, trial):
    faults = {"motor_lag_ms": 125, "camera_pitch_error_deg": 1}
    summary = exosim.run(exosim.load_scenario(trial, faults=faults), tmp_path)
    assert (summary["outcome"], summary["collisions"], summary["joint_limit_violations"]) == ("arrived", 0, 0)
    assert 3 < summary["tracking_rmse_deg"] < 4.5
