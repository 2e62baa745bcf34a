"""The authors' topics, through a real ROS master on loopback."""

import json
import os
import pty
import shutil
import socket
import subprocess
from contextlib import contextmanager
from urllib.parse import urlsplit
from xmlrpc.client import ServerProxy

import numpy as np
import pytest
import yaml

import exosim
from exosim.batch.benchmark import AUTHORS_MOUNTING
from exosim.studies.reproduce import TRIALS
from hw.ros.waypoints import AUTHORS, motion_through, to_waypoints
from planner.body import Side
from planner.protocol import Step
from tests.support import ROOT, course, exosim_command, exosim_json, started, wait_until

pytestmark = pytest.mark.slow
STANDING = 6, -12, 6, -12


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture
def ros(tmp_path):
    """The environment of a new master."""
    if not shutil.which("rosmaster"):
        pytest.skip("ROS 1 is not installed: apt-get install ros-core python3-rospy python3-sensor-msgs")
    port = free_port()
    env = {"ROS_IP": "127.0.0.1", "ROS_MASTER_URI": f"http://127.0.0.1:{port}", "ROS_HOME": str(tmp_path / "ros")}
    own = {name: value for name, value in os.environ.items() if not name.startswith("ROS_")} | {"PATH": os.defpath}
    with subprocess.Popen(["rosmaster", "--core", "-p", str(port)], env=own | env, stdout=subprocess.DEVNULL) as core:
        try:
            wait_until(lambda: listening(port))
            yield env
        finally:
            core.kill()  # a job in the background of a shell ignores SIGINT


@contextmanager
def peer(ros, *arguments):
    with started(*arguments, command=["/usr/bin/python3", "-P", ROOT / "tests/hw/rospy_peer.py"], env=ros) as process:
        assert process.stdout.readline(), process.stderr.read()
        yield process


@contextmanager
def emulator(ros, scenario, out, *flags):
    with started("device", scenario, "--ros", "--out", out, *flags, env=ros) as process:
        assert process.stdout.readline().startswith("publishing"), process.stderr.read()
        yield process


def heard(process):
    process.terminate()
    return [json.loads(line) for line in process.stdout]


def host(ros, scenario, out, *flags, status=0, **options):
    return exosim_json("run", scenario, "--backend", "ros", "--out", out, *flags, env=ros, status=status, **options)


@pytest.mark.parametrize(("seed", "trial"), list(enumerate(TRIALS)))
def test_a_trial_arrives_on_the_drivers_cloud_with_the_authors_mounting_under_lab(ros, tmp_path, seed, trial):
    scenario = yaml.safe_load((ROOT / f"scenarios/paper/{trial}.yaml").read_text())
    scenario |= {"conditions": "lab", "seed": seed, "camera": AUTHORS_MOUNTING, "expect": {"outcome": "arrived"}}
    (path := tmp_path / "trial.yaml").write_text(yaml.safe_dump(scenario))
    with emulator(ros, path, tmp_path / "device", "--fast") as device:
        host(ros, path, tmp_path / "host", "--arm", "--yes", "--camera", "camera/depth/color/points")
        assert device.wait(30) == 0
    refereed = exosim.read_run(tmp_path / "device").summary
    assert (refereed["outcome"], refereed["collisions"], refereed["joint_limit_violations"]) == ("arrived", 0, 0)


def test_rospy_hears_each_confirmed_step_as_the_authors_send_it_and_the_device_makes_it_in_real_time(ros, tmp_path):
    path = course(tmp_path / "walk.yaml", 0.2)
    with peer(ros, "listen") as listener, emulator(ros, path, tmp_path / "device"):
        summary = host(ros, path, tmp_path / "host", "--arm", "--waypoints", 30, input="y\n" * 9)
        swings, steps = (messages := heard(listener))[::2], messages[1::2]
    assert (summary["outcome"], len(messages)) == ("arrived", 2 * summary["steps"])
    assert swings[:2] == [{"swing": 1}, {"swing": 0}]
    device = exosim.read_run(tmp_path / "device")
    for step, made in zip(steps, device.steps, strict=True):
        assert (step["label"], step["size"]) == ("pos_vel_wp", len(step["data"]))
        positions, speeds = np.reshape(step["data"], (2, -1, 4))
        assert len(positions) <= 30 and positions[:, 1::2].max() < 0
        seconds = np.linalg.norm(np.diff(positions, axis=0), axis=1) / np.linalg.norm(speeds[1:], axis=1)
        np.testing.assert_allclose(np.diff(positions, axis=0), seconds[:, None] * speeds[1:], atol=1e-3)
        end = np.searchsorted(device.trace["t"], made["executed"]["t_end"] - 0.001)
        reached = [device.trace[f"{side}_{joint}"][end] for side in ("left", "right") for joint in ("hip", "knee")]
        np.testing.assert_allclose(np.degrees(reached) * [1, -1, 1, -1], positions[-1], atol=0.5)
    assert np.isnan(exosim.read_run(tmp_path / "host").trace["left_ankle"]).all()
    exosim_command("export", tmp_path / "host", "--format", "ros2", "-o", tmp_path / "bag")
    assert exosim_json("perceive", tmp_path / "bag")["terrain"] == "flat"


def test_what_is_checked_is_what_two_waypoints_give(ros, tmp_path):
    path = course(tmp_path / "walk.yaml", expect={"outcome": "refused", "reason": "the check turned down"})
    assert exosim.run(exosim.load_scenario(path), tmp_path / "smooth")["outcome"] == "arrived"
    with emulator(ros, path, tmp_path / "device", "--fast"):
        host(ros, path, tmp_path / "host", "--arm", "--yes", "--waypoints", 2)
    refereed = exosim.read_run(tmp_path / "device").summary
    assert (refereed["collisions"], refereed["scuffs"]) == (0, 0)


