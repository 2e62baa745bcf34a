"""Files as a release wrote them. Never regenerate these: a new format gets a new folder beside them."""

import shutil

import pytest

import exosim
from exosim.batch.baseline import read_baseline
from exosim.report.run_page import write_report
from exosim.runs.replay import replay
from planner.model import load_model
from tests.released_surface import surface
from tests.support import ROOT, flat


@pytest.mark.parametrize("stored", sorted((ROOT / "tests/stored").glob("v*")), ids=lambda path: path.name)
def test_what_a_release_stored_opens_whole(stored, tmp_path):
    folder = shutil.copytree(stored, tmp_path / "copy")
    assert exosim.run(exosim.load_scenario(folder / "scenario.yaml"), tmp_path / "again")["misses"] == []
    assert read_baseline(folder / "baseline.json")["scenario"]["steps"] == 2
    assert load_model(folder / "run/model.json").sources[0]["steps"] == 30
    run = exosim.read_run(folder / "run")
    assert (run.summary["outcome"], run.scenario.wearer.mass, len(run.steps)) == ("arrived", 70, 2)
    assert run.trace["t"][-1] == run.summary["sim_time_s"]
    assert "data:image/jpeg" in write_report(folder / "run").read_text()
    assert len(list(replay(folder / "run"))) == 2


@pytest.mark.parametrize(
    "stored", sorted(ROOT.glob("tests/stored/weights-v*/*.npz")), ids=lambda path: path.parent.name
)
def test_stored_weights_of_learned_still_cross_an_obstacle(stored, tmp_path):
    scenario = exosim.load_scenario("cube", planner="learned", planner_options={"weights": str(stored)}, check=False)
    assert exosim.run(scenario, tmp_path)["outcome"] == "arrived"


@pytest.mark.parametrize("stored", sorted(ROOT.glob("tests/stored/ppo-v*/*.npz")), ids=lambda path: path.parent.name)
def test_stored_weights_of_ppo_still_walk(stored, tmp_path):
    scenario = exosim.load_scenario(flat(1.5), planner="ppo", planner_options={"weights": str(stored)})
    assert exosim.run(scenario, tmp_path)["outcome"] == "arrived"


def test_what_the_first_release_made_public_can_still_be_called_in_the_same_way():
    released = (ROOT / "tests/stored/surface-v1.txt").read_text().splitlines()
    assert set(released) - set(surface()) == set()
