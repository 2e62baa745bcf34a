import csv
import sys

import numpy as np
import pytest
from PIL import Image

from exosim.studies import beside
from exosim.studies.ideal import ideal_setup
from exosim.studies.likeness import likeness, planned_angles, without_each
from exosim.studies.people import recorded_people
from planner.kinematics import leg_vector
from tests.support import exosim_command, exosim_json


@pytest.fixture(scope="module")
def people(data):
    return list(recorded_people(data / "gait"))


def mean_r(planner, people, models=None):
    steps = (planned_angles(planner, person, models and models[person.source]) for person in people)
    return np.mean([likeness(step, person.angles)[0] for step, person in zip(steps, people, strict=True)], axis=0)


@pytest.mark.slow
def test_level_steps_are_like_those_of_each_walker_who_was_left_out(people, data):
    others = without_each(data / "gait")
    assert [len(model.sources) for model in others.values()] == [2, 2, 2]
    assert not any(source["file"].startswith(left) for left, model in others.items() for source in model.sources)
    slow = [person for person in people if person.source in others]
    assert (mean_r("lckmp", slow, others) >= [0.97, 0.70, 0.95, 0.90]).all()


def test_on_other_terrain_lckmp_is_no_less_human_than_the_papers_planner(people):
    others = [person for person in people if not person.condition.startswith("level")]
    assert len(others) == 7
    assert mean_r("lckmp", others).mean() >= mean_r("paper", others).mean()


@pytest.mark.slow
@pytest.mark.parametrize("angle", [0, 10])
def test_plan_prints_a_step_of_that_stride_for_those_legs(tmp_path, angle):
    legs = "--thigh", 0.42, "--shin", 0.41
    printed = exosim_command(
        "plan", "--stride", 0.6, *legs, "--angle-deg", angle, "--plot", tmp_path / "step.png"
    ).stdout
    header, *rows = csv.reader(printed.splitlines())
    assert header == ["phase", "t", "support_hip_deg", "support_knee_deg", "swing_hip_deg", "swing_knee_deg"]
    angles, body = np.radians(np.array(rows, float)[:, 2:]).T, ideal_setup(0.6, 0.42, 0.41).body
    ankle = leg_vector(body, *angles[2:]) - leg_vector(body, *angles[:2])
    assert (ankle[-1] - ankle[0]).real == pytest.approx(0.6, abs=0.01)
    assert np.degrees(np.angle(ankle[-1] - ankle[0])) == pytest.approx(angle, abs=0.5)
    assert Image.open(tmp_path / "step.png").width > 500


@pytest.mark.slow
def test_plan_says_when_a_slope_leaves_it_a_shorter_stride():
    assert "the stride is 1.0" in exosim_command("plan", "--stride", 1.1, "--angle-deg", 19).stderr
    assert "the stride is" not in exosim_command("plan", "--stride", 1.0, "--angle-deg", 15).stderr


@pytest.mark.slow
def test_plan_refuses_what_the_walk_would():
    assert "riser" in exosim_command("plan", "--stride", 0.3, "--rise", 0.3, status=1).stderr
    assert "centimetres" in exosim_command("plan", "--stride", 0.6, "--thigh", 46, status=2).stderr


@pytest.mark.slow
def test_reproduce_runs_what_it_can_with_no_human_data(tmp_path):
    found = exosim_json("reproduce", "correlations", "paths", "--out", tmp_path)
    assert "give --data" in found["sections"][0]["note"]
    assert "data:image/png" in (tmp_path / "report.html").read_text()


@pytest.mark.slow
@pytest.mark.needs("open3d")
def test_bench_measures_every_kind_of_frame_beside_the_baseline():
    found = exosim_json("bench", "--quick")
    assert [row["kind"] for row in found["latency"]] == ["flat", "slope", "stairs", "obstacle", "clutter", "all"]
    for row in found["latency"]:
        assert 0 < row["perceive_ms"] < row["total_ms"] <= row["total_p99_ms"]
        assert row["mid_stride_p99_ms"] > 0
        assert row["speed_up"] == pytest.approx(row["baseline_ms"] / row["total_ms"], rel=0.05)
    assert found["depth_disagreement_mm"] < 1
    assert {"bare_step_x_real_time", "joint_privileged_steps_per_s"} <= set(found)


@pytest.mark.slow
def test_another_exosim_is_timed_by_its_own_python(released, tmp_path, monkeypatch):
    (tmp_path / "bin").mkdir()
    (python := tmp_path / "bin/python").write_text(
        f'#!/bin/sh\necho "$@$PYTHONPATH" >> {tmp_path}/calls\nPYTHONPATH={released} exec {sys.executable} "$@"\n'
    )
    python.chmod(0o755)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))  # which the other must not be given
    monkeypatch.setattr(beside, "TIMED", {"privileged": "a step"})
    (row,) = beside.beside(beside.other_python(tmp_path), 1)
    assert row["courses"] == 1 and row["share"] == pytest.approx(row["ours_ms"] / row["other_ms"], rel=0.05)
    assert (tmp_path / "calls").read_text().endswith("privileged 0 pybullet\n")


@pytest.mark.parametrize(("other", "words"), [("nothing", "cannot be run"), ("/bin/false", "could not run exosim")])
def test_bench_names_a_python_that_has_no_exosim(other, words):
    assert words in exosim_command("bench", "--beside", other, status=2).stderr
