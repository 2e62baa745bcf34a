"""Writing so that nothing is lost: whole files or none, and never over a user's own."""

import csv
import fcntl
import io
import json
import os
import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from planner.errors import InputError

FORMAT_VERSION = 1


def write_whole(path: Path, content: str | bytes) -> None:
    """A reader, or a kill, finds either the old file or the new one."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        draft.unlink(missing_ok=True)


def write_json(path: Path, data: dict[str, Any]) -> None:
    write_whole(path, json.dumps({"format_version": FORMAT_VERSION} | data, indent=1, allow_nan=False) + "\n")


def require_version(path: Path, data: dict[str, Any]) -> dict[str, Any]:
    if data.get("format_version") != FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version is {data.get('format_version')!r}; this exosim reads {FORMAT_VERSION}"
        )
    return data


def read_lines(path: Path) -> list[dict[str, Any]]:
    """The objects in a JSON Lines file. A last line that a kill cut short is left out."""
    found = []
    for number, line in enumerate(path.read_bytes().split(b"\n")[:-1] if path.exists() else [], 1):
        try:
            found.append(require_version(path, dict(json.loads(line))))
        except InputError:
            raise
        except (ValueError, TypeError) as error:
            raise InputError(f"{path}:{number}: not a JSON object: {error}") from error
    return found


def require_new(path: Path, force: bool) -> Path:
    """A file that may be written: it does not exist yet, or the user said to replace it."""
    if path.is_dir() or (path.exists() and not force):
        raise InputError(f"{path}: exists already; choose another name{'' if path.is_dir() else ', or add --force'}")
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def fresh_folder(path: Path) -> Path:
    if path.is_dir() and any(path.iterdir()):
        raise InputError(f"{path}: exists already and is not an empty folder; choose another")
    return _folder(path)


def _folder(path: Path) -> Path:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except FileExistsError as error:
        raise InputError(f"{path}: exists already and is not an empty folder; choose another") from error
    except (NotADirectoryError, PermissionError, FileNotFoundError) as error:
        raise InputError(f"{path}: cannot make this folder: {error.strerror}") from error
    return path


@contextmanager
def sole_use(folder: Path) -> Iterator[None]:
    """The system's own lock, on the folder itself: it leaves no file, and ends with the process that holds it."""
    handle = os.open(_folder(folder), os.O_RDONLY)
    try:
        with suppress(OSError):  # some network file systems have no locks
            try:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError as error:
                raise InputError(f"{folder}: is in use by another batch; wait for it, or choose another") from error
        yield
    finally:
        os.close(handle)


def slug(name: str) -> str:
    """A folder name for any text: it stays inside its parent, and different texts get different names."""
    safe = re.sub(r"[^a-z0-9_-]+", "-", name.lower()).strip("-")[:60]
    return safe if safe == name and safe else f"{safe or 'run'}-{zlib.crc32(name.encode()):08x}"


def csv_text(columns: Sequence[str], rows: Iterable[dict[str, Any]]) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(columns)
    for row in rows:
        cells = [json.dumps(row[name]) if isinstance(row.get(name), dict | list) else row.get(name) for name in columns]
        writer.writerow([f"'{c}" if isinstance(c, str) and c[:1] in tuple("=+-@\t\r") else c for c in cells])
    return buffer.getvalue()
