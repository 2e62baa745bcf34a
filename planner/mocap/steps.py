"""Cutting a recording into steps, each from one heel strike to the other."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.signal import find_peaks

from planner.body import Body
from planner.kinematics import Array, leg_vector
from planner.mocap.recording import Recording

SAMPLES = 51
LONGEST_STEP = 1.5  # of the median; a longer one hides a missed heel strike
SMALLEST_SWING = 0.15  # leg lengths that an ankle must move fore and aft to count as walking


@dataclass(frozen=True)
class Steps:
    """Demonstrations on normalised time."""

    angles: Array  # steps × SAMPLES × (support thigh, support knee, swing thigh, swing knee)
    body: Body
    dropped: int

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


def cut_steps(recording: Recording) -> Steps:
    """A step is dropped if it holds a gap, or if a heel strike is missing from it."""
    body = Body(*recording.lengths) if recording.lengths else Body()
    time = recording.time
    series = np.stack([recording.thigh_angle, recording.knee], axis=1)
    whole = np.isfinite(series).all(axis=(0, 1))
    frame = np.median(np.diff(time))
    strikes = [s for s in recording.strikes if time[0] <= s[0] <= time[-1]]
    if len(strikes) < 2:
        strikes = _furthest_forward(recording, body, whole)
    usual = np.median(np.diff([t for t, _ in strikes])) if len(strikes) > 1 else 0.0
    kept = []
    for (start, support), (end, swing) in pairwise(strikes):
        frames = slice(max(np.searchsorted(time, start, "right") - 1, 0), np.searchsorted(time, end) + 1)
        complete = whole[frames].all() and np.diff(time[frames]).max(initial=0) < 2.5 * frame
        if support != swing and complete and usual / LONGEST_STEP < end - start < usual * LONGEST_STEP:
            moments = np.linspace(start, end, SAMPLES)
            kept.append([np.interp(moments, time[frames], row[frames]) for row in (*series[support], *series[swing])])
    angles = np.reshape(kept, (-1, 4, SAMPLES)).transpose(0, 2, 1)
    return Steps(angles, body, max(len(strikes) - 1, 0) - len(kept))


def _furthest_forward(recording: Recording, body: Body, whole: Array) -> list[tuple[float, int]]:
    """Without events, a heel strike is when the ankle is furthest ahead of the other one."""
    reach = leg_vector(body, recording.thigh_angle[:, whole], recording.knee[:, whole]).real / body.leg
    lead = reach[0] - reach[1]
    height = max(SMALLEST_SWING, 0.3 * float(np.ptp(lead)) / 2)
    strikes = []
    for side, sign in enumerate((1, -1)):
        peaks = find_peaks(sign * (lead - np.median(lead)), height=height / 2, prominence=0.02)[0]
        strikes += [(float(recording.time[whole][peak]), side, sign * lead[peak]) for peak in peaks]
    merged: list[tuple[float, int, float]] = []
    for strike in sorted(strikes):  # a ripple can give one swing two peaks
        if merged and merged[-1][1] == strike[1] and strike[0] - merged[-1][0] < 0.4:
            merged[-1] = max(merged[-1], strike, key=lambda s: s[2])
        else:
            merged.append(strike)
    return [(time, side) for time, side, _ in merged]
