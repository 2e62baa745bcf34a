"""Other people's planners: from a swing path, from a file, and with options."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import exosim
from exosim.studies.ideal import Ground, ideal_walk, standing
from planner.gait.steady import swing_path
from planner.registry import SWINGS
from tests.support import ROOT, course, exosim_command, exosim_json, flat

EXAMPLE = f"{ROOT}/examples/minimum_jerk.py:minimum_jerk"


def arch(task):
    return task.start + task.phase * (task.end - task.start) + 0.08j * np.sin(np.pi * task.phase)


def first_step(planner):
    situation = standing(planner.setup.body, Ground())
    step = next(iter(planner.plan(situation)))
    return step, swing_path(situation, step, planner.setup)[1]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "speed"), [("slope_up", None), ("slope_down", None), ("flat_70_10", 0.3)])
def test_the_minimum_jerk_example_arrives_with_the_check_on(tmp_path, name, speed):
    summary = exosim.run(exosim.load_scenario(name, planner=EXAMPLE, **{"gait.speed": speed}), tmp_path)
    assert (summary["outcome"], summary["scuffs"]) == ("arrived", 0)
    assert exosim.read_run(tmp_path).scenario.check


def test_a_path_that_ignores_an_obstacle_is_refused_before_it(tmp_path):
    box = {"kind": "box", "x": 0.7, "length": 0.15, "width": 1.0, "height": 0.14}
    summary = exosim.run(exosim.load_scenario(flat(1.3, [box], planner=EXAMPLE)), tmp_path)
    assert (summary["outcome"], summary["collisions"]) == ("refused", 0)


@pytest.mark.parametrize("name", SWINGS)
def test_each_swing_method_takes_steps_that_pass_the_check(name):
    setup = exosim.Setup()
    for before, step, _ in islice(ideal_walk(name, setup, Ground()), 3):
        assert exosim.check_step(step, before, setup.body, setup.limits) is None


def test_the_path_shapes_the_step():
    def higher(task):
        return arch(task) + 0.08j * np.sin(np.pi * task.phase)

    low, high = (first_step(exosim.SwingPlanner(exosim.Setup(), path))[1].imag.max() for path in (arch, higher))
    assert high - low == pytest.approx(0.08, abs=0.015)


def test_the_footsteps_and_the_timing_can_be_replaced():
    class Mine(exosim.SwingPlanner):
        def footsteps(self, situation):
            return [exosim.footstep_at(situation, self.setup, exosim.Side.LEFT, 0.25)]

        def duration(self, draft, angles):
            return max(draft.duration, 4.0)

    step, ankle = first_step(Mine(exosim.Setup(), arch))
    assert step.swing == exosim.Side.LEFT and ankle[-1].real == pytest.approx(0.25, abs=0.01)
    assert step.duration >= 4


@pytest.mark.parametrize(
    ("path", "words"),
    [
        (lambda task: arch(task)[:-1], r"shape \(41,\)"),
        (lambda task: arch(task).real, "must be complex"),
        (lambda task: arch(task) * np.nan, "NaN"),
        (lambda task: arch(task) + 0.02 * task.phase, "misses task.end by 20 mm"),
    ],
)
def test_a_wrong_path_is_told_in_words(path, words):
    with pytest.raises(exosim.PlannerError, match=words):
        first_step(exosim.SwingPlanner(exosim.Setup(), path))


def test_lckmps_options_change_its_step():
    usual, wide = (first_step(exosim.LCKMP(exosim.Setup(), **options))[1] for options in ({}, {"kernel_width": 0.2}))
    assert abs(np.mean(usual.imag) - np.mean(wide.imag)) > 1e-4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("setting", "words"),
    [("lamda=1", "lam, kernel_width, margin"), ("margin=wide", "expected a number"), ("horizon=9", "from 0.7 to 2")],
)
def test_a_wrong_option_is_bad_input(tmp_path, setting, words):
    arguments = course(tmp_path / "s.yaml"), "--set", f"planner_options.{setting}", "--out", tmp_path / "out"
    assert words in exosim_command("run", *arguments, status=2).stderr


def test_a_planner_in_a_file_gets_its_options_and_its_exception_is_placed(tmp_path):
    (tmp_path / "my planner.py").write_text(
        "class Mine:\n"
        "    def __init__(self, setup, word='none'): self.word = word\n"
        "    def plan(self, situation): raise KeyError(self.word)\n"
    )
    arguments = "--planner", f"{tmp_path}/my planner.py:Mine", "--set", "planner_options.word=given"
    summary = exosim_json("run", course(tmp_path / "s.yaml"), *arguments, "--out", tmp_path / "out", status=1)
    assert summary["outcome"] == "aborted" and f"KeyError: 'given' at {tmp_path}/my planner.py:3" in summary["reason"]
    assert "raise KeyError(self.word)" in (tmp_path / "out/traceback.txt").read_text()


def test_a_path_is_paced_so_that_it_costs_little_more_time_than_lckmps_own():
    setup = exosim.Setup(limits=exosim.Limits(lag=(0.12, 0.12)), preferences=exosim.Preferences(speed=0.35))
    own, arched = (first_step(planner)[0] for planner in (exosim.LCKMP(setup), exosim.SwingPlanner(setup, arch)))
    assert arched.onward.duration < 1.25 * own.onward.duration


def test_a_path_is_asked_for_again_with_more_room():
    tasks, setup = [], exosim.Setup()
    planner = exosim.SwingPlanner(setup, lambda task: tasks.append(task) or arch(task))
    list(islice(planner.plan(standing(setup.body, Ground())), 4))
    middle = np.array([(tasks[0].start + tasks[0].end).real / 2])
    assert tasks[0].room == 1 < tasks[-1].room
    assert replace(tasks[0], room=1.5).lowest(middle, 0.04) == pytest.approx(tasks[0].lowest(middle, 0.06), abs=1e-4)


@pytest.mark.parametrize("name", ["fixed", "spline"])
def test_a_baseline_keeps_to_the_motors_speed_when_it_is_asked_for_a_pace(tmp_path, name):
    scenario = exosim.load_scenario(flat(0.8, planner=name, conditions="lab", gait={"speed": 0.35}))
    summary = exosim.run(scenario, tmp_path)
    assert (summary["outcome"], summary["joint_limit_violations"]) == ("arrived", 0)
