"""Stairs and floors as buildings have them: what the map makes of each, and the walk over it."""

import math
import random
from itertools import islice

import numpy as np
import pytest

import exosim
from exosim.batch.benchmark import AUTHORS_MOUNTING
from exosim.runs.runner import simulate
from exosim.scenario.building import build_setup, resolve
from exosim.scenario.loading import ScenarioWarning
from tests.support import course, exosim_command, flat


def brisk(*segments, seed=0, **world):
    given = {"segments": [{"kind": "flat", "length": 1.0}, *segments]} | world
    return exosim.load_scenario({"world": given, "seed": seed, "conditions": "lab", "gait": {"speed": 0.35}})


def stairs(steps, rise, tread, **rest):
    return {"kind": "stairs", "steps": steps, "rise": rise, "tread": tread} | rest


def lanes_after(steps, scenario):
    setup = build_setup(scenario := resolve(scenario))
    with simulate(scenario) as simulation:
        *_, last = islice(exosim.walk(simulation, exosim.Pilot(exosim.LCKMP(setup), setup)), steps + 1)
    return last.situation.lanes


def first_edge(lanes, side):
    return lanes.x[np.argmax(lanes.top[side] > 0.1)] - 0.005


def test_an_edge_that_lies_askew_begins_where_the_foots_nearer_side_meets_it():
    lanes = lanes_after(2, brisk(stairs(3, 0.15, 0.3), skew_deg=15))
    expected = [1 / math.cos(math.radians(15)) - y * math.tan(math.radians(15)) for y in (0.17, -0.07)]
    assert [first_edge(lanes, side) for side in (0, 1)] == pytest.approx(expected, abs=0.02)
    assert first_edge(lanes, 1) - first_edge(lanes, 0) == pytest.approx(expected[1] - expected[0], abs=0.011)
    assert lanes.ground[:, lanes.index(0.5) : lanes.index(1.5)].all()


def test_on_a_camber_each_lane_has_its_own_height():
    lanes = lanes_after(2, brisk({"kind": "flat", "length": 2.0, "cross_deg": 8}))
    grade = math.tan(math.radians(8))
    assert lanes.top[:, lanes.index(1.25)] == pytest.approx([0.17 * grade, -0.07 * grade], abs=0.006)


@pytest.mark.parametrize(("nosing", "cells"), [(0.0, (0, 1)), (0.03, (2, 3, 4))])
def test_the_space_under_a_nosing_is_found_and_is_not_floor(nosing, cells):
    lanes = lanes_after(2, brisk(stairs(3, 0.17, 0.28, nosing=nosing)))
    assert first_edge(lanes, 0) == pytest.approx(1.0, abs=0.016)
    assert lanes.overhangs[0, : lanes.index(1.15)].sum() in cells


def test_the_floor_that_shows_through_open_risers_is_no_foothold():
    lanes = lanes_after(2, brisk(stairs(8, 0.18, 0.28, open=True)))
    flight = lanes.x > 1.03
    assert lanes.ground[:, flight].sum() > 80 and (lanes.top[:, flight][lanes.ground[:, flight]] > 0.16).all()


def ledges(seed):
    source, level = random.Random(seed), 0.0
    for _ in range(8):
        rise = source.uniform(0.015, 0.035) * (1 if level < 0.015 or (level < 0.04 and source.random() < 0.4) else -1)
        level += rise
        yield stairs(1, round(rise, 3), round(source.uniform(0.13, 0.3), 2))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("segments", "world"),
    [
        pytest.param([stairs(1, 0.14, 0.45), stairs(1, -0.14, 0.6)], {}, id="platform"),
        pytest.param([*ledges(1), {"kind": "flat", "length": 0.4}], {}, id="uneven"),
        pytest.param([stairs(4, 0.17, 0.255, nosing=0.03)], {}, id="a going shorter than the foot"),
        pytest.param([stairs(4, 0.17, 0.28, nosing=0.02, open=True)], {"skew_deg": -10}, id="open and askew"),
        pytest.param([stairs(4, -0.17, 0.28, nosing=0.02)], {"skew_deg": 10}, id="down and askew"),
    ],
)
def test_it_arrives_untouched(tmp_path, segments, world):
    summary = exosim.run(brisk(*segments, **world), tmp_path)
    assert (summary["outcome"], summary["joint_limit_violations"]) == ("arrived", 0), summary["reason"]


