"""Protocol version 2: the next step is queued while one runs, and a device that gets none comes to rest."""

import os
import pty
import signal
import sys
import time
from types import SimpleNamespace

import numpy as np
import pytest

import exosim
from exosim.runs.replay import replay
from hw.cameras import EmulatorCamera
from hw.codec import DRIVEN, Codec
from hw.controller import Controller
from hw.link import connect
from hw.messages import Kind, Mode, State, pack_ways
from hw.stream import Stream
from hw.unpausing import UnpausingBackend
from hw.wire import ProtocolError
from planner.protocol import Setup, Step
from tests.hw.rehearsal import Relay, emulator, host_arguments
from tests.hw.test_arming import ON_A_REAL_DEVICE, read_until
from tests.support import ROOT, course, exosim_command, started, wait_until

BRISK = {"gait": {"speed": 0.35}}
ANGLES = np.full(6, 0.3)


def ramp(start, rate=0.5):
    """All joints run evenly for a second, or from half way on they slow to a stand."""
    times = np.arange(51) / 50
    late = np.maximum(times - 0.5, 0)
    onward, rest = (Step(0, times, start + rate * np.outer(gone, np.ones(4))) for gone in (times, times - late**2))
    return Step(0, rest.times, rest.joints, onward)


def ways(number, step, follows=0):
    return pack_ways(number, 0, follows, Codec().encode(step), Codec().encode(step.onward, to_rest=False))


def under_way(held=True):
    controller = Controller(Setup().limits, Codec())
    controller.held = held
    controller.arm()
    controller.start(controller.load_ways(ways(1, ramp(0.3)), ANGLES), ANGLES)
    return controller


def run_for(controller, seconds):
    targets = []
    for _ in range(round(seconds / 0.01)):
        targets += list(controller.targets(0.002, 5)[:, 0])
        controller.join()
    return np.array(targets)


@pytest.mark.parametrize(
    ("queued_at", "held", "goes_on"), [(0.4, True, True), (0.6, True, False), (0.4, False, False), (None, True, False)]
)
def test_it_goes_on_only_with_a_step_in_time_and_the_control_held(queued_at, held, goes_on):
    controller = under_way(held)
    before = run_for(controller, queued_at or 0.4)
    if queued_at:
        controller.load_ways(ways(2, ramp(0.8), follows=1), ANGLES)
    targets = np.concatenate([before, run_for(controller, 2.5 - controller.elapsed)])
    assert targets[-1] == pytest.approx(0.3 + 0.5 * (goes_on + 0.75), abs=1e-5)
    assert np.abs(np.diff(targets, 2)).max() < 0.03 * 0.002  # no speed ever jumps, at fork or join
    assert controller.finish(at_rest=True) and controller.done == 1 + goes_on


def test_a_stop_just_before_the_join_brakes_along_the_next_step():
    controller = under_way()
    controller.load_ways(ways(2, ramp(0.8), follows=1), ANGLES)
    run_for(controller, 0.99)
    controller.stop()
    speeds = np.diff(run_for(controller, 0.07)) / 0.002
    assert np.abs(np.diff(speeds)).max() < 0.02 and speeds[-1] == 0
    assert controller.finish(at_rest=False) and (controller.mode, controller.queued) == (Mode.DISARMED, None)


@pytest.mark.parametrize(
    ("step", "follows", "words"),
    [(ramp(0.3), 1, "moves at"), (ramp(0.8, 1.6), 1, "past its range"), (ramp(0.8), 7, "cannot follow")],
)
def test_the_device_checks_the_join_and_both_ways(step, follows, words):
    with pytest.raises(ProtocolError, match=words):
        under_way().load_ways(ways(2, step, follows), ANGLES)


