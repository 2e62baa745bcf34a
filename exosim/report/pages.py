"""HTML pages, each one file that needs no network."""

import base64
from collections import defaultdict
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from exosim.report.outlines import outlines
from exosim.runs.files import write_whole
from exosim.runs.folder import Run, read_run
from exosim.scenario.building import build_setup, build_world
from planner.kinematics import foot_outline
from worlds.geometry import RUN_IN, RUN_OUT

MOST_ROWS = 12_000  # of the trace: a longer run is thinned further
MOST_PICTURES = 150  # the last ones, since a failure ends the run


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(loader=jinja2.PackageLoader("exosim.report"), autoescape=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters["figure"] = lambda value: (
        "–" if value is None else f"{value:.4g}" if isinstance(value, float) else value
    )
    return environment


def write_page(path: Path, template: str, **values: Any) -> Path:
    write_whole(path, _templates().get_template(template).render(**values))
    return path


def data_url(content: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def events_of(run: Run) -> list[dict[str, Any]]:
    """Contacts, scuffs and violations in the order that they happened, each with a line of text."""
    found = []
    for step in run.steps:
        executed = step["executed"] or {}
        for kind in ("contacts", "scuffs", "violations"):
            for event in executed.get(kind) or []:
                part = event.get("link", event.get("joint")).replace("_", " ")
                what = {
                    "contacts": f"touched {event.get('with')}",
                    "scuffs": "scuffed",
                    "violations": f"broke its {event.get('limit')}",
                }
                found.append(event | {"kind": kind, "text": f"step {step['step']}: the {part} {what[kind]}"})
    return sorted(found, key=lambda event: event["t"])


def _appeared(run: Run, cue: float | None) -> float | None:
    """The time from which an obstacle was there; None if it never was."""
    if cue is None:
        return 0.0
    past = run.trace["t"][run.trace["pelvis_x"] > cue]
    return float(past[0]) if len(past) else None


def write_report(folder: Path) -> Path:
    return report_of(read_run(folder))


def report_of(run: Run) -> Path:
    folder = run.path
    setup, world = build_setup(run.scenario), build_world(run.scenario.world)
    count = len(run.trace["t"])
    rows: Any = np.unique(np.append(np.arange(0, count, max(3, -(-count // MOST_ROWS))), count - 1)) if count else []
    trace = {name: [None if v != v else v for v in c[rows].round(3).tolist()] for name, c in run.trace.items()}
    pictures = sorted((folder / "frames").glob("*.jpg"))[-MOST_PICTURES:]
    data = {
        "trace": trace,
        "steps": run.steps,
        "events": events_of(run),
        "pictures": {int(path.stem): data_url(path.read_bytes(), "jpeg") for path in pictures if path.stem.isdigit()},
        "body": asdict(setup.body)
        | {"weight": setup.body.weight, "foot": [(p.real, p.imag) for p in foot_outline(setup.body)]},
        "limits": asdict(setup.limits),
        "crutchCap": 0.25 * run.scenario.crutches.strength,
        "world": [
            (o.corners.round(4).view(float).reshape(-1, 2).tolist(), o.obstacle, _appeared(run, o.appears_at))
            for o in outlines(world, -RUN_IN, world.end + RUN_OUT)
        ],
        "end": world.end,
    }
    return write_page(folder / "report.html", "run.html", summary=run.summary, data=data)


def write_index(folder: Path, title: str, rows: list[dict[str, Any]]) -> Path:
    """Failures first. A row's `folder` is its run's, relative to this one."""
    tally: dict[str, dict[float, list[bool]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        if row.get("difficulty") is not None and row.get("family") != "impassable":
            tally[row["planner"]][row["difficulty"]].append(row["outcome"] == "arrived")
    curves = {name: [(d, sum(runs), len(runs)) for d, runs in sorted(levels.items())] for name, levels in tally.items()}
    linked = [row | {"linked": (folder / row["folder"] / "report.html").exists()} for row in rows]
    ordered = sorted(linked, key=lambda row: (not row["misses"], row["outcome"] in ("arrived", "refused")))
    return write_page(folder / "index.html", "index.html", title=title, rows=ordered, curves=curves)
