"""Reading tables as people and spreadsheets really save them."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path

from planner.errors import InputError
from planner.textfile import read_text

Rows = list[tuple[int, list[str]]]  # line number, cells
MOST_LINES, LONGEST_LINE, LONGEST_CELL = 5_000_000, 1_000_000, 50  # the second in characters, and the third in lines

_OPENS = re.compile(r'(?:^|[\t,;] ?)"(?:[^"\t,;]|"")(?:[^"]|"")*+$')
_CLOSES = re.compile(r'(?:[^"]|"")*+"(?:[\t,;]|$)')
_REMARK = re.compile(r"sep=|#(?!N/A|[A-Z/0]+[!?])", re.IGNORECASE)  # #N/A and #DIV/0! are a spreadsheet's cells


def read_rows(path: Path, limit: int) -> Rows:
    """The rows that hold anything. The separator is the first of tab, semicolon and comma that most rows have."""
    lines = [(n, line) for n, line in _records(path, limit) if line.strip(' \t,;"') and not _REMARK.match(line)]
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


def _records(path: Path, limit: int) -> Iterator[tuple[int, str]]:
    """Each line with its number. A quoted cell may run on over a few more, which are joined to it."""
    text = read_text(path, limit)
    if text.count("\n") > MOST_LINES:
        raise InputError(f"{path}: it is over the limit of {MOST_LINES:,} lines")
    lines = text.split("\n")
    for index, line in enumerate(lines):
        if len(line) > LONGEST_LINE:
            raise InputError(f"{path}:{index + 1}: this line is over the limit of {LONGEST_LINE:,} characters")
        while '"' in line and _OPENS.search(line) and (end := _closing_line(lines, index)):
            line = " ".join([line, *filter(None, lines[index + 1 : end + 1])])
            lines[index + 1 : end + 1] = [""] * (end - index)
        yield index + 1, line


def _closing_line(lines: list[str], opening: int) -> int:
    following = range(opening + 1, min(opening + LONGEST_CELL, len(lines)))
    end = next((index for index in following if '"' in lines[index].replace('""', "")), 0)
    return end if end and _CLOSES.match(lines[end]) else 0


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
