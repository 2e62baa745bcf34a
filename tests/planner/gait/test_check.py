import re
from dataclasses import replace
from functools import cache
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exosim.runs.trace import COLUMNS
from exosim.sim.rig import Rig
from exosim.sim.simulation import Simulation
from exosim.sim.truth import true_situation
from exosim.studies.ideal import ideal_walk, steady_step
from planner.body import Body, Preferences, Side
from planner.gait.check import check_step
from planner.gait.check.clearance import check_clearance
from planner.gait.check.loads import estimate_loads
from planner.gait.check.playback import play
from planner.gait.check.tolerances import Tolerances
from planner.gait.footholds import rate_footholds
from planner.gait.footsteps import choose_footsteps
from planner.gait.generator import Generator
from planner.gait.generator.settings import Rolling, Shaping, StepSettings
from planner.gait.lckmp import LCKMP
from planner.gait.steady import Ground, after, standing, swing_path
from planner.kinematics import foot_outline, leg_vector, turn
from planner.protocol import Setup, Step
from planner.walk import Pilot
from worlds.geometry import Box, Flat, Stairs, World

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
    for change in (-0.02, 0.02):
        assert "foot on the ground" in why(top=BEFORE.lanes.top + change * (BEFORE.lanes.x > HIP + 0.45))


def test_a_foot_that_would_hang_from_a_tread_by_its_toe_is_turned_down():
    ankle = swing_path(BEFORE, STEP, SETUP)[1][-1].real
    hollow = np.abs(BEFORE.lanes.x - ankle + 0.078) < 0.1
    assert "too near the edge behind it" in why(top=BEFORE.lanes.top - 0.19 * hollow)


@pytest.mark.parametrize(("part", "end"), [("toe", SETUP.body.toe), ("heel", -SETUP.body.heel)])
def test_a_foot_whose_end_only_just_reaches_across_a_groove_is_turned_down_and_never_chosen(part, end):
    ankle = swing_path(BEFORE, STEP, SETUP)[1][-1].real

    def grooved(carried):
        inwards = (ankle + end - BEFORE.lanes.x) * np.sign(end)
        return BEFORE.lanes.top - 0.018 * ((inwards > carried) & (inwards < carried + 0.03))

    def cost(top):
        return rate_footholds(replace(BEFORE.lanes, top=top), SETUP.body, ankle, ankle).cost[STEP.swing, 0]

    assert f"its {part} on the rim of a ledge 18 mm high" in why(top=grooved(0.01)) and cost(grooved(0.01)) == np.inf
    assert why(top=grooved(0.04)) is None and cost(grooved(0.04)) < np.inf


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
        rf"the {STEP.swing.name.lower()} shin would .* during swing, at \d+% .* lacks \d+ mm of room", told
    )


def test_the_support_foot_is_checked_too():
    footing = BEFORE.stance.feet[STEP.swing.other]
    behind_heel = (np.abs(BEFORE.lanes.x - footing.sole.real + SETUP.body.heel + 0.011) < 0.005) & (
        np.arange(2)[:, None] == STEP.swing.other
    )
    told = why(top=BEFORE.lanes.top + 0.04 * behind_heel, ground=~behind_heel)
    assert told.startswith(f"the {STEP.swing.other.name.lower()} heel")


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
    assert "crutches" in check_step(replace(STEP, times=STEP.times / 4), BEFORE, SETUP.body, quick)


def test_a_knee_that_cannot_raise_this_wearer_is_named():
    climbs = [(before, step) for before, step, _ in islice(ideal_walk("lckmp", Setup(), Ground(0.19)), 5)]
    assert [check_step(step, before, SETUP.body, SETUP.limits) for before, step in climbs] == [None] * 5
    told = [check_step(step, before, replace(SETUP.body, mass=160), SETUP.limits) for before, step in climbs]
    assert any(re.search(r"knee would need about \d+ N·m", words or "") for words in told)


