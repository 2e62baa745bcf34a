"""Things that are put in the way during the walk."""

from functools import cache

import numpy as np
import pytest

import exosim
from exosim.runs.runner import simulate
from exosim.scenario.building import build_setup, resolve
from exosim.sim.rig import Rig
from exosim.sim.simulation import Simulation
from planner.walk import walk
from tests.support import flat
from worlds.geometry import Box, Flat, World

WALL, BOX = {"length": 0.1, "height": 1.0}, {"length": 0.12, "height": 0.1}


def thing(x, size, **keys):
    return {"kind": "box", "x": float(x), "width": 1.5} | size | keys


@cache
def open_floor(speed):
    """The pelvis's x and the leading toe's at each moment of a walk that meets nothing."""
    scenario = resolve(exosim.load_scenario(flat(1.2, conditions="lab", gait={"speed": speed})))
    setup, rows = build_setup(scenario), []
    with simulate(scenario) as simulation:
        physics, referee = simulation.physics, simulation.referee
        simulation.watchers.append(lambda: rows.append((physics.pelvis[0], max(foot[0] for foot in referee.feet))))
        list(walk(simulation, exosim.Pilot(exosim.LCKMP(setup), setup)))
    pelvis, ankle = np.transpose(rows)
    return pelvis, ankle + setup.body.toe


@pytest.mark.slow
@pytest.mark.parametrize("cue", [0.55, 0.64, 0.73, 0.82])
@pytest.mark.parametrize(("size", "outcome"), [(WALL, "refused"), (BOX, "arrived")])
@pytest.mark.parametrize("speed", [None, 0.35])
def test_what_appears_a_little_way_ahead_is_never_touched(tmp_path, speed, cue, size, outcome):
    pelvis, toe = open_floor(speed)
    sudden = thing(toe[np.argmax(pelvis > cue)] + 0.8, size, appears_at=cue)
    summary = exosim.run(exosim.load_scenario(flat(2.3, [sudden], conditions="lab", gait={"speed": speed})), tmp_path)
    assert (summary["outcome"], summary["collisions"]) == (outcome, 0)


def test_until_then_it_is_not_seen_and_afterwards_it_is_solid(tmp_path):
    depths = []
    for obstacles in ((), (Box(0.9, 0, 0.1, 1.5, 1.0, appears_at=0.3),), (Box(0.9, 0, 0.1, 1.5, 1.0),)):
        with Simulation(World((Flat(2.0),), obstacles), Rig()) as simulation:
            depths.append(simulation.camera.true_depth())
    assert np.array_equal(depths[0], depths[1]) and not np.array_equal(depths[0], depths[2])
    blind = exosim.load_scenario(flat(2, [thing(0.9, BOX, appears_at=0.3)], planner="fixed"))
    assert exosim.run(blind, tmp_path)["outcome"] == "collided"
    assert exosim.read_run(tmp_path).scenario.world.obstacles[0].appears_at == 0.3


def test_it_cannot_appear_behind_the_wearer():
    with pytest.raises(exosim.InputError, match="appears_at must be less than x"):
        exosim.load_scenario(flat(2, [thing(0.9, BOX, appears_at=1.0)]))
