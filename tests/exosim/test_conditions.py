"""Walking on the device as it really is: its lag, its camera and its mounting."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exosim
from exosim.batch.benchmark import AUTHORS_MOUNTING
from exosim.runs.replay import replay
from exosim.runs.runner import simulate
from exosim.scenario.building import build_rig, build_setup, resolve
from exosim.studies.reproduce import TRIALS
from exosim.studies.sensor import sensor_rows
from tests.support import course, exosim_command, exosim_json, flat

AUTHORS = {f"camera.{name}": value for name, value in AUTHORS_MOUNTING.items()}


def walked(tmp_path, source, **changes):
    return exosim.run(exosim.load_scenario(source, **changes), tmp_path / "run")


@given(st.integers(0, 2**40))
def test_lab_draws_each_value_inside_its_range_and_the_resolved_scenario_repeats(seed):
    scenario = resolve(exosim.load_scenario(flat(conditions="lab", seed=seed)))
    faults, told, true = scenario.faults, build_setup(scenario), build_rig(scenario)
    assert 100 <= faults.motor_lag_ms <= 140 and 0.5 <= scenario.camera.noise <= 2.4 and 5 <= faults.depth_smear_px <= 9
    assert len(faults.encoder_bias_deg) == 6 and max(map(abs, faults.encoder_bias_deg.values())) <= 0.5
    assert true.body.thigh == 0.46 and told.body.thigh == pytest.approx(0.46 + faults.thigh_error)
    assert told.limits.lag == (0.1, 0.14)
    assert told.limits.ankle_stiffness <= true.limits.ankle_stiffness * (1 + told.limits.stiffness_error)
    assert resolve(exosim.load_scenario(scenario.model_dump(exclude_none=True))) == scenario


def test_a_key_that_is_given_wins_and_leaves_the_other_draws_alone(tmp_path):
    given = {"faults": {"motor_lag_ms": 0, "encoder_bias_deg": {"left_hip": 2}}, "camera": {"noise": 1}}
    drawn, mixed = (resolve(exosim.load_scenario(flat(conditions="rough", **keys))) for keys in ({}, given))
    assert (mixed.faults.motor_lag_ms, mixed.camera.noise, mixed.faults.encoder_bias_deg["left_hip"]) == (0, 1, 2)
    assert drawn.camera.noise >= 2.4 and drawn.faults.friction == mixed.faults.friction <= 0.6


@pytest.mark.slow
def test_a_batch_draws_what_a_single_run_does(tmp_path):
    path = course(tmp_path / "s.yaml", 0.1, conditions="lab", seed=5)
    exosim_command("suite", path, "--out", tmp_path / "suite")
    assert exosim.read_run(tmp_path / "suite/runs/s").scenario.faults == resolve(exosim.load_scenario(path)).faults


@pytest.mark.slow
@pytest.mark.parametrize("trial", TRIALS)
def test_the_papers_trials_arrive_in_a_lab_with_the_authors_mounting(tmp_path, trial):
    summary = walked(tmp_path, trial, conditions="lab", seed=list(TRIALS).index(trial), **AUTHORS)
    assert (summary["outcome"], summary["collisions"], summary["joint_limit_violations"]) == ("arrived", 0, 0)


@pytest.mark.parametrize("pitch", [40, 65])
def test_any_sensible_mounting_walks(tmp_path, pitch):
    assert walked(tmp_path, "kerb", conditions="lab", **{"camera.pitch_deg": pitch})["outcome"] == "arrived"


def test_the_operator_vouches_for_the_blind_strip_only_when_it_is_clear(tmp_path):
    walked(tmp_path / "clear", flat(0.3), **AUTHORS)
    assert 0.52 < exosim.read_run(tmp_path / "clear/run").steps[0]["perceived"]["vouched_m"] < 0.65
    summary = walked(
        tmp_path, flat(2, [{"kind": "box", "x": 0.3, "length": 0.1, "width": 0.5, "height": 0.05}]), **AUTHORS
    )
    assert (summary["outcome"], summary["steps"]) == ("refused", 0) and "has not vouched" in summary["reason"]


def test_the_camera_runs_while_the_legs_move_and_the_recording_replays(tmp_path):
    scenario = resolve(exosim.load_scenario(flat(0.6, conditions="lab")))
    setup = build_setup(scenario)
    with simulate(scenario) as simulation:
        step = exosim.Pilot(exosim.LCKMP(setup), setup).decide(simulation.sense()).decision
        began = simulation.physics.time
        simulation.execute(step)
        glimpses = simulation.sense().glimpses
    assert np.diff([began, *(glimpse.time for glimpse in glimpses)]) == pytest.approx(0.2)
    assert glimpses[-1].elapsed > step.duration - 0.2
    assert np.ptp([glimpse.joints[step.swing, 1] for glimpse in glimpses]) > 0.5
    exosim.run(scenario, tmp_path / "run", record=True)
    assert {row["same"] for row in replay(tmp_path / "run")} == {True}


@pytest.mark.slow
@pytest.mark.parametrize(("height", "walkable"), [(0.012, False), (0.015, False), (0.005, True), (0.012, True)])
@pytest.mark.parametrize("conditions", ["ideal", "lab"])
def test_a_low_sill_is_stepped_over_or_does_no_harm(tmp_path, conditions, height, walkable):
    sill = {"kind": "box", "x": 1.0, "length": 0.12, "width": 1.0, "height": height, "walkable": walkable}
    summary = walked(tmp_path, flat(1.6, [sill], conditions=conditions))
    assert (summary["outcome"], summary["collisions"]) == ("arrived", 0)


@pytest.mark.parametrize(("walkable", "outcome"), [(False, "collided"), (True, "arrived")])
def test_only_a_walkable_mat_may_be_stood_on(tmp_path, walkable, outcome):
    mat = {"kind": "box", "x": 0.5, "length": 0.8, "width": 1.0, "height": 0.003, "walkable": walkable}
    assert walked(tmp_path, flat(1.4, [mat]))["outcome"] == outcome


def test_a_refusal_for_noise_says_so(tmp_path):
    summary = walked(tmp_path, "wall", **{"camera.noise": 6})
    assert summary["outcome"] == "refused" and summary["reason"].startswith("the camera is noisy")


def test_a_sensor_that_was_written_apart_from_ours_walks(tmp_path):
    summary = walked(tmp_path, "kerb", conditions="lab", **{"camera.model": "tests.other_sensor:measure"})
    assert (summary["outcome"], summary["collisions"]) == ("arrived", 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("return 1 / 0", "lab.py:4: the camera.model raised ZeroDivisionError"),
        ("return depth[1:]", "lab.py:3: the camera.model returned the shape (479, 848)"),
        ("return depth * np.nan", "lab.py:3: the camera.model returned NaN"),
        ("return (depth < 2).astype('u2')", "lab.py:3: the camera.model returned an array of uint16"),
        ("pass\nimport absent", "lab.py:5: cannot load the camera.model 'lab:measure'"),
    ],
)
def test_a_bad_sensor_model_gets_one_error_with_its_file_and_line(tmp_path, body, words):
    (tmp_path / "lab.py").write_text(f"import numpy as np\n\ndef measure(depth, rng):\n    {body}\n")
    path = course(tmp_path / "s.yaml", camera={"model": "lab:measure"})
    assert words in exosim_command("run", path, cwd=tmp_path, status=2).stderr


@pytest.mark.slow
def test_reading_reporting_and_replaying_a_run_never_import_its_sensor_model(tmp_path):
    (tmp_path / "lab.py").write_text("def measure(depth, rng):\n    return depth\n")
    path = course(tmp_path / "s.yaml", 0.1, camera={"model": "lab:measure"})
    assert exosim_json("run", path, "--record", "--out", "run", cwd=tmp_path)["outcome"] == "arrived"
    (tmp_path / "lab.py").write_text("raise SystemExit(9)\n")
    for command in ("report", "replay"):
        exosim_command(command, "run", cwd=tmp_path)


def test_the_simulated_conditions_span_the_error_of_real_frames(data):
    rows = sensor_rows(data / "depth")
    real, ours = (
        [row["error at 1 m (mm)"] for row in rows if row["frame"].startswith("simulated") == kind] for kind in (0, 1)
    )
    assert len(real) >= 5 and min(ours) <= np.median(real) <= max(ours)
    widths = {row["frame"]: row["edge width (px)"] for row in rows}
    assert widths["simulated: ideal"] < 2 < widths["simulated: lab, best"] < widths["simulated: rough, worst"]
