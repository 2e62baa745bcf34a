"""Reading C3D, TRC, OpenSim .mot and .sto, and CSV."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from planner.errors import InputError
from planner.kinematics import Array
from planner.mocap.angles import from_angles
from planner.mocap.markers import from_markers
from planner.mocap.recording import Hints, Recording, plain
from planner.textfile import Rows, number, numbers, read_rows, require_file

MAX_BYTES = 500_000_000
_TIME = {"time": 1.0, "times": 1.0, "timesec": 1.0, "t": 1.0, "seconds": 1.0, "timems": 0.001}


def read_recording(path: Path, hints: Hints | None = None) -> Recording:
    require_file(path, MAX_BYTES)
    readers = {".c3d": _c3d, ".trc": _trc, ".mot": _table, ".sto": _table, ".csv": _table, ".tsv": _table}
    if path.suffix.lower() not in readers:
        raise InputError(
            f"{path}: not a C3D, TRC, .mot, .sto or CSV file; "
            "export the hip and knee of both legs against time as one CSV table"
        )
    return readers[path.suffix.lower()](path, hints or Hints())


def _c3d(path: Path, hints: Hints) -> Recording:
    import ezc3d

    _require_whole_c3d(path)
    try:
        file = ezc3d.c3d(str(path))
    except (OSError, RuntimeError, ValueError, IndexError) as error:
        raise InputError(f"{path}: the C3D file is damaged: {error}") from error
    points = file["data"]["points"][:3].transpose(1, 2, 0)
    header = file["header"]["points"]
    time = (header["first_frame"] + np.arange(points.shape[1])) / header["frame_rate"]
    labels = file["parameters"]["POINT"]["LABELS"]["value"][: len(points)]
    return from_markers(path, time, labels, points, _strikes(file["parameters"].get("EVENT", {})), hints)


def _require_whole_c3d(path: Path) -> None:
    """ezc3d reads a file that was cut short as a shorter trial, or not at all, so compare with the header."""
    with path.open("rb") as file:
        head = file.read(512)
        file.seek(max(512 * (head[0] - 1), 0) + 3)
        intel = file.read(1) == b"T"
    if len(head) < 512 or head[1] != 0x50:
        raise InputError(f"{path}: this is not a C3D file")
    if not intel:  # DEC and MIPS files order their header's bytes differently
        return
    words = np.frombuffer(head, "<u2").astype(int)
    frames, per_frame, start = words[4] - words[3] + 1, 4 * words[1] + words[2], 512 * (words[8] - 1)
    scale = np.frombuffer(head[12:16], "<f4")[0]
    if path.stat().st_size < start + frames * per_frame * (4 if scale < 0 else 2):
        raise InputError(f"{path}: the file is cut short of the {frames} frames that its header promises")


def _strikes(events: Any) -> list[tuple[float, int]]:
    if "LABELS" not in events or "TIMES" not in events:
        return []
    labels = events["LABELS"]["value"]
    contexts = list(events.get("CONTEXTS", {}).get("value", [])) + [""] * len(labels)
    minutes, seconds = np.reshape(events["TIMES"]["value"], (2, -1))
    found = []
    for label, context, time in zip(labels, contexts, 60 * minutes + seconds, strict=False):
        match = re.fullmatch(r"(?:left|right)?(l|r)(?:eft|ight)?(hs|footstrike|heelstrike)", plain(context + label))
        if match:
            found.append((float(time), "lr".index(match[1])))
    return sorted(found)


def _trc(path: Path, hints: Hints) -> Recording:
    """The marker count in a TRC header is often wrong, so the row of names decides."""
    rows = read_rows(path, MAX_BYTES)
    header = next((i for i, (_, cells) in enumerate(rows[:50]) if plain(cells[0]) == "frame"), None)
    if header is None:
        raise InputError(f"{path}: no row begins with Frame#, so this is not a TRC file")
    labels = [cell for cell in rows[header][1][2:] if cell]
    body = rows[header + 1 :]
    data = _matrix(path, body[1:] if body and "x1" in map(plain, body[0][1]) else body, 2 + 3 * len(labels))
    points = data[:, 2:].reshape(len(data), -1, 3).transpose(1, 0, 2)
    return from_markers(path, _clock(path, data[:, 1]), labels, points, [], hints)


def _table(path: Path, hints: Hints) -> Recording:
    rows = read_rows(path, MAX_BYTES)
    headers = (i for i, (_, cells) in enumerate(rows[:200]) if len(cells) > 3 and _TIME.keys() & map(plain, cells))
    header = next(headers, None)
    if header is None:
        raise InputError(f"{path}: no header row with a time column; training needs both legs against time")
    line, labels = rows[header]
    while not labels[-1]:
        labels = labels[:-1]
    body = rows[header + 1 :]
    if body and all(number(cell) is None for cell in body[0][1] if cell):
        body = body[1:]  # a row of units
    remarks = {i for i in range(len(labels)) if all(number(c[i]) is None for _, c in body if i < len(c) and c[i])}
    body = [(line, ["" if i in remarks else cell for i, cell in enumerate(cells)]) for line, cells in body]
    data = _matrix(path, body, len(labels), strict=True)
    columns: dict[str, Array] = {}
    for label, column in zip(labels, data.T, strict=True):
        if label in columns and not np.array_equal(columns[label], column, equal_nan=True):
            raise InputError(f"{path}:{line}: two different columns are both called {label!r}")
        columns[label] = column
    time = _clock(path, next(columns[label] * _TIME[plain(label)] for label in labels if plain(label) in _TIME))
    by_name = {plain(label): column for label, column in columns.items()}
    markers = [name[:-1] for name in by_name if name[-1:] == "x" and {name[:-1] + "y", name[:-1] + "z"} <= {*by_name}]
    markers = [name for name in markers if "angle" not in name]
    if len(markers) >= 6:
        points = np.array([[by_name[name + axis] for axis in "xyz"] for name in markers]).transpose(0, 2, 1)
        return from_markers(path, time, markers, points, [], hints)
    stated = {plain("".join(cells)) for _, cells in rows[:header]}
    unit = "deg" if "indegreesyes" in stated else "rad" if "indegreesno" in stated else None
    return from_angles(path, time, columns, unit, hints)


def _matrix(path: Path, rows: Rows, width: int, strict: bool = False) -> Array:
    if len(rows) < 10:
        raise InputError(f"{path}: only {len(rows)} rows of data")
    data = np.full((len(rows), width), np.nan)
    for index, (line, cells) in enumerate(rows):
        if strict and any(cells[width:]):
            raise InputError(f"{path}:{line}: {len(cells)} values under {width} headings; are there decimal commas?")
        data[index, : len(cells)] = numbers(path, line, cells[:width])
    return data


def _clock(path: Path, time: Array) -> Array:
    late = np.flatnonzero(~(np.diff(time) > 0))
    if len(late):
        raise InputError(f"{path}: time does not rise from data row {late[0] + 1} to the next")
    return time
