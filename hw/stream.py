"""The frames that come while the legs move, each paired with the encoders of the moment of its exposure."""

import time
from collections import deque

import numpy as np

from hw.cameras import Camera, EmulatorCamera
from hw.codec import Codec
from hw.messages import Mode, State
from planner.kinematics import Array
from planner.protocol import Glimpse

PERIOD = 0.15  # least seconds between two frames that are kept; at 15 Hz or more, that is 5 a second or more
READINGS = 100  # of the encoders that are remembered: a second's worth, which is longer than any frame takes


class Stream:
    """A reading counts as taken when it reaches the host, so the link's delay, a few milliseconds, is ignored."""

    def __init__(self, camera: Camera, codec: Codec, epoch: float) -> None:
        self._camera, self._codec, self._epoch = camera, codec, epoch
        self._readings: deque[tuple[float, ...]] = deque(maxlen=READINGS)
        self._glimpses: list[Glimpse] = []
        self._last = 0.0

    def note(self, state: State, angles: Array) -> None:
        """On the link's thread, for every reading."""
        self._readings.append(
            (time.time(), state.time, state.elapsed if state.mode == Mode.MOVING else np.nan, *angles)
        )

    def poll(self) -> None:
        found = self._camera.poll()
        if found is None or found[1] < self._last + PERIOD:
            return
        (frame, exposed), (when, *signals) = found, np.transpose(self._readings.copy() or [[np.inf]])
        if when[0] <= exposed <= when[-1]:
            now, elapsed, *angles = (float(np.interp(exposed, when, signal)) for signal in signals)
            during = None if np.isnan(elapsed) else elapsed
            self._glimpses.append(Glimpse(frame, np.reshape(angles, (2, 3)), now - self._epoch, during))
            self._last = exposed

    def take(self) -> tuple[Glimpse, ...]:
        """All since the last call."""
        glimpses, self._glimpses = self._glimpses, []
        if isinstance(self._camera, EmulatorCamera):
            for now, elapsed, angles, frame in self._camera.streamed():
                glimpses.append(
                    Glimpse(frame, self._codec.from_device(angles).reshape(2, 3), now - self._epoch, elapsed)
                )
        return tuple(glimpse for glimpse in glimpses if glimpse.time >= 0)  # the rest are of an earlier host's walk