@pytest.mark.slow
def test_a_walk_through_the_socket_keeps_its_pace_and_replays(tmp_path):
    box = {"kind": "box", "x": 2.3, "length": 0.1, "width": 1.0, "height": 0.08}
    path, vendor = course(tmp_path / "s.yaml", 3, [box], conditions="lab", **BRISK), ROOT / "examples/device.toml"
    with emulator(path, tmp_path / "device", "--fast", "--device-file", vendor) as (device, address):
        exosim_command(*host_arguments(path, address, tmp_path / "host", "--arm", "--yes", "--device-file", vendor))
        assert device.wait(60) == 0
    refereed, host = (exosim.read_run(tmp_path / name) for name in ("device", "host"))
    assert (refereed.summary["outcome"], refereed.summary["joint_limit_violations"]) == ("arrived", 0)
    assert (host.summary["outcome"], host.summary["steps"]) == ("arrived", refereed.summary["steps"])
    x, speed = refereed.trace["pelvis_x"], np.gradient(refereed.trace["pelvis_x"], refereed.trace["t"])
    assert speed[(x > 0.5) & (x < 1.4)].min() > 0.1
    assert {row["same"] for row in replay(tmp_path / "host")} == {True}


@pytest.mark.slow
@pytest.mark.parametrize("planner", ["lckmp", "tests.faulty_planners:Dawdles"])
def test_in_real_time_a_late_step_means_a_pause_and_no_more(tmp_path, planner):
    path = course(tmp_path / "s.yaml", 0.5, planner=planner, **BRISK)
    with emulator(path, tmp_path / "device") as (device, address):
        relay = Relay(address)
        exosim_command(*host_arguments(path, relay.address, tmp_path / "host", "--arm", "--yes"))
        assert device.wait(60) == 0
    summary = exosim.read_run(tmp_path / "device").summary
    assert (summary["outcome"], summary["joint_limit_violations"]) == ("arrived", 0)
    assert planner == "lckmp" or relay.kinds.count(Kind.START) == summary["steps"]
    assert {row["same"] for row in replay(tmp_path / "host")} == {True}


@pytest.mark.slow
def test_confirming_each_step_stays_the_default(tmp_path):
    path = course(tmp_path / "s.yaml", 3, **BRISK)
    with emulator(path, tmp_path / "device", "--fast") as (_, address):
        relay = Relay(address)
        exosim_command(*host_arguments(path, relay.address, tmp_path / "host", "--arm"), input="y\ny\nn\n")
    assert [relay.kinds.count(kind) for kind in (Kind.START, Kind.WAYS)] == [2, 0]


@pytest.mark.slow
def test_it_walks_only_while_the_control_is_held(tmp_path):
    path, button = course(tmp_path / "s.yaml", 8, **BRISK), tmp_path / "button"
    with emulator(path, tmp_path / "device", "--fast", fault="control", env={"BUTTON": str(button)}) as (_, address):
        relay = Relay(address)
        with started(*host_arguments(path, relay.address, tmp_path / "host", "--arm", "--hold-to-walk")) as host:
            read_until(host, "control is held?")
            host.stdin.write("y\n")
            host.stdin.flush()
            time.sleep(0.5)
            assert Kind.ARM not in relay.kinds
            for _ in range(2):
                done, starts = relay.states[-1][1].done, relay.kinds.count(Kind.START)
                button.touch()
                wait_until(lambda: relay.states[-1][1].done >= done + 3)  # noqa: B023
                button.unlink()
                running = relay.states[-1][1].running
                wait_until(lambda: relay.states[-1][1].mode == Mode.ARMED)
                time.sleep(1)
                assert relay.states[-1][1].mode == Mode.ARMED and relay.states[-1][1].done <= running + 1
                assert relay.kinds.count(Kind.START) == starts + 1
            host.send_signal(signal.SIGINT)
            assert host.wait(60) == 130
    assert exosim.read_run(tmp_path / "device").summary["joint_limit_violations"] == 0


@pytest.mark.slow
def test_the_devices_end_of_walk_button_is_obeyed_in_mid_stride(tmp_path):
    path, button = course(tmp_path / "s.yaml", 8, **BRISK), tmp_path / "button"
    with emulator(path, tmp_path / "device", "--fast", fault="button", env={"BUTTON": str(button)}) as (_, address):
        relay = Relay(address)
        with started(*host_arguments(path, relay.address, tmp_path / "host", "--arm", "--yes")) as host:
            wait_until(lambda: relay.states and relay.states[-1][1].done >= 2)
            button.touch()
            assert host.wait(60) == 0
    pressed = next(state for _, state in relay.states if state.outcome)
    assert relay.states[-1][1].done <= pressed.running + 1 < 10


