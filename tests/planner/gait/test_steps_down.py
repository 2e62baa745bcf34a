"""Steps down, on ideal ground."""

from dataclasses import replace

import numpy as np
import pytest

from exosim.studies.ideal import ideal_walk
from planner.body import Body, Limits, Side
from planner.gait.barriers import find_barrier
from planner.gait.costs import FootholdCosts, PostureCosts
from planner.gait.footholds import rate_footholds
from planner.gait.footsteps import choose_footsteps
from planner.gait.posture import final_posture
from planner.gait.steady import LEAD_IN, Ground, standing
from planner.kinematics import Foothold
from planner.protocol import Setup, Step

HEAVY = Setup(Body(thigh=0.501, shin=0.436, foot_height=0.098, heel=0.087, toe=0.218, mass=100))


def steps_down(setup, ground):
    for before, step, following in ideal_walk("lckmp", setup, ground):
        assert isinstance(step, Step)
        feet = following.stance.feet
        if (feet[step.swing].sole - feet[step.swing.other].sole).imag < ground.rise / 2:
            yield before, step, following


def test_a_step_down_is_taken_from_rest_and_a_level_one_need_not_be():
    ground = Ground(rise=-0.15, tread=0.6)
    before = next(steps_down(Setup(), ground))[0]
    level = before.stance.feet[0].sole.imag
    tight = {(step.landing.sole.imag < level - 0.1, step.tight) for step in choose_footsteps(before, Setup())}
    assert (True, True) in tight and (False, False) in tight and (True, False) not in tight


def test_a_knee_at_its_limit_lowers_the_body_and_never_has_to_raise_it_again():
    walk = steps_down(HEAVY, Ground(rise=-0.2, tread=0.29))
    for _ in range(3):
        step = next(walk)[1]
        knee = step.joints[:, 2 * step.swing.other + 1]
        assert knee.max() - knee[-1] < 0.015


@pytest.mark.parametrize(("tread", "places"), [(0.28, "roomy"), (0.23, "squeezed"), (0.22, "none")])
def test_a_foot_is_squeezed_only_on_to_a_tread_that_has_no_better_place(tread, places):
    rated = rate_footholds(
        Ground(rise=-0.15, tread=tread).lanes(0.0), Body(), LEAD_IN, LEAD_IN + tread, foot_error=0.0075
    )
    best = rated.cost.min()
    assert places == ("none" if np.isinf(best) else "squeezed" if best > FootholdCosts.squeezed else "roomy")


def test_the_rear_foot_follows_one_that_has_landed_too_long_to_be_stood_beside():
    _, step, landed = next(steps_down(Setup(), Ground(rise=-0.15, tread=0.25)))
    feet = list(landed.stance.feet)
    edge = feet[step.swing].sole.real + feet[step.swing].front
    feet[step.swing] = replace(feet[step.swing], sole=complex(edge - 0.05, feet[step.swing].sole.imag), front=0.05)
    found = choose_footsteps(replace(landed, stance=replace(landed.stance, feet=tuple(feet))), Setup())
    behind = feet[step.swing].sole - found[0].landing.sole
    assert found[0].swing == Side(step.swing).other and 0.05 < behind.real < 0.09 and abs(behind.imag) < 0.01


def test_the_far_side_of_a_tall_obstacle_on_a_ramp_is_no_drop_but_the_same_fall_of_the_ground_is():
    situation = standing(Body(), Ground(angle=-0.08, obstacle=(0.9, 0.05, 0.219)))
    lanes = situation.lanes
    assert find_barrier(lanes, situation.stance) is None
    fallen = replace(lanes, top=-0.23 * np.tile(lanes.x > 0.9, (2, 1)), ground=np.ones_like(lanes.ground))
    assert find_barrier(fallen, situation.stance).reason.startswith("drop of 0.23 m")


def test_poor_encoders_do_not_make_a_step_down_aim_so_deep_that_it_is_refused():
    setup = Setup(limits=Limits(encoder_error=np.radians(1)))
    assert next(steps_down(setup, Ground(rise=-0.15, tread=0.4)))


@pytest.mark.parametrize(("height", "reason"), [(0.1, None), (0.35, "riser or obstacle 0.35 m high")])
def test_what_stands_on_the_far_rim_of_a_gap_is_measured_from_the_near_one(height, reason):
    situation = standing(Body(), Ground())
    x = np.tile(situation.lanes.x, (2, 1))
    top = np.select([x < 0.8, x < 0.9, x < 0.95], [0.0, -0.4, height])
    barrier = find_barrier(replace(situation.lanes, top=top, ground=top == 0), situation.stance)
    assert (barrier and barrier.reason.split(" at ")[0]) == reason


def test_a_long_step_downhill_that_would_leave_the_foot_on_its_heel_is_dear():
    body, slope = Body(), np.radians(-17)
    rear, front = (
        Foothold.stack([Foothold(x + 1j * x * np.tan(slope), slope, body.toe, body.heel) for x in places])
        for places in ([0.0, 0.0], [0.3, 0.5])
    )
    heedless = final_posture(body, Limits(), rear, front, PostureCosts(on_heel=(np.inf, 1.0)))
    chosen = final_posture(body, Limits(), rear, front)
    assert chosen.cost[0] == pytest.approx(heedless.cost[0], abs=0.1) and chosen.cost[1] > heedless.cost[1] + 5
