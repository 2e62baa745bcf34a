"""Cutting a recording into steps, each from one heel strike to the other."""

from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from exosim.mocap.recording import Recording
from exosim.mocap.strikes import heel_strikes
from planner.body import Body
from planner.kinematics import Array, leg_vector

SAMPLES = 51
LONGEST_STEP = 1.5  # of the median; a longer one hides a missed heel strike
OUT_OF_RHYTHM = "being out of rhythm"


@dataclass(frozen=True)
class Steps:
    """Demonstrations on normalised time."""

    angles: Array  # steps × SAMPLES × (support thigh, support knee, swing thigh, swing knee)
    body: Body
    dropped: dict[str, int] = field(default_factory=dict)  # how many, by the reason
    swings: Array = field(default_factory=lambda: np.empty(0))  # the side that swings in each
    rises: Array = field(default_factory=lambda: np.empty(0))  # of the pelvis over each, where that is known
    strikes_from: str = ""
    durations: Array = field(default_factory=lambda: np.empty(0))

    @property
    def swing_ankle(self) -> Array:
        """steps × SAMPLES × (x, z) from the support ankle, in leg lengths."""
        support, swing = (leg_vector(self.body, self.angles[..., i], self.angles[..., i + 1]) for i in (0, 2))
        relative = (swing - support) / self.body.leg
        return np.stack([relative.real, relative.imag], axis=-1)

    @property
    def stride(self) -> float:
        travel = self.swing_ankle[:, -1, 0] - self.swing_ankle[:, 0, 0]
        return float(travel.mean() * self.body.leg)

    def without(self, unwanted: Array, reason: str) -> "Steps":
        count = self.dropped.get(reason, 0) + int(unwanted.sum())
        return replace(self.only(~unwanted), dropped=self.dropped | ({reason: count} if count else {}))

    def only(self, kept: Array) -> "Steps":
        each = self.swings[kept], self.rises[kept], self.strikes_from, self.durations[kept]
        return Steps(self.angles[kept], self.body, {}, *each)

    def in_rhythm(self) -> "Steps":
        times = self.durations / (np.median(self.durations) if len(self.durations) else 1.0)
        return self.without(np.maximum(times, 1 / times) >= LONGEST_STEP, OUT_OF_RHYTHM)


def cut_steps(recording: Recording) -> Steps:
    """A step is dropped if it holds a gap, or if it ends on the foot that it began on."""
    body = Body(*recording.lengths) if recording.lengths else Body()
    strikes, source = heel_strikes(recording, body)
    time, series = recording.time, np.stack([recording.thigh_angle, recording.knee], axis=1)
    height = np.full(len(time), np.nan) if recording.height is None else recording.height
    angles, swings, rises, gaps, irregular = [], [], [], [], []
    for (start, support), (end, swing) in pairwise(strikes):
        frames = slice(max(np.searchsorted(time, start, "right") - 1, 0), np.searchsorted(time, end) + 1)
        rows = [*series[support, :, frames], *series[swing, :, frames], height[frames]]
        *curves, pelvis = (np.interp(np.linspace(start, end, SAMPLES), time[frames], row) for row in rows)
        angles.append(np.column_stack(curves))
        swings.append(swing)
        rises.append(pelvis[-1] - pelvis[0])
        gaps.append(not np.isfinite(series[..., frames]).all())
        irregular.append(support == swing)
    durations = np.diff([time for time, _ in strikes])
    steps = Steps(np.reshape(angles, (-1, SAMPLES, 4)), body, {}, np.array(swings), np.array(rises), source, durations)
    holed = np.array(gaps, bool)
    return steps.without(holed, "a gap or a jump").without(np.array(irregular, bool)[~holed], OUT_OF_RHYTHM)
