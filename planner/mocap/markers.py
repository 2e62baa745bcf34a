"""Leg angles from marker paths: finding the joints, the axes and the unit."""

import warnings
from pathlib import Path

import numpy as np

from planner.errors import InputError
from planner.kinematics import Array
from planner.mocap.recording import Hints, Recording, plain, sided

_NAMES = {
    "hip": ("gtr", "gtro", "trochanter", "ftc", "hip", "hjc", "hipjc", "thproxendpos"),
    "knee": ("knee", "kne", "lep", "fle", "kneelat", "kjc", "shproxendpos", "skproxendpos"),
    "ankle": ("ankle", "ank", "lml", "fal", "anklelat", "ajc", "ftproxendpos"),
}
ROLES = tuple(f"{side}_{joint}" for side in ("left", "right") for joint in _NAMES)


def from_markers(
    path: Path, time: Array, labels: list[str], points: Array, strikes: list[tuple[float, int]], hints: Hints
) -> Recording:
    """`points` is markers × frames × 3 in any unit and axes.

    All is relative to the hip, so a treadmill is no matter.
    """
    points = np.where((points == 0).all(axis=2, keepdims=True), np.nan, points)
    filled = np.isfinite(points).all(axis=2).sum(axis=1)
    # Where a label is used twice, the fuller column is the walking marker and the other a static one.
    markers = {plain(labels[i]): points[i] for i in sorted(range(len(labels)), key=lambda i: (filled[i], -i))}
    joints = np.array([[_find(path, markers, side, joint, hints) for joint in _NAMES] for side in (0, 1)])
    hip, knee, ankle = joints[:, 0], joints[:, 1], joints[:, 2]
    if np.isfinite(joints).all(axis=(0, 1, 3)).sum() < 10:
        raise InputError(f"{path}: the hip, knee and ankle markers are never all in view together")

    lengths = [float(np.nanmedian(np.linalg.norm(a - b, axis=2))) for a, b in ((hip, knee), (knee, ankle))]
    units = [(name, size) for name, size in (("m", 1), ("cm", 0.01), ("mm", 0.001)) if 0.4 < sum(lengths) * size < 1.3]
    if not units:
        raise InputError(f"{path}: a leg {sum(lengths):.3g} long fits none of m, cm and mm; check the marker names")
    unit, size = units[0]
    up = _axis(hints.up) if hints.up else _snap(np.nanmean(hip - ankle, axis=(0, 1)))
    forward = _axis(hints.forward) if hints.forward else _heading(hip, knee, ankle, up)
    if abs(forward @ up) > 0.1:
        raise InputError(f"{path}: --up and --forward name the same axis")

    thigh, shin = (np.arctan2(segment @ forward, -segment @ up) for segment in (knee - hip, ankle - knee))
    travel = np.nanmax(hip[0] @ forward) - np.nanmin(hip[0] @ forward)
    notes = [
        f"markers in {unit}, up {_name(up)}, forward {_name(forward)}",
        "overground" if travel > sum(lengths) else "on the spot or a treadmill",
    ]
    return Recording(time, thigh, thigh - shin, (lengths[0] * size, lengths[1] * size), strikes, notes)


def _find(path: Path, markers: dict[str, Array], side: int, joint: str, hints: Hints) -> Array:
    role = f"{('left', 'right')[side]}_{joint}"
    if role in hints.markers:
        if plain(hints.markers[role]) not in markers:
            raise InputError(f"{path}: there is no marker {hints.markers[role]!r} for {role}")
        return markers[plain(hints.markers[role])]
    found = _first(markers, sided(side, _NAMES[joint]))
    if found is None and joint == "hip":
        found = _hip_from_pelvis(markers, side)
    if found is None:
        raise InputError(f"{path}: no marker on the {role.replace('_', ' ')}; name one with --marker {role}=LABEL")
    return found


def _first(markers: dict[str, Array], labels: list[str]) -> Array | None:
    return next((markers[label] for label in labels if label in markers), None)


def _hip_from_pelvis(markers: dict[str, Array], side: int) -> Array | None:
    """Bell's rule: 19 % of the pelvis's width behind the ASIS midpoint, 30 % below it and 36 % to the side."""
    left, right = (_first(markers, sided(s, ("asis", "asi"))) for s in (0, 1))
    rear = [m for s in (0, 1) if (m := _first(markers, sided(s, ("psis", "psi")))) is not None]
    back = np.mean(rear, axis=0) if len(rear) == 2 else _first(markers, ["sacr", "vsac", "vsacral", "sacrum"])
    if left is None or right is None or back is None:
        return None
    across, middle = left - right, (left + right) / 2
    width = np.linalg.norm(across, axis=1, keepdims=True)
    up = np.cross(middle - back, across)
    up /= np.linalg.norm(up, axis=1, keepdims=True)
    return np.asarray(middle - 0.19 * np.cross(across, up) - 0.30 * width * up + 0.36 * (1 - 2 * side) * across)


def _heading(hip: Array, knee: Array, ankle: Array, up: Array) -> Array:
    """The level direction that the ankles swing along, signed by the way that the knees bend."""
    swing = ankle - hip
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        swing = (swing - np.nanmean(swing, axis=1, keepdims=True)).reshape(-1, 3)
    swing = swing[np.isfinite(swing).all(axis=1)]
    swing -= np.outer(swing @ up, up)
    direction = np.linalg.eigh(swing.T @ swing)[1][:, -1]
    return np.asarray(direction * np.copysign(1, np.nanmean((knee - (hip + ankle) / 2) @ direction)))


def _snap(vector: Array) -> Array:
    index = int(np.argmax(np.abs(vector)))
    return np.asarray(np.eye(3)[index] * np.sign(vector[index]))


def _axis(name: str) -> Array:
    letter = name.lower().lstrip("+-")
    if letter not in ("x", "y", "z"):
        raise InputError(f"{name!r} is not an axis; write one such as z or -y")
    return np.asarray(np.eye(3)["xyz".index(letter)] * (-1 if name.startswith("-") else 1))


def _name(vector: Array) -> str:
    index = int(np.argmax(np.abs(vector)))
    return ("+" if vector[index] > 0 else "-") + "xyz"[index]
