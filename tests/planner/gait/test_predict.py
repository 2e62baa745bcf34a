from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exosim.runs.trace import COLUMNS
from exosim.sim.rig import Rig
from exosim.sim.simulation import Simulation
from exosim.sim.truth import true_situation
from planner.body import Arms, Body, Limits, Link
from planner.gait.lckmp import LCKMP
from planner.gait.predict import CORNERS, Start, corners_for, predict
from planner.gait.predict.ground import STRAIGHT, slabs_of
from planner.gait.predict.model import links_of
from planner.gait.steady import Ground, standing
from planner.kinematics import leg_vector
from planner.lanes import CELL
from planner.protocol import Setup
from planner.walk import Pilot
from worlds.geometry import Flat, Stairs, World


def last_step(setup, world, steps):
    """Its prediction, and the trace of taking it at the prediction's times."""
    with Simulation(world, Rig(setup.body, setup.limits)) as simulation:
        for _ in range(steps):
            situation = true_situation(simulation)
            step = Pilot(LCKMP(setup), setup).choose(situation)[0]
            simulation.rows.clear()
            began = simulation.physics.time
            simulation.execute(step)
        prediction = predict(step, Start(step, situation, setup.body, setup.limits))
        rows = np.transpose(simulation.rows)
    return prediction, {
        name: np.interp(prediction.times, rows[0] - began, row) for name, row in zip(COLUMNS, rows, strict=True)
    }


@pytest.mark.parametrize(
    ("setup", "world", "steps"),
    [
        (Setup(), World((Flat(2.0),)), 2),
        (Setup(Body(arms=Arms(0.12, 72)), Limits(ankle_stiffness=160)), World((Flat(2.0),)), 2),
        (Setup(limits=Limits(servo=3000)), World((Flat(0.4), Stairs(3, 0.15, 0.32), Flat(1.0))), 3),
    ],
)
def test_the_prediction_agrees_with_the_physics(setup, world, steps):
    prediction, trace = last_step(setup, world, steps)
    swing, aloft = prediction.step.swing, prediction.aloft
    hip, knee = (trace[f"{swing.name.lower()}_{joint}"] for joint in ("hip", "knee"))
    ankle = trace["pelvis_x"] + 1j * trace["pelvis_z"] + leg_vector(setup.body, hip - trace["pelvis_pitch"], knee)
    assert np.ptp(ankle.real) > 0.2 and np.median(np.abs(ankle - prediction.ankles[swing])) < 0.008
    assert np.abs(prediction.crutches[0] - trace["crutch_fx"])[aloft].mean() < 0.04 * setup.body.weight


def test_the_masses_of_a_labs_own_device_are_what_is_predicted_with():
    setup, situation = Setup(), standing(Body(), Ground())
    step, (*limbs, trunk) = next(LCKMP(setup).plan(situation)), links_of(setup.body)
    bodies = setup.body, replace(setup.body, links=(*limbs, Link(trunk.mass, trunk.centre - 0.1, trunk.inertia)))
    usual, laden = (predict(step, Start(step, situation, body, setup.limits)) for body in bodies)
    assert (laden.crutches[0, usual.aloft] - usual.crutches[0, usual.aloft]).mean() > 0.05 * trunk.mass * 9.81


def test_a_prediction_does_not_depend_on_those_before_it():
    setup, situation = Setup(), standing(Body(), Ground())
    step = next(LCKMP(setup).plan(situation))
    start = Start(step, situation, setup.body, setup.limits)
    rows = [predict(step, start, corner).rows for corner in (*CORNERS, CORNERS[0])]
    np.testing.assert_array_equal(rows[0], rows[-1])
    assert not np.array_equal(rows[0], rows[1])


@given(st.floats(-0.2, 0.2), st.floats(0.25, 0.5), st.floats(-0.35, 0.35))
def test_the_slabs_follow_the_map(rise, tread, angle):
    lanes = Ground(rise, tread, angle * (abs(rise) < 0.02)).lanes(0.0)
    slabs, x = slabs_of(lanes, 0, 0.1, 1.3, 8), np.arange(0.115, 1.29, CELL)
    tops = np.array([np.interp(x, slab.real, slab.imag, -np.inf, -np.inf) for slab in slabs]).max(axis=0)
    assert len(slabs) <= 8 and np.abs(tops - lanes.height(0, x)).max() < 3 * STRAIGHT + 1e-9


@pytest.mark.parametrize(("slope", "covered"), [(0.0, False), (0.3, True), (-0.3, True)])
def test_on_a_slope_low_friction_is_tried_with_a_landing_both_high_and_low(slope, covered):
    stance = standing(Body(), Ground()).stance
    stance = replace(stance, feet=(stance.feet[0], replace(stance.feet[1], slope=slope)))
    slippery = {corner.higher for corner in corners_for(stance, Body(), True) if corner.friction == 0.5}
    assert slippery == ({1, -1} if covered else {1})
