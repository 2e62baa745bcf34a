"""HTML pages from templates, and the index of a batch. None needs a network."""

import base64
from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from exosim.runs.files import write_whole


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


def write_index(
    folder: Path,
    title: str,
    rows: list[dict[str, Any]],
    descriptions: Mapping[str, str] | None = None,
    name: str = "index.html",
) -> Path:
    """Failures first. A row's `folder` is its run's, relative to this one, and is the key of its description."""
    tally: dict[str, dict[float, list[bool]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        if row.get("difficulty") is not None and row.get("family") != "impassable":
            tally[row["planner"]][row["difficulty"]].append(row["outcome"] == "arrived" and not row.get("harmed"))
    curves = {name: [(d, sum(runs), len(runs)) for d, runs in sorted(levels.items())] for name, levels in tally.items()}
    linked = [row | {"linked": (folder / row["folder"] / "report.html").exists()} for row in rows]
    ordered = sorted(
        linked, key=lambda row: (not row["misses"], not row.get("harmed"), row["outcome"] in ("arrived", "refused"))
    )
    return write_page(
        folder / name, "index.html", title=title, rows=ordered, curves=curves, descriptions=descriptions or {}
    )
