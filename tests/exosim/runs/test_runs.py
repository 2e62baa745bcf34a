import json
import resource
import shutil
import signal
import sys

import pytest
from mcap.reader import make_reader
from PIL import Image

import exosim
from exosim.runs.files import csv_text, slug
from exosim.runs.replay import replay
from planner.errors import FaultError, InputError, import_extra
from tests.support import course, exosim_command, exosim_json, flat, lines_in, started, wait_until

SUMMARY_KEYS = """outcome reason steps distance_m sim_time_s collisions scuffs joint_limit_violations tracking_rmse_deg
min_clearance_m plan_ms_median plan_ms_max versions format_version"""


def test_a_run_folder_holds_what_the_contract_says(collided_run):
    run = exosim.read_run(collided_run)
    assert set(SUMMARY_KEYS.split()) <= set(run.summary)
    assert [step["step"] for step in run.steps] == list(range(run.summary["steps"]))
    assert all(step["perceived"]["terrain"] and step["planned"]["foothold"] for step in run.steps)
    assert run.trace["t"][:3].tolist() == [0.01, 0.02, 0.03]
    assert run.trace["pelvis_x"][-1] == pytest.approx(run.summary["distance_m"], abs=1e-3)
    assert Image.open(collided_run / "side_view.png").width > 400


@pytest.mark.slow
def test_a_run_folder_is_replaced_only_when_asked_and_only_if_it_holds_nothing_else(collided_run, tmp_path):
    out, path = shutil.copytree(collided_run, tmp_path / "run"), course(tmp_path / "s.yaml", 0.3)
    assert "--force" in exosim_command("run", path, "--out", out, status=2).stderr
    (out / "notes.txt").write_text("mine")
    assert "notes.txt" in exosim_command("run", path, "--out", out, "--force", status=2).stderr
    assert exosim.read_run(out).summary["outcome"] == "collided"
    (out / "notes.txt").unlink()
    assert exosim_json("run", path, "--out", out, "--force")["outcome"] == "arrived"


def test_a_missed_expectation_exits_1_and_is_named(tmp_path):
    path = course(tmp_path / "s.yaml", 0.3, expect={"outcome": "refused", "steps": {"min": 50}})
    misses = exosim_json("run", path, "--out", tmp_path / "run", status=1)["misses"]
    assert misses[0] == "expected refused, got arrived"
    assert misses[1].endswith("under 50")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sent", "status", "words"), [(signal.SIGINT, 130, "operator"), (signal.SIGKILL, -signal.SIGKILL, "killed")]
)
def test_a_run_that_is_stopped_keeps_its_steps_and_gives_a_report(tmp_path, sent, status, words):
    out = tmp_path / "run"
    with started("run", course(tmp_path / "s.yaml", 60), "--out", out, "--record") as process:
        wait_until(lambda: lines_in(out / "steps.jsonl") >= 3)
        process.send_signal(sent)
        assert process.wait(60) == status
    run = exosim.read_run(out)
    assert run.summary["outcome"] == "aborted" and words in run.summary["reason"]
    assert len(run.steps) >= 3 and run.trace["t"][-1] >= run.steps[2]["executed"]["t_end"] - 1e-6
    exosim_command("report", out)
    assert words in (out / "report.html").read_text()
    assert [row["same"] for row in replay(out)][:3] == [True] * 3


def test_a_disk_that_takes_no_more_gives_a_clear_error(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, 150_000))

    path = course(tmp_path / "s.yaml", 10)
    error = exosim_command("run", path, "--out", tmp_path / "run", status=3, preexec_fn=limit).stderr
    assert "trace.csv: the disk is full" in error
    assert len(exosim.read_run(tmp_path / "run").steps) >= 1


def test_running_out_of_memory_is_a_fault_that_keeps_the_run(tmp_path):
    path = course(tmp_path / "s.yaml", 2, planner="tests.faulty_planners:Hoards")
    summary = exosim_json("run", path, "--out", tmp_path / "run", status=3)
    assert (summary["steps"], summary["reason"][:13]) == (1, "out of memory")


def test_the_hint_for_a_missing_extra_needs_no_checkout_and_never_asks_pypi_for_exosim():
    with pytest.raises(FaultError, match=r"extra `cluster` with \S+ -m pip install 'dask\[distributed\]'$"):
        import_extra("no_such_module", "cluster")


@pytest.mark.slow
def test_the_same_planner_replays_the_same_and_another_differs(tmp_path):
    box = {"kind": "box", "x": 0.7, "length": 0.1, "width": 0.5, "height": 0.06}
    exosim.run(exosim.load_scenario(flat(1.2, [box])), tmp_path, record=True)
    assert {row["joint_difference_deg"] for row in exosim_json("replay", tmp_path)["frames"]} == {0}
    assert exosim_json("replay", tmp_path / "run.mcap", "--planner", "paper", status=1)["different"] >= 3


def test_the_recording_is_an_indexed_mcap_in_foxgloves_schemas(collided_run):
    with (collided_run / "run.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        names = {schema.name for schema in reader.get_summary().schemas.values()}
        images = [json.loads(message.data) for *_, message in reader.iter_messages("/camera/depth")]
        streamed = len(list(reader.iter_messages("/camera/stream")))
    assert {"foxglove.RawImage", "foxglove.CameraCalibration", "foxglove.JointStates"} <= names
    assert streamed >= 5 and len(images) - streamed == exosim.read_run(collided_run).summary["steps"]
    assert (images[0]["encoding"], images[0]["step"], len(images[0]["data"])) == ("16UC1", 1696, 848 * 480 * 8 // 3)


def test_a_file_that_is_no_recording_is_refused(tmp_path):
    (tmp_path / "run.mcap").write_bytes(b"not a recording at all")
    with pytest.raises(InputError, match="not a readable MCAP"):
        list(replay(tmp_path))


@pytest.mark.parametrize("name", ["../x", "/etc/x", "..", "", "a/b\\c", "<script>", "x" * 300, "名前"])
def test_any_name_makes_one_plain_folder(name):
    assert slug(name).replace("-", "").isalnum() and len(slug(name)) < 80
    assert slug(name) != slug(name + ".")


def test_text_in_a_csv_is_not_a_formula_and_numbers_stay_numbers():
    assert csv_text("ab", [{"a": "=1+1", "b": -2}]) == "a,b\n'=1+1,-2\n"


def test_a_users_planner_py_that_hides_ours_is_named(tmp_path):
    (tmp_path / "planner.py").write_text("")
    with started("-c", "import exosim", command=[sys.executable], cwd=tmp_path) as process:
        assert "planner.py hides exosim's own `planner` package; rename it" in process.communicate()[1]


def test_help_imports_nothing_heavy():
    imported = exosim_command("--help", env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    packages = {line.split("|")[-1].strip().partition(".")[0] for line in imported.splitlines()}
    assert "typer" in packages and not packages & {"numpy", "gymnasium", "numba", "scipy", "pybullet", "pydantic"}