@cache
def heavy_climb():
    """The step off a second high riser, with what the planner knew before it and the trace of taking it."""
    setup = Setup(replace(Body(), thigh=0.48, shin=0.42, mass=100))
    with Simulation(World((Flat(0.5), Stairs(3, 0.2, 0.28), Flat(1.0))), Rig(setup.body)) as simulation:
        for _ in range(8):
            situation = true_situation(simulation)
            step = Pilot(LCKMP(setup), setup).choose(situation)[0]
            simulation.rows.clear()
            simulation.execute(step)
            feet = situation.stance.feet
            if feet[step.swing.other].sole.imag > 0.3 > feet[step.swing].sole.imag:
                return setup, situation, step, dict(zip(COLUMNS, np.transpose(simulation.rows), strict=True))
    raise AssertionError("the wearer never reached the second riser")


def test_the_estimate_of_how_late_a_heavy_body_rises_covers_the_physics():
    setup, situation, step, trace = heavy_climb()
    knee = f"{step.swing.other.name.lower()}_knee"
    told, reached = (np.abs(leg_vector(setup.body, 0.0, trace[name])) for name in (f"{knee}_cmd", knee))
    late = estimate_loads(play(step, situation, setup.body, setup.limits), Tolerances()).late
    low = (told - reached).max()
    assert 0.03 < low < late.max() < 2 * low


def test_a_body_that_rises_late_needs_more_room_even_over_the_ground_that_the_foot_lands_on():
    motion = play(STEP, BEFORE, SETUP.body, SETUP.limits)
    loads = estimate_loads(motion, Tolerances())
    ankle = np.interp(loads.times, motion.times, motion.ankles[STEP.swing].real)
    nearly_there = np.abs(ankle - motion.landing.sole.real + 0.1) < 0.05
    assert check_clearance(motion, loads, Tolerances()) is None
    assert "too close" in check_clearance(motion, replace(loads, late=0.3 * nearly_there), Tolerances())


@pytest.mark.parametrize("doubt", [{"stiffness_error": 1.0}, {"encoder_error": np.radians(3)}])
def test_a_knee_with_little_to_spare_is_not_trusted_to_raise_the_body_on_a_doubtful_device(doubt):
    setup, situation, step, _ = heavy_climb()
    assert check_step(step, situation, setup.body, setup.limits) is None
    words = check_step(step, situation, setup.body, replace(setup.limits, **doubt))
    assert "knee would lack the strength to raise the body" in words


def test_a_foot_that_comes_down_again_before_it_swings_is_turned_down():
    risen = np.searchsorted(STEP.times, 0.15 * STEP.duration)
    order = np.concatenate([np.arange(risen), np.arange(risen, 0, -1), np.arange(len(STEP.times))])
    assert "bounce" in why(Step(STEP.swing, 0.05 * np.arange(len(order)), STEP.joints[order]))


def test_the_estimated_crutch_force_agrees_with_the_physics():
    with Simulation(World((Flat(2.0),)), Rig()) as simulation:
        for _ in range(2):
            situation = true_situation(simulation)
            step = next(LCKMP(Setup()).plan(situation))
            simulation.rows.clear()
            simulation.execute(step)
        trace = dict(zip(COLUMNS, np.transpose(simulation.rows), strict=True))
    motion = play(step, situation, SETUP.body, SETUP.limits)
    loads = estimate_loads(motion, Tolerances())
    alone = motion.times[motion.airborne]
    measured = np.interp(alone, trace["t"] - trace["t"][0], trace["crutch_fx"])
    assert np.ptp(measured) > 0.1 * SETUP.body.weight
    assert np.abs(np.interp(alone, loads.times, loads.crutches) - measured).mean() < 0.04 * SETUP.body.weight


def test_a_swing_hip_that_would_whip_its_leg_is_turned_down():
    setup = Setup()
    before, step = steady_step("lckmp", setup, Ground())
    into = np.clip((step.times - 0.55 * step.duration) / 0.16, 0, 1)
    jolt = np.outer(np.sin(np.pi * into) ** 2, np.eye(4)[2 * step.swing])
    told = [
        check_step(replace(step, joints=step.joints + np.radians(degrees) * jolt), before, setup.body, setup.limits)
        for degrees in (0.5, 3.5)
    ]
    assert told[0] is None and "whip its leg" in told[1]


