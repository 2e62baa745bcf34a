"""Turns and chairs, as they are asked for, checked, made and judged."""

import json
import math
from dataclasses import replace

import gymnasium
import numpy as np
import pytest

import exosim
from exosim.export.tables import write_mot
from exosim.report.run_page import write_report
from exosim.runs.replay import replay
from exosim.runs.runner import simulate
from exosim.scenario.building import build_rig, build_setup, resolve
from exosim.sim.vouching import clear_all_round
from planner.body import Side
from planner.perception.grid import Y
from planner.perception.slivers import Slivers
from planner.perception.tracker import Tracker
from planner.protocol import Ask, Request, Step
from tests.exosim.report.test_report import drawn, opened
from tests.exosim.sim.test_planted import PLANTED, SIDES, shoulder, vectors
from tests.support import course, exosim_json

CHAIR = {"kind": "chair"}
FLIGHT = {"kind": "stairs", "steps": 2, "rise": 0.15, "tread": 0.3}


def level(length):
    return {"kind": "flat", "length": length}


def turn(angle, size=1.2):
    return {"kind": "turn", "angle_deg": angle, "size": size}


def route(*segments, obstacles=(), **rest):
    return {"world": {"segments": list(segments), "obstacles": list(obstacles)}} | rest


def walked(folder, source, **options):
    records = []
    exosim.run(exosim.load_scenario(source), folder, on_step=records.append, **options)
    return exosim.read_run(folder), records


@pytest.fixture(scope="module")
def chair_to_chair(tmp_path_factory):
    source = route(CHAIR, turn(90), CHAIR, conditions="lab", gait={"speed": 0.35}, clinical_test="timed_up_and_go")
    return walked(tmp_path_factory.mktemp("route"), source, record=True)


def first(records, kind):
    return next(record for record in records if record.situation.asked == kind)


def told(run, record, step=None, **changes):
    setup, situation = build_setup(run.scenario), record.situation
    situation = replace(situation, request=replace(situation.request, **changes))
    return exosim.check_step(step or record.decision, situation, setup.body, setup.limits)


def test_the_wearer_rises_turns_on_the_landing_and_sits_down(chair_to_chair):
    run, records = chair_to_chair
    trace, summary = run.trace, run.summary
    assert (summary["outcome"], summary["collisions"], summary["joint_limit_violations"]) == ("arrived", 0, 0)
    assert trace["pelvis_z"][[0, -1]] == pytest.approx(0.53, abs=0.02) and trace["pelvis_z"].max() > 0.9
    assert math.degrees(trace["pelvis_yaw"][-1]) == pytest.approx(90, abs=4) and trace["pelvis_y"][-1] > 0.3
    assert np.abs(np.diff(vectors(run, "pelvis_"), axis=0)).max() < 0.01
    assert sum(record.situation.asked == Ask.LEFT for record in records) == 4
    assert 1.2 < summary["distance_m"] < 1.8 and summary["test_time_s"] == pytest.approx(trace["t"][-1], abs=0.6)


def test_nothing_is_done_on_the_spot_without_what_the_operator_must_vouch_for(chair_to_chair):
    run, records = chair_to_chair
    turning, sitting = first(records, Ask.LEFT), first(records, Ask.SIT)
    assert told(run, turning) is None and told(run, sitting) is None
    assert "has not vouched for the floor" in told(run, turning, clear=0.0)
    assert "would sweep beyond the 0.35 m" in told(run, turning, clear=0.35)
    assert "has not vouched for one" in told(run, sitting, seat=0.0)


def test_a_motion_that_would_miss_the_seat_or_drop_on_it_or_not_rise_is_rejected(chair_to_chair):
    run, records = chair_to_chair
    sitting, rising = first(records, Ask.SIT), first(records, Ask.STAND)
    assert "drop on to the seat" in told(run, sitting, seat=0.3)
    for record, words in ((sitting, "would"), (rising, "would not be left standing")):
        step = record.decision
        assert words in told(run, record, Step(step.swing, [0, 1], step.joints[[0, 0]], bow=step.bow[[0, 0]]))


def test_what_the_camera_sees_outweighs_the_operator():
    box = {"kind": "box", "x": 0.6, "length": 0.1, "width": 0.3, "height": 0.1}
    scenario = resolve(exosim.load_scenario(route(level(2), obstacles=[box])))
    with simulate(scenario) as simulation:
        seen = replace(simulation.sense(), request=Request(Ask.LEFT, clear=1.0))
        assert 0.55 < clear_all_round(simulation.physics, 0j, 0.0) <= 0.6
    assert Tracker(build_setup(scenario)).update(seen).request.clear == pytest.approx(0.6, abs=0.03)


