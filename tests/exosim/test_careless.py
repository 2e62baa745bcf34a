"""The small, seeded version of the careless planners' sweep: with the check on, none of them comes to harm."""

from itertools import islice

import pytest

import exosim
from exosim.studies.ideal import ideal_walk
from planner.gait.steady import Ground
from tests.careless_planners import CARELESS, SlightDetours
from tests.support import exosim_command

STAIRS_AND_BOX = {
    "segments": [
        {"kind": "flat", "length": 1.3},
        {"kind": "stairs", "steps": 2, "rise": 0.15, "tread": 0.3},
        {"kind": "stairs", "steps": 2, "rise": -0.15, "tread": 0.3},
    ],
    "obstacles": [{"kind": "box", "x": 0.55, "length": 0.1, "width": 0.6, "height": 0.1}],
}


def walked(tmp_path, planner, **changes):
    scenario = exosim.load_scenario({"world": STAIRS_AND_BOX}, planner=f"tests.careless_planners:{planner}", **changes)
    return exosim.run(scenario, tmp_path / "run")


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "speed"), [(1, None), (2, None), (1, 0.35), (3, 0.35)])
@pytest.mark.parametrize("planner", [kind.__name__ for kind in CARELESS])
def test_behind_the_check_a_careless_planner_is_unharmed(tmp_path, planner, seed, speed):
    summary = walked(tmp_path, planner, seed=seed, **{"gait.speed": speed})
    assert summary["outcome"] in ("arrived", "refused") and summary["steps"] >= 3
    assert summary["collisions"] == summary["joint_limit_violations"] == 0


@pytest.mark.slow
@pytest.mark.parametrize("planner", ["Detours", "WrongFootholds", "Backwards", "GarbageModel"])
def test_without_the_check_it_is_harmed(tmp_path, planner):
    runs = (walked(tmp_path / str(seed), planner, seed=seed, check=False) for seed in (1, 2))
    assert any(run["outcome"] in ("collided", "fell") or run["joint_limit_violations"] for run in runs)


def test_most_steps_near_lckmps_pass():
    setup, passed = exosim.Setup(), []
    slight = SlightDetours(setup)
    for ground in (Ground(), Ground(0.15), Ground(-0.15), Ground(angle=0.15)):
        for before, step, _ in islice(ideal_walk("lckmp", setup, ground), 6):
            near = [slight.spoil(step, before) for _ in range(4)]
            passed += [exosim.check_step(spoiled, before, setup.body, setup.limits) is None for spoiled in near]
    assert 0.7 < sum(passed) / len(passed)


@pytest.mark.slow
def test_a_model_trained_on_events_that_are_offset_comes_to_no_harm(tmp_path, data):
    exosim_command("train", data.parent / "faults/mocap/events_offset.c3d", "-o", tmp_path / "m.json")
    summary = exosim.run(
        exosim.load_scenario("stairs_up", **{"gait.model": str(tmp_path / "m.json")}), tmp_path / "run"
    )
    assert summary["outcome"] in ("arrived", "refused")
    assert summary["collisions"] == summary["joint_limit_violations"] == 0
