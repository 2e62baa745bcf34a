"""The map and the pose, against the truth, while walking."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exosim
from exosim.batch.benchmark import AUTHORS_MOUNTING
from exosim.runs.runner import simulate
from exosim.scenario.building import build_setup, resolve
from exosim.sim.rig import Faults, Rig
from exosim.sim.simulation import Simulation
from planner.body import Body
from planner.gait.lckmp import LCKMP
from planner.gait.steady import Ground
from planner.lanes import resting_place
from planner.protocol import Setup
from planner.walk import Pilot, walk
from tests.support import flat
from worlds.geometry import Box, Flat, Slope, Stairs, World


def situations(world, rig=None):
    with Simulation(world, rig or Rig()) as simulation:
        found = [record.situation for record in walk(simulation, Pilot(LCKMP(Setup()), Setup()))]
        assert simulation.verdict == ("arrived", "")
    return found


def test_an_obstacle_is_remembered_after_it_leaves_the_view_and_the_legs_never_become_one():
    seen = situations(World((Flat(1.9),), (Box(0.9, 0.12, 0.1, 0.1, 0.12),)))
    last = seen[-1]
    assert last.stance.hip.real > 1.4
    assert not last.scene.obstacles
    assert last.lanes.height(0, np.array(0.95)) == pytest.approx(0.12, abs=0.015)
    for lanes in (situation.lanes for situation in seen):
        floor = lanes.seen & ((np.abs(lanes.x - 0.95) > 0.08) | [[False], [True]])
        assert np.abs(lanes.top[floor]).max() < 0.02
        assert lanes.top.shape == seen[0].lanes.top.shape


@pytest.mark.slow
def test_gravity_does_not_drift_over_a_long_slope():
    seen = situations(World((Flat(0.8), Slope(8.0, 7), Flat(0.8))), Rig(faults=Faults(encoder_bias=(0, 0, 0.01) * 2)))
    on_slope = [foot.slope for s in seen for foot in s.stance.feet if 1.2 < foot.sole.real < 8.4]
    assert np.degrees(on_slope) == pytest.approx(7, abs=0.7)
    assert seen[-1].stance.hip.imag - seen[0].stance.hip.imag == pytest.approx(8 * np.tan(np.radians(7)), abs=0.07)


def test_what_a_deep_edge_hides_stays_unknown():
    with Simulation(World((Flat(1.0), Stairs(1, -0.6, 2.0))), Rig()) as simulation:
        lanes = Pilot(LCKMP(Setup()), Setup()).tracker.update(simulation.sense()).lanes
    assert lanes.seen[:, lanes.index(np.arange(0.0, 0.95, 0.01))].all()
    assert not lanes.seen[:, lanes.index(np.arange(1.05, 1.4, 0.01))].any()


def walked(scenario, steps=None):
    """The pilot and its records, on a scenario given as a dict."""
    scenario = resolve(exosim.load_scenario(scenario))
    setup = build_setup(scenario)
    pilot = Pilot(LCKMP(setup), setup)
    with simulate(scenario) as simulation:
        return pilot, [record for record, _ in zip(walk(simulation, pilot), range(steps or 999), strict=False)]


@pytest.mark.parametrize("noise", [0.5, 3.0])
def test_the_noise_is_measured_from_the_frames(noise):
    pilot, _ = walked(flat(3, camera={"noise": noise}), 2)
    assert pilot.tracker.calibration.noise == pytest.approx(noise * 0.08 / (425 * 0.05), rel=0.15)


def test_the_mounting_the_scale_and_the_encoders_are_learned():
    biases = {
        "left_hip": 0.4,
        "left_knee": -0.4,
        "left_ankle": 0.4,
        "right_hip": -0.4,
        "right_knee": 0.4,
        "right_ankle": -0.4,
    }
    faults = {
        "camera_pitch_error_deg": 3,
        "camera_roll_error_deg": -2,
        "depth_scale_error": 0.02,
        "encoder_bias_deg": biases,
    }
    found = walked(flat(3, faults=faults), 6)[0].tracker.calibration
    assert np.degrees([found.mount.pitch, found.roll]) == pytest.approx([61, -2], abs=0.3)
    assert np.degrees(found.bias).ravel() == pytest.approx(list(biases.values()), abs=0.1)
    assert 0.98 < found.scale < 0.992  # the rest cannot be told from legs that are longer than was said


def test_fusing_frames_makes_a_noisy_map_surer_than_any_one_frame():
    sill = {"kind": "box", "x": 1.25, "length": 0.1, "width": 0.1, "y": 0.12, "height": 0.015}
    _, records = walked(flat(2, [sill], camera={"noise": 3.0}, faults={"depth_fixed_share": 0.33}), 4)
    first, later = (r.situation.lanes.ground[0, r.situation.lanes.index(1.3)] for r in (records[0], records[3]))
    assert first and not later


@pytest.mark.parametrize("lag_ms", [0, 60, 170])
def test_the_lag_is_learned_whatever_the_data_sheet_says(lag_ms):
    _, records = walked(flat(3, faults={"motor_lag_ms": lag_ms}, device={"lag_range_ms": [80, 120]}), 3)
    assert records[0].situation.lag == (0.08, 0.12)
    assert records[-1].situation.lag == pytest.approx([lag_ms / 1000] * 2, abs=0.008)


def test_something_that_is_put_in_the_way_shows_within_three_frames():
    pilot = Pilot(LCKMP(Setup()), Setup())
    for world, frames in ((World((Flat(3.0),)), 10), (World((Flat(3.0),), (Box(0.5, 0.0, 0.2, 0.5, 0.2),)), 3)):
        with Simulation(world, Rig()) as simulation:
            lanes = [pilot.tracker.update(simulation.sense()) for _ in range(frames)][-1].lanes
    assert lanes.height(0, np.array(0.6)) > 0.15 and not lanes.ground[0, lanes.index(0.6)]


def test_a_backend_with_only_the_four_released_methods_still_walks():
    class Released:
        def __init__(self, simulation):
            self.interpolate, self.execute, self.close = simulation.interpolate, simulation.execute, simulation.close
            self.observe = lambda: (seen := simulation.observe()) and replace(seen, glimpses=(), vouched=0.0)

    with Simulation(World((Flat(1.6), Stairs(2, 0.15, 0.32)), (Box(0.7, 0.0, 0.1, 0.5, 0.08),)), Rig()) as simulation:
        assert all(walk(Released(simulation), Pilot(LCKMP(Setup()), Setup())))
        assert simulation.verdict == ("arrived", "")


def test_a_frame_that_does_not_fit_the_map_is_said_to_be_of_no_use():
    tracker = Pilot(LCKMP(Setup()), Setup()).tracker
    for world in (World((Flat(3.0),)), World((Flat(0.3), Stairs(8, -0.2, 0.25)))):
        with Simulation(world, Rig()) as simulation:
            blind = [tracker.update(simulation.sense()).blind for _ in range(3)][-1]
        assert ("does not fit the map" in blind) == bool(world.risers)


def course(*segments, **rest):
    return {"world": {"segments": list(segments)}, "camera": AUTHORS_MOUNTING | {"noise": 3.0}} | rest


@pytest.mark.slow
@pytest.mark.parametrize("angle", [-2.7, 2.7])
def test_a_gentle_ramp_that_fills_the_first_view_does_not_stay_in_the_mounting(angle):
    ramp = {"kind": "slope", "length": 2.5, "angle_deg": angle}
    pilot, records = walked(course({"kind": "flat", "length": 0.7}, ramp), 8)
    assert np.degrees(pilot.tracker.calibration.mount.pitch) == pytest.approx(45, abs=0.6)
    assert np.degrees([foot.slope for foot in records[-1].situation.stance.feet]) == pytest.approx(angle, abs=0.8)


def test_the_mounting_does_not_drift_on_a_long_flight():
    flight = {"kind": "stairs", "steps": 8, "rise": 0.15, "tread": 0.33}
    pilot, records = walked(course({"kind": "flat", "length": 1.0}, flight, faults={"depth_smear_px": 11}), 16)
    assert np.degrees(pilot.tracker.calibration.mount.pitch) == pytest.approx(45, abs=0.4)
    assert max(abs(foot.slope) for record in records for foot in record.situation.stance.feet) < 0.01


def test_two_feet_on_a_floor_tell_a_biased_hip_from_a_biased_ankle():
    biases = {"left_hip": 1, "right_hip": 1, "left_ankle": -1, "right_ankle": -1}
    found = walked(flat(5, faults={"encoder_bias_deg": biases}, device={"encoder_accuracy_deg": 1}), 10)[0].tracker
    hips, knees, ankles = np.degrees(found.calibration.bias).T
    assert all(0.35 < learned < 1.1 for learned in hips - knees / 2)  # each leg's sum is 0, and tells nothing
    assert hips - knees + ankles == pytest.approx(0, abs=0.4)  # some of it is taken for a lean of the wearer


def test_a_sill_too_low_for_the_map_is_avoided_once_a_frame_lists_it():
    sill = {"kind": "box", "x": 1.0, "length": 0.12, "width": 1.0, "height": 0.008}
    _, records = walked(flat(1.7, [sill]))
    assert any(record.situation.scene.obstacles for record in records)
    assert not any(record.executed["contacts"] for record in records)
    assert records[-1].situation.stance.hip.real > 1.3


@given(st.floats(0.1, 0.25), st.floats(0.05, 0.1), st.floats(0, 0.01))
def test_on_open_ground_a_foot_rolls_about_its_own_toe_and_heel(toe, heel, x):
    hold = resting_place(Ground().lanes(0.0), Body(toe=toe, heel=heel), 0, complex(x), 0.0)
    assert (hold.front, hold.back) == (toe, heel)
