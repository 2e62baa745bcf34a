"""Reading text as people really save it, for the two files that a device needs: its gait model and its settings."""

import codecs
import json
from pathlib import Path
from typing import Any

from planner.errors import InputError

LARGEST_JSON = 20_000_000  # bytes
LOOKED_AT = 65536  # bytes at its start, by which a file is told not to be text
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
    with path.open("rb") as file:
        if b"\0" * 8 in (head := file.read(LOOKED_AT)).rstrip(b"\0") or not head.strip(b"\0"):
            raise InputError(f"{path}: it holds zero bytes where text should be; is it a binary file, or damaged?")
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


def read_json(path: Path, limit: int = LARGEST_JSON) -> dict[str, Any]:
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
