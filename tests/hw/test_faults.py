"""Each fault strikes a device that runs in real time. It must hold or never start, and the host must say why."""

import signal
import struct
import zlib

import numpy as np
import pytest

import exosim
from hw.link import Link
from planner.errors import FaultError
from tests.hw.rehearsal import Relay, emulator, host_arguments
from tests.support import course, exosim_command, lines_in, started, wait_until


def rewritten(frame, version=1, length=None):
    fields = frame[:2] + bytes([version]) + frame[3:8] + (frame[8:12] if length is None else struct.pack("<I", length))
    return fields + struct.pack("<I", zlib.crc32(fields)) + frame[16:]


def swapping():
    held = []

    def swap(frame):
        held.insert(0, frame)
        return [held.pop(0), held.pop(0)] if len(held) == 2 else []

    return swap


def towards(host, change):
    return lambda frame, to_host: change(frame) if to_host == host else [frame]


DAMAGE = {
    "corrupt": lambda: lambda frame: [frame[:17] + bytes([frame[17] ^ 1]) + frame[18:]],
    "repeated": lambda: lambda frame: [frame, frame],
    "reordered": swapping,
    "oversized": lambda: lambda frame: [rewritten(frame, length=2**31)],
}


@pytest.fixture
def scenario(tmp_path):
    return course(tmp_path / "s.yaml", 3)


def walk(tmp_path, scenario, tamper=lambda frame, to_host: [frame], act=None, after=0.6, status=3, **device_options):
    """The two run folders, once the host has ended. `act` is given both processes in mid-step."""
    with emulator(scenario, tmp_path / "device", **device_options) as (device, address):
        relay = Relay(address, tamper, after)
        with started(*host_arguments(scenario, relay.address, tmp_path / "host", "--arm", "--yes")) as host:
            wait_until(lambda: relay.since or host.poll() is not None)
            if act:
                act(device, host)
            assert host.wait(60) == status, host.communicate()
            assert "Traceback" not in host.stderr.read()
        if status == 0:
            assert device.wait(60) == 0
        elif device.poll() is None:
            wait_until(lambda: after == 0 or lines_in(tmp_path / "device/steps.jsonl"))
            device.send_signal(signal.SIGINT)
            assert device.wait(60) == 0, device.stderr.read()
    return exosim.read_run(tmp_path / "device"), exosim.read_run(tmp_path / "host")


def assert_held(device):
    """By the device's clock: from the last good heartbeat, which is before the fault, to targets that stand still."""
    (step,) = device.steps
    stop, trace = step["executed"]["stop"], device.trace
    assert stop["held_t"] - stop["last_heartbeat_t"] <= 0.2
    targets = np.array([trace[name] for name in trace if name.endswith("_cmd")])
    assert np.ptp(targets[:, trace["t"] >= stop["held_t"] - 1e-6], axis=1).max() == 0 < np.ptp(targets, axis=1).max()
    assert (device.summary["outcome"], device.summary["steps"], device.summary["collisions"]) == ("aborted", 0, 0)


def assert_says(host, words):
    assert host.summary["outcome"] == "aborted"
    assert words in host.summary["reason"]


@pytest.mark.slow
@pytest.mark.parametrize("to_host", [False, True], ids=["to device", "to host"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_message_stops_both_ends(tmp_path, scenario, damage, to_host):
    device, host = walk(tmp_path, scenario, towards(to_host, DAMAGE[damage]()))
    assert_held(device)
    assert_says(host, damage)


@pytest.mark.slow
def test_split_messages_do_no_harm(tmp_path):
    def split(frame, to_host):
        return [frame[:1], frame[1:15], frame[15:-1], frame[-1:]]

    device, host = walk(tmp_path, course(tmp_path / "s.yaml", 0.1), split, status=0)
    assert device.summary["outcome"] == host.summary["outcome"] == "arrived"


@pytest.mark.slow
def test_a_stalled_link(tmp_path, scenario):
    device, host = walk(tmp_path, scenario, lambda frame, to_host: [])
    assert_held(device)
    assert device.summary["reason"] == "the heartbeat was lost"
    assert_says(host, "stalled")


@pytest.mark.slow
@pytest.mark.parametrize(("sent", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130), (signal.SIGTERM, 130)])
def test_the_host_is_stopped_in_mid_step(tmp_path, scenario, sent, status):
    device, host = walk(tmp_path, scenario, act=lambda device, host: host.send_signal(sent), status=status)
    assert_held(device)
    assert_says(host, "killed" if sent == signal.SIGKILL else "operator")


@pytest.mark.slow
def test_a_clock_that_stalls_stops_the_walk(tmp_path, scenario):
    device, host = walk(tmp_path, scenario, after=0.3, fault="clock")
    assert_held(device)
    assert_says(host, "clock has stalled")


@pytest.mark.slow
def test_the_device_is_killed_in_mid_step(tmp_path, scenario):
    device, host = walk(tmp_path, scenario, act=lambda device, host: device.kill())
    assert "killed" in device.summary["reason"]
    assert_says(host, "the device")


@pytest.mark.slow
def test_nan_encoders(tmp_path, scenario):
    device, host = walk(tmp_path, scenario, after=0.3, fault="encoders")
    assert_held(device)
    assert_says(host, "NaN")


@pytest.mark.slow
def test_too_much_tracking_error(tmp_path):
    device, host = walk(tmp_path, course(tmp_path / "s.yaml", 3, faults={"motor_lag_ms": 900}), after=0.1)
    assert_held(device)
    assert_says(host, "tracking error")


@pytest.mark.slow
def test_a_camera_that_stops_starts_no_further_step(tmp_path, scenario):
    device, host = walk(tmp_path, scenario, fault="camera")
    assert device.summary["steps"] == host.summary["steps"] == 1
    assert_says(host, "camera")


@pytest.mark.slow
def test_a_planner_that_raises_starts_no_further_step(tmp_path):
    device, host = walk(tmp_path, course(tmp_path / "s.yaml", 3, planner="tests.faulty_planners:Raises"), status=1)
    assert device.summary["steps"] == 1
    assert_says(device, "the gain was zero")
    assert_says(host, "the gain was zero")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"tamper": towards(False, lambda frame: [rewritten(frame, version=3)])}, "version 3"),
        ({"env": {"EXOSIM_KEY": "only the device has this"}}, "keys (EXOSIM_KEY) differ"),
    ],
)
def test_with_a_wrong_version_or_key_it_never_starts(tmp_path, scenario, options, words):
    device, host = walk(tmp_path, scenario, after=0, **options)
    assert device.steps == [] and np.ptp(device.trace["right_knee_cmd"]) == 0
    assert_says(host, words)


@pytest.mark.slow
def test_a_second_client_is_turned_away_and_the_first_goes_on(tmp_path, scenario):
    with emulator(scenario, tmp_path / "device") as (_, address):
        first = Link(address)
        exosim_command(*host_arguments(scenario, address, tmp_path / "host", "--arm", "--yes"), status=3)
        sample = first.state.sample
        assert first.wait(lambda: first.state.sample > sample, "a reading")
        first.close()
    assert_says(exosim.read_run(tmp_path / "host"), "another controller")
    with pytest.raises(FaultError, match="no device at"):
        Link(address)
