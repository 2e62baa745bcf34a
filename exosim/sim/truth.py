"""The true ground as lanes: privileged, so only for tests, benchmarks and observations marked as such."""

from dataclasses import replace

import numpy as np

from exosim.sim.physics import Physics
from exosim.sim.sections import skyline
from exosim.sim.simulation import Simulation
from planner.body import Side
from planner.kinematics import Array
from planner.lanes import CELL, Lanes
from planner.perception.grid import AHEAD, BEHIND
from planner.perception.leaning import HIP
from planner.perception.pose import footing
from planner.perception.underway import Underway, foreseen_stance
from planner.protocol import Observation, Situation, Stance


def true_heights(physics: Physics, x: Array) -> tuple[Array, Array]:
    """For rising `x`: the top of each lane (2 × len(x)), and whether it is walkable ground."""
    body = physics.rig.body
    half, overhead = body.foot_width / 2, physics.pelvis[2] + body.leg
    top, ground = zip(
        *(skyline(physics.parts, x, y - half, y + half, overhead) for y in (body.lane, -body.lane)), strict=True
    )
    return np.array(top), np.array(ground)


def true_lanes(physics: Physics, x0: float, x1: float) -> Lanes:
    first = int(np.floor(x0 / CELL))
    top, ground = true_heights(physics, (first + 0.5 + np.arange(round((x1 - x0) / CELL))) * CELL)
    lanes = Lanes(first, top, np.ones(top.shape, bool), ground, np.zeros(top.shape))
    return replace(lanes, verges=_true_verges(physics, lanes)) if physics.hands else lanes


def _true_verges(physics: Physics, lanes: Lanes) -> Array:
    aside, overhead = physics.rig.body.arms.taught.aside, physics.pelvis[2]
    strips = (skyline(physics.parts.without_rails, lanes.x, y - CELL, y + CELL, overhead) for y in (aside, -aside))
    return np.array([ground & (np.abs(top - lanes.bare()[0]) < aside / 2) for top, ground in strips])


def true_situation(simulation: Simulation) -> Situation:
    physics, body = simulation.physics, simulation.physics.rig.body
    x, _, z = physics.pelvis
    lanes = true_lanes(physics, x - BEHIND, x + AHEAD)
    ankles = np.array([complex(foot[0], foot[2]) for foot in simulation.referee.feet])
    left, right = (footing(lanes, body, side, ankles[side], simulation.referee.feet[side][3]) for side in Side)
    lean = body.arms.lean
    stance = Stance(
        complex(x, z), physics.tilt[1] - lean, physics.encoders(), ankles, (left, right), np.tile(lean * HIP, (2, 1))
    )
    return Situation(stance, lanes, None, simulation.finishing, on_rail=simulation.on_rail)


def true_foresight(simulation: Simulation, underway: Underway, seen: Observation) -> Situation:
    """From the middle of a step: the stance in which its way onward will end."""
    now, rig = true_situation(simulation), simulation.physics.rig
    hold, began = now.stance.feet[underway.step.swing.other], seen.time - (seen.elapsed or 0.0)
    bias = np.reshape(rig.faults.encoder_bias, (2, 3)) + now.stance.bias
    return replace(now, stance=foreseen_stance(underway, hold, now.lanes, rig.body, bias, rig.faults.motor_lag, began))
