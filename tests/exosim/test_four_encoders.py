import numpy as np
import pytest

import exosim
from exosim.batch.benchmark import AUTHORS_MOUNTING
from exosim.runs.replay import replay
from tests.support import flat


@pytest.mark.slow
@pytest.mark.parametrize("name", ["stairs_up", "stairs_down", "steep_slope_down"])
def test_a_device_with_no_ankle_encoders_walks_and_knows_its_ankles_when_it_stands(tmp_path, name):
    scenario, records = exosim.load_scenario(name, conditions="lab", **{"device.ankle_encoders": False}), []
    summary = exosim.run(scenario, tmp_path, on_step=records.append)
    assert (summary["outcome"], summary["collisions"]) == ("arrived", 0)
    trace, errors = exosim.read_run(tmp_path).trace, []
    for situation in (record.situation for record in records):
        assert np.isnan(situation.observation.joints[:, 2]).all()
        row = np.searchsorted(trace["t"], situation.observation.time - 0.001)
        errors.append(situation.stance.joints[:, 2] - [trace["left_ankle"][row], trace["right_ankle"][row]])
    assert np.degrees(np.median(np.abs(errors))) < 2


def test_a_gentle_ramp_that_fills_the_first_view_is_not_kept_for_the_floor(tmp_path):
    segments = [{"kind": "flat", "length": 0.8}, {"kind": "slope", "length": 1.1, "angle_deg": 3}]
    world = {"segments": [*segments, {"kind": "flat", "length": 1.5}]}
    camera, records = AUTHORS_MOUNTING | {"noise": 2.4}, []
    scenario = exosim.load_scenario({"world": world, "camera": camera, "device": {"ankle_encoders": False}})
    assert exosim.run(scenario, tmp_path, on_step=records.append)["outcome"] == "arrived"
    assert np.degrees([foot.slope for foot in records[-1].situation.stance.feet]) == pytest.approx(0, abs=0.5)


def test_such_a_walk_replays_from_its_recording(tmp_path):
    exosim.run(exosim.load_scenario(flat(device={"ankle_encoders": False})), tmp_path, record=True)
    assert {row["same"] for row in replay(tmp_path)} == {True}