def test_a_real_control_that_is_already_held_arms_nothing(tmp_path):
    path, (keyboard, terminal) = course(tmp_path / "s.yaml", 3, **BRISK), pty.openpty()
    with emulator(path, tmp_path / "device", fault="real control", env={"BUTTON": str(path)}) as (_, address):
        relay = Relay(address)
        arguments = host_arguments(path, relay.address, tmp_path / "host", "--arm", "--hold-to-walk")
        with started(*arguments, command=[sys.executable, "-c", ON_A_REAL_DEVICE], stdin=terminal) as host:
            read_until(host, "control is held?")
            os.write(keyboard, b"y\n")
            assert host.wait(60) == 3
    os.close(keyboard), os.close(terminal)
    assert Kind.ARM not in relay.kinds and "held already" in exosim.read_run(tmp_path / "host").summary["reason"]


@pytest.mark.slow
def test_a_device_of_version_1_walks_it_with_pauses(tmp_path, released):
    told, path = course(tmp_path / "told.yaml", 0.6, **BRISK), course(tmp_path / "s.yaml", 0.6)
    with emulator(path, tmp_path / "device", "--fast", env={"PYTHONPATH": str(released)}) as (device, address):
        said = exosim_command(*host_arguments(told, address, tmp_path / "no", "--arm", "--hold-to-walk"), status=2)
        assert "only version 1" in said.stderr
        exosim_command(*host_arguments(told, address, tmp_path / "host", "--arm", "--yes"))
        assert device.wait(60) == 0
    assert exosim.read_run(tmp_path / "device").summary["outcome"] == "arrived"


@pytest.mark.parametrize("working", [True, False])
def test_with_a_live_camera_a_join_gets_the_first_frame_after_it_or_the_encoders_alone(monkeypatch, working):
    tick = [0]
    camera = SimpleNamespace(poll=lambda: ("frame", (tick[0] - 5) / 100) if working and tick[0] % 3 == 0 else None)
    stream, link = Stream(camera, Codec(), epoch=0.0), SimpleNamespace()
    for clock in ("time", "monotonic"):
        monkeypatch.setattr(time, clock, lambda: tick[0] / 100)

    def reading():
        tick[0] += 1
        link.state = State(tick[0] / 100, 0, 0, 0, np.full(6, tick[0]), tick[0] % 100 / 100, Mode.MOVING, False, "")
        stream.note(link.state, np.radians(link.state.angles))

    link.await_reading = reading
    while tick[0] < 100:
        reading()
        stream.poll()
    stream.note_join(link, 1.0, 0.0)
    last = stream.take()[-1]
    assert (last.frame == "frame") if working else not last.frame.depth.any()
    assert (last.elapsed, *np.degrees(last.joints.ravel()[DRIVEN])) == pytest.approx((1.0, *[100] * 4), abs=1e-3)


def test_live_frames_are_handed_on_as_they_come_but_not_while_a_queued_step_is_in_doubt(tmp_path):
    with emulator(course(tmp_path / "s.yaml", 3, **BRISK), tmp_path / "device") as (_, address):
        link, streamed = connect(address, True), []
        frame = EmulatorCamera(link).frame(0.0)
        camera = SimpleNamespace(frame=lambda _: frame, poll=lambda: (frame, time.time() - 0.05), vouched=0.0)
        camera.close = lambda: None
        setup = Setup(preferences=exosim.Preferences(speed=0.2))
        with UnpausingBackend(link, camera, Codec(), setup.limits, None) as backend:
            backend.may_go_on = True
            backend.stream_to(lambda glimpse: streamed.append(glimpse.time))
            step = exosim.Pilot(exosim.LCKMP(setup), setup).decide(backend.observe()).decision
            midway = backend.set_off(step)
            assert streamed and streamed == [glimpse.time for glimpse in midway.glimpses]
            streamed.clear()
            wait_until(lambda: link.state.elapsed > step.fork)
            too_late = Step(step.swing.other, [0, 1], step.onward.joints[[-1, -1]])
            assert not backend.carry_on(too_late)[1]
            rested = backend.observe()
    assert rested.dropped and rested.glimpses and not streamed
