"""Walks on planted crutches, by each way that a walk can be made."""

from contextlib import contextmanager
from dataclasses import replace

import gymnasium
import numpy as np
import pytest

import exosim
from exosim.envs.spaces import normalise
from exosim.runs.runner import simulate
from exosim.scenario.building import build_setup, resolve
from planner.gait import check
from planner.kinematics import smoothstep
from tests.hw.rehearsal import emulator, host_arguments
from tests.support import ONE_WALKER, ROOT, course, exosim_json, flat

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


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_heel_that_stays_down_until_lift_off_still_has_time_to_peel():
    scenario = resolve(exosim.load_scenario(flat(1.0, gait={"speed": 0.3}, **PLANTED)))
    setup = build_setup(scenario)
    planner = exosim.LCKMP(setup, tuning={"propping": {"least_peel": 0.0, "pausing": {"heel_down": 0.4}}})
    with simulate(scenario) as simulation:
        records = list(exosim.walk(simulation, exosim.Pilot(planner, setup)))
        assert isinstance(records[0].decision, exosim.Step)


def test_it_is_walked_in_the_footstep_environment():
    with gymnasium.make("exosim/Footstep-v0", scenario=flat(0.3, **PLANTED), observation="privileged") as env:
        env.reset(seed=0)
        agent, info = exosim.PlannerAgent(env), {"outcome": ""}
        while not info["outcome"]:
            info = env.step(agent.act())[4]
    assert info["outcome"] == "arrived" and info["referee"]["right_arm_mean"] > 0.05


def test_the_wearer_stands_in_the_joint_environment_and_stays_up_while_a_foot_is_raised():
    with gymnasium.make("exosim/Joint-v0", scenario=flat(1.0, **PLANTED), observation="privileged") as env:
        joints, limits = env.reset(seed=0)[0]["joints"].reshape(2, 3)[:, :2].ravel(), env.unwrapped.setup.limits
        forward, raised = np.radians([[-3, 0, -3, 0], [32, 60, 0, 0]])
        for time in np.arange(0, 6, 0.02):
            target = joints + forward * smoothstep(time - 1) + raised * smoothstep((time - 2) / 3)
            info = env.step(normalise(target, limits.lower, limits.upper))[4]
        assert not info["outcome"] and env.unwrapped.simulation.physics.loads[0] == 0


@pytest.mark.parametrize(
    ("segments", "obstacles", "words"),
    [
        ([{"kind": "stairs", "steps": 3, "rise": 0.12, "tread": 0.3}], [], "no hand holds a rail"),
        (
            [{"kind": "flat", "length": 1.5}],
            [{"kind": "box", "x": 0.9, "y": 0.55, "length": 1.4, "width": 0.4, "height": 0.1}],
            "the crutches would have no place",
        ),
    ],
    ids=["a flight with no rail", "no place for a tip"],
)
def test_what_crutches_cannot_take_is_refused_before_the_wearer_is_on_it(tmp_path, segments, obstacles, words):
    world = {"segments": [{"kind": "flat", "length": 0.9}, *segments], "obstacles": obstacles}
    summary = exosim.run(exosim.load_scenario({"world": world, **PLANTED}), tmp_path)
    assert (summary["outcome"], summary["collisions"]) == ("refused", 0) and words in summary["reason"]
    assert 0 < summary["steps"] and summary["distance_m"] < 0.9


def test_a_toe_that_wedges_until_the_hip_is_at_its_cap_does_not_flick_into_a_kerb(tmp_path):
    kerb = [{"kind": "flat", "length": 3.051}, {"kind": "stairs", "steps": 1, "rise": 0.108, "tread": 0.35}]
    things = [
        {"kind": "box", "x": 0.883, "y": -0.111, "height": 0.048, "length": 0.056, "width": 0.067},
        {"kind": "cylinder", "x": 1.847, "y": -0.148, "height": 0.224, "diameter": 0.119},
    ]
    wearer = {"thigh": 0.432, "shin": 0.375, "foot_height": 0.084, "heel": 0.075, "toe": 0.188, "mass": 61.5}
    keys = {"seed": 7000014, "conditions": "lab", "wearer": wearer, "gait": {"speed": 0.3}, "time_limit_s": 40}
    world = {"segments": [*kerb, {"kind": "flat", "length": 1.013}], "obstacles": things}
    summary = exosim.run(exosim.load_scenario(PLANTED | keys | {"world": world}), tmp_path)
    assert summary["outcome"] not in ("collided", "fell") and summary["distance_m"] > 2.8


