"""The learned gait, carried to one step's start and end through two local frames."""

from functools import lru_cache

import numpy as np

from planner.body import Body
from planner.gait.model import GaitModel
from planner.kinematics import Array
from planner.kmp.reference import Reference, fuse

PHASE = np.linspace(0, 1, 51)
VIA_VARIANCE = 1e-11
# No sample is trusted to better than this, so that a bound bends the path smoothly.
SWING_FLOOR, SUPPORT_FLOOR = 0.015**2, np.radians(1.5) ** 2


class Demonstrated:
    """A model's mixtures, regressed once at the planner's phases and sized to the wearer."""

    def __init__(self, model: GaitModel, body: Body) -> None:
        self._swing = [frame.moved(np.zeros(2), body.leg * np.eye(2)) for frame in model.frames("swing", PHASE)]
        self._support = list(model.frames("support", PHASE))

    def swing(self, start: complex, end: complex, height: float) -> Reference:
        """The frames' axes stretch the demonstrated stride and shear it on to this one's rise."""
        mean = self._swing[0].mean
        stride, rise = mean[-1] - mean[0]
        lift = (mean[:, 1] - rise * mean[:, 0] / stride).max()
        scale = max(1.0, height / lift)
        travel = end - start
        axes = np.array([[travel.real / stride, 0], [(travel.imag - scale * rise) / stride, scale]])
        return _between(
            self._swing, axes, np.array([start.real, start.imag]), np.array([end.real, end.imag]), SWING_FLOOR
        )

    def support(self, start: Array, end: Array) -> Reference:
        """The thigh's sweep is scaled to this step's, and the knee's yielding with it."""
        mean = self._support[0].mean
        sweep = (end[0] - start[0]) / (mean[-1, 0] - mean[0, 0])
        return _between(self._support, np.diag([sweep, min(abs(sweep), 1.0)]), start, end, SUPPORT_FLOOR)


def _between(frames: list[Reference], axes: Array, start: Array, end: Array, floor: float) -> Reference:
    """Fuse the two frames, then pin both ends."""
    first, last = frames[0].moved(start, axes), frames[1].moved(end, axes)
    # The more the frames disagree, the less each is trusted far from its own origin: that makes the hand-over smooth.
    doubt = 25 * (first.mean - last.mean) ** 2
    doubt = doubt.mean(axis=0).sum() + 4 * floor
    fused = fuse([first.widened(doubt * _far(0.0) + floor / 100), last.widened(doubt * _far(1.0) + floor / 100)])
    spread = fuse([first.widened(floor), last.widened(floor)]).covariance
    # Regression leaves each frame slightly off its own origin. Take that out, or the via-points would kink the path.
    mean = fused.mean + np.outer(1 - PHASE, start - fused.mean[0]) + np.outer(PHASE, end - fused.mean[-1])
    return Reference(PHASE, mean, spread).with_via(0.0, start, VIA_VARIANCE).with_via(1.0, end, VIA_VARIANCE)


@lru_cache
def _far(origin: float) -> Array:
    return np.asarray(np.abs(PHASE - origin) ** 1.5)
