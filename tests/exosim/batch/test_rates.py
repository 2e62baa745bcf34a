import numpy as np
import pytest

import exosim
from exosim.batch.rates import paired_differences, paired_interval, shares
from exosim.batch.sweep import family_runs, scenario_runs
from exosim.runs.files import sole_use
from planner.errors import InputError
from tests.support import course, exosim_command, exosim_json

BOX = {"kind": "box", "x": 0.6, "length": 0.1, "width": 0.6, "height": 0.1}


def row(planner, outcome, harmed=False, speed=0.2, stranded=False):
    return {"planner": planner, "outcome": outcome, "harmed": harmed, "speed_m_s": speed, "stranded": stranded}


def test_a_walk_that_did_harm_counts_as_that_alone():
    rows = [row("a", "arrived"), row("a", "arrived", True), row("a", "refused", stranded=True), row("a", "timeout")]
    (found,) = shares(rows)
    assert [found[name]["count"] for name in ("arrived", "refused", "harmed")] == [1, 1, 1]
    assert found["stranded"] == 1
    assert found["harmed"] == {"count": 1, "mean": 0.25, "low": 0.046, "high": 0.699}


def test_planners_are_compared_course_by_course():
    speeds = (0.1, 0.2, 0.3, 0.4)
    rows = [each for s in speeds for each in (row("a", "arrived", speed=s + 0.01), row("b", "arrived", speed=s))]
    rows += [row("a", "arrived"), row("b", "collided", True)]
    found = {line["of"]: line for line in paired_differences(rows)}
    assert (found["arrived"]["mean"], found["harmed"]["mean"]) == (0.2, -0.2)
    assert [found["speed_m_s"][key] for key in ("courses", "low", "high")] == [4, 0.01, 0.01]
    assert found["refused"]["low"] < 0 < found["refused"]["high"]


@pytest.mark.parametrize(("first", "second"), [(0.02, 0.0), (0.1, 0.05), (0.4, 0.1)])
def test_the_paired_interval_holds_the_true_difference_19_times_in_20(first, second):
    draws = np.random.default_rng(0).multinomial(40, [first, second, 1 - first - second], 1000)
    intervals = [paired_interval(a, b, 40) for a, b, _ in draws]
    assert np.mean([found["low"] <= first - second <= found["high"] for found in intervals]) > 0.93


def test_an_option_goes_to_the_planner_that_it_names(tmp_path):
    runs = family_runs("flat", [1.0], range(1), ["lckmp", "a.py:b"], {"a.py:b.gain": 2}, {})
    assert [run.planner_options for run in runs] == [{}, {"gain": 2}]
    with pytest.raises(InputError, match="begin it with one of the planners"):
        family_runs("flat", [1.0], range(1), ["lckmp", "fixed"], {"gain": 2}, {})
    path = course(tmp_path / "own.yaml", planner="swing_spline", planner_options={"lift": 0.1})
    runs = scenario_runs(str(path), range(3, 5), ["swing_spline", "lckmp"], {}, {})
    assert [(run.seed, run.planner_options) for run in runs] == [(s, o) for s in (3, 4) for o in ({"lift": 0.1}, {})]


@pytest.mark.slow
def test_a_sweep_of_a_scenario_gives_shares_and_paired_differences(tmp_path):
    path = course(tmp_path / "box.yaml", 0.8, [BOX])
    sweep = "sweep", "--scenario", path, "--seeds", "0:2", "--planner", "lckmp,fixed", "--out", tmp_path / "out"
    result = exosim_json(*sweep)
    assert [(line["arrived"]["count"], line["harmed"]["count"]) for line in result["shares"]] == [(2, 0), (0, 2)]
    assert {line["of"]: line["mean"] for line in result["pairs"]} == {"arrived": 1, "refused": 0, "harmed": -1}
    printed = exosim_command(*sweep).stdout
    assert "100.0 % (34.2 to 100.0)" in printed and "reused 4 of 4" in printed


def test_harm_is_marked_and_counted_and_fails_only_if_asked(tmp_path):
    path = course(tmp_path / "box.yaml", 0.8, [BOX], planner="fixed")
    lines = exosim_command("suite", path, "--out", tmp_path / "a").stdout.splitlines()
    assert lines[1].startswith("HARM") and lines[-1] == "0 passed, 0 failed, 1 harmed"
    assert 'class="good"' not in (tmp_path / "a/index.html").read_text()
    lines = exosim_command("suite", path, "--fail-on-harm", "--out", tmp_path / "b", status=1).stdout.splitlines()
    assert lines[-1] == "0 passed, 1 failed, 1 harmed"
    assert 'failures="1"' in (tmp_path / "b/junit.xml").read_text()


def test_a_folder_that_is_in_use_turns_a_second_batch_away(tmp_path):
    with sole_use(tmp_path):
        done = exosim_command("sweep", "--family", "flat", "--seeds", "0:1", "--force", "--out", tmp_path, status=2)
    assert "in use" in done.stderr and not any(tmp_path.iterdir())


@pytest.mark.parametrize(("rises", "stranded"), [([0.45], False), ([0.15, 0.15, 0.45], True)])
def test_a_refusal_part_of_the_way_up_a_flight_is_stranded(tmp_path, rises, stranded):
    flight = [{"kind": "stairs", "steps": 1, "rise": rise, "tread": 0.45} for rise in rises]
    scenario = exosim.load_scenario({"world": {"segments": [{"kind": "flat", "length": 0.6}, *flight]}})
    summary = exosim.run(scenario, tmp_path / "run")
    assert (summary["outcome"], summary["stranded"]) == ("refused", stranded)
