"""The columns of trace.csv, and its rows as text and back."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from planner.errors import InputError
from planner.kinematics import Array
from planner.protocol import JOINTS, MOTORS

COLUMNS = (
    "t",
    *(f"pelvis_{axis}" for axis in ("x", "y", "z", "pitch")),
    *JOINTS,
    *(f"{motor}_cmd" for motor in MOTORS),
    *(f"{motor}_torque" for motor in MOTORS),
    "left_fz",
    "right_fz",
    *(f"crutch_{axis}" for axis in ("fx", "fy", "fz", "tx", "ty", "tz")),
    "obstacle_clearance",
    "ground_clearance",
)
_ROW = ",".join(["%.3f"] + ["%.5f"] * 14 + ["%.2f"] * 12 + ["%.4f"] * 2) + "\n"


def trace_text(rows: Sequence[Sequence[float]]) -> str:
    """What was not measured, NaN, is left blank."""
    return "".join(_ROW % tuple(row) for row in rows).replace("nan", "")


def read_trace(path: Path) -> dict[str, Array]:
    """One array for each column. A last row that a kill cut short is left out."""
    header, *lines = path.read_text(encoding="utf-8-sig", errors="replace").split("\n")
    names = header.strip().split(",")
    try:
        table = np.array([[float(cell or "nan") for cell in line.split(",")] for line in lines[:-1]]).reshape(
            -1, len(names)
        )
    except ValueError as error:
        raise InputError(f"{path}: the trace is damaged: {error}") from error
    if missing := set(COLUMNS) - set(names):
        raise InputError(f"{path}: the column {min(missing)} is missing")
    return dict(zip(names, table.T, strict=True))
