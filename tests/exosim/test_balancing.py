"""The bow of the trunk and the stride on planted crutches, as they are planned, checked and made."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import exosim
from exosim.runs.recording import read_recording
from exosim.runs.replay import replay
from exosim.scenario.building import build_setup
from planner.body import Body, Preferences
from planner.gait.check import TOLERANCES, check_poise, check_stance, judge
from planner.gait.predict import Corner, Start, corners_for, predict
from planner.gait.predict.handover import alike, ground_under
from planner.gait.predict.rollout import HANDS, LOADS, TURNS
from planner.gait.tripod import paced
from planner.protocol import HIPS
from tests.hw.rehearsal import emulator, host_arguments
from tests.support import course, exosim_json, flat

PLANTED = {"crutches": {"model": "planted"}, "camera": {"pitch_deg": 45}}
BOWING = {"planner_options": {"tuning": {"bowing": {"more": 0.04}}}}


def walked(folder, source):
    records = []
    exosim.run(exosim.load_scenario(source), folder, record=True, on_step=records.append)
    run = exosim.read_run(folder)
    assert run.summary["outcome"] == "arrived"
    return run, records, build_setup(run.scenario)


@pytest.fixture(scope="module")
def bowing(tmp_path_factory):
    return walked(tmp_path_factory.mktemp("bowing"), flat(0.3, conditions="lab", **PLANTED, **BOWING))


@pytest.fixture(scope="module")
def striding(tmp_path_factory):
    return walked(tmp_path_factory.mktemp("striding"), flat(1.6, conditions="lab", gait={"speed": 0.3}, **PLANTED))


def with_bow(step, degrees):
    bow = np.radians(degrees) * np.sin(np.pi * step.times / step.duration) ** 2
    return replace(step, joints=step.unbowed.joints + np.outer(bow, HIPS), bow=bow)


def test_the_wearer_bows_as_planned_and_the_check_foresees_it(bowing):
    run, records, setup = bowing
    record, began = records[1], run.steps[1]["t"]
    prediction = predict(record.decision, Start(record.decision, record.situation, setup.body, setup.limits))
    real = np.interp(began + prediction.times, run.trace["t"], run.trace["pelvis_pitch"]) - setup.body.arms.lean
    during = prediction.times < record.decision.duration
    assert 4 < np.degrees(prediction.bow.max()) < 10 and record.decision.bow[[0, -1]] == pytest.approx(0, abs=1e-5)
    assert np.degrees(np.abs([real - prediction.bow, real - prediction.pitch])[:, during].max()) < 2


def test_a_bow_that_is_too_deep_or_that_no_one_makes_is_rejected(bowing):
    _, records, setup = bowing
    step, situation = records[1].decision, records[1].situation

    def told(step, body=setup.body):
        return exosim.check_step(step, situation, body, setup.limits)

    assert told(step) is None and told(replace(step, bow=None))
    assert "the trunk would lean too far" in told(with_bow(step, 15))
    assert "only a wearer on planted crutches" in told(step, Body())
    with pytest.raises(ValueError, match="a number for each"):
        replace(step, bow=step.bow[1:])


def test_a_hard_landing_is_rejected(bowing):
    _, records, setup = bowing
    prediction = predict(
        records[1].decision, Start(records[1].decision, records[1].situation, setup.body, setup.limits)
    )
    rows, landing = prediction.rows.copy(), prediction.aloft.stop + 1
    rows[landing : landing + 4, LOADS] = 1.7 * setup.body.weight
    assert judge(prediction) is None and "would bear 1.7 times the whole weight" in judge(
        replace(prediction, rows=rows)
    )


def test_a_wearer_who_would_be_left_rocking_back_or_off_their_tips_is_rejected(bowing):
    _, (record, *_), setup = bowing
    prediction = predict(record.decision, Start(record.decision, record.situation, setup.body, setup.limits))
    rocked, unpropped, over = (
        prediction.rows.copy(),
        prediction.rows.copy(),
        prediction.times > record.decision.duration,
    )
    rocked[over.argmax() + 5, 2] = np.radians(-3)
    unpropped[over, HANDS] = unpropped[over, LOADS.start + record.decision.swing] = 0
    assert "would rock back" in judge(replace(prediction, rows=rocked))
    assert "about to fall back" in judge(replace(prediction, rows=unpropped))


@pytest.mark.parametrize(("on_the_front_foot", "safe"), [(0.35, False), (0.6, True)])
def test_with_no_weight_on_the_tips_the_front_foot_must_bear_more_than_the_rear_ones_width_leaves_it(
    bowing, on_the_front_foot, safe
):
    """On their right edges the soles are 7 and 17 cm from the middle, so the left must bear 29 % of the weight."""
    _, (record, *_), setup = bowing
    step = record.decision
    prediction = predict(step, Start(step, record.situation, setup.body, setup.limits))
    rows, over = prediction.rows.copy(), prediction.times > step.duration
    rows[over, HANDS] = 0
    rows[over, LOADS.start + step.swing] = on_the_front_foot * setup.body.weight
    rows[over, LOADS.start + step.swing.other] = (1 - on_the_front_foot) * setup.body.weight
    assert on_the_front_foot * np.ptp(prediction.ankles[:, -1].real) > 0.07  # it is well before the rear foot
    assert (check_poise(replace(prediction, rows=rows), TOLERANCES) is None) == safe


def test_no_step_is_taken_from_ground_that_the_feet_find_steeper_than_the_map(bowing):
    _, (record, *_), setup = bowing
    situation, lanes = record.situation, record.situation.lanes

    def told(degrees, since):
        falling = replace(lanes, top=lanes.top - np.radians(degrees) * np.maximum(lanes.x - since, 0))
        start = Start(record.decision, replace(situation, lanes=falling), setup.body, setup.limits)
        return check_stance(predict(record.decision, start), TOLERANCES)

    assert "steeper uphill than the map shows" in told(3, since=-0.2).what
    assert told(1, since=-0.2) is None and told(9, since=0.05) is None  # on a crest a sole may rest on either side


def test_a_step_that_sways_much_is_predicted_on_the_other_floors_too(bowing, monkeypatch):
    _, (record, *_), setup = bowing

    def tried(degrees):
        """The friction and the edges' error of each corner, if every prediction rolls by so much."""
        corners = set()

        def rolled(step, start, corner, to_rest=True):
            corners.add((corner.friction, corner.ahead))
            rows = (prediction := predict(step, start)).rows.copy()
            rows[5, TURNS] = np.radians(degrees)
            return replace(prediction, rows=rows)

        monkeypatch.setattr("planner.gait.check.predict", rolled)
        assert exosim.check_step(record.decision, record.situation, setup.body, setup.limits) is None
        return corners

    assert tried(1) == {(0.5, 1), (1, -1)} and tried(3) == {(0.5, 1), (1, -1), (0.5, -1), (1, 1)}