def test_a_support_foot_that_is_not_on_the_maps_ground_stops_the_walk():
    under = (np.abs(BEFORE.lanes.x - BEFORE.stance.feet[STEP.swing.other].sole.real) < 0.3) & (
        np.arange(2)[:, None] == STEP.swing.other
    )
    assert "40 mm above the ground that the map shows" in why(top=BEFORE.lanes.top - 0.04 * under)


def test_a_front_foot_that_a_step_down_left_on_its_heel_needs_more_room_behind():
    setup, walk = Setup(), ideal_walk("lckmp", Setup(), Ground(-0.15, 0.3))
    before, step = next((b, s) for b, s, _ in walk if np.ptp([foot.sole.imag for foot in b.stance.feet]) > 0.1)
    told = []
    for pitch in (3, 9):
        joints = before.stance.joints + np.radians(pitch) * np.outer(np.arange(2) == step.swing.other, [0, 0, 1])
        told.append(
            check_step(step, replace(before, stance=replace(before.stance, joints=joints)), setup.body, setup.limits)
        )
    assert told[0] is None and told[1].startswith(f"the {step.swing.other.name.lower()} heel")


def test_a_deeply_bent_leg_that_swings_its_foot_forward_without_lifting_it_is_turned_down():
    setup, told = Setup(preferences=Preferences(speed=0.35)), []
    before = steady_step("lckmp", setup, Ground(-0.15))[0]
    footstep = choose_footsteps(before, setup)[0]
    for rise in (0.05, 0.0):
        flowing = Generator(setup, StepSettings(rolling=Rolling(unhook=(rise, 6), passing=0.28 * rise)))
        told.append(check_step(next(flowing.steps_to(before, footstep, 0.0, 1.0)), before, setup.body, setup.limits))
    assert told[0] is None and "would stay down and keep the weight" in told[1]


def test_an_ankle_that_passes_low_over_its_toe_on_a_ramp_is_turned_down():
    setup, told = Setup(preferences=Preferences(speed=0.35)), []
    before = steady_step("lckmp", setup, Ground(angle=-0.15))[0]
    footstep = choose_footsteps(before, setup)[0]
    skimming = Rolling(release=(-0.01, 2), passing=-0.01, floor_margin=0.004, bearing=0.0, unhook_from_rest=0.0)
    for tuning in (StepSettings(), StepSettings(shaping=Shaping(higher=(0.0, 0.0)), rolling=skimming)):
        step = next(Generator(setup, tuning).steps_to(before, footstep, 0.0, 1.0))
        told.append(check_step(step, before, setup.body, setup.limits))
    assert told[0] is None and "would stay down and keep the weight" in told[1]


def test_a_foot_that_lands_and_rises_again_needs_more_room():
    times = np.concatenate([STEP.times, STEP.duration + np.linspace(0.02, 0.6, 30)])
    again = np.zeros((len(times), 4))
    again[len(STEP.times) :, 2 * STEP.swing : 2 * STEP.swing + 2] = np.outer(
        np.sin(np.linspace(0, np.pi, 30)) ** 2, [0.025, 0.04]
    )
    bounced = Step(STEP.swing, times, STEP.at(times) + again)
    wall = with_post(swing_path(BEFORE, STEP, SETUP)[1][-1].real + SETUP.body.toe + 0.045, 0.1)
    assert why(bounced) is None and why(**wall) is None
    assert "toe would come too close" in why(bounced, **wall) and "during landing" in why(bounced, **wall)


def test_a_support_foot_that_is_perched_on_an_edge_may_not_carry_the_weight_past_it():
    feet = list(BEFORE.stance.feet)
    feet[STEP.swing.other] = replace(feet[STEP.swing.other], front=0.03)
    perched = replace(BEFORE, stance=replace(BEFORE.stance, feet=tuple(feet)))
    assert "would tip forward off its edge" in check_step(STEP, perched, SETUP.body, SETUP.limits)
