import numpy as np
import pytest

import exosim
from exosim.scenario.building import build_rig, build_setup, resolve
from planner.gait.lckmp import LCKMP
from planner.gait.steady import Ground, after, standing
from planner.protocol import Step

LEVEL = {"segments": [{"kind": "flat", "length": 0.8}]}


def scenario(**changes):
    return resolve(exosim.load_scenario({"world": LEVEL}, **changes))


def walked(folder, **changes):
    exosim.run(scenario(**changes), folder)
    return exosim.read_run(folder)


def test_each_motor_has_its_own_torque_in_the_physics_and_in_what_the_planner_is_told(tmp_path):
    changes = {"device.torque": {"hip": 45, "knee": 130}, "device.speed": {"hip": 2, "knee": 3}}
    limits, run = build_setup(scenario(**changes)).limits, walked(tmp_path, **changes)
    assert limits.torques == pytest.approx((45, 130) * 2) and limits.speeds == (2, 3) * 2
    assert (limits.torque, limits.speed) == (45, 2)
    assert run.summary["outcome"] == "arrived" and run.summary["joint_limit_violations"] == 0
    assert np.abs(run.trace["left_hip_torque"]).max() == pytest.approx(45, abs=0.01)
    assert np.abs([run.trace["left_knee_torque"], run.trace["right_knee_torque"]]).max() > 46


def test_a_softer_servo_follows_less_closely(tmp_path):
    stiff, soft = (walked(tmp_path / str(k), **{"device.stiffness": k}).summary for k in (9000, 2000))
    assert stiff["outcome"] == soft["outcome"] == "arrived"
    assert soft["tracking_rmse_deg"] > 2 * stiff["tracking_rmse_deg"]


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ({"hip": 80}, "device.torque.knee: this key is required"),
        ({"hip": 80, "kne": 90}, "did you mean 'knee'"),
        ({"hip": 80, "knee": -1}, "device.torque.knee: should be greater than 0"),
        ("strong", "device.torque: should be a valid number"),
    ],
)
def test_a_wrong_torque_names_its_key(value, words):
    with pytest.raises(exosim.InputError, match=words):
        scenario(**{"device.torque": value})


def test_under_lab_the_told_strength_is_off_by_up_to_15_per_cent_and_the_physics_has_the_true_one():
    drawn = [scenario(conditions="lab", seed=seed, **{"crutches.strength": 0.8}) for seed in range(40)]
    told = np.array([build_setup(each).body.arms.push for each in drawn]) / 0.2 - 1
    assert 0.1 < np.abs(told).max() <= 0.15 and build_setup(drawn[0]).body.arms.error == 0.15
    assert {build_rig(each).body.arms.push for each in drawn} == {0.2}


def test_a_wearer_who_cannot_stand_is_refused_and_never_stood_up(tmp_path):
    summary = walked(tmp_path, **{"device.torque": {"hip": 120, "knee": 3}}).summary
    assert (summary["outcome"], summary["steps"]) == ("refused", 0) and "knee" in summary["reason"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("strength", "cross", "outcome"), [(0.33, 2.5, "refused"), (0.33, -2.5, "refused"), (0.6, 2.5, "arrived")]
)
def test_arms_that_could_not_hold_the_wearer_on_a_cross_slope_stop_before_it(tmp_path, strength, cross, outcome):
    segments = [{"kind": "flat", "length": 0.6}, {"kind": "flat", "length": 0.4, "cross_deg": cross}]
    summary = walked(tmp_path, **{"crutches.strength": strength, "world.segments": segments}).summary
    assert summary["outcome"] == outcome and summary["steps"] > 0
    assert outcome == "arrived" or ("tip sideways" in summary["reason"] and summary["distance_m"] < 0.6)


def test_weak_arms_take_shorter_and_slower_steps(tmp_path):
    runs = [walked(tmp_path / str(k), **{"crutches.strength": k, "gait.speed": 0.35}) for k in (1, 0.4)]
    usual, weak = (run.summary for run in runs)
    long, short = (np.mean([np.ptp(step["executed"]["ankles"], axis=0)[0] for step in run.steps]) for run in runs)
    assert usual["outcome"] == weak["outcome"] == "arrived"
    assert short < 0.8 * long and weak["speed_m_s"] < 0.8 * usual["speed_m_s"]


def test_weak_arms_that_have_put_a_foot_on_a_riser_can_follow_it():
    setup, ground = build_setup(scenario(**{"crutches.strength": 0.5, "wearer.mass": 60})), Ground(0.12)
    situation, planner = standing(setup.body, ground), LCKMP(setup)
    while np.ptp([foot.sole.imag for foot in situation.stance.feet]) < 0.1:
        step = exosim.Pilot(planner, setup).choose(situation)[0]
        assert isinstance(step, Step)
        situation = after(situation, step, setup, ground)
    assert isinstance(exosim.Pilot(planner, setup).choose(situation)[0], Step)


def test_weak_arms_cross_a_box_by_a_step_that_statics_alone_would_rule_out(tmp_path):
    box = {"kind": "box", "x": 0.6, "length": 0.12, "width": 0.8, "height": 0.04}
    changes = {"crutches.strength": 0.45, "device.ankle_stiffness": 220, "world.obstacles": [box]}
    summary = walked(tmp_path, **changes).summary
    assert (summary["outcome"], summary["collisions"]) == ("arrived", 0)


@pytest.mark.slow
def test_a_wearer_who_could_not_finish_a_flight_is_refused_before_it(tmp_path):
    flight = {
        "segments": [{"kind": "flat", "length": 0.7}, {"kind": "stairs", "steps": 3, "rise": 0.19, "tread": 0.29}]
    }
    summary = walked(tmp_path, world=flight, **{"crutches.strength": 0.4, "wearer.mass": 90}).summary
    assert summary["outcome"] == "refused" and summary["stranded"] is False


def test_a_run_keeps_the_predicted_path_of_each_step_beside_the_real_ankles(tmp_path):
    for step in walked(tmp_path).steps:
        real = step["executed"]["ankles"][step["planned"]["swing"] == "right"]
        assert step["planned"]["predicted"]["ankle"][-1] == pytest.approx(real[::2], abs=0.02)
