"""The columns of trace.csv, and its rows as text and back."""

from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

import numpy as np

from planner.errors import InputError
from planner.kinematics import Array
from planner.protocol import JOINTS, MOTORS

_ALWAYS = (  # in the trace of every release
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
COLUMNS = (*_ALWAYS, "pelvis_roll", "pelvis_yaw", "com_x", "com_y", "com_z", "foot_load_20ms")
_HAND = ("tip_x", "tip_y", "tip_z", "tip_fx", "tip_fy", "tip_fz", "on_rail")
WITH_PLANTED = (
    *COLUMNS,
    *(f"{side}_{name}" for side in ("left", "right") for name in _HAND),
    *(f"feet_{axis}" for axis in ("fx", "fy", "fz", "tx", "ty", "tz")),
    "stability_margin",
)
_DECIMALS = [3, *[5] * 14, *[2] * 12, 4, 4, *[5] * 5, 2, *[5, 5, 5, 2, 2, 2, 0] * 2, *[2] * 6, 4]


def hand_force(trace: dict[str, Array], side: str) -> Array:
    """Newtons on that hand, in a trace of planted crutches."""
    return np.asarray(np.linalg.norm([trace[f"{side}_tip_f{axis}"] for axis in "xyz"], axis=0))


def trace_text(rows: Sequence[Sequence[float]]) -> str:
    """What was not measured, NaN, is left blank."""
    line = ",".join(f"%.{decimals}f" for decimals in _DECIMALS[: len(rows[0]) if rows else 0]) + "\n"
    return "".join(line % tuple(row) for row in rows).replace("nan", "")


def trace_rows(path: Path) -> Iterator[dict[str, float]]:
    """One at a time. A last row that a kill cut short is left out."""
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        names = file.readline().strip().split(",")
        if missing := set(_ALWAYS) - set(names):
            raise InputError(f"{path}: the column {min(missing)} is missing")
        for number, line in enumerate(filter(lambda line: line.endswith("\n"), file), 2):
            try:
                yield {name: float(cell or "nan") for name, cell in zip(names, line[:-1].split(","), strict=True)}
            except ValueError as error:
                raise InputError(f"{path}:{number}: the trace is damaged: {error}") from error


def read_trace(path: Path) -> dict[str, Array]:
    """One array for each column."""
    names = list(next(trace_rows(path), COLUMNS))
    table = np.fromiter(chain.from_iterable(row.values() for row in trace_rows(path)), float)
    return dict(zip(names, table.reshape(-1, len(names)).T, strict=True))
