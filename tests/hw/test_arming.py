"""What must be true before a device moves, and who may say so."""

import os
import pty
import select
import signal
import socket
import subprocess
import sys
import time

import numpy as np
import pytest

import exosim
from exosim.batch.benchmark import AUTHORS_MOUNTING
from exosim.emulator.ros import in_colour_view
from exosim.runs.replay import replay
from exosim.studies.perception import photograph
from hw.link import Link
from hw.messages import Kind, State
from hw.readiness import Mounting, measure_mounting, shows_a_ramp
from hw.server import BLANK, MOST_PEERS
from hw.wire import Channel
from tests.hw.rehearsal import Relay, emulator, host_arguments
from tests.support import course, exosim_command, exosim_json, started
from worlds.geometry import Flat, Slope, World


def read_until(process, words):
    said = ""
    while words not in said:
        assert select.select([process.stderr], [], [], 90)[0], said
        more = os.read(process.stderr.fileno(), 4096).decode()
        assert more, said
        said += more
    return said


@pytest.fixture
def path(tmp_path):
    return course(tmp_path / "s.yaml", 3)


@pytest.mark.slow
@pytest.mark.parametrize(("fault", "outcome", "words"), [("button", "arrived", ""), ("curtain", "refused", "no depth")])
def test_what_happens_while_the_operator_thinks_is_seen_before_the_step(tmp_path, path, fault, outcome, words):
    button = tmp_path / "button"
    with emulator(path, tmp_path / "device", fault=fault, env={"BUTTON": str(button)}) as (_, address):
        relay = Relay(address)
        with started(*host_arguments(path, relay.address, tmp_path / "host", "--arm")) as host:
            read_until(host, "take this step?")
            button.touch()
            time.sleep(0.1)
            host.communicate("y\n", 60)
    summary = exosim.read_run(tmp_path / "host").summary
    assert (summary["outcome"], summary["steps"]) == (outcome, 0) and words in summary["reason"]
    assert Kind.ARM not in relay.kinds


@pytest.mark.slow
def test_a_confirmed_step_is_checked_on_a_new_frame_and_the_recording_replays(tmp_path, path):
    with emulator(path, tmp_path / "device", "--fast") as (_, address):
        relay = Relay(address)
        exosim_command(*host_arguments(path, relay.address, tmp_path / "host", "--arm"), input="y\ny\n")
    kinds = [kind for kind in relay.kinds if kind in (Kind.FRAME_REQUEST, Kind.START)]
    assert kinds == [Kind.FRAME_REQUEST, Kind.FRAME_REQUEST, Kind.START] * 2 + [Kind.FRAME_REQUEST]
    assert [row["same"] for row in replay(tmp_path / "host")] == [True] * 5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("device_file", "changes", "status", "words"),
    [
        ("[signs]\nleft_ankle = -1", {}, 3, "not armed: encoder signs"),
        ("[offsets_deg]\nleft_ankle = 90\nright_ankle = 90", {}, 3, "sign or offset of left_ankle"),
        ("waypoint_ms = 20", {"camera": {"pitch_deg": 45}}, 3, "camera.pitch_deg is 45"),
        ("[signs]\nleft_knee = -1", {}, 2, "d.toml: with its signs and offsets the device's knees have no range"),
    ],
)
def test_arming_needs_what_the_doctor_checks(tmp_path, path, device_file, changes, status, words):
    (tmp_path / "d.toml").write_text(device_file)
    told, flags = course(tmp_path / "told.yaml", 3, **changes), ("--arm", "--yes", "--device-file", tmp_path / "d.toml")
    with emulator(path, tmp_path / "device", "--fast") as (_, address):
        relay = Relay(address)
        done = exosim_command(*host_arguments(told, relay.address, tmp_path / "host", *flags), status=status)
    assert words in done.stdout + done.stderr
    assert Kind.ARM not in relay.kinds


def test_the_doctor_passes_no_mounting_that_cannot_walk_and_is_not_misled_by_bad_encoders(tmp_path):
    (tmp_path / "d.toml").write_text("[offsets_deg]\nleft_ankle = 70\nright_ankle = 70\nleft_hip = 200")
    steep = course(tmp_path / "s.yaml", 3, camera={"pitch_deg": 80}, faults={"camera_pitch_error_deg": 15})
    with emulator(steep, tmp_path / "device", "--fast") as (_, address):
        flags = "--device", address, "--camera", "emulator", "--device-file", tmp_path / "d.toml"
        found = {row["check"]: row for row in exosim_json("doctor", *flags, status=3)}
    assert [found[check]["status"] for check in ("limits", "encoder signs", "mounting")] == ["FAIL"] * 3
    assert "d.toml" in found["limits"]["found"]
    assert float(found["mounting"]["found"].split()[1].rstrip(",")) == pytest.approx(95, abs=1)


ON_A_REAL_DEVICE = """
from exosim.cli import main
from hw.cameras import EmulatorCamera

EmulatorCamera.__init__ = lambda self, link: vars(self).update(_link=link, vouched=0.0)
main()
"""


