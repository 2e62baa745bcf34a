"""Each walk is made to fail in one known way."""

import re

import numpy as np
import pytest

import exosim
from exosim.report.cause import cause_of
from exosim.report.walked import Walked
from tests.support import flat

BOX = {"kind": "box", "x": 0.75, "length": 0.12, "width": 0.6, "height": 0.12}
WALL = BOX | {"x": 1.2, "height": 0.5, "width": 2}
STEP_UP = {"segments": [{"kind": "flat", "length": 0.45}, {"kind": "stairs", "steps": 2, "rise": 0.2, "tread": 0.3}]}
FAILURES = {
    "blind planner": (
        flat(1.2, [BOX], planner="fixed"),
        "collided",
        r"Planned too close: step \d gave the \w+ foot no room",
    ),
    "put in the way": (flat(1.2, [BOX | {"appears_at": 0.5}]), "collided", "Not seen: "),
    "a platform that is an obstacle": (
        flat(2.0, [BOX | {"x": 0.8, "length": 0.8, "width": 1.5, "height": 0.05}]),
        "collided",
        r"Seen wrongly: the obstacle was taken for ground, and step \d put the \w+ foot on it",
    ),
    "dead camera": (flat(faults={"camera_blank_after_s": 0}), "refused", "Not seen: "),
    "wall": (flat(1.5, [WALL]), "refused", "No way on: "),
    "own legs taken for a wall": (flat(1.2, faults={"camera_forward_error": 0.05}), "refused", "Seen wrongly: "),
    "weak motors": (
        {"world": STEP_UP, "faults": {"motor_strength": 0.3}, "check": False},
        None,
        "At its cap: .* motor gave all its 36 N",
    ),
    "a knee that is known to be too weak": (
        {"world": STEP_UP, "wearer": {"mass": 112}},
        "refused",
        "At its cap: the step needed more than a motor",
    ),
    "motors that give way before a kerb": (
        {"world": STEP_UP, "faults": {"motor_strength": 0.15}},
        None,
        "At its cap: .* motor gave all its 18 N",
    ),
    "weak arms, which soon overload a hip too": (
        {"world": STEP_UP, "crutches": {"strength": 0.3}, "check": False},
        None,
        "At its cap: the crutches gave all their 70 N",
    ),
    "a spasm": (
        flat(faults={"spasm": {"at_s": 3, "joint": "left_knee", "torque": 150, "duration_s": 1}}),
        None,
        "At its cap: the left knee motor",
    ),
    "rigid ankles": (flat(device={"ankle_range_deg": 0}), "refused", "No way on: the wearer or the device"),
    "a wrong encoder": (
        flat(faults={"encoder_bias_deg": {"left_knee": 12}}),
        "refused",
        "Seen wrongly: the planner had a foot",
    ),
    "a tilted camera": ({"world": STEP_UP, "faults": {"camera_pitch_error_deg": 12}}, "refused", "Seen wrongly: "),
    "a frozen camera": (flat(faults={"camera_frozen_after_s": 2}), "refused", "Not seen: "),
    "ice": (
        {"world": STEP_UP, "faults": {"friction": 0.02}},
        None,
        "(At its cap|Unclear): .*sole lost its grip",
    ),
    "no crutches": (
        flat(2, crutches={"strength": 0.1}, check=False),
        "fell",
        "At its cap: the crutches gave all their 23 N",
    ),
}


@pytest.mark.parametrize("name", FAILURES)
def test_the_cause_is_the_one_that_was_put_in(tmp_path, name):
    scenario, outcome, sentence = FAILURES[name]
    summary = exosim.run(exosim.load_scenario(scenario), tmp_path)
    assert re.match(sentence, cause_of(Walked(exosim.read_run(tmp_path))).sentence)
    assert summary["outcome"] == (outcome or summary["outcome"])


def test_a_map_that_is_moved_is_seen_wrongly_by_that_much(collided_run):
    run = exosim.read_run(collided_run)
    lanes = run.steps[-1]["perceived"]["map"]
    lanes["x0"] += 0.2
    sentence = cause_of(Walked(run)).sentence
    low = float(re.fullmatch(r"Seen wrongly: the map put what the \w+ foot touched (\d+) mm too low.", sentence)[1])
    assert low == pytest.approx(1000 * run.steps[-1]["executed"]["contacts"][0]["z"], abs=4)


def test_a_foot_that_was_planned_to_pass_higher_was_tracked_badly_by_that_much(collided_run):
    run = exosim.read_run(collided_run)
    for point in run.steps[-1]["planned"]["ankle_path"]:
        point[1] += 0.12
    walked = Walked(run)
    found = re.match(r"Tracked badly: the (\w+) ankle was (\d+) mm from where", cause_of(walked).sentence)
    path = walked.planned(run.steps[-1], found[1])
    line = np.interp(np.linspace(0, len(path) - 1, 1000), np.arange(len(path)), path)
    nearest = abs(line - walked.ankles[found[1]][-1]).min()
    assert 40 < float(found[2]) == pytest.approx(1000 * nearest, abs=3)


def too_low(setup):
    def path(task):
        return task.start + task.phase * (task.end - task.start) + 0.2j * task.phase * (1 - task.phase)

    return exosim.SwingPlanner(setup, path)


@pytest.fixture(scope="module")
def refused_at_a_box(tmp_path_factory):
    folder = tmp_path_factory.mktemp("refused")
    exosim.run(exosim.load_scenario(flat(1.2, [BOX | {"x": 0.45}], planner=f"{__name__}:too_low")), folder)
    return folder


@pytest.mark.parametrize(
    ("x", "raised", "lacking", "to_blame"),
    [
        (0.33, 0.0, 5, False),
        (0.33, 0.02, 60, True),  # on open floor
        (0.46, 0.02, 5, True),  # on the box's edge
        (0.46, 0.02, 60, False),
    ],
)
def test_a_small_error_of_the_map_is_blamed_only_if_the_refusal_came_of_it(
    refused_at_a_box, x, raised, lacking, to_blame
):
    walked = Walked(exosim.read_run(refused_at_a_box))
    step = walked.decided[-1]
    for side in ("left", "right"):
        step["perceived"]["map"][side][abs(walked.mapped(step, side)[0] - x).argmin()] += raised
    ahead = x - walked.hip[walked.row(step["t"])].real
    step["planned"]["refusal"], found = re.subn(
        r"\S+ m ahead(.*) lacks \d+ mm", rf"{ahead:.2f} m ahead\1 lacks {lacking} mm", step["planned"]["refusal"]
    )
    assert found
    sentence = cause_of(walked).sentence
    if to_blame:
        amount = re.match(r"Seen wrongly: the map showed something (\d+) mm out of the true ground", sentence)[1]
        assert float(amount) == pytest.approx(1000 * raised, abs=4)
    else:
        assert sentence.startswith("Planned too close: ")


@pytest.mark.parametrize(("past_toe", "to_blame"), [(0.0, True), (0.2, False)])
def test_a_large_error_of_the_map_is_blamed_only_within_reach_of_the_rejected_steps(
    refused_at_a_box, past_toe, to_blame
):
    walked = Walked(exosim.read_run(refused_at_a_box))
    step = walked.decided[-1]
    ankle = max(offer["ankle_path"][-1][0] for offer in step["planned"]["rejected_paths"]) + walked.drift(step).real
    cell = abs(walked.mapped(step, "left")[0] - ankle - walked.rig.body.toe - past_toe).argmin()
    step["perceived"]["map"]["left"][cell] = 0.3
    assert cause_of(walked).sentence.startswith("Seen wrongly" if to_blame else "Planned too close")
