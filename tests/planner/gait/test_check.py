import re
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exosim.scenario.building import build_setup
from exosim.scenario.loading import load_scenario
from exosim.sim.rig import Rig
from exosim.sim.simulation import Simulation
from exosim.sim.truth import true_situation
from exosim.studies.ideal import ideal_walk, steady_step
from planner.body import Arms, Body, Limits, Preferences, Side
from planner.gait.check import _predictions, check_step
from planner.gait.footholds import rate_footholds
from planner.gait.footsteps import footstep_at
from planner.gait.lckmp import LCKMP
from planner.gait.predict import Start, predict
from planner.gait.predict.corners import FLICKING, PROPPED
from planner.gait.steady import Ground, after, standing, swing_path
from planner.kinematics import foot_outline, turn
from planner.perception.leaning import as_read
from planner.protocol import Moving, Setup, Step
from planner.walk import Pilot
from tests.support import flat
from worlds.geometry import Box, Flat, World

SETUP = Setup(preferences=Preferences(0.9, 0.4))
BEFORE, STEP = steady_step("lckmp", SETUP, Ground())
HIP = BEFORE.stance.hip.real


def why(step=STEP, **lanes):
    return check_step(step, replace(BEFORE, lanes=replace(BEFORE.lanes, **lanes)), SETUP.body, SETUP.limits)


def with_post(x, height, length=0.01):
    post = (np.abs(BEFORE.lanes.x - x) <= length / 2) & (np.arange(2)[:, None] == STEP.swing)
    return {"top": BEFORE.lanes.top + height * post, "ground": ~post}


def test_a_clear_step_passes():
    assert why() is None


def test_range_speed_and_continuity_are_each_checked():
    bump = np.sin(np.pi * STEP.times / STEP.duration)[:, None]
    assert "past its range" in why(replace(STEP, joints=STEP.joints - bump * [0, 1, 0, 1]))
    assert "rad/s" in why(replace(STEP, times=STEP.times / 2))
    assert "starts 3.0°" in why(replace(STEP, joints=STEP.joints + np.radians([3, 0, 0, 0])))


def test_a_landing_in_the_air_or_in_the_ground_is_turned_down():
    for change in (-0.05, 0.05):
        assert why(top=BEFORE.lanes.top + change * (BEFORE.lanes.x > HIP + 0.45)) is not None


def test_a_foot_that_would_hang_from_a_tread_by_its_toe_is_turned_down():
    ankle = swing_path(BEFORE, STEP, SETUP)[1][-1].real
    hollow = np.abs(BEFORE.lanes.x - ankle + 0.078) < 0.1
    assert "too near the edge behind it" in why(top=BEFORE.lanes.top - 0.19 * hollow)


@pytest.mark.parametrize(("part", "end"), [("toe", SETUP.body.toe), ("heel", -SETUP.body.heel)])
def test_a_foot_whose_end_only_just_reaches_across_a_groove_is_turned_down_and_never_chosen(part, end):
    ankle = swing_path(BEFORE, STEP, SETUP)[1][-1].real

    def grooved(carried, ankle=ankle):
        inwards = (ankle + end - BEFORE.lanes.x) * np.sign(end)
        return BEFORE.lanes.top - 0.018 * ((inwards > carried) & (inwards < carried + 0.03))

    def cost(carried):
        place = rate_footholds(BEFORE.lanes, SETUP.body, ankle, ankle).holds.sole[STEP.swing, 0].real
        lanes = replace(BEFORE.lanes, top=grooved(carried, place))
        return rate_footholds(lanes, SETUP.body, ankle, ankle).cost[STEP.swing, 0]

    assert f"{part} would come too close" in why(top=grooved(0.01)) and cost(0.01) == np.inf
    assert why(top=grooved(0.04)) is None and cost(0.035) < np.inf  # a place is the middle of a cell


def test_unknown_is_not_free():
    unseen = np.tile(BEFORE.lanes.x > HIP + 0.6, (2, 1))
    assert "has not been seen" in why(seen=~unseen)
    unseen = np.tile(np.abs(BEFORE.lanes.x - HIP - 0.3) < 0.02, (2, 1)) & (np.arange(2)[:, None] == STEP.swing)
    assert "space that has not been seen" in why(seen=~unseen, top=np.where(unseen, 0.5, 0.0))


def test_a_less_certain_map_asks_for_more_room():
    tallest = max(h for h in np.arange(0, 0.4, 0.01) if why(**with_post(HIP + 0.3, h)) is None)
    post = with_post(HIP + 0.3, tallest)
    assert tallest > 0.03
    assert "too close" in why(**post, sigma=0.015 * ~post["ground"])


