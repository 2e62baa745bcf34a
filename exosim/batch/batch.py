"""What suites, sweeps and the benchmark share: a folder of runs, its table and its index."""

import shutil
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, get_args

from exosim.batch.cluster import cluster_pool
from exosim.batch.pool import STALL, Job, cores, local_pool
from exosim.batch.provenance import Here
from exosim.report import library
from exosim.report.pages import write_index
from exosim.report.run_page import write_report
from exosim.runs.files import csv_text, fresh_folder, require_version, slug, sole_use, write_json, write_whole
from exosim.runs.folder import read_summary
from exosim.runs.runner import terminate_as_interrupt
from exosim.runs.summary import harmed
from exosim.scenario.schema import LoadFigure, Scenario, TestFigure, WalkFigure
from planner.baselines.tuned import untuned
from planner.errors import FaultError, InputError
from planner.registry import BUILT_IN, find_factory
from planner.textfile import read_json

Row = dict[str, Any]
MANIFEST, LISTED = "batch.json", "runs"
INDEX, BESIDE_INDEX = "index.html", "walks.html"  # the table of runs is the second where the first is a page of its own
COLUMNS = (
    *("planner", "seed", "name", "family", "difficulty", "outcome", "reason"),
    *get_args(WalkFigure),
    *("error", "misses", "versions", "format_version", "folder", "harmed", "stranded"),
    *get_args(LoadFigure),
    *get_args(TestFigure),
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


class Batch:
    """A folder that takes one list of runs after another. It is this batch's alone until the block is left.

    Without `resuming` the folder must be new, and every run gets a report; with it, only those that do not arrive.
    """

    def __init__(
        self, out: Path, title: str, machines: Machines, resuming: Resuming | None = None, own_index: bool = False
    ) -> None:
        self.out, self._machines, self._resuming = out, machines, resuming
        self._manifest = {"title": title, "settings": resuming and resuming.settings, "own_index": own_index}
        self._jobs: dict[str, Job] = {}  # by their folders in this one
        self._here, self._stack = Here(), ExitStack()

    def __enter__(self) -> Self:
        machines = self._machines
        with ExitStack() as stack:
            stack.enter_context(sole_use(self.out))
            _claim(self.out, self._resuming)
            stack.enter_context(terminate_as_interrupt())
            self._runner = stack.enter_context(
                cluster_pool(machines.scheduler, machines.tell)
                if machines.scheduler
                else local_pool(machines.jobs or cores())
            )
            self._stack = stack.pop_all()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        with self._stack:
            if kind and issubclass(kind, KeyboardInterrupt | FaultError) and self._jobs:
                done, resuming = len(write_tables(self.out)), self._resuming
                kept = f"stopped with {done} of {len(self._jobs)} runs done, which are kept in {self.out}"
                without = " without --force" if resuming and resuming.force else ""
                self._machines.tell(f"{kept}; give the same command again{without} to resume" if resuming else kept)

    def run(
        self,
        scenarios: Sequence[Scenario],
        progress: Callable[[int], None] = lambda done: None,
        tell: Callable[[str], None] = lambda text: None,
        under: str = LISTED,
    ) -> list[Row]:
        """A row for each, in their order. `wall_s` is how long the run took, and None if it was there already.

        Runs that are put `under` another folder are left out of the batch's tables. `tell` hears what is reused.
        """
        jobs = {
            folder: Job(scenario, self.out / folder, self._resuming is None, self._machines.stall)
            for scenario in scenarios
            for folder in [f"{under}/{slug(scenario.name)}"]
        }
        if under == LISTED:
            self._list(jobs)
        waiting, seconds = self._clear_stale(list(jobs.values()), tell), dict[Path, float]()
        progress(len(jobs) - len(waiting))
        for job, summary in self._runner(waiting):
            seconds[job.folder] = summary["wall_s"]
            progress(len(jobs) - len(waiting) + len(seconds))
        return [_row(self.out, folder) | {"wall_s": seconds.get(self.out / folder)} for folder in jobs]

    def _list(self, jobs: dict[str, Job]) -> None:
        if not self._jobs:
            library.share(self.out)
        self._jobs |= jobs
        described = {folder: job.scenario.description for folder, job in self._jobs.items() if job.scenario.description}
        listed = {"runs": list(self._jobs), "descriptions": described, "regressions": {}}
        write_json(self.out / MANIFEST, self._manifest | listed)
        for table in ("results.csv", "summary.md", INDEX):
            (self.out / table).unlink(missing_ok=True)

    def _clear_stale(self, jobs: Sequence[Job], tell: Callable[[str], None]) -> list[Job]:
        """The jobs that must be run, one planner after another, with their old run folders removed."""
        waiting, causes, force = [], Counter[str](), self._resuming and self._resuming.force
        for job in jobs:
            cause = "it did not finish"
            if _finished(job.folder):
                broke = read_summary(job.folder)["error"] and "it broke"
                cause = "--force" if force else broke or self._here.change(job.scenario, job.folder)
                causes[cause] += 1
            if cause:
                waiting.append(job)
                shutil.rmtree(job.folder, ignore_errors=True)
        for cause, count in causes.items():
            tell(f"running {count} run(s) again: {cause}" if cause else f"reusing {count} run(s)")
        return sorted(waiting, key=lambda job: job.scenario.planner * (job.scenario.planner.lower() not in BUILT_IN))


def run_batch(
    scenarios: Sequence[Scenario], out: Path, title: str, machines: Machines, resuming: Resuming | None = None
) -> list[Row]:
    """A batch of one list, with its tables. With `resuming`, a row's `reused` says whether it was there already."""
    for scenario in {(s.planner, repr(s.planner_options)): s for s in scenarios}.values():
        find_factory(scenario.planner, scenario.planner_options)
        if remark := untuned(scenario.planner, scenario.planner_options):
            machines.tell(remark)
    with Batch(out, title, machines, resuming) as batch:
        rows = batch.run(scenarios, lambda done: machines.progress(done, len(scenarios)), machines.tell)
        write_tables(out)
    return [row | {"reused": row["wall_s"] is None} for row in rows] if resuming else rows


def _claim(out: Path, resuming: Resuming | None) -> None:
    earlier = _manifest(out)["settings"] if resuming and (out / MANIFEST).exists() else None
    if not (resuming and earlier):
        fresh_folder(out)
        return
    changed = [key for key, value in resuming.settings.items() if earlier.get(key) != value]
    if changed and not resuming.force:
        raise InputError(f"{out}: holds runs with another {changed[0]}; choose another folder, or add --force")


def _row(out: Path, folder: str) -> Row:
    summary = read_summary(out / folder)
    return summary | {"folder": folder, "harmed": harmed(summary)}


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
    rows = [_row(out, folder) for folder in manifest["runs"] if _finished(out / folder)]
    for row in rows:
        row["misses"] += manifest["regressions"].get(row["name"], [])
    write_whole(out / "results.csv", csv_text(COLUMNS, rows))
    write_index(
        out, manifest["title"], rows, manifest.get("descriptions"), BESIDE_INDEX if manifest.get("own_index") else INDEX
    )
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
    return folder / INDEX
