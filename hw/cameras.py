"""Where a hardware run's frames come from."""

from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

from hw.link import Link
from hw.messages import MIDWAY, STEP_ID, VOUCHED, WITH_STREAM, Kind, fields, unpack_frame, unpack_glimpse
from hw.realsense import RealSense
from planner.errors import FaultError, InputError
from planner.frame import DepthFrame
from planner.kinematics import Array


class Camera(Protocol):
    vouched: float  # how far the ground at the start is known to be clear; only the emulator can know that

    def frame(self, not_before: float) -> DepthFrame:
        """A frame no older than `not_before` seconds into the walk, when the last step ended."""

    def poll(self) -> tuple[DepthFrame, float] | None:
        """The newest frame that has come, if any, and when it was exposed by time.time(). It never waits."""

    def close(self) -> None: ...


class EmulatorCamera:
    """Frames that `exosim device` serves over its own socket."""

    def __init__(self, link: Link) -> None:
        if not link.welcome.emulator:
            raise InputError("--camera emulator: this device is not the emulator")
        self._link = link
        self.vouched = 0.0

    def poll(self) -> None:
        """The emulator's stream comes with its next frame, and with its own times and angles."""

    def look(self) -> bool:
        """Fetch the stream of the step under way, which ends with a frame taken now. False if that step is over."""
        return self._link.request(Kind.FRAME_REQUEST, MIDWAY, Kind.ACK, "the camera's frame") != STEP_ID.pack(0)

    def streamed(self) -> Iterator[tuple[float, float, Array, DepthFrame]]:
        """Time, time into the step, device angles and frame, for each that came while the legs moved."""
        while self._link.stream:
            kind, payload = self._link.stream.popleft()
            if kind == Kind.VOUCH:
                self.vouched = fields(VOUCHED, payload)[0]
            else:
                yield unpack_glimpse(payload)

    def frame(self, not_before: float) -> DepthFrame:
        asked = self._link.state.time
        taken, frame = unpack_frame(
            self._link.request(Kind.FRAME_REQUEST, WITH_STREAM, Kind.FRAME, "the camera's frame")
        )
        if not taken >= asked:
            raise FaultError(f"the camera gave a stale frame, {asked - taken:.2f} s old")
        return frame

    def close(self) -> None:
        """The link is its owner's to close."""


def is_recording(name: str) -> bool:
    return Path(name).suffix.lower() in (".bag", ".db3")


def open_realsense(name: str) -> RealSense:
    if is_recording(name):
        return RealSense(file=Path(name))
    kind, _, serial = name.partition(":")
    if kind.lower() != "realsense":
        raise InputError(f"--camera {name}: expected realsense, realsense:SERIAL, emulator, or a .bag or .db3 file")
    return RealSense(serial or None)
