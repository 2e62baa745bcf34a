import numpy as np
import pytest

import exosim
from exosim.sim.rig import Rig
from exosim.sim.simulation import Simulation
from planner.body import Body, Side
from planner.kinematics import inverse, leg_vector, smoothstep, two_links
from planner.protocol import Step
from tests.support import flat
from worlds.geometry import Box, Flat, Stairs, World

LEVEL = World((Flat(2.0),))


def executed(motion, world=LEVEL, seconds=2.0):
    """`motion` gives the four targets from the standing ones and the share of the step."""
    with Simulation(world, Rig()) as simulation:
        start, shares = np.array(simulation.physics.command), np.linspace(0, 1, 101)
        report = simulation.execute(Step(Side.LEFT, seconds * shares, [motion(start, share) for share in shares]))
        return report, simulation.verdict


def left_ankle_by(offset):
    def motion(start, share):
        return [*inverse(Body(), leg_vector(Body(), *start[:2]) + offset(share)), *start[2:]]

    return motion


def test_a_planner_that_ignores_a_10_cm_box_collides(collided_run):
    run = exosim.read_run(collided_run)
    (contact,) = run.steps[-1]["executed"]["contacts"]
    assert (run.summary["outcome"], run.summary["collisions"], run.summary["min_clearance_m"]) == ("collided", 1, 0)
    assert contact["with"] == "an obstacle"
    assert 0.895 < contact["x"] < 1.055 and contact["z"] < 0.105


def test_a_toe_against_a_riser_is_a_collision():
    motion = left_ankle_by(lambda share: 0.2 * smoothstep(2 * share - 1) + 0.12j * smoothstep(2 * share))
    verdict = executed(motion, World((Flat(0.27), Stairs(1, 0.2, 1.0))))[1]
    assert verdict == ("collided", "the left foot touched a riser at x = 0.27 m")


@pytest.mark.parametrize(
    ("riser", "verdict"), [({"nosing": 0.08}, "collided"), ({"open": True}, "collided"), (None, None)]
)
def test_a_toe_lifted_straight_up_under_a_nosing_is_a_collision(riser, verdict):
    """The toe is put 4 cm past the edge. With no nosing, and the riser 4 cm ahead of it, the same lift is free."""
    flight = (Flat(0.22), Stairs(2, 0.18, 0.3, **riser)) if riser else (Flat(0.3), Stairs(2, 0.18, 0.3))

    def toe_straight_up(start, share):
        """Shin and foot are one link from the knee to the toe. The toe goes forward first."""
        link = 0.2 - 0.49j
        toe = (
            -0.46j * np.exp(1j * start[0])
            + link * np.exp(1j * (start[0] - start[1]))
            + 0.2j * smoothstep(1.5 * share - 0.5)
        )
        toe += (0.06 + 0.01j) * smoothstep(3 * share)
        thigh, flexion = two_links(0.46, abs(link), toe)
        return start + smoothstep(6 * share) * (np.array([thigh, flexion + np.angle(1j * link), *start[2:]]) - start)

    report, found = executed(toe_straight_up, World(flight), seconds=4.0)
    assert (found and found[0]) == verdict
    assert [(c["with"], round(c["z"], 2)) for c in report["contacts"]] == [("a riser", 0.15)] * bool(verdict)


@pytest.mark.parametrize(("height", "verdict"), [(0.012, None), (0.03, "collided")])
def test_the_side_of_a_walkable_thing_is_a_riser_only_if_it_is_high(height, verdict):
    mat = World((Flat(2.0),), (Box(0.22, 0.0, 0.5, 1.0, height, walkable=True),))
    found = executed(left_ankle_by(lambda share: 0.04 * smoothstep(share) + 0.003j * share), mat)[1]
    assert (found and found[0]) == verdict


def test_a_dragged_foot_is_a_scuff_and_the_run_goes_on():
    report, verdict = executed(left_ankle_by(lambda share: 0.15 * smoothstep(share) + 0.015j * share))
    assert len(report["scuffs"]) == 1
    assert report["slide_m"] > 0.06
    assert verdict is None


@pytest.mark.parametrize(("knee", "seconds", "limit"), [(-0.16, 2.0, "commanded range"), (0.5, 0.3, "commanded speed")])
def test_a_command_past_a_limit_is_a_violation(knee, seconds, limit):
    report = executed(lambda start, share: start + np.array([0, knee * np.sin(np.pi * share), 0, 0]), seconds=seconds)[
        0
    ]
    assert {(found["joint"], found["limit"]) for found in report["violations"]} == {("left_knee", limit)}


def test_standing_still_breaks_no_rule():
    report, verdict = executed(lambda start, share: start)
    assert (report["contacts"], report["scuffs"], report["violations"], verdict) == ([], [], [], None)


def test_time_runs_out(tmp_path):
    assert exosim.run(exosim.load_scenario(flat(5.0, time_limit_s=2)), tmp_path)["outcome"] == "timeout"
