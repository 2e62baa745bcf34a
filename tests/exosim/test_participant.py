"""A contracture, spasticity and spasms, and a gait with both feet on each tread."""

from dataclasses import replace

import numpy as np
import pytest

import exosim
from exosim.runs.runner import simulate
from exosim.scenario.building import build_setup, resolve
from planner.gait.predict import Start, predict
from planner.gait.steady import Ground, standing
from planner.walk import Pilot
from tests.support import flat

STAIRS = {"segments": [{"kind": "flat", "length": 0.6}, {"kind": "stairs", "steps": 3, "rise": 0.12, "tread": 0.32}]}
BENDING = np.radians([[0, 0, 0, 0], [35, 60, 0, 0]])  # the left leg, in a second


def bent(**changes):
    """The left knee's mean torque in mid-motion: in the physics, and as the check predicts it."""
    scenario = resolve(exosim.load_scenario(flat(), **changes))
    setup = build_setup(scenario)
    situation = standing(setup.body, Ground())
    step = exosim.Step(exosim.Side.LEFT, [0, 1], situation.stance.joints[:, :2].ravel() + BENDING)
    torques = []
    with simulate(scenario) as simulation:
        simulation.watchers.append(lambda: torques.append(simulation.physics.torques[1]))
        simulation.execute(step)
    foreseen = predict(step, Start(step, situation, setup.body, setup.limits)).torques[1]
    return np.array([np.mean(torques[75:95]), foreseen[150:190].mean()])


def test_spasticity_resists_bending_and_is_foreseen_but_a_spasm_is_not():
    usual, spasm = bent(), {"at_s": 0.5, "joint": "Left_Knee", "torque": -30, "duration_s": 1}
    assert bent(**{"wearer.spasticity": 15}) - usual == pytest.approx([15 * np.radians(60)] * 2, abs=2.5)
    assert bent(**{"faults.spasm": spasm}) - usual == pytest.approx([30, 0], abs=2.5)


def test_a_knee_with_a_contracture_is_not_straightened(tmp_path):
    scenario = exosim.load_scenario(flat(0.6, wearer={"knee_contracture_deg": 12}))
    summary, trace = exosim.run(scenario, tmp_path), exosim.read_run(tmp_path).trace
    assert (summary["outcome"], summary["joint_limit_violations"]) == ("arrived", 0)
    assert np.degrees(min(trace["left_knee"].min(), trace["right_knee"].min())) > 11
    with simulate(resolve(scenario)) as simulation:
        simulation.execute(exosim.Step(exosim.Side.LEFT, [0, 1], [simulation.physics.command, [0.1] * 4]))
        assert max(np.abs(simulation.physics.torques[1::2])) > 40


def test_a_generated_wearer_keeps_their_sizes_when_only_an_impairment_is_given():
    source = {"world": {"generate": {"family": "flat"}}, "seed": 3}
    drawn, impaired = (resolve(exosim.load_scenario(source, **more)) for more in ({}, {"wearer.spasticity": 15}))
    assert impaired.wearer.model_dump() == drawn.wearer.model_dump() | {"spasticity": 15}


def test_step_to_puts_both_feet_on_each_tread_and_the_check_holds_any_planner_to_it(tmp_path, monkeypatch):
    records = {"auto": [], "step_to": []}
    for gait, kept in records.items():
        scenario = exosim.load_scenario({"world": STAIRS, "gait": {"stairs": gait}})
        assert exosim.run(scenario, tmp_path / gait, on_step=kept.append)["outcome"] == "arrived"

    def treads(gait):
        heights = np.array([record.executed["ankles"] for record in records[gait]])[..., 2]
        return [set(np.round((foot - 0.09) / 0.12).astype(int)) for foot in heights.T]

    assert treads("step_to") == [{0, 1, 2, 3}] * 2 != treads("auto")
    setup = build_setup(resolve(scenario))
    pilot = Pilot(None, replace(setup, model=None))
    again = [pilot.reconsider(each.decision, each.situation, each.situation) for each in records["auto"]]
    assert any("both feet must stand on each" in getattr(decision, "reason", "") for decision in again)
    # Nor may a way onward pass a tread, though it be safe in every other way.
    monkeypatch.setattr("planner.walk.foreseen", lambda way, *rest: way)
    for each, decision in zip(records["auto"], again, strict=True):
        step = pilot._with_checked_onward(replace(each.decision, onward=each.decision), each.situation, lambda way: way)
        assert (step.onward is None) == ("both feet" in getattr(decision, "reason", ""))
