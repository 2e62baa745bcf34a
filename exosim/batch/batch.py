"""What suites, sweeps and the benchmark share: a folder of runs, its table and its index."""

import shutil
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from exosim.batch.cluster import run_on_cluster
from exosim.batch.pool import STALL, Job, cores, run_locally
from exosim.batch.provenance import Here
from exosim.report import library
from exosim.report.pages import write_index
from exosim.report.run_page import write_report
from exosim.runs.files import csv_text, fresh_folder, require_version, slug, write_json, write_whole
from exosim.runs.folder import read_summary
from exosim.runs.runner import terminate_as_interrupt
from exosim.scenario.schema import Figure, Scenario
from planner.errors import FaultError, InputError
from planner.registry import BUILT_IN, find_factory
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
    tell: Callable[[str], None] = lambda news: None


@dataclass(frozen=True)
class Resuming:
    """How to treat the runs that a folder already holds."""

    settings: dict[str, Any]  # a folder that was made with others is not touched
    force: bool = False  # run them all again, whatever they were made with


def run_batch(
    scenarios: Sequence[Scenario], out: Path, title: str, machines: Machines, resuming: Resuming | None = None
) -> list[Row]:
    """A row for each scenario, in their order.

    Without `resuming` the folder must be new, and every run gets a report; with it, only those that do not
    arrive. A row's `reused` says whether the run was there already, and `wall_s` how long it took if not.
    """
    for scenario in {(s.planner, repr(s.planner_options)): s for s in scenarios}.values():
        find_factory(scenario.planner, scenario.planner_options)
    _claim(out, resuming)
    jobs = [Job(s, out / "runs" / slug(s.name), resuming is None, machines.stall) for s in scenarios]
    settings = resuming and resuming.settings
    folders = [job.folder.relative_to(out).as_posix() for job in jobs]
    described = {folder: s.description for folder, s in zip(folders, scenarios, strict=True) if s.description}
    manifest = {"title": title, "settings": settings, "runs": folders, "descriptions": described, "regressions": {}}
    write_json(out / MANIFEST, manifest)
    library.share(out)

    waiting = _clear_stale(jobs, bool(resuming and resuming.force), machines.tell)
    for table in ("results.csv", "summary.md", "index.html"):
        (out / table).unlink(missing_ok=True)
    done, seconds = len(jobs) - len(waiting), dict[Path, float | None]()
    machines.progress(done, len(jobs))
    results = (
        run_on_cluster(waiting, machines.scheduler, machines.tell)
        if machines.scheduler
        else run_locally(waiting, machines.jobs or cores())
    )
    try:
        with terminate_as_interrupt():
            for job, summary in results:
                done, seconds[job.folder] = done + 1, summary.get("wall_s")
                machines.progress(done, len(jobs))
    except (KeyboardInterrupt, FaultError):
        kept = f"stopped with {len(write_tables(out))} of {len(jobs)} runs done, which are kept in {out}"
        without = " without --force" if resuming and resuming.force else ""
        machines.tell(f"{kept}; give the same command again{without} to resume" if resuming else kept)
        raise
    finally:
        results.close()  # type: ignore[attr-defined]
    rows = [row | {"wall_s": seconds.get(out / row["folder"])} for row in write_tables(out)]
    return [row | {"reused": out / row["folder"] not in seconds} for row in rows] if resuming else rows


def _claim(out: Path, resuming: Resuming | None) -> None:
    earlier = _manifest(out)["settings"] if resuming and (out / MANIFEST).exists() else None
    if not (resuming and earlier):
        fresh_folder(out)
        return
    changed = [key for key, value in resuming.settings.items() if earlier.get(key) != value]
    if changed and not resuming.force:
        raise InputError(f"{out}: holds runs with another {changed[0]}; choose another folder, or add --force")


def _clear_stale(jobs: Sequence[Job], force: bool, tell: Callable[[str], None]) -> list[Job]:
    """The jobs that must be run, one planner after another, with their old run folders removed."""
    here, waiting, causes = Here(), [], Counter[str]()
    for job in jobs:
        cause = "it did not finish"
        if _finished(job.folder):
            broke = read_summary(job.folder)["error"] and "it broke"
            cause = "--force" if force else broke or here.change(job.scenario, job.folder)
            causes[cause] += 1
        if cause:
            waiting.append(job)
            shutil.rmtree(job.folder, ignore_errors=True)
    for cause, count in causes.items():
        tell(f"running {count} run(s) again: {cause}" if cause else f"reusing {count} run(s)")
    return sorted(waiting, key=lambda job: job.scenario.planner * (job.scenario.planner.lower() not in BUILT_IN))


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
    write_index(out, manifest["title"], rows, manifest.get("descriptions", {}))
    return rows


def rebuild(folder: Path) -> Path:
    """The report of a run folder; or of a batch, every run's report and the index."""
    if not (folder / MANIFEST).exists():
        if not (folder / "summary.json").exists():
            raise InputError(f"{folder}: not the folder of a run, suite or sweep: it has no summary.json or {MANIFEST}")
        return write_report(folder)
    for run in _manifest(folder)["runs"]:
        if (folder / run / "summary.json").exists():
            write_report(folder / run, in_batch=True)
    library.share(folder)
    write_tables(folder)
    return folder / "index.html"
