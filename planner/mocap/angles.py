"""Leg angles from a table of joint angles: finding the columns, the unit and the knee's sign."""

import re
from pathlib import Path

import numpy as np

from planner.body import Body
from planner.errors import InputError
from planner.kinematics import Array, leg_vector
from planner.mocap.recording import Hints, Recording, plain, sided

_HIP = ("hipflexion", "hipangle", "hipanglex", "hip")
_KNEE = ("kneeangle", "kneeflexion", "kneeanglex", "kneanglex", "knee")


def from_angles(path: Path, time: Array, columns: dict[str, Array], unit: str | None, hints: Hints) -> Recording:
    """`unit` is what the file's header says, if anything."""
    named = {re.sub(r"^q|(degrees|deg|radians|rad)$", "", plain(label)): label for label in columns}
    labels = []
    for joint, names in (("hip", _HIP), ("knee", _KNEE)):
        for side, word in enumerate(("left", "right")):
            label = next((named[name] for name in sided(side, names) if name in named), None)
            if label is None:
                raise InputError(
                    f"{path}: no column for the {word} {joint}; training needs both legs against time, "
                    "as hip_flexion_l, knee_angle_l, hip_flexion_r and knee_angle_r, or as markers"
                )
            labels.append(label)
    angles = np.array([columns[label] for label in labels])
    angles[:, (angles == 0).all(axis=0)] = np.nan
    if np.isfinite(angles).all(axis=0).sum() < 10:
        raise InputError(f"{path}: the hip and knee columns hold fewer than 10 complete rows")

    suffix = re.search(r"(deg|rad)(rees|ians)?$", plain(labels[2]))
    unit = hints.angle_unit or unit or (suffix[1] if suffix else _unit(path, angles[2:]))
    scale = np.pi / 180 if unit == "deg" else 1.0
    hip, knee = angles[:2] * scale, angles[2:] * scale
    if np.nanmax(np.abs(knee)) > np.pi:
        raise InputError(f"{path}: read as {unit}, the knee bends over 180°; set --angle-unit")
    flexion = hints.knee_flexion or _knee_sign(path, knee)
    knee = knee if flexion == "positive" else -knee
    notes = [f"angles in {unit}, knee flexion {flexion}"]
    if "pelvistilt" in named:
        hip = hip + columns[named["pelvistilt"]] * scale  # OpenSim's tilt is positive backwards
    else:
        hip = hip - np.nanmean(np.angle(1j * leg_vector(Body(), hip, knee)))
        notes.append("no pelvis tilt: the ankles are taken to be under the hip on average")
    return Recording(time, hip, knee, None, [], notes)


def _unit(path: Path, knee: Array) -> str:
    """A walking knee sweeps 30° to 140°, so its sweep tells the unit."""
    sweep = float(np.nanmax(knee) - np.nanmin(knee))
    if 0.5 < sweep < 2.5:
        return "rad"
    if sweep > 20:
        return "deg"
    raise InputError(f"{path}: the knee sweeps {sweep:.3g}, which may be degrees or radians; set --angle-unit")


def _knee_sign(path: Path, knee: Array) -> str:
    """A knee bends far one way and hardly at all the other."""
    low, high = np.degrees([np.nanmin(knee), np.nanmax(knee)])
    if high > 30 and low > -15:
        return "positive"
    if low < -30 and high < 15:
        return "negative"
    raise InputError(f"{path}: the knee runs from {low:.0f}° to {high:.0f}°, which hides its sign; set --knee-flexion")
