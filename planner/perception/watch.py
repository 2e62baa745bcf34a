"""Noticing a camera that has gone blank, or whose picture has frozen."""

import numpy as np

from planner.kinematics import Array
from planner.perception.settings import MapSettings
from planner.protocol import Glimpse

MOVED = np.radians(1)  # of any joint, after which a working camera's frame must differ
EVERY = 5  # pixels between those that are looked at


class Watch:
    def __init__(self, settings: MapSettings) -> None:
        self._settings = settings
        self._last: tuple[Array, Array] | None = None  # some pixels of the last new frame, and the joints then

    def blindness(self, glimpse: Glimpse) -> str:
        """Why this frame is of no use; empty if it is of use."""
        sample = glimpse.frame.depth[::EVERY, ::EVERY].copy()
        if np.count_nonzero(sample) < self._settings.fewest_readings * sample.size:
            return "the camera gives no depth"
        if self._last is None or not np.array_equal(sample, self._last[0]):
            self._last = sample, glimpse.joints[:, :2]
        elif np.abs(glimpse.joints[:, :2] - self._last[1]).max() > MOVED:
            return "the camera is frozen: its frame did not change with the last step"
        return ""
