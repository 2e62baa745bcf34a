"""Leg angles from a table of joint angles: finding the columns, and their unit and signs from what a leg can do."""

import numpy as np

from exosim.mocap.labels import SIDES, Subject, choose_subject, sided, split_unit
from exosim.mocap.recording import FEWEST_ROWS, Hints, Recording, Table
from planner.body import Body
from planner.errors import InputError
from planner.kinematics import Array, leg_vector

# OpenSim, Plug-in Gait and Visual3D, Xsens's spreadsheets, and plain words. MVNX has flexion in z.
_ENDINGS = ("flexion", "angle", "anglex", "anglesx", "flexionextension", "flexext", "flexionangle", "")
_JOINTS = {"hip": ("hip",), "knee": ("knee", "kne")}
_TILTS = ("pelvistilt", "pelvictilt", "lpelvisanglesx", "rpelvisanglesx", "verticalpelvisflexionextension")
SWEEP_RAD, LEAST_SWEEP_DEG = (0.3, 2.5), 15.0  # of a walking knee
BENDS, OVERSTRETCHES = np.radians([25, 15])  # a walking knee goes at least so far one way, and at most so far the other
# Hip to ankle from the vertical, on average, of people who walk on the level (2° to 6° behind); and what is near it.
USUAL_LEAN, NEAR_LEAN, POSSIBLE_LEAN = np.radians([-3, 4, 12])
SWINGING = 0.3  # correlation of a knee's bend with its thigh's speed, from which the hip's sign is sure
SPIKES = 1.0  # per cent of the frames, at each extreme, that say nothing of a convention


def from_angles(table: Table, hints: Hints) -> Recording | None:
    """None if the table has no column for a hip or a knee."""
    needs = {
        f"{word} {joint}": [*sided(side, [stem + end for end in _ENDINGS for stem in stems]), f"j{word}{joint}z"]
        for joint, stems in _JOINTS.items()
        for side, word in enumerate(SIDES)
    }
    subject = choose_subject(table, list(needs.values()), hints.subject)
    names = {joint: subject.first(own) for joint, own in needs.items()}
    if not any(names.values()):
        return None
    if missing := [joint for joint, name in names.items() if name is None]:
        raise InputError(
            f"{table.path}: no column for the {missing[0]}; training needs both legs against time, "
            "as hip_flexion_l, knee_angle_l, hip_flexion_r and knee_angle_r, or as markers"
        )
    angles = np.array([_column(table, subject, str(name)) for name in names.values()])
    angles[:, (angles == 0).all(axis=0) | np.isnan(angles).any(axis=0)] = np.nan
    if np.isfinite(angles[0]).sum() < FEWEST_ROWS:
        raise InputError(f"{table.path}: the hip and knee columns hold fewer than {FEWEST_ROWS} complete rows")

    suffix = split_unit(table.labels[subject.columns[str(names["left knee"])][0]])[1][:3]
    unit = _unit(
        table, angles[2:], hints.angle_unit, table.angle_unit or (suffix if suffix in ("deg", "rad") else None)
    )
    scale = np.pi / 180 if unit == "deg" else 1.0
    straight = np.pi * np.round(np.nanmedian(angles, axis=1, keepdims=True) * scale / np.pi)
    hip, knee = np.split(angles * scale - straight, 2)
    knee_signs = np.array([_knee_sign(table, side, knee[side], hints.knee_flexion) for side in (0, 1)])
    knee = knee * knee_signs[:, None]
    hip_signs = np.array([_hip_sign(hip[side], knee[side]) for side in (0, 1)])
    thigh, how = _from_vertical(hip * hip_signs[:, None], knee, _pelvis_pitch(table, subject, scale))
    notes = [f"subject {subject.name}"] * bool(subject.name) + [f"angles in {unit}, knee flexion {_signs(knee_signs)}"]
    notes += ["a straight knee is 180°"] * bool(straight[2:].any())
    notes += [f"hip flexion {_signs(hip_signs)}"] * bool((hip_signs < 0).any())
    height = _column(table, subject, "pelvisty") if "pelvisty" in subject.columns else None
    return Recording(table.time, thigh, knee, None, table.strikes, [*notes, how], height)


def _column(table: Table, subject: Subject, name: str) -> Array:
    first, *others = (table.column(index) for index in subject.columns[name])
    if not all(np.array_equal(first, other, equal_nan=True) for other in others):
        raise InputError(
            f"{table.path}: two different columns are both called {table.labels[subject.columns[name][0]]!r}"
        )
    return first