@pytest.mark.parametrize("found", sorted(ROOT.glob("tests/exosim/found/*.yaml")), ids=lambda path: path.stem)
def test_what_once_did_harm_does_none(found, tmp_path):
    assert exosim.run(exosim.load_scenario(found), tmp_path)["misses"] == []


def test_the_check_leaves_no_wearer_with_the_feet_together_on_a_slope_down(tmp_path):
    scenario = exosim.load_scenario(ROOT / "tests/exosim/rocking.yaml", **{"gait.model": str(ONE_WALKER)})
    assert exosim.run(scenario, tmp_path)["outcome"] in ("arrived", "refused")
    steps = exosim.read_run(tmp_path).steps
    assert any("left with the feet together" in why for step in steps for why in step["planned"]["rejected"])
    ankles = np.array([step["executed"]["ankles"] for step in steps if step["executed"]])[..., 0]
    assert not ((ankles.min(axis=1) > 0.9) & (np.ptp(ankles, axis=1) < 0.08)).any()


@contextmanager
def rocking_walk(monkeypatch, seed):
    """The check lets the feet close on the slope. At both seeds, a wearer who does not feel the rocking falls."""
    monkeypatch.setattr(check, "TOLERANCES", replace(check.TOLERANCES, rocking=1.0))
    changes = {"seed": seed, "gait.model": str(ONE_WALKER)}
    scenario = resolve(exosim.load_scenario(ROOT / "tests/exosim/rocking.yaml", **changes))
    setup = build_setup(scenario)
    with simulate(scenario) as simulation:
        records = exosim.walk(simulation, exosim.Pilot(exosim.LCKMP(setup), setup))
        ankles = (np.array(record.executed["ankles"])[:, 0] for record in records if record.executed)
        yield simulation, (x.min() > 0.9 + setup.body.heel and np.ptp(x) < 0.08 for x in ankles)


def test_a_heavy_wearer_who_closes_the_feet_on_a_slope_down_does_not_rock_on_down_it(monkeypatch):
    with rocking_walk(monkeypatch, seed=6) as (simulation, closed):
        assert any(list(closed))
        x = simulation.physics.pelvis[0]
        simulation.stand(5)
        assert not simulation.referee.verdict and x > 1.2 and abs(simulation.physics.pelvis[0] - x) < 0.03


@pytest.mark.parametrize("walks_on", [False, True])
def test_nor_does_one_who_is_left_standing_there_or_soon_refused(monkeypatch, walks_on):
    with rocking_walk(monkeypatch, seed=0) as (simulation, closed):
        assert any(list(closed) if walks_on else closed)
        x = simulation.physics.pelvis[0]
        simulation.stand(5)
        assert not simulation.referee.verdict and abs(simulation.physics.pelvis[0] - x) < 0.03


def test_it_is_walked_through_the_socket_with_a_hand_on_a_rail(tmp_path):
    world = {"segments": [{"kind": "slope", "length": 0.3, "angle_deg": 0, "rail": "left"}]}
    path = course(tmp_path / "s.yaml", world=world, **PLANTED)
    with emulator(path, tmp_path / "device", "--fast") as (device, address):
        host = exosim_json(*host_arguments(path, address, tmp_path / "host", "--arm", "--yes"))
        assert device.wait(60) == 0
    assert (host["outcome"], host["left_arm_peak"]) == ("arrived", None)
    assert exosim.read_run(tmp_path / "device").summary["right_arm_peak"] > 0.1
    assert exosim.read_run(tmp_path / "host").steps[0]["perceived"]["on_rail"] == [True, False]


def test_a_start_with_no_place_for_either_tip_is_bad_input():
    walls = [{"kind": "box", "x": -1.0, "y": y, "length": 3, "width": 0.3, "height": 0.3} for y in (0.5, -0.5)]
    assert exosim.load_scenario(flat(1.0, walls[:1], **PLANTED))
    with pytest.raises(exosim.InputError, match=r"crutches.model: there is no bare ground for either tip"):
        exosim.load_scenario(flat(1.0, walls, **PLANTED))
