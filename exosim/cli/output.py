"""What the commands share: common options, tables, JSON and progress bars."""

import json
import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

from planner.errors import InputError

AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON on standard output.")]
Force = Annotated[bool, typer.Option("--force", help="Replace output that exists already.")]
Out = Annotated[Path | None, typer.Option(help="Folder to write; a new one under runs/ if left out.")]
Jobs = Annotated[int | None, typer.Option(min=1, max=1024, help="Local processes; all cores if left out.")]


def new_folder(name: str) -> Path:
    stem = f"{name}-{time.strftime('%Y%m%d-%H%M%S')}"
    return next(path for n in range(1, 10**6) if not (path := Path("runs", stem + f"-{n}" * (n > 1))).exists())


def print_json(data: Any) -> None:
    print(json.dumps(data, indent=1, allow_nan=False))


def printable(value: Any) -> str:
    """Users' text must not steer the terminal."""
    text = "–" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)
    return "".join(letter if letter.isprintable() else " " for letter in text)


def print_table(rows: Sequence[dict[str, Any]]) -> None:
    """Plain aligned columns, never cut short: they are read in CI logs."""
    lines = [list(rows[0]), *([printable(value) for value in row.values()] for row in rows)] if rows else []
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())


def parse_changes(
    settings: list[str] | None, flag: str = "--set", example: str = "faults.friction=0.4"
) -> dict[str, Any]:
    from exosim.scenario.yamlfile import parse_yaml

    if any("=" not in setting for setting in settings or []):
        raise InputError(f"{flag} takes KEY=VALUE, as in {flag} {example}")
    return {key: parse_yaml(value, f"{flag} {key}")[0] for key, value in (s.split("=", 1) for s in settings or [])}


def parse_numbers(text: str, flag: str, count: int | None = None) -> list[float]:
    try:
        values = [float(part) for part in text.split(",")]
    except ValueError:
        values = []
    if not values or len(values) != (count or len(values)) or not all(abs(value) < 1e9 for value in values):
        raise InputError(f"{flag} {text}: expected {count or 'some'} numbers with commas between them")
    return values


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float, float], None]]:
    """On standard error. Whatever a planner prints meanwhile goes there too, so that JSON stays clean."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    tenth = 0
    try:
        with redirect_stdout(sys.stderr), Progress(*columns, console=console, refresh_per_second=4) as bar:
            task = bar.add_task(printable(label))

            def update(done: float, total: float) -> None:
                nonlocal tenth
                bar.update(task, completed=done, total=total)
                if not console.is_terminal and isinstance(done, int) and 10 * done // total > tenth:
                    tenth = int(10 * done // total)  # a log shows no bar until the end
                    print(f"{done}/{total}", file=sys.stderr)

            yield update
    finally:
        os.dup2(saved, 1)
        os.close(saved)