def _extremes(values: Array) -> Array:
    return np.asarray(np.nanpercentile(values, [SPIKES, 100 - SPIKES]))


def _unit(table: Table, knee: Array, asked: str | None, stated: str | None) -> str:
    sweep = max(float(np.ptp(_extremes(side))) for side in knee)
    shown = "rad" if SWEEP_RAD[0] < sweep < SWEEP_RAD[1] else "deg" if sweep > LEAST_SWEEP_DEG else None
    unit = asked or stated or shown
    if unit is None:
        raise InputError(
            f"{table.path}: the knee sweeps {sweep:.3g}, which may be degrees or radians; set --angle-unit"
        )
    if (unit == "rad" and sweep > np.pi) or (unit == "deg" and shown == "rad" and not asked):
        raise InputError(
            f"{table.path}: read as {unit}, the knee sweeps {np.degrees(sweep) if unit == 'rad' else sweep:.1f}°; "
            f"if this is a walk, give --angle-unit {'deg' if unit == 'rad' else 'rad'}"
        )
    return unit


def _knee_sign(table: Table, side: int, knee: Array, asked: str | None) -> int:
    """A knee bends far one way and hardly at all the other."""
    low, high = _extremes(knee)
    shown = 1 if high > BENDS and low > -OVERSTRETCHES else -1 if low < -BENDS and high < OVERSTRETCHES else 0
    sign = {"positive": 1, "negative": -1, None: shown}[asked]
    runs = f"{table.path}: the {SIDES[side]} knee runs from {np.degrees(low):z.0f}° to {np.degrees(high):z.0f}°"
    if high - low < OVERSTRETCHES:
        raise InputError(f"{runs}, so this is not a walk")
    if not sign:
        raise InputError(f"{runs}, which hides its sign; set --knee-flexion")
    if sign == -shown:
        raise InputError(f"{runs}, so its flexion is not {asked}; leave out --knee-flexion, since the sides may differ")
    return sign


def _hip_sign(hip: Array, knee: Array) -> int:
    """The knee bends while its thigh swings forward. Where that does not show, flexion is positive, as is usual."""
    speed = np.gradient(hip)
    known = np.isfinite(speed + knee)
    speed, bend = np.clip(speed[known], *_extremes(speed)), knee[known] - knee[known].mean()
    return -1 if speed @ bend < -SWINGING * np.linalg.norm(speed) * np.linalg.norm(bend) else 1


def _signs(signs: Array) -> str:
    left, right = ("positive" if sign > 0 else "negative" for sign in signs)
    return left if left == right else f"{left} on the left and {right} on the right"


def _pelvis_pitch(table: Table, subject: Subject, scale: float) -> Array | None:
    """About its own side-to-side axis. OpenSim's tilt and list are about the laboratory's, before the heading."""

    def angle(names: tuple[str, ...]) -> Array:
        name = subject.first(names)
        return _column(table, subject, name) * scale if name else np.full(len(table.time), np.nan)

    tilt = angle(_TILTS)
    if np.isfinite(tilt).mean() < 0.5:
        return None
    leaning, heading = (np.nan_to_num(angle((name,))) for name in ("pelvislist", "pelvisrotation"))
    ahead = np.sin(tilt) * np.cos(heading) + np.cos(tilt) * np.sin(leaning) * np.sin(heading)
    return np.asarray(np.arctan2(ahead, np.cos(tilt) * np.cos(leaning)))


def _from_vertical(hip: Array, knee: Array, pitch: Array | None) -> tuple[Array, str]:
    """The thigh's angle. The tilt has the sign that puts the ankles under the hip, and OpenSim's if both do."""

    def lean(thigh: Array) -> float:
        return float(np.nanmean(np.angle(1j * leg_vector(Body(), thigh, knee)))) - USUAL_LEAN

    if pitch is not None:
        backward, forward = abs(lean(hip + pitch)), abs(lean(hip - pitch))
        if backward < NEAR_LEAN or backward < min(forward, POSSIBLE_LEAN):
            return hip + pitch, "pelvis tilt positive backwards"
        if forward < POSSIBLE_LEAN:
            return hip - pitch, "pelvis tilt positive forwards"
    cause = "no pelvis tilt" if pitch is None else "a pelvis tilt that fits with neither sign"
    return hip - lean(hip), f"{cause}: the ankles are taken to be under the hip on average"
