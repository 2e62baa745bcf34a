"""A run's trace as EUROBENCH's files, and as an OpenSim motion."""

from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from exosim.runs.folder import read_scenario
from exosim.runs.trace import hand_force, read_trace
from exosim.scenario.building import build_setup, resolve
from planner.kinematics import Array, turn

STEM = "subject_01_cond_01_run_01"
UNLOADED, SHORTEST_SWING = 0.01, 0.25  # a share of the weight; seconds
PELVIS_ORIGIN = complex(0.0707, 0.0661)  # of gait2392: metres before and above the middle of its hip joints
SIDES = {"r": "right", "l": "left"}


def write_eurobench(run: Path, out: Path) -> list[str]:
    """Returns what the user should know of it."""
    trace = read_trace(run / "trace.csv")
    joints = {f"{s}_{joint}_y": f"{side}_{joint}" for s, side in SIDES.items() for joint in ("hip", "knee", "ankle")}
    angles = {label: np.degrees(trace[name]) for label, name in joints.items()}
    torques = {label: trace[f"{name}_torque"] for label, name in joints.items() if "ankle" not in name}
    out.mkdir()
    (out / f"{STEM}_jointAngles.csv").write_text(_table(trace["t"], angles, ";"), encoding="utf-8")
    if not np.isfinite(trace["left_fz"]).any():
        return ["it has no torques and no gait events, because a device does not report torques or the feet's loads"]
    (out / f"{STEM}_jointTorques.csv").write_text(_table(trace["t"], torques, ";"), encoding="utf-8")
    for side in SIDES.values():
        if f"{side}_tip_fx" in trace:
            force = hand_force(trace, side)
            table = _table(trace["t"], {"force": force}, ";")
            (out / f"{STEM}_wrench_Crutch{side.title()}.csv").write_text(table, encoding="utf-8")
    weight, lines = build_setup(resolve(read_scenario(run))).body.weight, []
    for letter, side in SIDES.items():
        toe_off, heel_strike = _swings(trace["t"], trace[f"{side}_fz"] < UNLOADED * weight)
        lines += [f"{letter}_heel_strike: {heel_strike.tolist()}\n", f"{letter}_toe_off: {toe_off.tolist()}\n"]
    (out / f"{STEM}_gaitEvents.yaml").write_text("".join(lines), encoding="utf-8")
    return []


def _swings(time: Array, unloaded: Array) -> Array:
    """When each begins, and when it ends. One that the trace ends in is left out."""
    changes = np.flatnonzero(np.diff(unloaded, prepend=False))
    spans = time[changes[: len(changes) // 2 * 2]].reshape(-1, 2)
    return np.asarray(spans[np.diff(spans)[:, 0] > SHORTEST_SWING].T)


def write_mot(run: Path, out: Path) -> list[str]:
    """In the coordinates of OpenSim's gait2392 model: y up, z right, knee flexion and forward tilt negative."""
    trace = read_trace(run / "trace.csv")
    pitch = trace["pelvis_pitch"]
    origin = trace["pelvis_x"] + 1j * trace["pelvis_z"] + PELVIS_ORIGIN * turn(-np.nan_to_num(pitch))
    columns = {"pelvis_tilt": -np.degrees(pitch), "pelvis_tx": origin.real}
    columns |= {"pelvis_ty": origin.imag, "pelvis_tz": -trace["pelvis_y"]}
    if any(segment.kind == "turn" for segment in read_scenario(run).world.segments) and np.isfinite(pitch).all():
        columns |= _turned_pelvis(trace)
    for letter, side in SIDES.items():
        for name, joint, sign in (("hip_flexion", "hip", 1), ("knee_angle", "knee", -1), ("ankle_angle", "ankle", 1)):
            columns[f"{name}_{letter}"] = sign * np.degrees(trace[f"{side}_{joint}"])
    table = _table(trace["t"], columns, "\t")
    size = f"nRows={len(trace['t'])}\nnColumns={len(table.partition(chr(10))[0].split())}"
    out.write_text(f"Coordinates\nversion=1\n{size}\ninDegrees=yes\nendheader\n{table}", encoding="utf-8")
    return []


def _turned_pelvis(trace: dict[str, Array]) -> dict[str, Array]:
    """The model tilts it about z, lists it about the new x, and then rotates it about the new y."""
    ours = Rotation.from_euler("xyz", np.column_stack([trace[f"pelvis_{name}"] for name in ("roll", "pitch", "yaw")]))
    y_up = Rotation.from_euler("x", -np.pi / 2)
    hips = np.column_stack([trace[f"pelvis_{axis}"] for axis in "xyz"])
    origin = y_up.apply(hips + ours.apply([PELVIS_ORIGIN.real, 0, PELVIS_ORIGIN.imag]))
    angles = np.degrees(np.unwrap((y_up * ours * y_up.inv()).as_euler("ZXY"), axis=0))
    names = (f"pelvis_{name}" for name in ("tilt", "list", "rotation", "tx", "ty", "tz"))
    return dict(zip(names, (*angles.T, *origin.T), strict=True))


def _table(time: Array, columns: dict[str, Array], separator: str) -> str:
    """A column that was not measured is left out."""
    kept = {"time": time} | {label: values for label, values in columns.items() if np.isfinite(values).all()}
    rows = (separator.join(f"{value:z.5f}" for value in row) for row in zip(*kept.values(), strict=True))
    return "\n".join([separator.join(kept), *rows]) + "\n"