def test_it_sets_off_on_a_camber_with_one_knee_bent(tmp_path):
    scenario = exosim.load_scenario({"world": {"segments": [{"kind": "flat", "length": 1.5, "cross_deg": -12}]}})
    assert exosim.run(scenario, tmp_path)["outcome"] == "arrived"
    trace = exosim.read_run(tmp_path).trace
    assert trace["right_knee"][0] > 0.6 > 0.2 > trace["left_knee"][0]


def test_a_tread_that_is_too_short_for_the_foot_is_named(tmp_path):
    summary = exosim.run(brisk(stairs(4, 0.19, 0.2, nosing=0.03)), tmp_path)
    assert summary["outcome"] == "refused" and "is too short for this foot" in summary["reason"]


@pytest.mark.parametrize(("mass", "outcome", "words"), [(75, "arrived", ""), (112, "refused", "knee's 120 N·m")])
def test_a_short_tread_is_not_blamed_for_a_wearer_who_is_too_heavy(tmp_path, mass, outcome, words):
    segments = [{"kind": "flat", "length": 0.5}, stairs(3, 0.195, 0.27)]
    summary = exosim.run(exosim.load_scenario({"world": {"segments": segments}, "wearer": {"mass": mass}}), tmp_path)
    assert summary["outcome"] == outcome and words in summary["reason"]


@pytest.mark.parametrize("z", [0.45, 0.7])
def test_a_bar_at_the_knees_or_the_thighs_is_refused(tmp_path, z):
    bar = {"kind": "bar", "x": 1.5, "diameter": 0.05, "width": 2.0, "z": z}
    summary = exosim.run(brisk({"kind": "flat", "length": 1.2}, obstacles=[bar]), tmp_path)
    assert summary["outcome"] == "refused" and "m high" in summary["reason"]


def test_a_doorway_that_is_narrower_than_the_wearer_is_refused(tmp_path):
    posts = [{"kind": "box", "x": 1.5, "y": y, "length": 0.1, "width": 1.0, "height": 2.0} for y in (0.7, -0.7)]
    assert exosim.run(brisk({"kind": "flat", "length": 1.2}, obstacles=posts), tmp_path)["outcome"] == "refused"


def test_an_obstacle_off_the_course_is_reported_and_the_course_still_runs(tmp_path):
    box = {"kind": "box", "x": 30, "length": 0.1, "width": 1.0, "height": 0.1}
    told = exosim_command("run", course(tmp_path / "s.yaml", obstacles=[box]), "--out", tmp_path / "run").stderr
    assert told.count("world.obstacles[0].x: it is off the course, which runs from 0 to 0.50 m") == 1
    with pytest.warns(ScenarioWarning, match="off the course, 12.0 m from the path"):
        exosim.load_scenario(flat(2, [box | {"x": 1, "y": 12}]))


def test_an_obstacle_that_is_turned_into_the_wearer_is_an_error_and_one_overhead_is_not():
    bar = {"kind": "bar", "x": 0.7, "diameter": 0.05, "width": 1.5, "z": 0.5}
    exosim.load_scenario(flat(2, [bar, bar | {"x": 0.0, "z": 2.0}]))
    with pytest.raises(exosim.InputError, match="the wearer stands here"):
        exosim.load_scenario(flat(2, [bar | {"yaw_deg": 80}]))


@pytest.mark.slow
def test_a_distant_flight_of_low_steps_is_not_taken_for_rough_ground(tmp_path):
    scenario = {
        "seed": 105209,
        "conditions": "lab",
        "gait": {"speed": 0.35},
        "camera": AUTHORS_MOUNTING,
        "wearer": {"thigh": 0.499, "shin": 0.434, "foot_height": 0.098, "heel": 0.087, "toe": 0.217, "mass": 74.4},
        "world": {"segments": [{"kind": "flat", "length": 1.066}, stairs(10, -0.067, 0.294)]},
    }
    assert exosim.run(exosim.load_scenario(scenario), tmp_path)["outcome"] == "arrived"