def test_an_edge_that_is_clipped_only_between_samples_is_caught():
    def soles(step):
        legs = step.joints.reshape(-1, 2, 2)[:, step.swing]
        corners = foot_outline(SETUP.body)
        along = np.linspace(corners[0], corners[1], 60)
        return swing_path(BEFORE, step, SETUP)[1][:, None] + turn(legs[:, :1] - legs[:, 1:]) * along

    def lowest(step):
        points = soles(step)
        return points.imag[np.abs(points.real - x) < 0.03].min(initial=np.inf)

    x = HIP + 0.2
    keep = ~(np.abs(soles(STEP).real - x) < 0.04).any(axis=1)  # leave out each sample with the foot near the post
    sparse = Step(STEP.swing, STEP.times[keep], STEP.joints[keep])
    dense = Step(STEP.swing, STEP.times, sparse.at(STEP.times))
    assert lowest(sparse) == np.inf
    assert why(sparse) is None
    assert "too close" in why(sparse, **with_post(x, lowest(dense) + 0.002))


@pytest.mark.slow
def test_what_the_check_passes_the_referee_finds_clear():
    """Steps planned with no regard for a box in the way; the check alone sorts them."""
    tally = {"passed": 0, "turned down": 0}

    @settings(max_examples=60)
    @given(
        st.floats(0.26, 0.36), st.floats(0.02, 0.06), st.floats(0.02, 0.12), st.floats(0.25, 0.45), st.floats(1.0, 1.15)
    )
    def sort(x, length, height, lift, stride):
        setup = Setup(preferences=Preferences(stride, lift))
        blind = standing(setup.body, Ground())
        step = next(step for step in LCKMP(setup).plan(blind) if isinstance(step, Step))
        box = Box(x, Side(step.swing).sign * 0.12, length, 0.1, height)
        with Simulation(World((Flat(2.0),), (box,)), Rig()) as simulation:
            passed = check_step(step, true_situation(simulation), setup.body, setup.limits) is None
            tally["passed" if passed else "turned down"] += 1
            if passed:
                executed = simulation.execute(step)
                assert executed["contacts"] == executed["violations"] == []
                assert executed["landing_gap_m"] < 0.01

    sort()
    assert min(tally.values()) >= 8, tally


@pytest.mark.parametrize("ground", [Ground(0.15), Ground(-0.15), Ground(angle=0.2)])
def test_a_level_step_is_turned_down_where_the_ground_is_not_level(ground):
    level = standing(SETUP.body, Ground())
    moved = replace(ground.lanes(0.0), first=ground.lanes(0.0).first - 33)
    step = next(LCKMP(SETUP).plan(level))
    assert check_step(step, replace(level, lanes=moved), SETUP.body, SETUP.limits) is not None


def test_a_rejection_names_the_leg_the_part_the_phase_and_the_amount():
    told = why(**with_post(HIP + 0.26, 0.4))
    assert re.fullmatch(
        rf"the {STEP.swing.name.lower()} shin would .* during swing, at \d+% .* lacks \d+ mm of room; the cause .*",
        told,
    )


def test_the_support_foot_is_checked_too():
    footing = BEFORE.stance.feet[STEP.swing.other]
    behind_heel = (np.abs(BEFORE.lanes.x - footing.sole.real + SETUP.body.heel + 0.003) < 0.005) & (
        np.arange(2)[:, None] == STEP.swing.other
    )
    told = why(top=BEFORE.lanes.top + 0.04 * behind_heel, ground=~behind_heel, sigma=0.005 * behind_heel)
    assert told.startswith(f"the {STEP.swing.other.name.lower()} ")


def test_a_step_backwards_is_turned_down():
    back = Step(STEP.swing, STEP.duration - STEP.times[::-1], STEP.joints[::-1])
    assert "the camera does not look there" in check_step(
        back, after(BEFORE, STEP, SETUP, Ground()), SETUP.body, SETUP.limits
    )


def test_naming_the_wrong_leg_does_not_get_a_step_through():
    assert why(replace(STEP, swing=STEP.swing.other)) is not None


def test_what_quick_motors_could_do_but_crutches_could_not_hold_is_turned_down():
    quick = replace(SETUP.limits, speed=20.0, torque=1000.0)
    assert check_step(replace(STEP, times=STEP.times * 0.9), BEFORE, SETUP.body, quick) is None
    assert "the cause is the arms" in check_step(replace(STEP, times=STEP.times / 4), BEFORE, SETUP.body, quick)


def test_a_knee_that_cannot_raise_this_wearer_is_named():
    climbs = [(before, step) for before, step, _ in islice(ideal_walk("lckmp", Setup(), Ground(0.19)), 5)]
    assert [check_step(step, before, SETUP.body, SETUP.limits) for before, step in climbs] == [None] * 5
    told = [check_step(step, before, replace(SETUP.body, mass=160), SETUP.limits) for before, step in climbs]
    assert any(re.search(r"the cause is the \w+ knee's motor", words or "") for words in told)


def test_a_support_foot_that_is_not_on_the_maps_ground_stops_the_walk():
    under = (np.abs(BEFORE.lanes.x - BEFORE.stance.feet[STEP.swing.other].sole.real) < 0.3) & (
        np.arange(2)[:, None] == STEP.swing.other
    )
    assert "mm above the ground that the map shows" in why(top=BEFORE.lanes.top - 0.05 * under)


