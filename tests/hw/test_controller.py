"""The codec, and the device's rules, with no socket."""

from dataclasses import replace

import numpy as np
import pytest

from hw.codec import Codec, load_codec
from hw.controller import Controller, Watchdog
from hw.messages import STEP_HEAD, Mode, State, pack_bow, unpack_bow
from hw.pulse import Pulse
from hw.wire import ProtocolError
from planner.errors import FaultError, InputError
from planner.gait.lckmp import LCKMP
from planner.gait.steady import Ground, standing
from planner.protocol import Setup, Step
from tests.support import ROOT

SITUATION = standing(Setup().body, Ground())
STEP, ANGLES = next(LCKMP(Setup()).plan(SITUATION)), SITUATION.stance.joints.ravel()
EXAMPLE = ROOT / "examples/device.toml"


def payload(number=1, step=STEP):
    return STEP_HEAD.pack(number, step.swing) + Codec().encode(step)


def armed():
    controller = Controller(Setup().limits, Codec())
    controller.arm()
    return controller


def test_waypoints_are_degrees_positions_then_speeds_with_no_start_pose():
    ramp = Step(0, [0, 0.06], np.radians([[0, 0, 0, 0], [3, 6, 9, 12]]))
    encoded = load_codec(EXAMPLE).encode(ramp)
    assert encoded[:4] == bytes([3, 0, 20, 0])
    positions, speeds = np.frombuffer(encoded, "<f4", offset=4).reshape(2, 3, 4)
    np.testing.assert_allclose(positions, np.outer([1, 2, 3], [1, -2, 3, -4]), atol=1e-5)
    np.testing.assert_allclose(speeds, np.outer([50, 50, 0], [1, -2, 3, -4]), atol=1e-3)


def test_the_device_makes_the_planned_motion_of_the_waypoints():
    codec = load_codec(EXAMPLE)
    motion = codec.decode(codec.encode(STEP), STEP.swing, STEP.joints[0])
    assert np.degrees(np.abs(motion.at(STEP.times) - STEP.joints).max()) < 1e-4


@pytest.mark.parametrize(
    ("text", "words"),
    [("[signs]\nleft_knee = 2", "1 or -1"), ("waypoints = 4", "unknown key"), ("waypoint_ms = 4,5", "line 1")],
)
def test_a_bad_device_file_is_refused(tmp_path, text, words):
    (tmp_path / "d.toml").write_text(text)
    with pytest.raises(InputError, match=rf"d\.toml.*{words}"):
        load_codec(tmp_path / "d.toml")


def test_a_device_starts_disarmed():
    with pytest.raises(ProtocolError, match="not armed"):
        Controller(Setup().limits, Codec()).load(payload(), ANGLES)


def test_the_device_checks_limits_itself():
    with pytest.raises(ProtocolError, match="rad/s"):
        armed().load(payload(step=replace(STEP, times=STEP.times / 2)), ANGLES)
    with pytest.raises(ProtocolError, match="malformed"):
        armed().load(payload()[:-4], ANGLES)


def test_a_step_starts_only_once_loaded_and_only_from_the_pose_that_was_checked():
    controller = armed()
    with pytest.raises(ProtocolError, match="not loaded"):
        controller.start(1, ANGLES)
    controller.load(payload(), ANGLES)
    with pytest.raises(ProtocolError, match="have moved"):
        controller.start(1, ANGLES + 0.1)


def test_a_stop_brakes_along_the_path_disarms_and_spends_the_step():
    controller = armed()
    motion = controller.start(controller.load(payload(), ANGLES), ANGLES)
    controller.targets(0.002, 500)
    controller.stop()
    targets = controller.targets(0.002, 40)
    assert controller.finish(False) and controller.mode == Mode.DISARMED
    assert np.ptp(targets[30:], axis=0).max() < 1e-9
    np.testing.assert_allclose(targets[-1], motion.at(np.array([1.029]))[0], atol=1e-6)
    with pytest.raises(ProtocolError, match="not armed"):
        controller.load(payload(2), ANGLES)
    controller.arm()
    with pytest.raises(ProtocolError, match="never taken twice"):
        controller.load(payload(1), ANGLES)


def test_an_old_heartbeat_does_not_feed_the_watchdog_and_one_from_the_future_is_refused():
    watchdog = Watchdog()
    watchdog.feed(9.95, 10.0)
    assert watchdog.fault(10.09) is None
    assert "lost" in watchdog.fault(10.13)
    watchdog.feed(9.96, 10.2)
    assert "too slow" in watchdog.fault(10.2)
    for seen in (11.0, float("nan")):
        with pytest.raises(ProtocolError, match="has not reached"):
            watchdog.feed(seen, 10.2)


@pytest.mark.parametrize(
    ("times", "mode", "pauses", "words"),
    [
        ([5.0] * 20, Mode.MOVING, True, "stalled"),
        ([5.0] * 20, Mode.DISARMED, False, "stalled"),
        ([5.0, 5.01, 4.0], Mode.ARMED, True, "backwards"),
        ([5.0] * 20, Mode.ARMED, True, None),
    ],
)
def test_the_host_trusts_only_a_clock_that_runs(times, mode, pauses, words):
    pulse, found = Pulse(), None
    try:
        for sample, now in enumerate(times, 1):
            pulse.sent(sample, now)
            pulse.check(State(now, sample, sample, 0, ANGLES, 0.0, mode, False, ""), pauses)
    except FaultError as error:
        found = str(error)
    assert found is None if words is None else words in found


def test_a_bow_goes_with_the_next_step_alone_and_must_fit_its_waypoints():
    controller, bow = armed(), np.linspace(0, 0.1, len(STEP.times)).round(6)
    controller.bow = unpack_bow(pack_bow(bow[1:]))
    with pytest.raises(ProtocolError, match="a value for each waypoint"):
        controller.load(payload(1), ANGLES)
    controller.bow = unpack_bow(pack_bow(bow))
    controller.load(payload(2), ANGLES)
    assert np.array_equal(controller.step.bow, bow) and controller.bow is None
    for malformed in (b"\0" * 9, pack_bow(np.array([np.nan]))):
        with pytest.raises(ProtocolError, match="a bow is a row of numbers"):
            unpack_bow(malformed)
