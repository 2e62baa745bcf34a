"""The frames that come while the legs move, each paired with the encoders of the moment of its exposure."""

import time
from collections import deque
from dataclasses import replace

import numpy as np

from hw.cameras import Camera, EmulatorCamera
from hw.codec import Codec
from hw.link import Link
from hw.messages import Mode, State
from planner.frame import DepthFrame, Intrinsics
from planner.kinematics import Array
from planner.protocol import Glimpse

PERIOD = 0.15  # least seconds between two frames that are kept; at 15 Hz or more, that is 5 a second or more
READINGS = 100  # of the encoders that are remembered: a second's worth, which is longer than any frame takes
PATIENCE = 0.2  # seconds that a frame of a given moment is waited for
EARLY = 0.01  # seconds by which it may have been exposed before that moment
BLANK = DepthFrame(np.zeros((1, 1), np.uint16), Intrinsics(1, 1, 1.0, 1.0, 0.0, 0.0))


class Stream:
    """A reading counts as taken when it reaches the host, so the link's delay, a few milliseconds, is ignored."""

    def __init__(self, camera: Camera, codec: Codec, epoch: float) -> None:
        self._camera, self._codec, self._epoch = camera, codec, epoch
        self._readings: deque[tuple[float, ...]] = deque(maxlen=READINGS)
        self._glimpses: list[Glimpse] = []
        self._last, self._shown = 0.0, 0

    def note(self, state: State, angles: Array) -> None:
        """On the link's thread, for every reading."""
        self._readings.append(
            (time.time(), state.time, state.elapsed if state.mode == Mode.MOVING else np.nan, *angles)
        )

    def poll(self) -> None:
        if (found := self._paired()) and found[1] >= self._last + PERIOD:
            self._keep(*found)

    def look(self, link: Link, since: float, began: float) -> bool:
        """End the stream with the first frame `since` then, in the step that `began` then, by the device's clock."""
        if isinstance(self._camera, EmulatorCamera):
            return self._camera.look()
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            if (found := self._paired()) and found[0].time + self._epoch > since - EARLY:
                self._keep(replace(found[0], elapsed=found[0].time + self._epoch - began), found[1])
                return True
            link.await_reading()
        return False

    def note_join(self, link: Link, when: float, began: float) -> None:
        """A step that runs into the next ends with a frame; or, if the camera gives none, with the encoders alone."""
        angles = self._codec.from_device(link.state.angles).reshape(2, 3)
        if not isinstance(self._camera, EmulatorCamera) and not self.look(link, when, began):
            self._glimpses.append(Glimpse(BLANK, angles, when - self._epoch, when - began))

    def _paired(self) -> tuple[Glimpse, float] | None:
        """The newest frame, and when it was exposed by the host's clock."""
        if (found := self._camera.poll()) is None:
            return None
        (frame, exposed), (when, *signals) = found, np.transpose(self._readings.copy() or [[np.inf]])
        if not when[0] <= exposed <= when[-1]:
            return None
        now, elapsed, *angles = (float(np.interp(exposed, when, signal)) for signal in signals)
        during = None if np.isnan(elapsed) else elapsed
        return Glimpse(frame, np.reshape(angles, (2, 3)), now - self._epoch, during), exposed

    def _keep(self, glimpse: Glimpse, exposed: float) -> None:
        self._glimpses.append(glimpse)
        self._last = exposed

    def fresh(self) -> list[Glimpse]:
        """Those that `take` will give first, and that were not shown here yet."""
        kept = [glimpse for glimpse in self._glimpses if glimpse.time >= 0]
        fresh, self._shown = kept[self._shown :], len(kept)
        return fresh

    def take(self) -> tuple[Glimpse, ...]:
        """All since the last call."""
        glimpses, self._glimpses, self._shown = self._glimpses, [], 0
        if isinstance(self._camera, EmulatorCamera):
            for now, elapsed, angles, frame in self._camera.streamed():
                glimpses.append(
                    Glimpse(frame, self._codec.from_device(angles).reshape(2, 3), now - self._epoch, elapsed)
                )
        return tuple(glimpse for glimpse in glimpses if glimpse.time >= 0)  # the rest are of an earlier host's walk
