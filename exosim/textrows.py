"""Reading tables as people and spreadsheets really save them."""

import csv
import re
from pathlib import Path

from planner.errors import InputError
from planner.textfile import read_text

Rows = list[tuple[int, list[str]]]  # line number, cells

_REMARK = re.compile(r"sep=|#(?!N/A|[A-Z/0]+[!?])", re.IGNORECASE)  # #N/A and #DIV/0! are a spreadsheet's cells


def read_rows(path: Path, limit: int) -> Rows:
    """The rows that hold anything. The separator is the first of tab, semicolon and comma that most rows have."""
    lines = [(n, line) for n, line in enumerate(read_text(path, limit).split("\n"), 1) if line.strip(' \t,;"')]
    lines = [(n, line) for n, line in lines if not _REMARK.match(line)]
    tail = [line for _, line in lines[-20:]]
    separator = next((s for s in "\t;," if 2 * sum(s in line for line in tail) > len(tail)), None)
    if separator is None:
        return [(n, line.split()) for n, line in lines]
    rows = []
    for n, line in lines:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"{path}:{n}: {error}") from error
        rows.append((n, [cell.strip() for cell in cells]))
    return rows


def number(cell: str) -> float | None:
    """The cell's value, with a decimal point or comma. Blank is NaN, and other text is None."""
    try:
        return float(cell)
    except ValueError:
        if cell.lower() in ("", "na", "n/a", "#n/a"):
            return float("nan")
        cleaned = cell.replace("\N{MINUS SIGN}", "-").replace(",", ".")
        return float(cleaned) if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", cleaned) else None


def numbers(path: Path, line: int, cells: list[str]) -> list[float]:
    """A row that must be all numbers."""
    values = [number(cell) for cell in cells]
    if None in values:
        column = values.index(None)
        raise InputError(f"{path}:{line}: column {column + 1} holds {cells[column][:30]!r}, which is not a number")
    return [value for value in values if value is not None]
