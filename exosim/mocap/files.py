"""From a file of any kind to a recording: by its markers if it has them, or else by its joint angles."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from exosim.mocap.angles import from_angles
from exosim.mocap.c3d import read_c3d
from exosim.mocap.clock import evenly_timed
from exosim.mocap.labels import plain
from exosim.mocap.markers import from_markers
from exosim.mocap.recording import Hints, Recording, Table
from exosim.mocap.tables import tables_in
from exosim.textrows import read_rows
from planner.errors import InputError
from planner.textfile import require_file

MAX_BYTES = 500_000_000
MOST_SHEET_ROWS = 200_000
_TEXT = (".trc", ".mot", ".sto", ".csv", ".tsv", ".txt")
_KINETIC = re.compile(r"force|moment|torque|grf|cop|^[fm][xyz]\d*$")


def read_recording(path: Path, hints: Hints | None = None) -> Recording:
    tables, problems = [evenly_timed(table) for table in _tables(path)], []
    for reader in (from_markers, from_angles):
        for table in tables:
            try:
                if recording := reader(table, hints or Hints()):
                    return replace(recording, notes=[*recording.notes, *table.notes])
            except InputError as error:
                problems.append(error)
    raise max(problems, key=_telling) if problems else _no_legs(path, tables)


def _telling(problem: InputError) -> bool:
    """Of a file with some markers and some angles: a fault in what is there says more than what is missing."""
    return not re.search(r"no marker on|no column for", str(problem))


def _no_legs(path: Path, tables: list[Table]) -> InputError:
    labels = [plain(label) for table in tables for label in table.labels if label]
    if 2 * sum(bool(_KINETIC.search(label)) for label in labels) > len(labels):
        return InputError(f"{path}: it holds forces, not motion; training needs the trial's markers or joint angles")
    if sum(label.endswith("z") for label in labels) >= 6:
        return InputError(f"{path}: no marker on the left knee; name one with --marker left_knee=LABEL")
    return InputError(
        f"{path}: no column for the left hip; training needs both legs against time, "
        "as hip_flexion_l, knee_angle_l, hip_flexion_r and knee_angle_r, or as markers"
    )


def _tables(path: Path) -> Iterator[Table]:
    require_file(path, MAX_BYTES)
    suffix = path.suffix.lower()
    if suffix == ".c3d":
        yield read_c3d(path)
    elif suffix == ".xlsx":
        yield from _xsens_sheet(path)
    elif suffix in _TEXT:
        yield from tables_in(path, read_rows(path, MAX_BYTES))
    else:
        raise InputError(
            f"{path}: not a C3D, TRC, .mot, .sto, CSV or Xsens .xlsx file; "
            "export the hip and knee of both legs against time as one CSV table"
        )


def _xsens_sheet(path: Path) -> Iterator[Table]:
    import openpyxl

    try:
        with path.open("rb") as file:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheet = next((sheet for sheet in book if plain(sheet.title) == "jointangleszxy"), None)
            values = list(islice(sheet.iter_rows(values_only=True), MOST_SHEET_ROWS + 1)) if sheet else []
    except (zipfile.BadZipFile, KeyError, ValueError, SyntaxError) as error:
        raise InputError(f"{path}: the workbook is damaged: {error}") from error
    if not values:
        raise InputError(
            f"{path}: no sheet is called Joint Angles ZXY, as in an Xsens export; "
            "export the hip and knee of both legs against time as one CSV table"
        )
    if len(values) > MOST_SHEET_ROWS:
        raise InputError(f"{path}: the sheet is over the limit of {MOST_SHEET_ROWS:,} rows")
    rows = [(line, ["" if cell is None else str(cell) for cell in row]) for line, row in enumerate(values, 1)]
    return tables_in(path, [(line, cells) for line, cells in rows if any(cells)])
