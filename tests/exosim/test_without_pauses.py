"""`gait.speed`: steps over open ground run into one another, and each has a checked way to a standstill."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import find_peaks

import exosim
from exosim.mocap.training import train
from exosim.runs.replay import replay
from exosim.runs.runner import simulate
from exosim.scenario.building import build_setup, resolve
from exosim.studies.ideal import ideal_setup
from exosim.studies.likeness import likeness
from exosim.studies.people import mean_step
from exosim.studies.steady import flowing_step
from planner.gait.check import check_onward
from planner.kinematics import leg_vector
from planner.model import load_model
from tests.support import ONE_WALKER, ROOT, exosim_command, flat


def brisk(length=2.0, **rest):
    return exosim.load_scenario(flat(length, conditions="lab", gait={"speed": 0.35}) | rest)


def pelvis_speed(folder):
    trace = exosim.read_run(folder).trace
    return trace["pelvis_x"], np.gradient(trace["pelvis_x"], trace["t"])


@pytest.mark.slow
@pytest.mark.parametrize("conditions", ["ideal", "lab"])
def test_on_the_level_it_keeps_the_speed_and_the_pelvis_never_rests(tmp_path, conditions):
    summary = exosim.run(brisk(3.0, conditions=conditions), tmp_path)
    assert (summary["outcome"], summary["scuffs"], summary["joint_limit_violations"]) == ("arrived", 0, 0)
    assert summary["crutch_force_mean"] < 0.14
    x, speed = pelvis_speed(tmp_path)
    under_way = (x > 0.6) & (x < 2.6)
    assert speed[under_way].mean() == pytest.approx(0.35, abs=0.02) and speed[under_way].min() > 0.1
    assert abs(speed[-1]) < 0.03


@pytest.mark.slow
@pytest.mark.parametrize("name", ["slope_up", "slope_down", "kerb", "cube"])
def test_it_takes_slopes_kerbs_and_obstacles_in_much_less_time(tmp_path, name):
    paused, going = (
        exosim.run(exosim.load_scenario(name, conditions="lab", **{"gait.speed": speed}), tmp_path / str(speed))
        for speed in (None, 0.35)
    )
    assert (going["outcome"], going["collisions"], going["joint_limit_violations"]) == ("arrived", 0, 0)
    assert going["sim_time_s"] < 0.7 * paused["sim_time_s"]


@pytest.mark.slow
@pytest.mark.parametrize(("rise", "tread"), [(0.17, 0.3), (0.17, 0.34), (-0.17, 0.34)])
def test_stairs_are_taken_step_over_step(tmp_path, rise, tread):
    flight = [{"kind": "flat", "length": 0.8}, {"kind": "stairs", "steps": 5, "rise": rise, "tread": tread}]
    summary = exosim.run(brisk(world={"segments": flight}), tmp_path)
    assert (summary["outcome"], summary["scuffs"], summary["joint_limit_violations"]) == ("arrived", 0, 0)
    ended = [step["executed"] for step in exosim.read_run(tmp_path).steps]
    edges = 0.8 + tread * np.arange(5)
    treads = [sorted(int((ankle[0] > edges).sum()) for ankle in step["ankles"]) for step in ended]
    first, last = treads.index([0, 1]), treads.index([5, 5])
    assert treads[first:last] == [[tread, tread + 1] for tread in range(5)]
    assert ended[last]["t_end"] - ended[first - 1]["t_end"] < 5 * 3.5


def test_down_treads_that_are_no_longer_than_the_foot_it_takes_one_at_a_time(tmp_path):
    flight = [{"kind": "flat", "length": 0.8}, {"kind": "stairs", "steps": 4, "rise": -0.17, "tread": 0.28}]
    summary = exosim.run(brisk(world={"segments": flight}), tmp_path)
    assert (summary["outcome"], summary["joint_limit_violations"]) == ("arrived", 0) and summary["steps"] > 9
    ended = [step["executed"] for step in exosim.read_run(tmp_path).steps]
    treads = [sorted(round((0.09 - ankle[2]) / 0.17) for ankle in step["ankles"]) for step in ended]
    first = max(index for index, feet in enumerate(treads) if feet == [0, 0])
    assert ended[treads.index([4, 4])]["t_end"] - ended[first]["t_end"] < 4 * 3.5


def test_it_does_not_go_on_from_a_step_that_the_legs_are_not_following():
    scenario = resolve(brisk())
    setup = build_setup(scenario)
    with simulate(scenario) as simulation:
        pilot = exosim.Pilot(exosim.LCKMP(setup), setup)
        midway = simulation.set_off(pilot.decide(simulation.sense()).decision)
        caught = replace(midway, joints=midway.joints + np.radians([[0, 0, 0], [-9, 9, 0]]))
        record = pilot.decide(caught)
    assert "a foot may have caught" in record.decision.reason


@pytest.mark.parametrize("fault", ["camera_blank_after_s", "camera_frozen_after_s"])
@pytest.mark.parametrize("seconds", [3.0, 3.5])
def test_when_the_camera_dies_in_mid_stride_it_comes_to_rest(tmp_path, fault, seconds):
    wall = {"kind": "box", "x": 2.4, "length": 0.1, "width": 1.5, "height": 1.0}
    summary = exosim.run(brisk(world=flat(4, [wall])["world"], faults={fault: seconds}), tmp_path)
    assert (summary["outcome"], summary["collisions"]) == ("refused", 0) and "the camera" in summary["reason"]
    x, speed = pelvis_speed(tmp_path)
    assert x[-1] < 1.8 and abs(speed[-1]) < 0.03


def decisions(steps):
    scenario = resolve(brisk())
    setup = build_setup(scenario)
    with simulate(scenario) as simulation:
        records = exosim.walk(simulation, exosim.Pilot(exosim.LCKMP(setup), setup))
        return setup, [next(records) for _ in range(steps)]


def test_the_foreseen_stance_is_where_the_wearer_comes_to_be():
    _, (first, second, third) = decisions(3)
    assert first.situation.stance.moving is None
    for before, after in ((first, second), (second, third)):
        foreseen, real = after.situation.stance, np.array(before.executed["ankles"])
        assert np.ptp(foreseen.ankles.real) == pytest.approx(np.ptp(real[:, 0]), abs=0.015)
        assert foreseen.moving.time == pytest.approx(before.executed["t_end"], abs=0.005)


def test_the_check_covers_the_join_and_the_way_onward():
    setup, records = decisions(3)
    step, situation = records[-1].decision, records[-1].situation

    def told(check, way):
        return check(way, situation, setup.body, setup.limits)

    assert told(exosim.check_step, step) is None and told(check_onward, step.onward) is None
    assert 0.5 < step.fork / step.onward.duration < 0.8
    assert "starts 0.5°" in told(exosim.check_step, replace(step, joints=step.joints + np.radians(0.5)))
    late = np.clip((step.onward.times - step.fork) / (step.onward.duration - step.fork), 0, 1)
    kicked = step.onward.joints + np.outer(late**2, np.radians(10) * np.eye(4)[2 * step.swing])
    assert "would not end on the ground" in told(check_onward, replace(step.onward, joints=kicked))


def test_a_way_onward_that_is_unsafe_or_forks_at_once_is_dropped():
    setup, records = decisions(3)
    step, situation = records[-1].decision, records[-1].situation
    hurried = replace(step.onward, times=step.onward.times * 0.7)
    astray = replace(step.onward, joints=step.onward.joints + 0.2 * (step.onward.times > step.fork + 0.01)[:, None])
    for onward, kept in ((step.onward, True), (hurried, False), (astray, False)):
        planner = type("Planner", (), {"plan": lambda _, __, onward=onward: replace(step, onward=onward)})()
        assert (exosim.Pilot(planner, setup).choose(situation)[0].onward is not None) == kept


def test_a_backend_with_only_the_released_methods_walks_it_with_pauses():
    scenario = resolve(brisk(1.0))
    setup = build_setup(scenario)
    with simulate(scenario) as simulation:
        methods = {name: staticmethod(getattr(simulation, name)) for name in ("observe", "interpolate", "execute")}
        records = list(exosim.walk(type("Released", (), methods)(), exosim.Pilot(exosim.LCKMP(setup), setup)))
        assert simulation.verdict == ("arrived", "")
    assert not any(record.situation.stance.moving for record in records)


@pytest.mark.parametrize("planner", ["paper", "fixed", "tests.careless_planners:Detours"])
def test_other_planners_still_walk(tmp_path, planner):
    assert exosim.run(brisk(1.0, planner=planner, conditions="ideal"), tmp_path)["outcome"] == "arrived"


def test_it_repeats_and_its_recording_replays(tmp_path):
    for name in "ab":
        exosim.run(brisk(1.2), tmp_path / name, record=name == "a")
    assert (tmp_path / "a/trace.csv").read_bytes() == (tmp_path / "b/trace.csv").read_bytes()
    rows = list(replay(tmp_path / "a"))
    assert len(rows) >= 4 and {row["same"] for row in rows} == {True}


@pytest.mark.slow
@pytest.mark.parametrize("angle", [0, 10])
def test_plan_gives_the_steady_step_of_that_stride_and_speed(angle):
    printed = exosim_command("plan", "--stride", 0.6, "--speed", 0.2, "--angle-deg", angle).stdout
    table, body = np.array(list(csv.reader(printed.splitlines()))[1:], float), exosim.Body()
    angles = np.radians(table[:, 2:]).T
    ankle = leg_vector(body, *angles[2:]) - leg_vector(body, *angles[:2])
    assert -2 * ankle[8].real == pytest.approx(0.6, abs=0.005)  # once the foot that struck is flat
    assert table[-1, 1] == pytest.approx(0.3 / 0.2)
    assert table[-1, 2:4] == pytest.approx(table[0, 4:6], abs=1)  # each leg ends as the other began


@pytest.mark.parametrize("legs", [(0.40, 0.35), (0.46, 0.40), (0.50, 0.435)])
def test_the_step_changes_little_with_the_stride_and_the_swing_hip_rises_once(legs):
    for stride in (0.4, 0.6, 0.8, 0.98):
        shorter, longer = (flowing_step(ideal_setup(stride + more, *legs), 0.2, 0.0, 51).angles for more in (0, 0.02))
        assert np.abs(longer - shorter).max() < 2
        assert len(find_peaks(longer[:, 2], prominence=0.5)[0]) == 1


def test_plan_names_the_bounds_that_part_a_step_from_its_teacher():
    setup = ideal_setup(0.7)
    assert flowing_step(setup, 0.2, 0.0, 51).remarks == []
    cycle, lost = setup.model.cycle, np.array([0, 0, 0, 0.3, 0.6])  # a teacher whose swing knee bends little
    stiff = replace(cycle, means=cycle.means - np.outer(cycle.means[:, 4] - np.radians(7), lost))
    mapping = np.eye(5) - np.outer(lost, np.eye(5)[4])
    stiff = replace(stiff, covariances=mapping @ cycle.covariances @ mapping.T)
    (remark,) = flowing_step(replace(setup, model=replace(setup.model, cycle=stiff)), 0.2, 0.0, 51).remarks
    assert (
        "departs from the model's demonstrations" in remark and "the toe must not slide as the foot peels, by" in remark
    )


@pytest.mark.slow
def test_plan_says_when_the_speed_cannot_be_had():
    assert "which makes 0.2" in exosim_command("plan", "--stride", 0.5, "--speed", 0.8).stderr
    assert "at rest" in exosim_command("plan", "--stride", 0.3, "--rise", 0.15, "--speed", 0.2, status=2).stderr


def test_a_model_of_the_first_release_walks_much_as_it_does_when_trained_again(data):
    setup = replace(ideal_setup(0.7), model=train([data / "gait/fukuchi2018/WBDS01walkT01.c3d"])[0])
    old = replace(setup, model=load_model(ROOT / "tests/stored/v1/run/model.json"))
    assert old.model.cycle is None
    ours, theirs = (flowing_step(which, 0.2, 0.0, 51).angles for which in (setup, old))
    assert np.sqrt(((ours - theirs) ** 2).mean(axis=0)).max() < 3


@pytest.mark.slow
@pytest.mark.parametrize("name", ["fukuchi2018/fukuchi_WBDS42walkT03.c3d", "vanderzee2022/vanderzee_p10_trial3.c3d"])
def test_a_model_walks_more_like_its_teacher_than_one_of_another_person_does(data, name):
    person = mean_step(data / "gait" / name, "")
    setup = ideal_setup(person.stride, person.body.thigh, person.body.shin)
    own, other = (
        likeness(flowing_step(replace(setup, model=model), 0.2, 0.0, 51).angles, person.angles)[0]
        for model in (train([data / "gait" / name])[0], load_model(ONE_WALKER))
    )
    assert (own > [0.97, 0.8, 0.95, 0.9]).all() and (other > [0.97, 0.7, 0.93, 0.85]).all()
    assert own[3] > other[3] + 0.05 and 1 - own[3] < (1 - other[3]) / 4


def test_frames_fused_as_they_come_give_the_steps_that_all_at_once_do():
    scenario, records = resolve(brisk(0.9)), []
    setup = build_setup(scenario)
    live, later, joinless = (exosim.Pilot(exosim.LCKMP(setup), setup) for _ in range(3))
    live.listeners.append(records.append)
    with simulate(scenario) as simulation:
        list(exosim.walk(simulation, live))
    assert sum(bool(record.situation.stance.moving) for record in records) >= 2
    for record in records:
        assert np.array_equal(later.decide(record.situation.observation).decision.joints, record.decision.joints)
    with pytest.raises(exosim.FaultError, match="no glimpse at their join"):
        for record in records:
            joinless.decide(replace(record.situation.observation, glimpses=()))
