"""How much a depth file may hold."""

from pathlib import Path

from planner.errors import InputError

MAX_POINTS = 50_000_000
MAX_BYTES = 4_000_000_000


def require_size(path: Path, count: int) -> None:
    if count > MAX_POINTS:
        raise InputError(f"{path}: {count:,} points is over the limit of 50 million")
