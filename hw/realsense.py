"""A RealSense camera, live or played from a .bag or .db3 file."""

import contextlib
import time
from pathlib import Path
from typing import Any

import numpy as np

from hw.lens import Distortion, LensError, undistorted
from planner.errors import FaultError, InputError, import_extra
from planner.frame import DepthFrame, Intrinsics
from planner.textfile import require_file

TIMEOUT = 1.0  # seconds for one frame
WARM_UP = 5.0  # and for the first
IN_FLIGHT = 3  # frames that may have been exposed before a request and still arrive after it
SETTLING_FRAMES = 30  # dropped at the start, while the exposure adjusts itself
# Width, height and frames a second, best first. USB 2 lacks the first; the others see as far up and down.
MODES = ((848, 480, 30), (640, 480, 30), (640, 480, 15))


class RealSense:
    """Intrinsics and depth scale are the device's own."""

    vouched = 0.0

    def __init__(self, serial: str | None = None, file: Path | None = None) -> None:
        if file:
            require_file(file, 10**12)
        self._rs = rs = import_extra("pyrealsense2", "realsense")
        self._file, self._first, self._timeout = file, None, WARM_UP
        self.clock = ""  # that stamped the last frame
        self._unsettled = 0 if file else SETTLING_FRAMES
        try:
            config = rs.config()
            if file:
                config.enable_device_from_file(str(file), repeat_playback=False)
                config.enable_stream(rs.stream.depth)
            else:
                self._choose_live(config, serial)
            self._pipeline = rs.pipeline()
            if file:  # before it starts, or a short file has played out by the time it is told to wait
                config.resolve(rs.pipeline_wrapper(self._pipeline)).get_device().as_playback().set_real_time(False)
            device = self._pipeline.start(config).get_device()
            if file:
                device.as_playback().set_real_time(False)
            self._scale = device.first_depth_sensor().get_depth_scale()
        except FaultError:
            raise
        except RuntimeError as error:
            cause = " ".join(str(error).split())
            if file:
                raise InputError(f"{file}: not a RealSense depth recording, or truncated: {cause}") from error
            raise FaultError(f"the RealSense did not start: {cause}") from error

    def _choose_live(self, config: Any, serial: str | None) -> None:
        rs = self._rs
        present = {device.get_info(rs.camera_info.serial_number): device for device in rs.context().devices}
        if not present or (serial and serial not in present):
            raise FaultError(
                f"no RealSense {serial + ' ' if serial else ''}is connected; found: {', '.join(present) or 'none'}"
            )
        serial = serial or next(iter(present))
        offered = {
            (profile.as_video_stream_profile().width(), profile.as_video_stream_profile().height(), profile.fps())
            for profile in present[serial].first_depth_sensor().get_stream_profiles()
            if profile.stream_type() == rs.stream.depth and profile.format() == rs.format.z16
        }
        mode = next((mode for mode in MODES if mode in offered), None)
        if mode is None:
            raise FaultError("the RealSense offers no depth at 480 rows and 15 Hz or more: use a USB 3 port and cable")
        config.enable_device(serial)
        config.enable_stream(rs.stream.depth, *mode[:2], rs.format.z16, mode[2])

    def frame(self, not_before: float) -> DepthFrame:
        """Live, a frame exposed after this call. From a file, the next one at least `not_before` seconds into it."""
        try:
            while self._unsettled:
                self._next()
                self._unsettled -= 1
            return self._fresh(not_before)
        except FaultError:
            raise
        except RuntimeError as error:  # any call may be the one that finds the camera unplugged
            raise FaultError(f"the camera stopped: {' '.join(str(error).split())}") from error

    def _fresh(self, not_before: float) -> DepthFrame:
        asked, skipped = time.time(), 0
        while not self._file and self._pipeline.poll_for_frames():
            pass
        while True:
            depth = self._next()
            stamp = depth.get_timestamp() / 1000
            self._first = stamp if self._first is None else self._first
            if self._file:
                fresh = stamp - self._first >= not_before - 1e-3
            elif depth.get_frame_timestamp_domain() == self._rs.timestamp_domain.global_time:
                fresh = stamp > asked
            else:
                fresh = skipped >= IN_FLIGHT
            if fresh:
                return self._copied(depth)
            skipped += 1
            if not self._file and time.time() - asked > WARM_UP:
                raise FaultError("the camera gives only stale frames")

    def poll(self) -> tuple[DepthFrame, float] | None:
        """Only a live camera streams, and only while the library can put its frames on the host's clock."""
        depth = None
        try:
            while not self._file and (frames := self._pipeline.poll_for_frames()):
                depth = frames.get_depth_frame() or depth
            if depth and depth.get_frame_timestamp_domain() == self._rs.timestamp_domain.global_time:
                return self._copied(depth), depth.get_timestamp() / 1000
        except RuntimeError:  # the step under way was checked, so it ends; the next look reports the fault
            pass
        return None

    def _copied(self, depth: Any) -> DepthFrame:
        """A frame that is held stalls the capture."""
        lens = depth.profile.as_video_stream_profile().get_intrinsics()
        intrinsics = Intrinsics(lens.width, lens.height, lens.fx, lens.fy, lens.ppx, lens.ppy)
        try:
            distortion = Distortion.named(lens.model.name, lens.coeffs)
        except LensError as error:
            raise FaultError(f"the camera cannot be used: {error}") from error
        self.clock = depth.get_frame_timestamp_domain().name
        return undistorted(DepthFrame(np.array(depth.get_data(), np.uint16), intrinsics, self._scale), distortion)

    def _next(self) -> Any:
        arrived, frames = self._pipeline.try_wait_for_frames(round(1000 * self._timeout))
        if not arrived or not frames.get_depth_frame():
            raise FaultError(
                "the camera stopped: " + ("the recording has no newer frame" if self._file else "no frame came")
            )
        self._timeout = TIMEOUT
        return frames.get_depth_frame()

    def close(self) -> None:
        with contextlib.suppress(RuntimeError):  # an unplugged camera's pipeline has stopped itself
            self._pipeline.stop()


def first_frame(path: Path) -> DepthFrame:
    camera = RealSense(file=path)
    try:
        return camera.frame(0.0)
    except FaultError as error:
        lacking = "the recording holds no depth frame; is it truncated?"
        raise InputError(f"{path}: {error.__cause__ if isinstance(error.__cause__, LensError) else lacking}") from error
    finally:
        camera.close()
