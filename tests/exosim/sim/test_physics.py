import numpy as np
import pytest

import exosim
from exosim.resources import data_folder
from exosim.sim.physics import Physics
from exosim.sim.rig import Rig, urdf_text
from exosim.sim.simulation import Simulation
from planner.body import Body, Limits
from planner.kinematics import leg_vector
from tests.support import flat
from worlds.geometry import Flat, World

LEVEL = World((Flat(2.0),))


def walked(folder, scenario):
    exosim.run(exosim.load_scenario(scenario), folder)
    return exosim.read_run(folder)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return walked(tmp_path_factory.mktemp("sound"), flat(1.0))


def test_without_crutches_it_does_not_arrive(tmp_path, sound):
    assert sound.summary["outcome"] == "arrived"
    run = walked(tmp_path, flat(1.0, crutches={"strength": 0}, check=False))
    assert run.summary["outcome"] in ("fell", "collided")
    assert not any(run.trace[f"crutch_{axis}"].any() for axis in ("fx", "fy", "fz", "tx", "ty", "tz"))


def test_the_crutches_keep_to_their_caps_and_never_pull_down(sound):
    trace, weight = sound.trace, Body().weight
    assert max(np.abs(trace[f"crutch_f{axis}"]).max() for axis in "xyz") <= 0.25 * weight + 0.01
    assert max(np.abs(trace[f"crutch_t{axis}"]).max() for axis in "xyz") <= 150
    assert trace["crutch_fz"].min() >= 0
    assert trace["crutch_fz"].mean() < 0.12 * weight


def test_foot_forces_and_crutch_lift_add_up_to_the_weight(sound):
    carried = sound.trace["left_fz"] + sound.trace["right_fz"] + sound.trace["crutch_fz"]
    assert carried.mean() == pytest.approx(95 * 9.81, rel=0.01)


def test_weak_motors_track_worse_and_keep_to_their_torque(tmp_path, sound):
    weak = walked(tmp_path, flat(1.0, faults={"motor_strength": 0.1}))
    assert weak.summary["tracking_rmse_deg"] > 3 * sound.summary["tracking_rmse_deg"]
    assert np.abs(weak.trace["left_hip_torque"]).max() == 12


def test_one_seed_gives_the_same_trace_twice_and_another_does_not(tmp_path, sound):
    again = walked(tmp_path / "again", sound.path / "scenario.yaml")
    other = walked(tmp_path / "other", flat(1.0, seed=1))
    traces = [(run.path / "trace.csv").read_bytes() for run in (sound, again, other)]
    assert traces[0] == traces[1] != traces[2]


@pytest.mark.parametrize("stiffness", [80.0, 160.0])
def test_a_loaded_ankle_deflects_by_torque_over_stiffness(stiffness):
    """The left foot is held in the air with its shin upright, and twisted."""
    physics = Physics(LEVEL, Rig(limits=Limits(ankle_stiffness=stiffness)))
    start, lifted, angles = np.array(physics.command), np.array([0.9, 0.9, *physics.command[2:]]), []
    for share in np.minimum(np.arange(1000) / 700, 1):
        physics.step(start + share * (lifted - start))
    for torque in (0.0, 10.0):
        for _ in range(500):
            physics.client.applyExternalTorque(physics.robot, 2, (0, -torque, 0), 2)
            physics.step(lifted)
        angles.append(physics.angles[2])
    assert physics.loads[0] == 0
    assert angles[1] - angles[0] == pytest.approx(10 / stiffness, rel=0.03)
    physics.close()


def test_forward_kinematics_agrees_with_pybullet():
    body = Body(thigh=0.4, shin=0.43)
    physics, rng = Physics(LEVEL, Rig(body)), np.random.default_rng(0)
    for angles in rng.uniform(-0.5, 1.5, (20, 2, 3)):
        for joint, angle in enumerate(angles.flat):
            physics.client.resetJointState(physics.robot, joint, angle)
        for (hip, knee, ankle), (x, _, z, pitch) in zip(angles, physics.feet(), strict=True):
            from_hip = complex(x - physics.pelvis[0], z - physics.pelvis[2])
            assert from_hip == pytest.approx(leg_vector(body, hip, knee), abs=1e-5)
            assert np.exp(1j * pitch) == pytest.approx(np.exp(1j * (hip - knee + ankle)), abs=1e-5)
    physics.close()


def test_the_model_weighs_what_wearer_and_device_do():
    with Simulation(LEVEL, Rig(Body(mass=60))) as simulation:
        physics = simulation.physics
        assert sum(physics.client.getDynamicsInfo(physics.robot, link)[0] for link in range(-1, 6)) == pytest.approx(80)


def test_the_default_urdf_is_what_the_template_gives():
    assert (data_folder("urdf") / "exoskeleton.urdf").read_text() == urdf_text(Rig())
