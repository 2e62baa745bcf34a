"""Gathering a suite's scenarios, and reporting on them as CI systems expect."""

import fnmatch
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from exosim.batch.batch import Row
from exosim.resources import data_folder
from exosim.runs.summary import harm_in_words
from exosim.scenario.loading import load_variants, scenario_files, shipped
from exosim.scenario.schema import Scenario
from planner.errors import InputError

MAX_RUNS = 100_000
SHOWN = ("outcome", "steps", "collisions", "scuffs", "min_clearance_m")


def gather(
    paths: Sequence[Path], names: Sequence[str] = (), tags: Sequence[str] = (), **changes: Any
) -> list[Scenario]:
    """Every file is validated, even those that a filter then leaves out. No paths means the shipped scenarios."""
    files: dict[Path, Path] = {}
    for path in paths or [data_folder("scenarios")]:
        if not path.exists() and str(path) not in shipped():
            raise InputError(f"{path}: no such file, folder or shipped scenario")
        found = scenario_files(path) if path.is_dir() else [path if path.exists() else shipped()[str(path)]]
        files |= {file.resolve(): file for file in found}
    origins: dict[str, Path] = {}
    scenarios, errors = [], []
    for file in files.values():
        try:
            for scenario in load_variants(file, **changes):
                if scenario.name in origins:
                    raise InputError(
                        f"{file}: the name {scenario.name!r} is taken by {origins[scenario.name]}; set `name`"
                    )
                origins[scenario.name] = file
                scenarios.append(scenario)
        except InputError as error:
            errors.append(str(error))
        if len(scenarios) > MAX_RUNS:
            raise InputError(f"{file}: the suite has more than {MAX_RUNS:,} runs")
    if errors:
        raise InputError("\n".join(errors))
    wanted = {tag.lower() for tag in tags}
    chosen = [
        scenario
        for scenario in scenarios
        if (not names or any(_matches(scenario.name.lower(), name.lower()) for name in names))
        and (not tags or wanted & {tag.lower() for tag in scenario.tags})
    ]
    if not chosen:
        where = ", ".join(map(str, paths)) or "the shipped scenarios"
        raise InputError(f"{where}: no scenario found" + (" with that name or tag" if scenarios else " (*.yaml)"))
    return chosen


def _matches(name: str, pattern: str) -> bool:
    return pattern in name or fnmatch.fnmatchcase(name, pattern)


def junit_xml(rows: Sequence[Row], seconds: Mapping[str, float]) -> bytes:
    """`seconds` has the time that each run took, by its name."""

    def legal(text: str) -> str:
        return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "?", text)

    errors = sum(bool(row["error"]) for row in rows)
    counts = {"tests": len(rows), "errors": errors, "failures": sum(bool(row["misses"]) for row in rows) - errors}
    totals = {key: str(count) for key, count in counts.items()} | {"time": f"{sum(seconds.values()):.3f}"}
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(root, "testsuite", {"name": "exosim"} | totals)
    for row in rows:
        case = ElementTree.SubElement(suite, "testcase", name=legal(row["name"]), classname=legal(row["planner"]))
        case.set("time", f"{seconds[row['name']]:.3f}")
        if row["misses"]:
            problem = ElementTree.SubElement(
                case, "error" if row["error"] else "failure", message=legal(row["misses"][0])
            )
            problem.text = legal("\n".join([*row["misses"], f"{row['folder']}/report.html"]))
        if row["harmed"]:
            ElementTree.SubElement(case, "system-out").text = legal(f"harm: {harm_in_words(row)}")
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))


def markdown_table(rows: Sequence[dict[str, Any]]) -> str:
    def cell(value: Any) -> str:
        text = "–" if value is None else f"{value:.4g}" if isinstance(value, float) else " ".join(str(value).split())
        return re.sub(r"[\\`*\[\]|<>&~!@#$]|(?<!\w)_", lambda match: f"&#{ord(match[0])};", text)

    lines = [
        list(map(cell, rows[0])),
        ["---"] * len(rows[0]),
        *([cell(value) for value in row.values()] for row in rows),
    ]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def overview(rows: Sequence[Row]) -> list[dict[str, Any]]:
    """The suite's table: misses first, and then harm that no expectation ruled out."""
    return [
        {"result": " ".join(["MISS"] * bool(row["misses"]) + ["HARM"] * row["harmed"]) or "ok", "scenario": row["name"]}
        | {key: row[key] for key in SHOWN}
        | {"why": "; ".join(row["misses"]) or harm_in_words(row)}
        for row in sorted(rows, key=lambda row: (not row["misses"], not row["harmed"]))
    ]


def headline(rows: Sequence[Row]) -> str:
    """A run that did harm is never among those that passed. It may be among those that failed."""
    passed = sum(not (row["misses"] or row["harmed"]) for row in rows)
    missed, harmed = sum(bool(row["misses"]) for row in rows), sum(row["harmed"] for row in rows)
    return f"{passed} passed, {missed} failed, {harmed} harmed"
