"""Things that are thin, low or oddly placed: what the map makes of them while a walk comes up to them."""

from dataclasses import replace

import numpy as np
import pytest

import exosim
from exosim.runs.runner import simulate
from exosim.scenario.building import build_setup, resolve
from planner.gait.lckmp import LCKMP
from planner.perception import mapper
from planner.perception.ridges import RIDGE, Ridges
from planner.perception.tracker import Tracker
from planner.scene.scene import describe_frame
from planner.walk import Pilot, walk
from tests.support import flat

PEG = {"kind": "cylinder", "x": 0.9, "y": 0.12, "diameter": 0.01}


def started(data, **changes):
    scenario = resolve(exosim.load_scenario(data, **changes))
    return simulate(scenario), build_setup(scenario)


def situations(data, **changes):
    simulation, setup = started(data, **changes)
    with simulation:
        found = [record.situation for record in walk(simulation, Pilot(LCKMP(setup), setup))]
        assert simulation.verdict == ("arrived", "")
    return found


def highest(lanes, near, far, side=0):
    return lanes.top[side, (lanes.x > near) & (lanes.x < far)].max()


@pytest.mark.parametrize("height", [0.03, 0.08, 0.18])
def test_a_peg_is_held_as_high_as_it_is_however_smear_lowers_it(height):
    seen = situations(flat(1.3, [PEG | {"x": 1.2, "height": height}], faults={"depth_smear_px": 9}))
    for situation in (each for each in seen if 0.6 < each.stance.hip.real < 1.2):
        assert height - 0.005 < highest(situation.lanes, 1.17, 1.24) < height + 0.08
        assert highest(situation.lanes, 0.6, 1.5, side=1) < 0.01


@pytest.mark.parametrize(("angle", "x"), [(-12, 1.05), (-16, 1.2), (15, 0.6), (15, 1.22)])
def test_a_box_on_a_ramp_is_at_its_height_in_the_map_and_is_not_ground(angle, x):
    segments = [{"kind": "flat", "length": 0.5}, {"kind": "slope", "length": 0.8, "angle_deg": angle}]
    box = {"kind": "box", "x": x, "length": 0.09, "width": 0.8, "height": 0.045}
    top, compared = (x + 0.045 - 0.5) * np.tan(np.radians(angle)) + 0.045, 0
    for situation in situations({"world": {"segments": segments, "obstacles": [box]}, "gait": {"speed": 0.35}}):
        lanes = situation.lanes
        if 0.2 < x - situation.stance.hip.real < 0.8:
            compared += 1
            assert min(highest(lanes, x, x + 0.09, side) for side in (0, 1)) > top - 0.012
            assert not lanes.ground[:, lanes.index(np.array(x + 0.045))].any()
    assert compared


def test_a_noisy_cameras_map_holds_a_low_block_at_its_height():
    block = {"kind": "box", "x": 1.0, "y": 0.12, "length": 0.05, "width": 0.1, "height": 0.025}
    seen = situations(flat(1.3, [block], conditions="lab", camera={"noise": 2.0}))
    near = [each for each in seen if 0.5 < each.stance.hip.real < 1.0]
    assert near and all(highest(each.lanes, 0.99, 1.06) > 0.02 for each in near)


def test_the_scene_is_worked_out_only_when_it_is_read(monkeypatch):
    made = []
    monkeypatch.setattr(mapper, "describe_frame", lambda *given: made.append(given) or describe_frame(*given))
    first, *_, last = situations(flat(0.6, [{"kind": "box", "x": 1.0, "length": 0.1, "width": 0.4, "height": 0.1}]))
    assert first.scene and last.scene and not made
    assert first.scene.obstacles[0].height == pytest.approx(0.1, abs=0.01) and first.scene.terrain.kind == "flat"
    assert replace(first.scene, obstacles=[]).describe()["obstacles"] == [] and len(made) == 1


def test_a_camera_that_stands_and_looks_for_long_does_not_take_its_own_noise_for_things():
    simulation, setup = started(flat(2.0, camera={"noise": 2.0}, faults={"depth_fixed_share": 0.34}))
    with simulation:
        tracker = Tracker(setup)
        lanes = [tracker.update(simulation.observe()).lanes for _ in range(60)][-1]
    assert max(highest(lanes, 0.0, 1.0, side) for side in (0, 1)) < 0.03


def test_a_thin_thing_that_is_put_before_a_standing_wearer_shows_at_its_height():
    empty, setup = started(flat(2.0, faults={"depth_smear_px": 9}))
    tracker = Tracker(setup)
    with empty, started(flat(2.0, [PEG | {"height": 0.15}], faults={"depth_smear_px": 9}))[0] as with_peg:
        for simulation in [empty] * 20 + [with_peg] * 3:
            lanes = tracker.update(simulation.observe()).lanes
    assert highest(lanes, 0.87, 0.94) > 0.13


@pytest.mark.parametrize(("noise", "short"), [(1.0, False), (2.4, True)])
def test_only_a_noisy_camera_sets_off_with_short_steps(noise, short):
    leads = [
        max(foot.sole.real for foot in each.stance.feet) for each in situations(flat(1.2, camera={"noise": noise}))
    ]
    assert (leads[2] < 0.45) == short


def test_an_edge_across_the_image_leaves_no_ridge_and_a_thin_thing_does():
    nearness = np.linspace(0.9, 1.0, 60)[:, None] + np.linspace(0, 0.02, 80) + 0.02 * (np.arange(60) > 30)[:, None]
    assert np.nanmax(np.abs(Ridges().find((1 / nearness).astype(np.float32), True)[0][RIDGE])) < 1e-5
    nearness[10:20, 39:42] += 0.01
    assert Ridges().find((1 / nearness).astype(np.float32), True)[0][RIDGE, 15, 40] == pytest.approx(0.01, rel=0.01)
