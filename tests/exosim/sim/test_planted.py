"""The rules of planted crutches, audited from the trace alone."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation

import exosim
from exosim.export.tables import write_eurobench
from exosim.runs.recording import read_recording
from exosim.runs.runner import simulate
from exosim.scenario.building import build_rig, resolve
from exosim.sim.gauges import depth_within
from exosim.sim.wearer.hand import Hand
from exosim.sim.wearer.intent import Intent
from exosim.sim.wearer.places import UP, Place, place_near
from exosim.sim.wearer.statics import shared_out
from planner.kinematics import leg_vector
from planner.protocol import JOINTS
from tests.support import flat
from worlds.geometry import Box, Flat, Gap, Slope, World
from worlds.parts import Parts

PLANTED = {"crutches": {"model": "planted"}, "camera": {"pitch_deg": 45}}
SIDES, TICK = ("left", "right"), 0.01


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("planted")
    exosim.run(exosim.load_scenario(flat(0.8, conditions="lab", gait={"speed": 0.3}, **PLANTED)), folder)
    return exosim.read_run(folder)


def vectors(run, prefix):
    return np.column_stack([run.trace[prefix + axis] for axis in "xyz"])


def attitude(run):
    return Rotation.from_euler(
        "xyz", np.column_stack([run.trace[f"pelvis_{name}"] for name in ("roll", "pitch", "yaw")])
    )


def shoulder(run, sign):
    return vectors(run, "pelvis_") + attitude(run).apply([0, sign * 0.2, 0.56 * build_rig(run.scenario).body.leg])


def test_level_ground_is_walked_leaning_on_both_arms(run):
    summary = run.summary
    assert (summary["outcome"], summary["collisions"], summary["joint_limit_violations"]) == ("arrived", 0, 0)
    assert np.abs(np.degrees(run.trace["pelvis_pitch"]) - 20).max() < 4
    for side in SIDES:
        share = np.linalg.norm(vectors(run, f"{side}_tip_f"), axis=1) / (75 * 9.81)
        assert (summary[f"{side}_arm_peak"], summary[f"{side}_arm_mean"]) == pytest.approx(
            (share.max(), share.mean()), abs=1e-3
        )
        assert 0.05 < share.mean() < share.max() <= 0.45 + 1e-4
    assert 0.7 < summary["foot_load_peak"] < 1.6
    assert summary["speed_m_s"] > 0.14  # with pauses it is under 0.1


@pytest.mark.parametrize(("side", "sign"), [("left", 1), ("right", -1)])
def test_a_tip_only_pushes_from_the_ground_and_moves_only_unloaded(run, side, sign):
    tip, force = vectors(run, f"{side}_tip_"), vectors(run, f"{side}_tip_f")
    line, size = shoulder(run, sign) - tip, np.linalg.norm(force, axis=1)
    loaded, length, moved = size > 1, np.linalg.norm(line, axis=1), np.linalg.norm(np.diff(tip, axis=0), axis=1)
    assert ((force * line).sum(axis=1) > np.cos(np.radians(10)) * size * length)[loaded].all()
    assert (np.hypot(*force[:, :2].T) <= run.scenario.faults.friction * force[:, 2])[loaded].all()
    assert np.abs(tip[loaded, 2]).max() < 1e-4 and length.max() < 1.9 * 0.86
    assert moved[loaded[1:] & loaded[:-1]].max() == 0 and 0 < moved.max() < 3 * TICK


def test_the_wrench_on_the_trunk_is_that_of_the_two_tips(run):
    forces = [vectors(run, f"{side}_tip_f") for side in SIDES]
    arms = [vectors(run, f"{side}_tip_") - vectors(run, "pelvis_") for side in SIDES]
    np.testing.assert_allclose(vectors(run, "crutch_f"), sum(forces), atol=0.02)
    np.testing.assert_allclose(vectors(run, "crutch_t"), sum(map(np.cross, arms, forces)), atol=0.5)


def turning(run):
    """The angular momentum about the centre of mass, from the trace's poses and each link's mass and inertia."""
    turned, links = attitude(run), range(-1, 6)
    with simulate(resolve(run.scenario)) as simulation:
        physics = simulation.physics
        client, robot = physics.client, physics.robot
        masses, inertias = (np.array([client.getDynamicsInfo(robot, link)[at] for link in links]) for at in (0, 2))
        upright = Rotation.from_euler("xyz", physics.tilt).inv()
        place, axes = client.getBasePositionAndOrientation(robot)
        offset, axes = upright.apply(np.subtract(place, physics.pelvis)), upright * Rotation.from_quat(axes)
        poses = []
        for row, base in enumerate(vectors(run, "pelvis_") + turned.apply(offset)):
            client.resetBasePositionAndOrientation(robot, base, (turned[row] * axes).as_quat())
            for link, joint in enumerate(JOINTS):
                client.resetJointState(robot, link, run.trace[joint][row])
            states = client.getLinkStates(robot, links[1:], computeForwardKinematics=True)
            poses.append([[*p, *q] for p, q, *_ in (client.getBasePositionAndOrientation(robot), *states)])
    total = 0
    for mass, inertia, pose in zip(masses, inertias, np.swapaxes(poses, 0, 1), strict=True):
        arm, axes = pose[:, :3] - vectors(run, "com_"), Rotation.from_quat(pose[:, 3:])
        spin = (axes[:-1].inv() * axes[1:]).as_rotvec() / TICK
        total += mass * np.cross(arm[:-1], np.diff(arm, axis=0) / TICK) + axes[:-1].apply(inertia * spin)
    return total


def test_hands_and_feet_account_for_the_change_of_momentum(run):
    """Over each second, since places are stored to 0.1 mm."""
    mass, centre = 95.0, vectors(run, "com_")
    force = vectors(run, "crutch_f") + vectors(run, "feet_f")
    torque = vectors(run, "crutch_t") + vectors(run, "feet_t") + np.cross(vectors(run, "pelvis_") - centre, force)

    def worst(values):
        return np.abs(uniform_filter1d(values, 100, axis=0)[100:-100]).max()

    hastening = np.gradient(np.gradient(centre, TICK, axis=0), TICK, axis=0)
    assert worst(force - mass * (hastening + np.array([0, 0, 9.81]))) < 10
    assert worst(torque[1:-1] - np.diff(turning(run), axis=0) / TICK) < 5
    assert worst(vectors(run, "crutch_t") + np.cross(vectors(run, "pelvis_") - centre, vectors(run, "crutch_f"))) > 60


def test_the_export_has_a_file_for_each_crutch(run, tmp_path):
    write_eurobench(run.path, tmp_path / "out")
    (file,) = (tmp_path / "out").glob("*_wrench_CrutchLeft.csv")
    assert file.read_text().startswith("time;force\n")
    force = np.loadtxt(file, delimiter=";", skiprows=1)[:, 1]
    assert force.max() == pytest.approx(run.summary["left_arm_peak"] * 75 * 9.81, abs=0.1)


@pytest.mark.parametrize(
    ("changes", "stands"), [({}, True), ({"crutches.strength": 0}, False), ({"faults.friction": 0.05}, False)]
)
def test_the_wearer_stands_for_ten_seconds_only_on_tips_that_bear(changes, stands):
    with simulate(resolve(exosim.load_scenario(flat(**PLANTED), **changes))) as simulation:
        simulation.stand(10)
        assert (simulation.verdict is None) == stands


def test_nothing_but_the_arms_stiffness_answers_sooner_than_a_person_can():
    """The wearer is told of a stumble that moves neither shoulder."""
    with simulate(resolve(exosim.load_scenario(flat(**PLANTED)))) as simulation:
        physics, setpoint = simulation.physics, simulation.physics.command
        for _ in range(500):
            before = physics.wearer.wrench(setpoint, physics)
        physics.angles = [angle + 0.1 for angle in physics.angles]
        changed = [not np.allclose(physics.wearer.wrench(setpoint, physics), before, atol=0.01) for _ in range(150)]
    assert 0.15 <= 0.002 * changed.index(True) < 0.2


def test_a_gait_that_was_not_made_for_crutches_falls(tmp_path):
    summary = exosim.run(exosim.load_scenario(flat(1.5, planner="fixed", **PLANTED)), tmp_path)
    assert summary["outcome"] in ("fell", "collided") and summary["steps"] <= 3


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"crutches.strength": 0.3}, "the arms are too weak"), ({"device.torque": {"hip": 120, "knee": 3}}, "knee")],
)
def test_one_who_could_not_stand_on_one_leg_is_refused_before_the_first_step(tmp_path, changes, words):
    summary = exosim.run(exosim.load_scenario(flat(**PLANTED), **changes), tmp_path)
    assert (summary["outcome"], summary["steps"]) == ("refused", 0) and words in summary["reason"]


@pytest.mark.parametrize("wanted", [1.02, 1.1, 1.19, 2.05])
def test_a_tip_is_put_neither_in_a_gap_nor_on_an_obstacle(wanted):
    parts = Parts(World((Flat(1.0), Gap(0.2), Flat(2.0)), (Box(2.0, 0.55, 0.1, 0.3, 0.05),)))
    (x, _, z), normal, *_ = place_near(parts, (wanted, 0.55, 0.0), [(wanted - 0.3, 0.2, 1.4)], 0.86)
    assert abs(x - wanted) < 0.15 and not (0.98 < x < 1.22 or 1.98 < x < 2.12)
    assert (z, *normal) == pytest.approx((0, 0, 0, 1))


def test_a_tip_is_not_put_where_it_would_slip():
    parts, shoulder = Parts(World((Flat(0.6), Slope(2, -18)))), (0.2, 0.2, 1.35)
    assert place_near(Parts(World((Flat(3),))), (0.8, 0.52, 0), [shoulder], 0.86).point[0] == pytest.approx(0.8)
    assert 0.5 < place_near(parts, (0.8, 0.52, 0), [shoulder], 0.86).point[0] < 0.72


def test_a_tip_ahead_that_is_just_out_of_reach_comes_down_again_in_its_place():
    place = Place((0.8, 0.0, 0.0), (0, 0, 1), reach=1.6)
    hand = Hand(place, True, 300, 0.9, 0.002)
    for back, state in ((0.02, (False, False)), (-0.02, (True, False)), (0.1, (False, True)), (-0.02, (False, True))):
        hand.follow((-back, 0, 1.6 * np.sin(np.pi / 3)))
        assert (hand.down, hand.lost) == state


def test_the_wearer_knows_that_a_foot_has_landed_whatever_the_encoders_biases():
    bias = {"faults.encoder_bias_deg": {"left_hip": 1, "right_hip": 1}}
    rig, times = build_rig(resolve(exosim.load_scenario(flat(**PLANTED), **bias))), np.arange(3.0)
    step = exosim.Step(exosim.Side.LEFT, times, np.radians([[25, 8, 25, 8], [60, 60, 20, 8], [37, 8, 13, 8]]))
    intent = Intent(rig, Parts(World((Flat(2),))), step, (0, -0.12, 0.09), 0.0)
    for time, joints in zip(times, step.joints, strict=True):
        intent.follow(leg_vector(rig.body, joints[::2] - np.radians(21), joints[1::2]), time)
    assert intent.landed == 2


@given(st.complex_numbers(max_magnitude=3))
def test_the_margin_is_the_signed_distance_to_the_edge_of_the_support(point):
    corners = np.array([0, 1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j, 0.5j])
    beyond = np.abs([point.real, point.imag]) - 1
    expected = -np.hypot(*np.maximum(beyond, 0)) if beyond.max() > 0 else -beyond.max()
    assert depth_within(corners, point) == pytest.approx(expected, abs=1e-9)


def test_an_unknown_model_is_named_with_its_file_and_line(tmp_path):
    (path := tmp_path / "s.yaml").write_text("world: {generate: {family: flat}}\ncrutches:\n  model: walker\n")
    with pytest.raises(exosim.InputError, match=r"s\.yaml:3: crutches\.model"):
        exosim.load_scenario(path)


@pytest.mark.slow
@pytest.mark.parametrize(("approach", "in_reach_at_first"), [(0.87, True), (1.2, False)])
def test_a_hand_takes_the_rail_for_a_flight_and_keeps_to_its_rules(tmp_path, approach, in_reach_at_first):
    flight = {"kind": "stairs", "steps": 2, "rise": 0.14, "tread": 0.3, "rail": "right"}
    world = {"segments": [{"kind": "flat", "length": approach}, flight, {"kind": "flat", "length": 0.5}]}
    summary = exosim.run(exosim.load_scenario({"world": world, **PLANTED}), tmp_path, record=True)
    assert (summary["outcome"], summary["collisions"]) == ("arrived", 0)
    run = exosim.read_run(tmp_path)
    held, tip, force = run.trace["right_on_rail"] > 0, vectors(run, "right_tip_"), vectors(run, "right_tip_f")
    assert held.any() and held[0] == in_reach_at_first and not (held[-1] or run.trace["left_on_rail"].any())
    rail = 0.9 + np.interp(tip[held, 0] - approach, (-0.3, 0, 0.3), (0, 0.14, 0.28))
    np.testing.assert_allclose(tip[held, 1:], np.column_stack([np.full(len(rail), -0.45), rail]), atol=1e-3)
    assert np.linalg.norm(shoulder(run, -1) - tip, axis=1)[held].max() < 0.85 * 0.86 + 0.002
    size, moved = np.linalg.norm(force, axis=1), np.linalg.norm(np.diff(tip, axis=0), axis=1)
    assert size.max() < 0.45 * 75 * 9.81 + 0.1 and force[held, 0].max() > 20  # it pulls, as no crutch ahead can
    assert moved[(size[1:] > 1) & (size[:-1] > 1)].max() == 0 and moved.max() < 3 * TICK
    said = {moment.observation.on_rail for moment in read_recording(tmp_path / "run.mcap")[1]}
    assert said == {(False, False), (False, True)}


def test_an_overloaded_arm_gives_way_and_does_not_throw_the_body_back():
    hand, work = Hand(Place((0, 0, 0), (0, 0, 1), reach=1.6), True, 300, 0.9, 0.002), []
    heights = 1.5 - 0.08 * np.sin(np.linspace(0, np.pi, 400))
    for height, moved in zip(heights[1:], np.diff(heights), strict=True):
        hand.follow((0, 0, height))
        hand.lean((0, 0, height), 1.5, 0.0)
        work.append(hand.force[2] * moved)
    taken, returned = -sum(work[:200]), sum(work[200:])
    assert taken > 20 and returned < 0.35 * taken


def test_a_tip_in_line_with_both_feet_is_not_pushed_on_harder_than_the_body_weighs():
    """The weight is on the line between the tip and the rear foot, so those two could bear all of it."""
    tip, rear, weight = np.array([0.3, 0.45, 0]), np.array([-0.11, -0.19, 0]), 770
    (push,) = shared_out(tip[None], np.array([UP]), rear, weight * np.array([-0.095, 0, 0]), weight, 0, (1, 1, 1))
    assert 0 < push < weight * np.linalg.norm(rear) / np.linalg.norm(tip - rear)


def test_the_arms_let_a_support_heel_down_that_its_spring_has_raised():
    def pushed(raised):
        with simulate(resolve(exosim.load_scenario(flat(**PLANTED)))) as simulation:
            physics, toe = simulation.physics, simulation.physics.rig.body.toe
            wearer, (x, y, z) = physics.planted, physics.pelvis
            wearer.expect(exosim.Step(exosim.Side.RIGHT, np.array([0, 2.0]), np.tile(physics.command, (2, 1))))
            physics.pelvis, physics.angles[2] = (x, y, z + raised), physics.angles[2] - raised / toe
            return [wearer.wrench(physics.command, physics)[2] for _ in range(400)][-1]

    assert pushed(0.005) < pushed(0) - 30  # two arms of 12 kN/m would give way by 120 N


@pytest.mark.parametrize(("leaning", "speed"), [(3, 0), (0, 0.1)])
def test_a_wearer_who_is_left_off_balance_takes_no_further_step(leaning, speed):
    with simulate(resolve(exosim.load_scenario(flat(**PLANTED)))) as simulation:
        physics = simulation.physics
        assert physics.planted.ready and not physics.planted.unwilling
        physics.tilt = 0.0, physics.tilt[1] - np.radians(leaning), 0.0
        for _ in range(100):
            physics.pelvis = physics.pelvis[0] - speed * 0.002, *physics.pelvis[1:]
            physics.planted.wrench(physics.command, physics)
        assert not physics.planted.ready and "balance" in physics.planted.unwilling


def test_the_last_tip_behind_is_placed_for_as_long_as_the_weight_stays_there():
    rig, parts = build_rig(resolve(exosim.load_scenario(flat(**PLANTED)))), Parts(World((Flat(2),)))
    postures = np.radians([[10, 8, 45, 8], [60, 90, 42, 8], [38, 8, 38, 8], [22, 8, 22, 8]])
    intent = Intent(rig, parts, exosim.Step(exosim.Side.LEFT, 3 * np.arange(4.0), postures), (0, -0.12, 0.09), 0.0)
    assert intent.behind and intent.hips.real < -0.2 and -0.13 < intent.poised.real < -0.03


def test_a_wearer_who_is_falling_slowly_as_the_walk_is_refused_has_fallen():
    with simulate(resolve(exosim.load_scenario(flat(**PLANTED)))) as simulation:
        physics = simulation.physics
        behind_the_heels = np.radians([5.5, 0, 5.5, 0])
        physics.command = (physics.command + behind_the_heels).tolist()
        simulation.stand(0.1)
        simulation.cut_short()
        assert simulation.verdict[0] == "fell"
        assert physics.time > 0.4 + 0.1 + 1.0  # after the second that any wearer stands


@pytest.mark.parametrize(
    ("x", "rail", "pushed"), [(0, True, (0, 100)), (-0.5, False, (0, 100)), (0, False, (280, 300))]
)
def test_a_hand_that_has_left_a_rail_or_come_from_behind_takes_up_a_sway_gently(x, rail, pushed):
    """On its long way the body has sunk by 3 cm. To put that right at once would throw the wearer back."""
    hand, forces = Hand(Place((x, 0, 0.9 * rail), (0, 0, 1), 1.6, rail), True, 300, 0.9, 0.002), []
    hand.follow((0, 0, 1.47))
    hand.carry_to(Place((0.01, 0, 0), (0, 0, 1), 1.6), over=0)
    while len(forces) < 100:
        hand.follow((0, 0, 1.47))
        if not hand.carried:
            hand.lean((0, 0, 1.47), 1.5, 0.0)
            forces.append(hand.force[2])
    assert pushed[0] < max(forces) <= pushed[1]
