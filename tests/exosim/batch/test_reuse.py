"""A sweep that is given again never reports what older code, settings or files did."""

import csv
import json
import shutil

import pytest

from tests.support import ROOT, cluster, exosim_command, started, wait_until

PLANNER = """
import exosim


class Mine:
    def __init__(self, setup):
        pass

    def plan(self, situation):
        import helper

        with open("weights.txt") as file:
            return exosim.Refusal(f"one {helper.WORD} {file.read()}")
"""
SWEEP = "sweep", "--family", "flat", "--seeds", "0:2", "--jobs", 1, "--out", "out"


@pytest.fixture
def lab(tmp_path):
    for name, text in {"mine.py": PLANNER, "helper.py": "WORD = 'two'", "weights.txt": "three"}.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def sweep(lab, *flags, planner="mine:Mine", **options):
    """How many runs were reused, the reasons that `mine` gave, and what was said."""
    done = exosim_command(*SWEEP, "--planner", planner, "--json", *flags, cwd=lab, **options)
    rows = csv.DictReader((lab / "out/results.csv").read_text().splitlines())
    return json.loads(done.stdout)["reused"], {r["reason"] for r in rows if r["planner"] == "mine:Mine"}, done.stderr


@pytest.mark.slow
def test_an_edit_to_a_planner_or_to_what_it_loads_runs_that_planner_again_and_no_other(lab):
    both = {"planner": "mine:Mine,fixed"}
    short = "--set", "time_limit_s=1"
    assert sweep(lab, *short, **both)[:2] == (0, {"one two three"})
    assert sweep(lab, *short, **both)[:2] == (4, {"one two three"})
    for name, text, reason, cause in [
        ("mine.py", PLANNER.replace("one", "1"), "1 two three", "the code of mine changed"),
        ("helper.py", "WORD = 2", "1 2 three", "the code of helper changed"),
        ("weights.txt", "3", "1 2 3", "weights.txt changed"),
    ]:
        (lab / name).write_text(text)
        reused, reasons, said = sweep(lab, *short, **both)
        assert (reused, reasons) == (2, {reason})
        assert f"running 2 run(s) again: {cause}" in said


@pytest.mark.slow
def test_force_reuses_nothing_and_allows_other_settings(lab):
    sweep(lab)
    assert "reused 2 of 2 runs" in exosim_command(*SWEEP, "--planner", "mine:Mine", cwd=lab).stdout
    assert sweep(lab, "--force")[0] == 0
    assert sweep(lab, "--force", "--set", "camera.noise=2")[0] == 0
    assert "noise: 2" in next(lab.glob("out/runs/*/scenario.yaml")).read_text()


@pytest.mark.slow
def test_a_model_that_was_trained_again_under_the_same_name_is_noticed(lab):
    model = json.loads((ROOT / "planner/gait/default_model.json").read_text())
    (lab / "model.json").write_text(json.dumps(model))
    assert [sweep(lab, "--set", "gait.model=model.json")[0] for _ in range(2)] == [0, 2]
    model["parts"]["swing"][0]["means"][0][1] += 0.01
    (lab / "model.json").write_text(json.dumps(model))
    assert "the gait model changed" in sweep(lab, "--set", "gait.model=model.json")[2]


@pytest.mark.slow
def test_another_exosim_of_the_same_version_number_is_noticed(lab):
    sweep(lab)
    for name in ("exosim", "planner", "worlds", "hw", "urdf", "scenarios"):
        shutil.copytree(ROOT / name, lab / "copy" / name)  # with what Numba has compiled
    copy = {"env": {"PYTHONPATH": str(lab / "copy")}}
    assert sweep(lab, **copy)[0] == 2
    with (lab / "copy/exosim/sim/wearer/assisted.py").open("a") as file:
        file.write("FORCE_CAP = 0.5\n")
    assert "exosim changed" in sweep(lab, **copy)[2]


@pytest.mark.slow
def test_runs_from_a_release_that_kept_no_provenance_are_run_again(lab):
    sweep(lab)
    next(lab.glob("out/runs/*/provenance.json")).unlink()
    assert sweep(lab)[0] == 1


@pytest.mark.slow
@pytest.mark.needs("distributed")
def test_a_cluster_loads_an_edited_planner_anew_and_refuses_another_version(lab):
    with cluster(lab, 1) as (address, _, _):
        assert sweep(lab, "--scheduler", address)[:2] == (0, {"one two three"})
        assert sweep(lab, "--scheduler", address)[0] == 2
        (lab / "mine.py").write_text(PLANNER.replace("one", "1"))
        assert sweep(lab, "--scheduler", address)[:2] == (0, {"1 two three"})
        (lab / "laptop").mkdir()
        (lab / "laptop/mine.py").write_text(PLANNER)
        done = exosim_command(*SWEEP, "--planner", "mine:Mine", "--scheduler", address, cwd=lab / "laptop", status=3)
    assert "another version of mine" in done.stderr


@pytest.mark.slow
@pytest.mark.needs("distributed")
@pytest.mark.parametrize("count", [0, 1], ids=["never came", "all gone"])
def test_a_cluster_without_workers_says_so_and_gives_up(tmp_path, count):
    arguments = "sweep", "--family", "flat", "--seeds", "0:50", "--out", tmp_path / "out"
    with cluster(tmp_path, count) as (address, workers, _), started(*arguments, "--scheduler", address) as process:
        for worker in workers:
            wait_until(lambda: list(tmp_path.glob("out/runs/*/summary.json")))
            worker.kill()
        assert process.wait(120) == 3
        said = process.stderr.read()
    assert "the cluster has no worker; waiting" in said and "has had no worker" in said
    assert ((tmp_path / "out/results.csv").read_text().count("arrived") > 0) == bool(count)
