"""Reading text and tables as people and spreadsheets really save them."""

import codecs
import csv
import json
import re
from pathlib import Path
from typing import Any

from planner.errors import InputError

Rows = list[tuple[int, list[str]]]  # line number, cells

_REMARK = re.compile(r"sep=|#(?!N/A|[A-Z/0]+[!?])", re.IGNORECASE)  # #N/A and #DIV/0! are a spreadsheet's cells
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def require_file(path: Path, limit: int) -> None:
    """Refuse a file that is missing, empty or over `limit` bytes, before it is read."""
    try:
        if not path.is_file():
            raise InputError(f"{path}: {'this is not a file' if path.exists() else 'no such file'}")
        size = path.stat().st_size
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    if size == 0:
        raise InputError(f"{path}: the file is empty")
    if size > limit:
        raise InputError(f"{path}: {size / 1e6:.1f} MB is over the limit of {limit / 1e6:g} MB")


def read_text(path: Path, limit: int) -> str:
    """The file's text with plain line ends. UTF-16 and UTF-32 are told by their mark or their zero bytes."""
    require_file(path, limit)
    data = path.read_bytes()
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None:
        encoding = "utf-16-be" if data[:1] == b"\0" else "utf-16-le" if data[1:2] == b"\0" else "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}:{line}: this is not {encoding.upper()} text; save the file as UTF-8") from error
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def read_json(path: Path, limit: int = 20_000_000) -> dict[str, Any]:
    """A file that holds one JSON object."""
    try:
        found = json.loads(read_text(path, limit))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: not valid JSON: {error.msg}") from error
    except RecursionError as error:
        raise InputError(f"{path}: the JSON is nested too deeply") from error
    if not isinstance(found, dict):
        raise InputError(f"{path}: expected a JSON object")
    return found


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