def test_waypoints_give_back_the_step_with_its_timing():
    times = np.linspace(0, 2, 101)
    step = Step(Side.LEFT, times, 0.1 + np.outer(np.sin(times * np.pi / 2) ** 2, [0.4, 0.9, -0.2, 0.0]))
    made = motion_through(to_waypoints(step, AUTHORS, None), AUTHORS, Side.LEFT, step.joints[0])
    assert made.duration == pytest.approx(2, abs=0.01)
    np.testing.assert_allclose(made.at(times), step.joints, atol=np.radians(0.15))
    positions, speeds = to_waypoints(step, AUTHORS, 2).reshape(2, 2, 4)
    np.testing.assert_allclose(positions[0], np.degrees([0.5, -1.0, -0.1, -0.1]), atol=1e-4)
    np.testing.assert_allclose(speeds, np.outer([1, -1], np.degrees([0.4, -0.9, -0.2, 0])), atol=1e-4)


def test_in_the_authors_default_mode_each_joint_moves_at_the_one_speed_and_waits_for_the_last():
    made = motion_through(np.array([30, -60, 0, 0, 0, -30, 15, 0, *[60] * 8]), AUTHORS, Side.LEFT, np.zeros(4))
    expected = [[15, 15, 0, 0], [30, 45, 0, 0], [15, 45, 15, 0], [0, 30, 15, 0]]
    np.testing.assert_allclose(np.degrees(made.at(np.array([0.25, 0.75, 1.25, 1.5]))), expected, atol=1e-3)


@pytest.mark.parametrize(
    ("stamps", "stale"),
    [
        ({"STAMPED": "2"}, True),
        ({"STAMPED": "3600", "LATER": "0.4"}, True),
        ({"STAMPED": "3600"}, False),
        ({"STAMPED": "-5"}, False),
    ],
    ids=["2 s old", "falling behind on another clock", "a clock that is behind", "a clock that is ahead"],
)
def test_no_step_is_planned_on_a_stale_frame_whatever_the_cameras_clock(ros, tmp_path, stamps, stale):
    with peer(ros | stamps, *STANDING):
        reason = host(ros, "flat_50_10", tmp_path / "host", status=3 * stale)["reason"]
    assert ("is stale: its frames are" if stale else "dry run") in reason


def test_it_gives_out_its_hostname_stays_on_loopback_and_shuts_down_when_asked(ros, tmp_path):
    named = ros | {"ROS_HOSTNAME": "192.0.2.1"}  # no machine has it, so it cannot be bound to
    with emulator(named, "flat_50_10", tmp_path / "device") as device, ServerProxy(ros["ROS_MASTER_URI"]) as master:
        uri = urlsplit(master.lookupNode("/test", f"/exosim_emulator_{device.pid}")[2])
        assert uri.hostname == "192.0.2.1"
        with socket.create_server(("127.0.0.2", uri.port)), ServerProxy(f"http://127.0.0.1:{uri.port}") as node:
            assert node.shutdown("/test", "enough")[0] == 1
        assert device.wait(30) == 0
    assert exosim.read_run(tmp_path / "device").summary["reason"] == "the emulator was shut down"


def test_a_real_device_gets_a_dry_run_and_no_shortcuts(ros, tmp_path):
    with peer(ros, *STANDING) as bridge:
        assert "dry run" in host(ros, "flat_50_10", tmp_path / "dry")["reason"]
        for flags, words in ((["--yes"], "emulator only"), ([], "only from a terminal")):
            arguments = "run", "flat_50_10", "--backend", "ros", "--arm", *flags, "--out", tmp_path / "armed"
            assert words in exosim_command(*arguments, env=ros, status=2, input="y\n").stderr
        assert heard(bridge) == []


def test_a_device_that_does_not_follow_gets_no_second_step_and_the_operator_is_told_to_stop_it(ros, tmp_path):
    keyboard, terminal = pty.openpty()
    arguments = "run", "flat_50_10", "--backend", "ros", "--arm", "--json", "--out", tmp_path / "host"
    with peer(ros, *STANDING) as bridge, started(*arguments, env=ros, stdin=terminal) as process:
        asked = ""
        while not asked.endswith("stops: "):
            asked += process.stderr.read(1) or pytest.fail(asked + process.stdout.read())
        os.write(keyboard, b"y\n")
        reason = json.loads(process.stdout.read())["reason"]
        assert (process.wait(), len(heard(bridge))) == (3, 2)
    assert "did not come to rest at the step's end" in reason and "emergency stop" in reason


@pytest.mark.parametrize(
    ("angles", "flags", "words"),
    [
        (None, (), "nothing publishes /angle; the topics are "),
        (
            STANDING,
            ("--camera", "/depth"),
            "nothing publishes /depth; the topics are /angle, /camera/depth/camera_info",
        ),
        (STANDING, ("--camera", "/angle"), "/angle is a std_msgs/Float32MultiArray, not a sensor_msgs/Image"),
        ((), (), "/angle is silent"),
        ((6, -12, 0, 6, -12, 0), (), "/angle holds 6 values; expected 4"),
    ],
)
def test_a_topic_that_is_missing_silent_or_misshapen_is_named_before_anything_moves(
    ros, tmp_path, angles, flags, words
):
    with peer(ros, *(["listen"] if angles is None else angles)) as bridge:
        assert words in host(ros, "flat_50_10", tmp_path / "host", "--arm", *flags, status=3)["reason"]
        assert heard(bridge) == []


def test_no_master_is_a_clear_error(tmp_path):
    address = f"127.0.0.1:{free_port()}"
    assert (
        f"no ROS master at http://{address}"
        in host({}, "cube", tmp_path / "run", "--device", address, status=3)["reason"]
    )