@pytest.mark.slow
@pytest.mark.parametrize("source", ["pipe", "flooded terminal", "person"])
def test_only_a_person_at_a_terminal_confirms_a_real_devices_step(tmp_path, path, source):
    keyboard, terminal = os.pipe()[::-1] if source == "pipe" else pty.openpty()
    command = [sys.executable, "-c", ON_A_REAL_DEVICE]
    with emulator(path, tmp_path / "device", fault="real") as (_, address):
        relay = Relay(address)
        arguments = host_arguments(path, relay.address, tmp_path / "host", "--arm")
        with started(*arguments, command=command, stdin=terminal) as host:
            if source == "person":
                for answer in (b"y\n", b"n\n"):
                    read_until(host, "take this step?")
                    os.write(keyboard, answer)
                assert host.wait(60) == 0
            else:
                with started(command=["yes"], stdout=keyboard, stdin=subprocess.DEVNULL):
                    assert host.wait(60) == (2 if source == "pipe" else 3)
    os.close(keyboard), os.close(terminal)
    assert relay.kinds.count(Kind.START) == (source == "person")


def test_a_recorded_hello_reads_no_state_and_keeps_no_host_out(tmp_path, path):
    key = {"EXOSIM_KEY": "a key that both ends share"}
    hello = Channel(key["EXOSIM_KEY"].encode(), is_host=True).pack(Kind.HELLO, bytes(16))
    with emulator(path, tmp_path / "device", env=key) as (device, address), pytest.MonkeyPatch.context() as patch:
        patch.setenv(*key.popitem())
        copies = [socket.create_connection(("127.0.0.1", int(address.split(":")[1]))) for _ in range(MOST_PEERS)]
        for connection in copies[-2:]:
            connection.sendall(hello)
            time.sleep(0.05)
        host = Link(address)
        assert host.state.angles.any()
        host.close()
        answers = [b"".join(iter(lambda c=connection: c.recv(65536), b"")) for connection in copies[-2:]]
        device.send_signal(signal.SIGINT)
    for connection in copies:
        connection.close()
    first, second = ([kind for kind, _ in _messages(answer)] for answer in answers)
    assert (first, second) == ([Kind.WELCOME, Kind.STATE, Kind.FAULT], [Kind.FAULT])
    assert State.unpack(_messages(answers[0])[1][1]).pack() == BLANK.pack()


def _messages(stream):
    found = []
    while stream:
        length = int.from_bytes(stream[8:12], "little")
        found.append((stream[3], stream[16 : 16 + length]))
        stream = stream[36 + length :]
    return found


@pytest.mark.slow
@pytest.mark.parametrize(("answer", "steps"), [("y", 1), ("n", 0)])
def test_the_operator_is_asked_about_ground_that_the_camera_cannot_see(tmp_path, released, answer, steps):
    """The released emulator knows nothing of vouching, just as a real device does not."""
    path = course(tmp_path / "s.yaml", 3, camera=AUTHORS_MOUNTING)
    with emulator(path, tmp_path / "device", "--fast", env={"PYTHONPATH": str(released)}) as (_, address):
        done = exosim_command(*host_arguments(path, address, tmp_path / "host", "--arm"), input=f"{answer}\ny\n")
    run = exosim.read_run(tmp_path / "host")
    assert "cannot see the first 0.42 m" in done.stderr
    assert run.summary["steps"] == steps == ("vouched_m" in run.steps[0]["perceived"])


@pytest.mark.parametrize(
    ("slope_deg", "error_deg", "ramp"), [(6, 0, True), (-6, 0, True), (0, 6, False), (0, -6, False)]
)
def test_a_ramp_that_fills_a_narrow_view_is_told_from_a_wrong_mounting(slope_deg, error_deg, ramp):
    world, stated = World((Flat(0.5), Slope(3, slope_deg))), Mounting(np.radians(45), 0.0, 1.02)
    frame = in_colour_view(photograph(world, 1.0, np.radians(45 + error_deg), 0.0, np.random.default_rng(0)))
    measured = measure_mounting(frame, None)
    assert abs(np.degrees(measured.pitch) - 45) > 4
    assert shows_a_ramp(measured, stated._replace(height=1.0 if ramp else 1.02), frame.intrinsics) == ramp


@pytest.mark.parametrize("height", [0.9, 1.1])
@pytest.mark.parametrize("off_deg", [-5, 5])
def test_a_plane_at_about_the_stated_height_is_no_ramp_whichever_way_it_tilts(height, off_deg):
    stated = Mounting(np.radians(45), 0.0, height)
    lens = in_colour_view(photograph(World((Flat(3),)), 1.0, stated.pitch, 0.0, np.random.default_rng(0))).intrinsics
    for miss, ramp in ((0.034, False), (0.036, True)):
        measured = Mounting(np.radians(45 + off_deg), 0.0, height + np.copysign(miss, off_deg))
        assert shows_a_ramp(measured, stated, lens) == ramp
