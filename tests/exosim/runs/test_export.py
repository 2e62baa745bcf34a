import json
import shutil

import numpy as np
import pytest
import yaml
from mcap.reader import make_reader
from rosbags.highlevel import AnyReader
from scipy.spatial.transform import Rotation

import exosim
from exosim.mocap.files import read_recording as read_motion
from exosim.runs.recording import read_recording
from planner.frame import DepthFrame, Intrinsics
from planner.protocol import JOINTS
from tests.support import ROOT, exosim_command, flat


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exported") / "run"
    exosim.run(exosim.load_scenario(flat(1.0)), folder, record=True)
    return exosim.read_run(folder)


def messages(path, topic):
    with AnyReader([path]) as bag:
        found = bag.messages(bag.topics[topic].connections)
        return [(stamp / 1e9, bag.deserialize(data, connection.msgtype)) for connection, stamp, data in found]


def chained(transforms, child):
    """The place and rotation of a frame in the map."""
    if child == "map":
        return np.zeros(3), Rotation.identity()
    own = next(stamped for stamped in transforms if stamped.child_frame_id == child)
    (place, turn), by, about = (
        chained(transforms, own.header.frame_id),
        own.transform.translation,
        own.transform.rotation,
    )
    return place + turn.apply([by.x, by.y, by.z]), turn * Rotation.from_quat([about.x, about.y, about.z, about.w])


def floor_height(frame, place, turn):
    points = frame.points(slice(0, 240, 8), slice(None, None, 8)).reshape(3, -1).T
    return np.median(np.abs((place + turn.apply(points[points[:, 2] > 0]))[:, 2]))


@pytest.mark.slow
def test_a_bag_holds_the_same_frames_and_angles_and_its_transforms_put_both_on_the_floor(run, tmp_path):
    exosim_command("export", run.path, "--format", "ros2", "-o", tmp_path / "bag")
    states = messages(tmp_path / "bag", "/joint_states")
    assert states[0][1].name == list(JOINTS)
    np.testing.assert_array_equal([state.position for _, state in states], np.transpose([run.trace[j] for j in JOINTS]))
    sensed = [moment.observation for moment in read_recording(run.path / "run.mcap")[1]]
    recorded = [seen.frame for observation in sensed for seen in (*observation.glimpses, observation)]
    images = messages(tmp_path / "bag", "/camera/depth/image_raw")
    assert len(images) == len(recorded) > 20
    for (_, image), frame in zip(images, recorded, strict=True):
        np.testing.assert_array_equal(image.data.view("<u2").reshape(480, 848), frame.depth)
    poses = dict(messages(tmp_path / "bag", "/tf"))
    time, image = images[8]
    frame = DepthFrame(image.data.view("<u2").reshape(480, 848), Intrinsics())
    assert floor_height(frame, *chained(poses[time].transforms, "camera")) < 0.01
    ankle, turn = chained(poses[max(poses)].transforms, "left_foot")
    np.testing.assert_allclose(ankle, run.steps[-1]["executed"]["ankles"][0], atol=0.004)
    assert turn.magnitude() < 0.01
    assert (
        "exists already"
        in exosim_command("export", run.path, "--format", "ros2", "-o", tmp_path / "bag", status=2).stderr
    )


def test_the_recording_says_where_the_camera_is_in_the_map(run):
    moment = list(read_recording(run.path / "run.mcap")[1])[2]
    for seen in (*moment.observation.glimpses, moment.observation):
        place, turn = moment.views[seen.time]
        assert floor_height(seen.frame, place, Rotation.from_quat(turn)) < 0.01
    with (run.path / "run.mcap").open("rb") as file:
        schema, _, message = next(make_reader(file).iter_messages(["/tf"]))
    assert (schema.name, json.loads(message.data)["child_frame_id"]) == ("foxglove.FrameTransform", "camera")


def test_eurobench_gets_degrees_and_a_toe_off_and_heel_strike_for_each_step(run, tmp_path):
    exosim_command("export", run.path, "--format", "eurobench", "-o", tmp_path / "out")
    angles = np.genfromtxt(tmp_path / "out/subject_01_cond_01_run_01_jointAngles.csv", delimiter=";", names=True)
    np.testing.assert_allclose(angles["l_knee_y"], np.degrees(run.trace["left_knee"]), atol=1e-4)
    events = yaml.safe_load((tmp_path / "out/subject_01_cond_01_run_01_gaitEvents.yaml").read_text())
    assert sum(map(len, events.values())) == 2 * len(run.steps)
    for step in run.steps:
        side = step["planned"]["swing"][0]
        assert (
            step["t"]
            < events[f"{side}_toe_off"].pop(0)
            < events[f"{side}_heel_strike"].pop(0)
            < step["executed"]["t_end"]
        )


def test_an_opensim_motion_reads_back_as_the_same_legs(run, tmp_path):
    exosim_command("export", run.path, "--format", "mot", "-o", tmp_path / "walk.mot")
    motion = read_motion(tmp_path / "walk.mot")
    np.testing.assert_allclose(motion.knee[1], run.trace["right_knee"], atol=1e-5)
    np.testing.assert_allclose(motion.thigh_angle[0], run.trace["left_hip"] - run.trace["pelvis_pitch"], atol=1e-5)
    first = np.genfromtxt(tmp_path / "walk.mot", names=True, skip_header=6)[0]
    hips = first["pelvis_tx"] - 0.0707, first["pelvis_ty"] - 0.0661  # as the model has them, in one who is upright
    assert hips == pytest.approx((run.trace["pelvis_x"][0], run.trace["pelvis_z"][0]), abs=0.002)
    exosim_command("export", run.path, "--format", "mot", "-o", tmp_path / "walk.mot", status=2)


def test_a_run_of_the_first_release_exports_and_a_damaged_one_leaves_nothing(tmp_path):
    stored = shutil.copytree(ROOT / "tests/stored/v1/run", tmp_path / "run")
    exosim_command("export", stored, "--format", "ros2", "-o", tmp_path / "bag")
    assert len(messages(tmp_path / "bag", "/camera/depth/image_raw")) == 2
    with (stored / "trace.csv").open("a") as file:
        file.write("1,2\n")
    assert (
        "trace is damaged"
        in exosim_command("export", stored, "--format", "ros2", "-o", tmp_path / "bad", status=2).stderr
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bag", "run"]
