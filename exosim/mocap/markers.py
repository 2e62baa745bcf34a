"""Leg angles from marker paths: finding the joints, the axes and the unit."""

import numpy as np

from exosim.mocap.heading import axis_name, headings, named_axis, nearest_axis
from exosim.mocap.labels import SIDES, Subject, choose_subject, plain, sided
from exosim.mocap.recording import FEWEST_ROWS, Hints, Recording, Table
from planner.errors import InputError
from planner.kinematics import Array

_NAMES = {
    "hip": ("gtr", "gtro", "trochanter", "ftc", "hip", "hjc", "hipjc", "thproxendpos"),
    "knee": ("knee", "kne", "lep", "fle", "kneelat", "kneeout", "kjc", "shproxendpos", "skproxendpos"),
    "ankle": ("ankle", "ank", "lml", "fal", "anklelat", "ankleout", "ajc", "ftproxendpos"),
}
ROLES = tuple(f"{side}_{joint}" for side in SIDES for joint in _NAMES)
UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001}
LEG = (0.4, 1.3)  # metres from hip to ankle
STRETCH = 0.25  # share of its length by which a thigh or shin may seem to change; beyond it a marker has jumped


def from_markers(table: Table, hints: Hints) -> Recording | None:
    """None if no knee or ankle has a marker. All is relative to the hip, so a treadmill is no matter."""
    names = {
        role: [plain(hints.markers[role].rsplit(":", 1)[-1])] if role in hints.markers else sided(side, _NAMES[joint])
        for side, word in enumerate(SIDES)
        for joint in _NAMES
        for role in [f"{word}_{joint}"]
    }
    needs = [[name + axis for name in own for axis in "xyz"] for role, own in names.items() if "hip" not in role]
    subject = choose_subject(table, needs, hints.subject)
    if not hints.markers and not any(subject.first(own) for own in needs):
        return None
    joints = np.array([_joint(table, subject, role, names[role], hints) for role in ROLES]).reshape(2, 3, -1, 3)
    if np.isfinite(joints).all(axis=(0, 1, 3)).sum() < FEWEST_ROWS:
        raise InputError(f"{table.path}: the hip, knee and ankle markers are never all in view together")
    spans = np.linalg.norm(np.diff(joints, axis=1), axis=3)
    lengths = np.nanmedian(spans, axis=(0, 2))
    unit = next((name for name, size in UNITS.items() if LEG[0] < lengths.sum() * size < LEG[1]), None)
    if unit is None:
        raise InputError(
            f"{table.path}: a leg {lengths.sum():.3g} long fits none of m, cm and mm; check the marker names"
        )
    joints[:, :, (np.abs(spans - lengths[:, None]) > STRETCH * lengths[:, None]).any(axis=(0, 1))] = np.nan
    if np.isfinite(joints).all(axis=(0, 1, 3)).sum() < FEWEST_ROWS:
        raise InputError(f"{table.path}: thigh and shin do not keep their lengths; check the marker names")
    notes = [f"subject {subject.name}"] * bool(subject.name)
    return _sagittal(table, joints * UNITS[unit], lengths * UNITS[unit], hints, [*notes, f"markers in {unit}"])


def _sagittal(table: Table, joints: Array, lengths: Array, hints: Hints, notes: list[str]) -> Recording:
    hip, knee, ankle = joints[:, 0], joints[:, 1], joints[:, 2]
    up = named_axis(hints.up) if hints.up else nearest_axis(np.nanmean(hip - ankle, axis=(0, 1)))
    forward, passes = (named_axis(hints.forward)[None], 1) if hints.forward else headings(table.time, joints, up)
    if hints.forward and forward @ up:
        raise InputError(f"{table.path}: --up and --forward name the same axis")
    thigh, shin = (np.arctan2((part * forward).sum(axis=2), -part @ up) for part in (knee - hip, ankle - knee))
    travel = np.linalg.norm(np.nanmax(hip[0], axis=0) - np.nanmin(hip[0], axis=0))
    way = f"forward {axis_name(np.nanmean(forward, axis=0))}" if passes == 1 else f"{passes} headings"
    notes = [
        *notes,
        f"up {axis_name(up)}, {way}",
        "overground" if travel > sum(lengths) else "on the spot or a treadmill",
    ]
    sizes = float(lengths[0]), float(lengths[1])
    return Recording(table.time, thigh, thigh - shin, sizes, table.strikes, notes, hip.mean(axis=0) @ up)


def _joint(table: Table, subject: Subject, role: str, names: list[str], hints: Hints) -> Array:
    found = _marker(table, subject, names)
    if found is None and role in hints.markers:
        raise InputError(f"{table.path}: there is no marker {hints.markers[role]!r} for {role}")
    if found is None and role.endswith("hip"):
        found = _hip_from_pelvis(table, subject, SIDES.index(role.removesuffix("_hip")))
    if found is None:
        raise InputError(
            f"{table.path}: no marker on the {role.replace('_', ' ')}; name one with --marker {role}=LABEL"
        )
    return found


def _marker(table: Table, subject: Subject, names: list[str]) -> Array | None:
    """Frames × 3, of the first of these names that was ever in view."""
    found = None
    for name in names:
        columns = [subject.columns.get(name + axis, []) for axis in "xyz"]
        if sum(map(bool, columns)) == 2:
            there, missing = next(filter(None, columns))[0], "xyz"[columns.index([])]
            raise InputError(
                f"{table.path}: there is a column {table.labels[there]!r}, but none for that marker's {missing}"
            )
        # Where a label is used twice, the fuller column is the walking marker and the other a static one.
        paths = [np.column_stack([table.column(index) for index in xyz]) for xyz in zip(*columns, strict=False)]
        paths = [np.where((path == 0).all(axis=1, keepdims=True), np.nan, path) for path in paths]
        found = max(paths, key=lambda path: np.isfinite(path).all(axis=1).sum(), default=found)
        if found is not None and np.isfinite(found).any():
            break
    return found


def _hip_from_pelvis(table: Table, subject: Subject, side: int) -> Array | None:
    """Bell's rule: 19 % of the pelvis's width behind the ASIS midpoint, 30 % below it and 36 % to the side."""
    left, right = (_marker(table, subject, sided(s, ("asis", "asi", "ias", "fwt"))) for s in (0, 1))
    rear = [m for s in (0, 1) if (m := _marker(table, subject, sided(s, ("psis", "psi", "ips", "bwt")))) is not None]
    back = np.mean(rear, axis=0) if len(rear) == 2 else _marker(table, subject, ["sacr", "vsac", "vsacral", "sacrum"])
    if left is None or right is None or back is None:
        return None
    across, middle = left - right, (left + right) / 2
    width = np.linalg.norm(across, axis=1, keepdims=True)
    up = np.cross(middle - back, across)
    up /= np.linalg.norm(up, axis=1, keepdims=True)
    return np.asarray(middle - 0.19 * np.cross(across, up) - 0.30 * width * up + 0.36 * (1 - 2 * side) * across)
