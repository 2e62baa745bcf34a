"""Walks on planted crutches, by each way that a walk can be made."""

import gymnasium
import pytest

import exosim
from tests.hw.rehearsal import emulator, host_arguments
from tests.support import ROOT, course, exosim_json, flat

pytestmark = pytest.mark.slow
PLANTED = {"crutches": {"model": "planted"}, "camera": {"pitch_deg": 45}}


@pytest.mark.parametrize(
    ("source", "changes"),
    [(flat(0.3), {"planner": "swing_spline"}), (ROOT / "examples/strut/strut.yaml", flat(0.3))],
    ids=["a swing planner", "a lab's own device"],
)
def test_level_ground_is_walked(tmp_path, source, changes):
    summary = exosim.run(exosim.load_scenario(source, **changes, **PLANTED), tmp_path)
    assert (summary["outcome"], summary["collisions"]) == ("arrived", 0) and summary["left_arm_mean"] > 0.05


def test_it_is_walked_in_the_footstep_environment():
    with gymnasium.make("exosim/Footstep-v0", scenario=flat(0.3, **PLANTED), observation="privileged") as env:
        env.reset(seed=0)
        agent, info = exosim.PlannerAgent(env), {"outcome": ""}
        while not info["outcome"]:
            info = env.step(agent.act())[4]
    assert info["outcome"] == "arrived" and info["referee"]["right_arm_mean"] > 0.05


def test_it_is_walked_through_the_socket(tmp_path):
    path = course(tmp_path / "s.yaml", 0.3, **PLANTED)
    with emulator(path, tmp_path / "device", "--fast") as (device, address):
        host = exosim_json(*host_arguments(path, address, tmp_path / "host", "--arm", "--yes"))
        assert device.wait(60) == 0
    assert (host["outcome"], host["left_arm_peak"]) == ("arrived", None)
    assert exosim.read_run(tmp_path / "device").summary["left_arm_peak"] > 0.1
