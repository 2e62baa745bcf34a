"""Stored figures, and what got worse since."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from exosim.batch.batch import Row
from exosim.runs.files import require_version, write_json
from planner.errors import InputError
from planner.textfile import read_json

# Figure: (+1 if more is worse, absolute tolerance, relative tolerance). Rounding differs between machines, and
# can tip the choice of one foothold, so each tolerance covers what another noise seed changes. Planning time is
# the machine's own and is left out.
TOLERANCES = {
    "collisions": (1, 0, 0.0),
    "joint_limit_violations": (1, 0, 0.0),
    "scuffs": (1, 1, 0.25),
    "steps": (1, 2, 0.15),
    "sim_time_s": (1, 5.0, 0.15),
    "tracking_rmse_deg": (1, 0.2, 0.2),
    "min_clearance_m": (-1, 0.008, 0.0),
    "max_landing_gap_m": (1, 0.006, 0.0),
    "crutch_force_mean": (1, 0.025, 0.1),
}
_RANK = {"arrived": 0, "refused": 1, "timeout": 2, "aborted": 2, "collided": 3, "fell": 3}


def read_baseline(path: Path) -> dict[str, dict[str, Any]]:
    runs = require_version(path, read_json(path)).get("baseline")
    if not isinstance(runs, dict):
        raise InputError(f"{path}: this is not a baseline; make one with --update-baseline under a new name")
    for name, figures in runs.items():
        sound = isinstance(figures, dict) and str(figures.get("outcome")) in _RANK
        if not sound or not all(_is_figure(figures.get(key)) for key in TOLERANCES):
            raise InputError(f"{path}: the entry {name!r} needs an outcome, and numbers for its figures")
    return runs


def _is_figure(value: Any) -> bool:
    return value is None or (isinstance(value, int | float) and math.isfinite(value))


def write_baseline(path: Path, rows: Sequence[Row], kept: dict[str, dict[str, Any]]) -> None:
    """`kept` holds the entries of scenarios that were not run this time."""
    runs = kept | {row["name"]: {key: row[key] for key in ("outcome", *TOLERANCES)} for row in rows if not row["error"]}
    path.parent.mkdir(parents=True, exist_ok=True)
    write_json(path, {"baseline": dict(sorted(runs.items()))})


def regressions(row: Row, stored: dict[str, Any]) -> list[str]:
    if row["outcome"] != stored["outcome"]:
        worse = _RANK[row["outcome"]] >= _RANK[stored["outcome"]]
        return (
            [f"was {stored['outcome']}, now {row['outcome']}" + f": {row['reason']}" * bool(row["reason"])]
            if worse
            else []
        )
    found = []
    for name, (sign, absolute, relative) in TOLERANCES.items():
        before, now = stored.get(name), row[name]
        if before is not None and now is not None and sign * (now - before) > absolute + relative * abs(before):
            allowed = absolute + relative * abs(before)
            found.append(f"{name} got worse by {abs(now - before):.3g}: {before:g} → {now:g} (tolerance {allowed:.3g})")
    return found
