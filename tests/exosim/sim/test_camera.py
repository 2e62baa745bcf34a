from dataclasses import replace

import numpy as np
import pytest

from exosim.sim.rig import Faults, Rig
from exosim.sim.simulation import Simulation
from exosim.studies.throughput import camera_disagreement
from worlds.geometry import Box, Cylinder, Flat, Slope, Stairs, World

LEVEL = World((Flat(3.0),))


def test_a_rendered_plane_deprojects_to_within_half_a_millimetre():
    with Simulation(LEVEL, Rig(noise=0)) as simulation:
        camera = simulation.camera
        (origin, axes), frame, true = camera.pose(), camera.frame(), camera.true_depth()
        floor = (true == camera.true_depth(legs=False)) & (frame.depth > 0)
    assert (frame.depth.shape, frame.depth.dtype) == ((480, 848), np.uint16)
    heights = origin[2] + axes[2] @ frame.points()[:, floor]
    true_heights = origin[2] + axes[2] @ replace(frame, depth=true, scale=1.0).points()[:, floor]
    assert floor.mean() > 0.9
    assert np.quantile(np.abs(heights), 0.95) < 0.0005  # all that is left is the rounding to whole millimetres
    assert np.abs(true_heights).max() < 0.00001


# TinyRenderer draws a cylinder with flat facets.
@pytest.mark.parametrize(
    ("thing", "within"), [(Box(0.5, 0.2, 0.15, 0.2, 0.1), 0.0001), (Cylinder(0.5, 0.2, 0.15, 0.2), 0.002)]
)
def test_the_z_buffer_agrees_with_tiny_renderer_away_from_edges(thing, within):
    world = World((Flat(0.8), Stairs(2, 0.1, 0.2), Slope(1.0, -8)), (thing,))
    with Simulation(world, Rig(), visible=True) as simulation:
        assert camera_disagreement(simulation) < within


def test_the_camera_sees_the_nosings_cambers_and_turned_things_that_the_physics_has():
    things = Box(0.5, 0.2, 0.1, 0.4, 0.05, z=0.3, yaw_deg=30), Box(0.4, -0.3, 0.3, 0.2, 0.01, walkable=True)
    segments = Flat(0.4), Slope(0.4, 5, 8), Stairs(2, 0.15, 0.2, nosing=0.04), Stairs(2, 0.12, 0.2, open=True)
    with Simulation(World(segments, things, skew_deg=12), Rig(), visible=True) as simulation:
        assert camera_disagreement(simulation) < 0.0001


def test_noise_is_blotchy_grows_with_range_and_leaves_holes_and_shadows():
    with Simulation(World((Flat(3.0),), (Box(0.6, 0, 0.2, 0.2, 0.4),)), Rig()) as simulation:
        true, depth = simulation.camera.true_depth(), simulation.camera.frame().depth / 1000
    error = np.where(depth > 0, depth - true, np.nan)
    for z in (1.0, 1.6):
        assert np.nanstd(error[np.abs(true - z) < 0.05]) == pytest.approx(0.08 * z * z / (425 * 0.05), rel=0.2)
    assert np.nanmean(error[:, 1:] * error[:, :-1]) > 0.8 * np.nanmean(error**2)
    assert not depth[:, :10].any()
    assert 0.001 < (depth[:, 600:] == 0).mean() < 0.02
    row = int(true[:, 424].argmin())
    left_edge = int((true[row] < true[row, 100] - 0.1).argmax())
    assert not depth[row, left_edge - 4 : left_edge].any()


def test_the_wearers_own_leg_is_in_view():
    with Simulation(LEVEL, Rig(noise=0)) as simulation:
        before = simulation.camera.true_depth()
        simulation.physics.client.resetJointState(simulation.physics.robot, 0, 0.8)
        nearer = simulation.camera.true_depth() < before - 0.1
    assert nearer[:, :424].sum() > 5000
    assert not nearer[:, 424:].any()


def test_dropouts_lose_their_share_of_the_frame():
    with Simulation(LEVEL, Rig(noise=0, faults=Faults(dropout=0.3))) as simulation:
        assert (simulation.camera.frame().depth == 0).mean() == pytest.approx(0.3, abs=0.02)
