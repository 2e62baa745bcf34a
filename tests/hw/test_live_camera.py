"""A live RealSense, mimicked: the real library cannot be given a USB 2 port or have its cable pulled."""

import sys
import time
from types import SimpleNamespace
from unittest.mock import MagicMock

import numpy as np
import pytest

from hw.codec import Codec
from hw.messages import Mode, State
from hw.realsense import RealSense
from hw.stream import Stream
from planner.errors import FaultError

USB_3, USB_2 = [(640, 480, 30), (848, 480, 30)], [(1280, 720, 6), (640, 480, 30), (480, 270, 60)]


def plug_in(monkeypatch, modes):
    """Each frame's pixels hold its number."""
    rs, count = MagicMock(), iter(range(1, 10**6))
    profiles = [MagicMock() for _ in modes]
    for profile, (width, height, rate) in zip(profiles, modes, strict=True):
        video = SimpleNamespace(width=lambda w=width: w, height=lambda h=height: h)
        profile.as_video_stream_profile.return_value, profile.fps.return_value = video, rate
        profile.stream_type.return_value, profile.format.return_value = rs.stream.depth, rs.format.z16
    device = MagicMock()
    device.get_info.return_value = "123"
    device.first_depth_sensor().get_stream_profiles.return_value = profiles
    rs.context().devices = [device]

    def wait(milliseconds):
        frames = MagicMock()
        depth = frames.get_depth_frame()
        depth.get_data.return_value = np.full((4, 4), next(count))
        lens = depth.profile.as_video_stream_profile().get_intrinsics()
        lens.model.name, lens.coeffs = "brown_conrady", [0.0] * 5
        depth.get_timestamp.return_value = 1000 * time.time() + 1
        depth.get_frame_timestamp_domain.return_value = rs.timestamp_domain.global_time
        return True, frames

    rs.pipeline().try_wait_for_frames.side_effect = wait
    rs.pipeline().poll_for_frames.return_value = None
    monkeypatch.setitem(sys.modules, "pyrealsense2", rs)
    return rs


@pytest.mark.parametrize(("modes", "width"), [(USB_3, 848), (USB_2, 640)])
def test_it_asks_for_a_mode_that_the_port_has(monkeypatch, modes, width):
    rs = plug_in(monkeypatch, modes)
    RealSense()
    rs.config().enable_stream.assert_called_once_with(rs.stream.depth, width, 480, rs.format.z16, 30)


def test_with_no_usable_mode_it_names_the_port(monkeypatch):
    plug_in(monkeypatch, [(480, 270, 60)])
    with pytest.raises(FaultError, match="USB 3"):
        RealSense()


def test_the_frames_in_which_the_exposure_settles_are_dropped_once(monkeypatch):
    plug_in(monkeypatch, USB_3)
    camera = RealSense()
    assert [camera.frame(0.0).depth[0, 0] for _ in range(2)] == [31, 32]


@pytest.mark.parametrize("call", ["poll_for_frames", "try_wait_for_frames"])
def test_an_unplugged_camera_is_a_fault_and_still_closes(monkeypatch, call):
    rs = plug_in(monkeypatch, USB_3)
    camera = RealSense()
    camera.frame(0.0)
    getattr(rs.pipeline(), call).side_effect = RuntimeError("Device disconnected. Failed to reconnect")
    rs.pipeline().stop.side_effect = RuntimeError("stop() cannot be called before start()")
    with pytest.raises(FaultError, match="the camera stopped: Device disconnected"):
        camera.frame(0.0)
    camera.close()


def test_a_streamed_frame_gets_the_encoders_of_its_exposure_and_not_of_its_arrival(monkeypatch):
    rs = plug_in(monkeypatch, USB_3)
    stream, clock = Stream(RealSense(), Codec(), epoch=2.0), [100.0]
    monkeypatch.setattr(time, "time", lambda: clock[0])
    for tick in range(100):
        clock[0] = 100 + tick / 100
        stream.note(
            State(2 + tick / 100, tick, 0, 0, np.zeros(6), tick / 100, Mode.MOVING, False, ""), np.full(6, tick)
        )
        frames = rs.pipeline().try_wait_for_frames(0)[1]
        frames.get_depth_frame().get_timestamp.return_value = 1000 * clock[0] - 55
        rs.pipeline().poll_for_frames.side_effect = [frames, None] if tick % 3 == 0 else [None]
        stream.poll()
    glimpses = stream.take()
    assert len(glimpses) >= 5 and stream.take() == ()
    for glimpse in glimpses:
        tick = 100 * glimpse.time
        assert (glimpse.joints[0, 0], 100 * glimpse.elapsed, (tick + 5.5) % 3) == pytest.approx(
            (tick, tick, round((tick + 5.5) % 3 / 3) * 3), abs=1e-4
        )
