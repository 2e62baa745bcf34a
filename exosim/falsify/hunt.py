"""A whole hunt into one folder: the search, the shrinking of its finds, and what is written of them."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from exosim.batch.batch import Batch, Machines, Resuming, write_tables
from exosim.falsify.nearness import place_in_words
from exosim.falsify.page import write_hunt_page
from exosim.falsify.search import Search
from exosim.falsify.shrink import Find, shrink
from exosim.falsify.space import Space
from exosim.report.run_page import write_report
from exosim.runs.files import write_json, write_whole
from exosim.runs.summary import harm_in_words
from exosim.scenario.building import build_world, resolve
from exosim.scenario.yamlfile import to_yaml
from planner.errors import InputError

FOUND = "found"


@dataclass(frozen=True)
class Hunt:
    title: str
    space: Space
    of_family: bool
    budget: int
    seed: int
    at_once: int | None
    shrinking: int  # the most walks that each find may take


def run_hunt(hunt: Hunt, out: Path, machines: Machines, resuming: Resuming) -> dict[str, Any]:
    """Returns what it writes to falsify.json."""
    search = Search(hunt.space, hunt.budget, hunt.seed, hunt.at_once)
    with Batch(out, hunt.title, machines, resuming, own_index=True) as batch:
        search.run(batch, machines.progress, hunt.of_family)
        if not search.tried:
            count, first = len(search.invalid), search.invalid[0].problem
            raise InputError(f"--vary: none of {count} draws made a valid scenario; the first: {first}")
        write_tables(out)
        harmful = [walk for _, walk in search.tried if walk.row["harmed"]]
        if harmful and hunt.shrinking:
            machines.tell(f"shrinking {len(harmful)} find(s)")
        finds = shrink(harmful, batch, hunt.shrinking, machines.progress)
        result = _result(hunt, search, _write_finds(finds, out))
        write_json(out / "falsify.json", result)
        write_hunt_page(out, result, search.tried, hunt.of_family)
    return result


def _write_finds(finds: list[Find], out: Path) -> list[dict[str, Any]]:
    """Each as a scenario, in place of those of an earlier search here. Returns a line about each."""
    (out / FOUND).mkdir(exist_ok=True)
    for path in (out / FOUND).iterdir():
        if re.fullmatch(r"walk-\d+\.yaml", path.name):
            path.unlink()
    lines = []
    for find in finds:
        walk, file = find.shrunk, f"{FOUND}/{find.found.row['name']}.yaml"
        write_whole(out / file, to_yaml({"description": f"Found by a search: {harm_in_words(walk.row)}"} | find.data))
        if not (out / walk.row["folder"] / "report.html").exists():
            write_report(out / walk.row["folder"], in_batch=True)
        place = place_in_words(build_world(resolve(walk.scenario).world), walk.approach.x)
        line = {"walk": find.found.row["name"], "kind": f"{walk.approach.harm}, {place}", "file": file}
        lines.append(line | {"harm": harm_in_words(walk.row), "run": walk.row["folder"]})
    return lines


def _result(hunt: Hunt, search: Search, finds: list[dict[str, Any]]) -> dict[str, Any]:
    rows, values = [walk.row for _, walk in search.tried], {w.row["name"]: draw.values for draw, w in search.tried}
    kinds = [
        {"kind": kind, "finds": [find | {"values": values[find["walk"]]} for find in finds if find["kind"] == kind]}
        for kind in dict.fromkeys(find["kind"] for find in finds)
    ]
    found = f"{len(finds)} in {len(rows)} walks, of {len(kinds)} kind(s)" if finds else f"none in {len(rows)} walks"
    return {
        "title": hunt.title,
        "verdict": f"harm: {found}",
        "walks": len(rows),
        "harmed": len(finds),
        "first_harm": next((number for number, row in enumerate(rows, 1) if row["harmed"]), None),
        "arrived": sum(row["outcome"] == "arrived" and not row["harmed"] for row in rows),
        "refused": sum(row["outcome"] == "refused" and not row["harmed"] for row in rows),
        "invalid": len(search.invalid),
        "first_invalid": next((draw.problem for draw in search.invalid), None),
        "broken": [{"broke": row["name"], "why": row["reason"]} for row in rows if row["error"]],
        "reused": sum(row["wall_s"] is None for row in rows),
        "kinds": sorted(kinds, key=lambda kind: -len(kind["finds"])),
    }
