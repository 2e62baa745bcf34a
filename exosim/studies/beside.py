"""This exosim's speed beside that of another, such as an earlier release in a venv of its own."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from planner.errors import InputError

PROBE = Path(__file__).with_name("probe.py")
TIMED = {
    "course": "a mixed course",
    "perceived": "a step of Footstep-v0, perceived",
    "privileged": "a step of Footstep-v0, privileged",
    "footstep": "the same with pauses, ours on the fast engine",
    "joint": "a step of our fast Joint-v1, or of their Joint-v0",
}


def other_python(given: Path) -> Path:
    """`given` is a venv, or a Python in which exosim is installed."""
    python = (given / "bin" / "python" if given.is_dir() else given).absolute()
    _output(python, "-c", "import exosim; exosim.run")
    return python


def beside(other: Path, courses: int) -> list[dict[str, Any]]:
    """The two take turns, so that a machine whose speed drifts slows both alike."""
    rows = []
    for what, words in TIMED.items():
        turns = [
            [_probe(python, what, seed, kind) for python, kind in ((Path(sys.executable), "fast"), (other, "pybullet"))]
            for seed in range(courses)
        ]
        whole = [turn for turn in turns if all(each["arrived"] for each in turn)]
        row: dict[str, Any] = {"timed": words, "courses": len(whole), "ours_ms": None, "other_ms": None, "share": None}
        if whole:  # a walk that ended early would look quick
            ours, theirs = (
                1000 * sum(each["seconds"] for each in side) / sum(each["count"] for each in side)
                for side in zip(*whole, strict=True)
            )
            row |= {"ours_ms": round(ours, 3), "other_ms": round(theirs, 3), "share": round(ours / theirs, 3)}
        rows.append(row)
    return rows


def _probe(python: Path, *arguments: object) -> dict[str, Any]:
    return dict(json.loads(_output(python, PROBE, *arguments).splitlines()[-1]))


def _output(python: Path, *arguments: object) -> str:
    """-P keeps the current folder and the probe's own off the path, so each Python finds its own exosim."""
    ours = python == Path(sys.executable)  # our PYTHONPATH may lead to our exosim, which the other must not find
    env = {name: value for name, value in os.environ.items() if ours or name != "PYTHONPATH"}
    command = [str(python), "-P", *map(str, arguments)]
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", env=env)
    except OSError as error:
        raise InputError(f"--beside: {python} cannot be run: {error.strerror}") from error
    if done.returncode:
        raise InputError(f"--beside: {python} could not run exosim: {done.stderr.strip().rpartition(chr(10))[2]}")
    return done.stdout
