"""Heel strikes: the file's events where the motion bears them out, or else the motion's own."""

from itertools import product

import numpy as np
from scipy.signal import find_peaks

from exosim.mocap.recording import Recording, Strike
from planner.body import Body
from planner.kinematics import leg_vector

SMALLEST_SWING = 0.15  # leg lengths that an ankle must move fore and aft to count as walking
LEAST_PEAK, RIPPLE = 0.15, 0.02  # a share of the range of the feet's lead; leg lengths
ONE_SWING = 0.4  # seconds within which two peaks of one foot are the same
# Shares of a step between an event and the moment at which the feet are furthest apart. In four real trials with
# events, the median was -0.07 to 0.07, and nine in ten were within 0.16.
USUAL_OFFSET, MOST_OFFSET = 0.15, 0.25
AGREEING, COVERING = 0.8, 0.5  # shares of the events that must fit the motion, and of its strikes that must have one


def heel_strikes(recording: Recording, body: Body) -> tuple[list[Strike], str]:
    """And where they are from."""
    moved = _furthest_apart(recording, body)
    events = [event for event in recording.strikes if recording.time[0] <= event[0] <= recording.time[-1]]
    if not recording.strikes or len(moved) < 2:
        return moved, "heel strikes from the motion"
    if not events:
        doubt = "lie outside the trial"
    elif len({side for _, side in events}) < 2:
        doubt = "are of one foot only"
    else:
        doubt = _misfit(events, moved)
    return (
        (moved, f"heel strikes from the motion: the file's events {doubt}")
        if doubt
        else (events, "heel strikes from events")
    )


def _misfit(events: list[Strike], moved: list[Strike]) -> str:
    step = np.median(np.diff([time for time, _ in moved]))
    own = [np.array([time for time, side in moved if side == foot] or [np.inf]) for foot in (0, 1)]
    offsets = np.array([time - own[side][np.abs(own[side] - time).argmin()] for time, side in events])
    offsets = offsets[[moved[0][0] - step / 2 < time < moved[-1][0] + step / 2 for time, _ in events]]
    if not len(offsets) or np.mean(np.abs(offsets) < MOST_OFFSET * step) < AGREEING:
        return "do not fit it"
    if abs(np.median(offsets)) > USUAL_OFFSET * step:
        return f"are {abs(np.median(offsets)):.2f} s off"
    return "mark too few of its steps" * (len(offsets) < COVERING * len(moved))


def _furthest_apart(recording: Recording, body: Body) -> list[Strike]:
    """The moments at which one ankle is furthest ahead of the other."""
    reach = leg_vector(body, recording.thigh_angle, recording.knee).real / body.leg
    whole = np.isfinite(reach).all(axis=0)
    if not whole.any():
        return []
    lead, time = (reach[0] - reach[1])[whole], recording.time[whole]
    height = max(SMALLEST_SWING / 2, LEAST_PEAK * float(np.ptp(np.percentile(lead, [1, 99]))) / 2)
    strikes = []
    stretches = np.split(np.arange(len(time)), np.flatnonzero(np.diff(time) > ONE_SWING) + 1)
    for frames, (side, sign) in product(stretches, enumerate((1, -1))):
        peaks = frames[find_peaks(sign * (lead - np.median(lead))[frames], height=height, prominence=RIPPLE)[0]]
        strikes += [(float(time[peak]), side, sign * lead[peak]) for peak in peaks]
    merged: list[tuple[float, int, float]] = []
    for strike in sorted(strikes):
        if merged and merged[-1][1] == strike[1] and strike[0] - merged[-1][0] < ONE_SWING:
            merged[-1] = max(merged[-1], strike, key=lambda s: s[2])
        else:
            merged.append(strike)
    return [(time, side) for time, side, _ in merged]
