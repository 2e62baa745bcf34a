import csv
import hashlib
import json
import signal

import pytest

from exosim.batch.scoring import BENCHMARK, course_runs, score_table, wilson
from exosim.scenario.building import resolve
from tests.support import cluster, exosim_command, started, wait_until

SWEEP = ("sweep", "--family", "impassable", "--seeds", "4:8", "--planner", "lckmp,fixed", "--set", "time_limit_s=25")


def rows_in(folder):
    rows = csv.DictReader((folder / "results.csv").read_text().splitlines())
    return [{key: value for key, value in row.items() if not key.startswith("plan_ms")} for row in rows]


def finished(folder):
    summaries = [path for path in folder.glob("runs/*/summary.json") if path.with_name("provenance.json").exists()]
    return [path for path in summaries if json.loads(path.read_text())["error"] is None]


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    exosim_command(*SWEEP, "--jobs", 1, "--out", folder)
    return rows_in(folder)


@pytest.mark.slow
def test_lckmp_refuses_what_a_fixed_step_walks_into(local):
    assert [(row["planner"], row["seed"]) for row in local] == [(p, s) for s in "4567" for p in ("lckmp", "fixed")]
    assert {(row["outcome"], row["collisions"]) for row in local[::2]} == {("refused", "0")}
    assert {row["outcome"] for row in local[1::2]} <= {"collided", "fell", "timeout"}


@pytest.mark.slow
def test_an_interrupted_sweep_resumes_to_the_same_rows_on_two_jobs(local, tmp_path):
    with started(*SWEEP, "--jobs", 2, "--out", tmp_path) as process:
        kept = wait_until(lambda: finished(tmp_path))[0]
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
        assert "give the same command again to resume" in process.stderr.read()
    written = kept.stat().st_mtime_ns
    assert 0 < len(rows_in(tmp_path)) < 8
    exosim_command(*SWEEP, "--jobs", 2, "--out", tmp_path)
    assert rows_in(tmp_path) == local
    assert kept.stat().st_mtime_ns == written
    assert "another --set" in exosim_command(*SWEEP, "--set", "camera.noise=2", "--out", tmp_path, status=2).stderr


@pytest.mark.slow
@pytest.mark.needs("distributed")
def test_a_cluster_that_loses_a_worker_gives_the_rows_of_a_local_run(local, tmp_path):
    with (
        cluster(tmp_path, 2) as (address, workers, client),
        started(*SWEEP, "--scheduler", address, "--out", tmp_path / "out") as sweep,
    ):
        wait_until(lambda: finished(tmp_path / "out") and all(client.processing().values()))
        workers[0].kill()
        assert sweep.wait(200) == 0, sweep.stderr.read()
    assert rows_in(tmp_path / "out") == local
    assert len(list(tmp_path.glob("out/runs/*/trace.csv"))) == 8


def test_the_benchmark_is_frozen():
    courses = [resolve(scenario) for scenario in course_runs(BENCHMARK, ["lckmp"])]
    text = json.dumps([[c.seed, c.world.model_dump(), c.wearer.model_dump(), c.time_limit_s] for c in courses])
    assert len(courses) == 110
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "2aec7fbc85000367"


def test_the_wilson_interval_matches_its_textbook_values():
    assert wilson(10, 10) == pytest.approx((0.7225, 1.0), abs=1e-4)
    assert wilson(81, 263) == pytest.approx((0.2553, 0.3662), abs=1e-4)


def test_impassable_courses_are_scored_apart():
    figures = dict.fromkeys(("min_clearance_m", "crutch_force_mean", "jerk_rms", "speed_m_s", "plan_ms_median"), 0.5)
    base = figures | {"planner": "p", "steps": 10, "scuffs": 1, "joint_limit_violations": 0}
    runs = (("flat", "arrived"), ("stairs", "collided"), ("impassable", "refused"))
    total, *_, impassable = score_table([base | {"family": family, "outcome": outcome} for family, outcome in runs])
    assert (total["arrived"], total["collided"], total["refused"], total["scuffs %"]) == ("1/2", 1, 0, 10)
    assert impassable["refused"] == 1
