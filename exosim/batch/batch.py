"""What suites, sweeps and the benchmark share: a folder of runs, its table and its index."""

import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from exosim.batch.cluster import run_on_cluster
from exosim.batch.pool import STALL, Job, cores, run_locally
from exosim.report.pages import write_index, write_report
from exosim.runs.files import csv_text, fresh_folder, require_version, slug, write_json, write_whole
from exosim.runs.folder import read_summary
from exosim.runs.runner import terminate_as_interrupt
from exosim.runs.summary import versions
from exosim.scenario.schema import Figure, Scenario
from planner.errors import InputError
from planner.registry import find_factory
from planner.textfile import read_json

Row = dict[str, Any]
MANIFEST = "batch.json"
COLUMNS = (
    *("planner", "seed", "name", "family", "difficulty", "outcome", "reason"),
    *get_args(Figure),
    *("error", "misses", "versions", "format_version", "folder"),
)


@dataclass(frozen=True)
class Machines:
    jobs: int | None = None  # local processes; all cores if None
    scheduler: str | None = None
    stall: float = STALL
    progress: Callable[[int, int], None] = lambda done, total: None


def run_batch(
    scenarios: Sequence[Scenario], out: Path, title: str, machines: Machines, resumes: dict[str, Any] | None = None
) -> list[Row]:
    """A row for each scenario, in their order.

    `resumes` names the settings that must not change for runs already in `out` to be kept. Without it the
    folder must be new, and every run gets a report; with it, only those that do not arrive.
    """
    for name in {scenario.planner for scenario in scenarios}:
        find_factory(name)
    settings = None if resumes is None else resumes | {"exosim": versions()["exosim"]}
    if settings and (out / MANIFEST).exists():
        earlier = _manifest(out)["settings"] or {}
        if changed := [key for key in settings if earlier.get(key) != settings[key]]:
            raise InputError(f"{out}: holds runs with another {changed[0]}; choose another folder")
    else:
        fresh_folder(out)
    jobs = [Job(s, out / "runs" / slug(s.name), resumes is None, machines.stall) for s in scenarios]
    folders = [job.folder.relative_to(out).as_posix() for job in jobs]
    write_json(out / MANIFEST, {"title": title, "settings": settings, "runs": folders, "regressions": {}})

    waiting = [job for job in jobs if not _finished(job.folder)]
    for job in waiting:
        shutil.rmtree(job.folder, ignore_errors=True)
    done = len(jobs) - len(waiting)
    machines.progress(done, len(jobs))
    results = (
        run_on_cluster(waiting, machines.scheduler)
        if machines.scheduler
        else run_locally(waiting, machines.jobs or cores())
    )
    try:
        with terminate_as_interrupt():
            for _ in results:
                done += 1
                machines.progress(done, len(jobs))
    except KeyboardInterrupt:
        write_tables(out)
        raise
    finally:
        results.close()  # type: ignore[attr-defined]
    return write_tables(out)


def _finished(folder: Path) -> bool:
    return (folder / "summary.json").exists() and read_summary(folder)["error"] not in ("killed", "interrupt")


def _manifest(out: Path) -> dict[str, Any]:
    manifest = require_version(out / MANIFEST, read_json(out / MANIFEST))
    if not all((out / folder).resolve().is_relative_to(out.resolve()) for folder in manifest["runs"]):
        raise InputError(f"{out / MANIFEST}: it lists a run outside its folder")
    return manifest


def write_tables(out: Path, regressions: dict[str, list[str]] | None = None) -> list[Row]:
    """results.csv and index.html, from the runs that have finished. `regressions` are kept for later rebuilds."""
    manifest = _manifest(out)
    if regressions is not None:
        manifest["regressions"] = regressions
        write_json(out / MANIFEST, manifest)
    rows = [read_summary(out / folder) | {"folder": folder} for folder in manifest["runs"] if _finished(out / folder)]
    for row in rows:
        row["misses"] += manifest["regressions"].get(row["name"], [])
    write_whole(out / "results.csv", csv_text(COLUMNS, rows))
    write_index(out, manifest["title"], rows)
    return rows


def rebuild(folder: Path) -> Path:
    """The report of a run folder; or of a batch, every run's report and the index."""
    if not (folder / MANIFEST).exists():
        if not (folder / "summary.json").exists():
            raise InputError(f"{folder}: not the folder of a run, suite or sweep: it has no summary.json or {MANIFEST}")
        return write_report(folder)
    for run in _manifest(folder)["runs"]:
        if (folder / run / "summary.json").exists():
            write_report(folder / run)
    write_tables(folder)
    return folder / "index.html"