def test_what_the_map_has_shown_outweighs_the_operator_at_every_look():
    sill = {"kind": "box", "x": 0.6, "length": 0.1, "width": 0.6, "height": 0.025}  # too low for one frame to be sure
    scenario = resolve(exosim.load_scenario(route(level(2), obstacles=[sill])))
    tracker = Tracker(build_setup(scenario))
    with simulate(scenario) as simulation:
        tracker.update(simulation.sense())
        looks = [tracker.update(replace(simulation.sense(), request=Request(Ask.LEFT, clear=1.0))) for _ in range(3)]
    assert [look.request.clear for look in looks] == pytest.approx([0.6] * 3, abs=0.04)


def test_what_may_well_be_nothing_does_not_forbid_a_turn(monkeypatch):
    monkeypatch.setattr(Slivers, "heights", lambda slivers, wary: np.outer(0.04 * wary, np.ones(len(Y))))
    scenario = resolve(exosim.load_scenario(route(level(2))))
    tracker = Tracker(build_setup(scenario))
    with simulate(scenario) as simulation:
        lanes = (situation := tracker.update(simulation.sense())).lanes
        tracker.stepped(Step(Side.LEFT, [0, 1], [situation.stance.joints[:, :2].ravel()] * 2))
        look = tracker.update(replace(simulation.sense(), request=Request(Ask.LEFT, clear=1.0)))
    assert lanes.height(0, 0.8) > 0.03 and look.request.clear == 1


def test_one_whose_knees_and_arms_cannot_raise_them_is_left_on_the_seat(tmp_path):
    source = route(CHAIR | {"height": 0.4}, level(1), crutches={"strength": 0.35}, device={"torque": 60})
    run, _ = walked(tmp_path, source)
    assert (run.summary["outcome"], run.summary["steps"]) == ("refused", 0) and run.trace["pelvis_z"].max() < 0.5


class _Walker:
    def __init__(self, setup):
        self.plan = exosim.LCKMP(setup).plan


class _Hesitant(exosim.LCKMP):
    def sit_down(self, situation):
        joints = situation.stance.joints[:, :2].ravel()
        return Step(exosim.Side.LEFT, [0, 0.1], [joints, joints])


class _Wanderer(exosim.LCKMP):
    def plan(self, situation):
        return super().plan(replace(situation, request=None, finish=False))


@pytest.mark.parametrize(
    ("planner", "segments", "outcome", "words"),
    [
        ("_Walker", [turn(90), level(1)], "refused", "knows no turns"),
        ("_Walker", [CHAIR, level(1)], "refused", "knows no chairs"),
        ("_Hesitant", [level(0.1), CHAIR], "fell", "missed the seat"),
        ("_Wanderer", [turn(90), level(1)], "collided", "beyond the landing"),
    ],
)
def test_verdicts_follow_the_route(tmp_path, planner, segments, outcome, words):
    summary = walked(tmp_path, route(*segments, planner=f"{__name__}:{planner}", check=False))[0].summary
    assert summary["outcome"] == outcome and words in summary["reason"]


@pytest.mark.parametrize(
    ("segments", "line", "words"),
    [
        ([level(1), CHAIR, level(1)], 4, "the first segment or the last"),
        ([level(1), FLIGHT, CHAIR], 5, "stands on a level floor"),
        ([CHAIR | {"height": 0.7}, level(1)], 3, "too high for this wearer"),
        ([level(1), turn(90, 0.7)], 4, "too small to turn on"),
        ([level(1), turn(0)], 4, "needs an angle"),
        ([level(1), turn(190)], 4, "less than or equal to 180"),
        ([level(4), turn(90), turn(90), level(1), turn(90), level(3)], 7, "runs into its own stretch"),
    ],
)
def test_a_route_that_cannot_be_is_named_with_its_file_and_line(tmp_path, segments, line, words):
    path = tmp_path / "s.yaml"
    path.write_text("world:\n  segments:\n" + "".join(f"  - {json.dumps(each)}\n" for each in segments))
    with pytest.raises(exosim.InputError, match=rf"s\.yaml:{line}: .*{words}"):
        exosim.load_scenario(path, **{"wearer.height": 1.6})


def test_an_environment_does_not_take_a_route():
    with pytest.raises(exosim.InputError, match="turns and chairs"):
        gymnasium.make("exosim/Footstep-v0", scenario=route(level(1), CHAIR))


def test_the_export_turns_with_the_wearer(chair_to_chair, tmp_path):
    write_mot(chair_to_chair[0].path, tmp_path / "walk.mot")
    last = np.genfromtxt(tmp_path / "walk.mot", names=True, skip_header=6)[-1]
    assert last["pelvis_rotation"] == pytest.approx(90, abs=25) and last["pelvis_tz"] < -0.3


@pytest.mark.slow
def test_the_route_replays_and_is_drawn_from_above(chair_to_chair, chromium):
    run = chair_to_chair[0]
    assert {row["same"] for row in replay(run.path)} == {True}
    with opened(chromium, write_report(run.path)) as page:
        assert [page.locator(f"#plan .{name}").count() for name in ("landing", "chair", "path")] == [1, 2, 1]
        page.evaluate("async () => { now = END; await replay.draw(END); }")
        left, right = (drawn(page, f"{side} leg").mean(axis=0) for side in SIDES)
        assert left - right == pytest.approx([-0.24, 0, 0], abs=0.03)


