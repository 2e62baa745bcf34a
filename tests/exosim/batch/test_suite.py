import csv
import json
from xml.etree import ElementTree

import pytest

from exosim.batch.baseline import TOLERANCES, read_baseline, regressions
from exosim.batch.suite import gather
from exosim.resources import data_folder
from planner.errors import InputError
from tests.support import course, exosim_command, exosim_json

BASELINE = data_folder("scenarios") / "baseline.json"


@pytest.mark.slow
def test_a_run_that_breaks_fails_alone_and_names_stay_text(tmp_path):
    names = ["<script>", "=1+1", "../x"]
    for index, name in enumerate(names):
        course(tmp_path / f"in/{index}.yaml", 0.1, name=name, expect={"outcome": "arrived"})
    for fault in ("Raises", "GivesNaN", "Hangs", "Crashes"):
        course(tmp_path / f"in/{fault}.yaml", 2, planner=f"tests.faulty_planners:{fault}")
    out, junit = tmp_path / "out/suite", tmp_path / "out/junit.xml"
    rows = exosim_json("suite", tmp_path / "in", "--out", out, "--junit", junit, "--timeout", 10, status=1)["runs"]
    reasons = {row["name"]: row["reason"] for row in rows}
    assert [reasons[name] for name in names] == [""] * 3
    for name, words in (("Raises", "gain was zero"), ("GivesNaN", "NaN"), ("Hangs", "hung"), ("Crashes", "crashed")):
        assert words in reasons[name]
    assert all(row["steps"] >= 1 and (out / row["folder"] / "report.html").exists() for row in rows)
    assert {path.parent for path in tmp_path.rglob("summary.json")} == set((out / "runs").iterdir())

    suite = ElementTree.parse(junit).find("testsuite")
    assert (suite.get("tests"), suite.get("errors"), suite.get("failures")) == ("7", "4", "0")
    assert [case.get("name") for case in suite][:3] == names
    seconds = {case.get("name"): float(case.get("time")) for case in suite}
    assert min(seconds.values()) > 0 and seconds["Hangs"] >= 10
    assert float(suite.get("time")) == pytest.approx(sum(seconds.values()), abs=0.01)
    assert "'=1+1" in [row["name"] for row in csv.DictReader((out / "results.csv").read_text().splitlines())]
    assert "3 passed, 4 failed" in (out / "summary.md").read_text()
    assert all("<script>" not in (out / name).read_text() for name in ("summary.md", "index.html"))
    index = (out / "index.html").read_text()
    (out / "index.html").unlink()
    exosim_command("report", out)
    assert (out / "index.html").read_text() == index


def test_every_scenario_is_validated_before_any_runs(tmp_path):
    course(tmp_path / "in/a.yaml")
    course(tmp_path / "in/y.yaml", -1)
    course(tmp_path / "in/z.yaml", sead=1)
    error = exosim_command("suite", tmp_path / "in", "--name", "a", "--out", tmp_path / "out", status=2).stderr
    assert "y.yaml" in error and "z.yaml" in error
    assert not (tmp_path / "out").exists()


def test_no_scenario_is_not_a_pass(tmp_path):
    assert "no scenario found" in exosim_command("suite", tmp_path, status=2).stderr


def test_names_and_tags_filter(tmp_path):
    course(tmp_path / "a.yaml", tags=["Quick"])
    course(tmp_path / "b.YML", tags=["slow"])
    assert [s.name for s in gather([tmp_path], tags=["quick"])] == ["a"]
    assert [s.name for s in gather([tmp_path], names=["b*"])] == ["b"]
    with pytest.raises(InputError, match="with that name or tag"):
        gather([tmp_path], names=["a"], tags=["slow"])


@pytest.mark.slow
def test_a_baseline_is_written_and_then_names_what_got_worse(tmp_path):
    path, stored = course(tmp_path / "a.yaml", 0.4), tmp_path / "stored.json"
    exosim_command("suite", path, "--baseline", stored, "--update-baseline", cwd=tmp_path)
    exosim_command("suite", path, "--baseline", stored, "--set", "seed=5", cwd=tmp_path)
    worse = exosim_command(
        "suite", path, "--baseline", stored, "--set", "faults.motor_lag_ms=80", status=1, cwd=tmp_path
    )
    assert "tracking_rmse_deg got worse by" in worse.stdout


def test_a_file_that_is_no_baseline_is_not_overwritten(tmp_path):
    (tmp_path / "mine.json").write_text(json.dumps({"format_version": 1}))
    exosim_command("suite", "cube", "--baseline", "mine.json", "--update-baseline", status=2, cwd=tmp_path)
    assert json.loads((tmp_path / "mine.json").read_text()) == {"format_version": 1}


def test_getting_better_is_no_regression():
    stored = dict.fromkeys(TOLERANCES, 5) | {"outcome": "refused"}
    assert regressions(stored | {"steps": 1, "min_clearance_m": 9}, stored) == []
    assert regressions(stored | {"outcome": "arrived", "reason": ""}, stored) == []
    assert regressions(stored | {"outcome": "fell", "reason": ""}, stored) == ["was refused, now fell"]


def test_the_shipped_baseline_covers_the_shipped_suite():
    assert set(read_baseline(BASELINE)) == {scenario.name for scenario in gather([])}


@pytest.mark.slow
def test_a_planner_with_its_clearance_removed_turns_the_suite_red(tmp_path):
    flags = "--planner", "tests.faulty_planners:NoClearance", "--set", "check=false", "--baseline", BASELINE
    rows = exosim_json("suite", "rectangle", "wide_box", *flags, status=1, cwd=tmp_path)["runs"]
    assert all(row["misses"] and not row["error"] and row["min_clearance_m"] < 0.008 for row in rows)