def test_a_toe_that_points_down_and_skims_the_floor_is_turned_down_though_it_would_not_touch():
    setup = Setup()
    before, step = steady_step("lckmp", setup, Ground())
    prediction = predict(step, Start(step, before, setup.body, setup.limits))
    toe = prediction.soles[step.swing, -1, prediction.aloft.start : prediction.aloft.stop]
    spot = toe[np.abs(toe.real - toe[0].real - 0.15).argmin()]
    hump = (spot.imag - 0.004) * np.clip(1 - np.abs(before.lanes.x - spot.real) / 0.1, 0, 1)
    humped = replace(before, lanes=replace(before.lanes, top=before.lanes.top + hump))
    assert "toe would come too close to the ground" in check_step(step, humped, setup.body, setup.limits)


def test_a_support_foot_that_is_perched_on_an_edge_may_not_carry_the_weight_past_it():
    ahead = BEFORE.lanes.x - BEFORE.stance.feet[STEP.swing.other].sole.real
    assert why(top=BEFORE.lanes.top - 0.15 * np.outer(np.arange(2) == STEP.swing.other, ahead > 0.005)) is not None


def test_the_same_step_passes_for_usual_arms_and_names_weak_ones_as_the_cause():
    weak = replace(SETUP.body, arms=Arms(0.08, 48))
    assert re.search(r"trunk would sway.*the cause is the arms", check_step(STEP, BEFORE, weak, SETUP.limits))


def test_arms_are_trusted_only_as_far_as_they_are_known():
    def passes(strength, error):
        body = replace(SETUP.body, arms=Arms(0.25 * strength, 150 * strength, error))
        return check_step(STEP, BEFORE, body, SETUP.limits) is None

    least = min(strength for strength in np.arange(0.3, 1.01, 0.05) if passes(strength, 0.0))
    assert 0.3 < least < 1 and not passes(least, 0.5)


def test_each_motor_has_its_own_speed():
    fastest = np.abs(np.diff(STEP.joints, axis=0) / np.diff(STEP.times)[:, None]).reshape(-1, 2).max(axis=0)
    for scales, told in (((1.01, 1.01), None), ((0.9, 1.01), "hip moves"), ((1.01, 0.9), "knee moves")):
        words = check_step(STEP, BEFORE, SETUP.body, SETUP.limits.with_motors((120, 120), fastest * scales))
        assert told in words if told else words is None


def test_a_soft_servo_needs_more_room():
    post = replace(BEFORE.lanes, **with_post(swing_path(BEFORE, STEP, SETUP)[1][-1].real + SETUP.body.toe + 0.06, 0.1))
    told = [
        check_step(STEP, replace(BEFORE, lanes=post), SETUP.body, replace(SETUP.limits, servo=k)) for k in (9e3, 1.5e3)
    ]
    assert told[0] is None and "too close" in told[1]


def test_a_prediction_that_diverges_rejects_the_step_and_leaves_the_next_one_whole(capfd):
    moving = Moving(STEP.joints[0].reshape(2, 2), np.full((2, 2), 1e3), 0.0)
    flung = replace(BEFORE, stance=replace(BEFORE.stance, moving=moving))
    assert "diverges" in check_step(STEP, flung, SETUP.body, SETUP.limits)
    assert why() is None and capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("body", "limits", "words"),
    [
        (Body(), Limits().with_motors((120, 3), (2.5, 2.5)), "knee's motor, which gives only 3 N·m"),
        (Body(arms=Arms(0.02, 12)), Limits(), "the arms are too weak"),
    ],
)
def test_a_body_that_cannot_stand_is_refused_with_that_reason_before_any_step_is_asked_for(body, limits, words):
    refusal, rejected = Pilot(None, Setup(body, limits)).choose(standing(body, Ground()))
    assert "cannot stand" in refusal.reason and words in refusal.reason and rejected == []


def test_on_crutches_a_toe_close_before_a_box_is_also_predicted_to_flick():
    setup = build_setup(load_scenario(flat(crutches={"model": "planted"})))
    toes = {}
    for name, near in (("close", 0.27), ("far", 0.5)):
        situation = standing(setup.body, Ground(obstacle=(near, 0.05, 0.04), both_lanes=True))
        situation = replace(situation, stance=as_read(situation.stance, setup.body.arms.lean))
        step = next(
            iter(
                LCKMP(setup).steps_to(
                    situation, footstep_at(situation, setup, Side.RIGHT, 0.1 + 0.35 * (name == "close")), 0.1
                )
            )
        )
        start = Start(step, situation, setup.body, setup.limits)
        toes[name] = {corner for corner, _, _ in _predictions(step, start, PROPPED, True)}
    assert FLICKING[1] in toes["close"] and FLICKING[1] not in toes["far"]
