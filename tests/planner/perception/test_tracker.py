"""The map and the pose, against the truth, while walking."""

import numpy as np
import pytest

from exosim.sim.rig import Faults, Rig
from exosim.sim.simulation import Simulation
from planner.gait.lckmp import LCKMP
from planner.protocol import Setup
from planner.walk import Pilot, walk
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