def test_a_toe_that_sets_off_beside_the_other_does_not_wedge_on_a_floor_that_grips(striding):
    _, (record, *_), setup = striding
    step, start = record.decision, Start(record.decision, record.situation, setup.body, setup.limits)
    prediction = predict(step, start, Corner(1.0, soft=-1, wound=2, behind=1))
    assert record.situation.stance.together
    assert prediction.torques[2 * step.swing, : prediction.aloft.start].max() < 0.9 * setup.limits.hip_torque


def test_a_landing_uphill_is_in_more_doubt_than_one_on_the_level(bowing):
    _, (record, *_), setup = bowing
    step, lanes = record.decision, record.situation.lanes

    def doubt(grade):
        sloped = replace(lanes, top=lanes.top + grade * np.maximum(lanes.x - setup.body.toe - 0.02, 0))
        start = Start(step, replace(record.situation, lanes=sloped), setup.body, setup.limits)
        grounds = (start.ground(step.swing, Corner(higher=sign)) for sign in (1, -1))
        return np.subtract(*(ground_under(slabs, start.stood_on[1])[0].imag for slabs in grounds))

    assert doubt(0.22) > doubt(0) + 0.005


def test_each_corner_of_a_step_in_mid_stride_goes_on_from_that_of_the_last(striding):
    _, records, setup = striding
    last, this = next(pair for pair in pairwise(records[1:]) if pair[1].situation.stance.moving)
    start = Start(this.decision, this.situation, setup.body, setup.limits)
    before = Start(last.decision.onward, last.situation, setup.body, setup.limits)
    for corner in corners_for(this.situation.stance, setup.body, to_rest=True):
        ended, begun = (
            predict(last.decision.onward, before, corner, to_rest=False),
            predict(this.decision, start, corner),
        )
        assert np.degrees(abs(ended.pitch[-1] - begun.pitch[0])) < 0.5
        # A wearer who was handed over falling back is further back as the step begins.
        state = (handover := start.handovers[alike(corner)]).state.copy()
        state[[15, 17]] -= 0.3, 0.3 / setup.body.leg
        start.handovers = start.handovers | {alike(corner): replace(handover, state=state)}
        assert (
            judge(begun) is None and np.degrees(begun.pitch[0] - predict(this.decision, start, corner).pitch[0]) > 0.3
        )


def test_level_ground_is_walked_in_stride_within_what_arms_and_bones_can_take(striding):
    run, records, _ = striding
    assert sum(record.situation.stance.moving is not None for record in records) > len(records) / 2
    assert run.summary["left_arm_mean"] + run.summary["right_arm_mean"] < 0.3 and run.summary["foot_load_peak"] < 1.6


@pytest.mark.slow
def test_the_recordings_of_both_replay(bowing, striding):
    assert any(moment.decision.bow is not None for moment in read_recording(bowing[0].path / "run.mcap")[1])
    assert {row["same"] for run, _, _ in (bowing, striding) for row in replay(run.path)} == {True}


@pytest.mark.slow
def test_the_bow_reaches_the_wearer_through_the_socket(tmp_path):
    path = course(tmp_path / "s.yaml", 0.3, **PLANTED, **BOWING)
    with emulator(path, tmp_path / "device", "--fast") as (device, address):
        host = exosim_json(*host_arguments(path, address, tmp_path / "host", "--arm", "--yes"))
        assert device.wait(60) == 0
    assert host["outcome"] == "arrived"
    assert np.degrees(exosim.read_run(tmp_path / "device").trace["pelvis_pitch"].max()) > 24


@pytest.mark.parametrize("speed", [None, 0.1, 0.2, 0.24, 0.3, 0.6])
@pytest.mark.parametrize("stride", [0.4, 0.7, 1.0])
def test_a_gait_on_crutches_is_no_longer_and_no_faster_than_was_asked(stride, speed):
    gait = paced(Preferences(stride=stride, speed=speed), Body())
    assert gait.stride <= stride and (gait.speed or 0) <= (speed or 0)
    assert bool(gait.speed) == (stride > 0.5 and (speed or 0) > 0.22)