@pytest.mark.slow
def test_two_flights_with_a_half_landing_between_them_are_climbed(tmp_path):
    run, _ = walked(tmp_path, route(level(0.7), FLIGHT, turn(-180), FLIGHT, conditions="lab", gait={"speed": 0.35}))
    assert run.summary["outcome"] == "arrived" and math.degrees(run.trace["pelvis_yaw"][-1]) == pytest.approx(
        -180, abs=6
    )
    assert (run.trace["pelvis_y"][-1], run.trace["pelvis_z"][-1]) == pytest.approx((-1.2, 1.55), abs=0.1)


@pytest.mark.slow
def test_on_planted_crutches_the_tips_keep_to_their_rules_from_chair_to_chair(tmp_path):
    run, _ = walked(tmp_path, route(CHAIR, turn(60, 1.6), CHAIR, conditions="lab", **PLANTED))
    assert run.summary["outcome"] == "arrived" and math.degrees(run.trace["pelvis_yaw"][-1]) == pytest.approx(60, abs=6)
    assert vectors(run, "crutch_f") == pytest.approx(sum(vectors(run, f"{side}_tip_f") for side in SIDES), abs=0.03)
    for side, sign in zip(SIDES, (1, -1), strict=True):
        tip, force = vectors(run, f"{side}_tip_"), vectors(run, f"{side}_tip_f")
        line, size = shoulder(run, sign) - tip, np.linalg.norm(force, axis=1)
        loaded, moved = size > 5, np.linalg.norm(np.diff(tip, axis=0), axis=1)
        aligned = (line * force).sum(axis=1)[loaded] / (size * np.linalg.norm(line, axis=1))[loaded]
        assert aligned.min() > math.cos(math.radians(10)) and size.max() < build_rig(run.scenario).arm + 0.1
        assert (
            np.abs(tip[loaded, 2]).max() < 1e-3 and moved[loaded[1:] & loaded[:-1]].max() < 1e-4 and moved.max() < 0.03
        )


@pytest.mark.slow
def test_a_light_wearer_on_a_slippery_floor_twists_gently(tmp_path):
    keys = {"wearer": {"height": 1.7, "mass": 50}, "faults": {"friction": 0.5}, "check": False, "conditions": "lab"}
    run, _ = walked(tmp_path, route(turn(60, 1.8), level(0.1), **keys, **PLANTED))
    rate = np.degrees(np.gradient(run.trace["pelvis_yaw"], run.trace["t"]))
    assert run.summary["outcome"] == "arrived" and 15 < np.abs(rate).max() < 55


@pytest.mark.slow
def test_a_sweep_of_a_clinical_test_writes_its_page(tmp_path):
    source = {"clinical_test": "ten_metre_walk", "gait": {"speed": 0.4}, "description": "<b>Room 4</b>"}
    path = course(tmp_path / "s.yaml", 14, wearer={"spasticity": 5}, **source)
    exosim_json("sweep", "--scenario", path, "--seeds", "0:1", "--out", tmp_path / "out")
    run, page = exosim.read_run(*(tmp_path / "out/runs").iterdir()), (tmp_path / "out/clinic.html").read_text()
    passed = np.interp([2, 12], np.maximum.accumulate(run.trace["pelvis_x"]), run.trace["t"])
    assert run.summary["test_time_s"] == pytest.approx(passed[1] - passed[0], abs=0.3)
    for words in (
        "All of this is simulated",
        "&lt;b&gt;Room 4",
        "5 N·m per rad/s",
        f"{run.summary['test_speed_m_s']:.3g}",
    ):
        assert words in page
    assert "no crutches could give" in page and "21 to 100 %" in page


def test_the_six_minute_walk_ends_by_the_clock_and_scores_the_distance_by_then(tmp_path, monkeypatch):
    for module in ("exosim.runs.runner", "exosim.runs.stopwatch"):
        monkeypatch.setattr(f"{module}.SIX_MINUTES", 4.0)
    run, _ = walked(tmp_path, route(level(200), clinical_test="six_minute_walk", gait={"speed": 0.35}))
    assert run.summary["outcome"] == "arrived" and run.summary["sim_time_s"] < 9
    assert run.summary["test_distance_m"] == pytest.approx(
        np.interp(4.4, run.trace["t"], run.trace["pelvis_x"]), abs=0.06
    )


@pytest.mark.parametrize("test", ["timed_up_and_go", "ten_metre_walk", "six_minute_walk"])
def test_a_clinical_test_needs_its_own_course(test):
    with pytest.raises(exosim.InputError, match=r"clinical_test: .*needs"):
        exosim.load_scenario(route(level(10), clinical_test=test))
