"""Finding the labels and the clock in a table of text: a plain one, TRC, and the exports of Nexus and Motive."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from exosim.mocap.labels import plain, split_unit
from exosim.mocap.recording import FEWEST_ROWS, Table
from exosim.textrows import Rows, number
from planner.errors import InputError
from planner.kinematics import Array

HEADER_ROWS = 200  # within which the header is looked for
NOMINAL_RATE = 100.0  # Hz, where a file counts frames and gives no rate. Steps are learned on normalised time.
_CLOCKS = {"time": 1.0, "times": 1.0, "timesec": 1.0, "timeseconds": 1.0, "t": 1.0, "ts": 1.0, "seconds": 1.0}
_CLOCKS |= {"timems": 0.001}
_UNITS = ("deg", "°", "rad", "ms")  # that matter: a length tells its own
_COUNTERS = ("frame", "frames", "framenumber")


def tables_in(path: Path, rows: Rows) -> Iterator[Table]:
    """Most files hold one. Nexus writes a section each for devices, model outputs and trajectories."""
    heads = [[plain(cell) for cell in cells[:2]] for _, cells in rows]
    if sections := [index for index, head in enumerate(heads) if head == ["frame", "subframe"] and index >= 2]:
        for index, following in zip(sections, [*sections[1:], len(rows) + 3], strict=True):
            if index < 3 or heads[index - 3][0] != "devices" or len(sections) == 1:
                yield _nexus(path, rows[index - 2 : following - 3])
    elif heads and heads[0][0] == "formatversion":
        yield _motive(path, rows)
    elif path.suffix.lower() == ".trc":
        yield _trc(path, rows)
    else:
        yield _plain(path, rows)


def _header(path: Path, rows: Rows, fits: Callable[[list[str]], bool], lack: str) -> int:
    found = next((i for i, (_, cells) in enumerate(rows[:HEADER_ROWS]) if fits([*map(plain, cells)])), None)
    if found is None:
        raise InputError(f"{path}: {lack}")
    return found


def _plain(path: Path, rows: Rows) -> Table:
    def names_a_clock(cells: list[str]) -> bool:
        return sum(map(bool, cells)) > 3 and bool({*_CLOCKS, *_COUNTERS} & {*cells})

    header = _header(
        path, rows, names_a_clock, "no header row with a time column; training needs both legs against time"
    )
    labels, body = rows[header][1], rows[header + 1 :]
    if body and all(number(cell) is None for cell in body[0][1] if cell):
        labels, body = _with_units(labels, body[0][1]), body[1:]
    width = max(index for index, label in enumerate(labels) if label) + 1
    for line, cells in body:
        if any(number(cell) is not None for cell in cells[width:] if cell):
            raise InputError(f"{path}:{line}: {len(cells)} values under {width} headings; are there decimal commas?")
    stated = {plain("".join(cells)) for _, cells in rows[:header]}
    unit = "deg" if "indegreesyes" in stated else "rad" if "indegreesno" in stated else None
    return replace(_table(path, labels, body), angle_unit=unit)


def _trc(path: Path, rows: Rows) -> Table:
    """The marker count in a TRC header is often wrong, so the row of names decides."""
    lack = "no row begins with Frame#, so this is not a TRC file"
    header = _header(path, rows, lambda cells: cells[0] == "frame" or cells[0].startswith("frametime"), lack)
    body = rows[header + 1 :]
    body = body[1:] if body and re.search(r"x\d", "".join(map(plain, body[0][1][:4]))) else body
    names = [cell for cell in rows[header][1] if cell]
    if len(names) <= 3:  # parted by spaces
        names = " ".join(names).split()
    return _table(path, ["frame", "time", *(f"{name}_{axis}" for name in names[2:] for axis in "xyz")], body)


def _nexus(path: Path, rows: Rows) -> Table:
    """The rate; a name over the first of each three columns; their axes; their units."""
    (line, (rate, *_)), (_, names), (_, axes), *body = rows
    hertz = number(rate)
    if hertz is None or not hertz > 0:
        raise InputError(f"{path}:{line}: expected the frame rate here, as Nexus writes it, and found {rate[:30]!r}")
    labels, name = ["frame", ""], ""
    for index, axis in enumerate(axes[2:], 2):
        name = (names[index] if index < len(names) else "") or name
        labels.append(f"{name}_{axis}" if plain(axis) == axis.lower() else "")  # X' is a velocity
    if body and not body[0][1][0]:
        labels, body = _with_units(labels, body[0][1]), body[1:]
    return _table(path, labels, body, hertz)


def _motive(path: Path, rows: Rows) -> Table:
    """Rows of type, name, ID and quantity stand over the axes. A bone's marker is only a fitted one."""
    header = _header(path, rows, lambda cells: cells[0] == "frame", "no row begins with Frame, as in a Motive export")
    above = [cells[2:] for _, cells in rows[1:header] if any(cells[2:])]
    if len(above) < 3:
        raise InputError(f"{path}: expected the rows Type, Name and Position; in Motive, export with the header")
    labels = [
        f"{name}_{axis}" if (plain(kind), plain(quantity)) == ("marker", "position") else ""
        for kind, name, quantity, axis in zip(above[0], above[1], above[-1], rows[header][1][2:], strict=False)
    ]
    return _table(path, ["frame", "time", *labels], rows[header + 1 :])


def _with_units(labels: list[str], units: list[str]) -> list[str]:
    units = [unit.strip("()[]").lower() for unit in units] + [""] * len(labels)
    return [
        f"{label} ({unit})" if label and unit.startswith(_UNITS) and not split_unit(label)[1] else label
        for label, unit in zip(labels, units, strict=False)
    ]


def _table(path: Path, labels: list[str], body: Rows, rate: float | None = None) -> Table:
    if len(body) < FEWEST_ROWS:
        raise InputError(f"{path}: only {len(body)} rows of data")

    def column(index: int) -> Array:
        cells = [row[index] if index < len(row) else "" for _, row in body]
        values = [number(cell) for cell in cells]
        if None in values:
            line, cell = body[values.index(None)][0], cells[values.index(None)]
            advice = "; a unit belongs in the heading" * bool(re.fullmatch(r"[-+]?[\d.,]+\s*[a-zA-Z°]+", cell))
            raise InputError(f"{path}:{line}: column {index + 1} holds {cell[:30]!r}, which is not a number{advice}")
        found = np.array(values, float)
        return np.where(np.isinf(found), np.nan, found)

    names = [plain(label) for label in labels]
    bare = [plain(split_unit(label)[0]) for label in labels]
    clocks = [(i, _CLOCKS.get(name) or _CLOCKS.get(bare[i])) for i, name in enumerate(names)]
    counter = next((i for i, name in enumerate(bare) if name in _COUNTERS), 0)
    index, seconds = next(((i, unit) for i, unit in clocks if unit), (counter, None))
    time = column(index) * (seconds or 1 / (rate or NOMINAL_RATE))
    if len(blank := np.flatnonzero(np.isnan(time))):
        raise InputError(f"{path}:{body[blank[0]][0]}: the {'time' if seconds else 'frame number'} is blank")
    if len(late := np.flatnonzero(np.diff(time) < 0)):
        raise InputError(f"{path}:{body[late[0] + 1][0]}: time runs backwards at this row")
    notes = [] if seconds or rate else ["no time column: the frames are taken to be evenly spaced"]
    return Table(path, labels, column, time, notes=notes)
