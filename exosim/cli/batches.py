"""Commands about many runs."""

import sys
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

from exosim.cli.output import (
    AsJson,
    Jobs,
    Out,
    new_folder,
    parse_changes,
    parse_numbers,
    print_json,
    print_table,
    printable,
    progress_bar,
)
from planner.errors import InputError

Scheduler = Annotated[
    str | None, typer.Option(help="tcp://HOST:PORT of a Dask scheduler, in place of local processes.")
]
Timeout = Annotated[float, typer.Option(min=1, max=86400, help="Seconds without a step after which a run has hung.")]
Planners = Annotated[str, typer.Option(help="Names or module:factory, with commas between them.")]
Again = Annotated[bool, typer.Option("--force", help="Reuse no run that the folder holds.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", help="KEY=VALUE for every scenario: faults.motor_lag_ms=80.")
]


def tell(news: str) -> None:
    print(printable(news), file=sys.stderr)


def suite(
    paths: Annotated[
        list[Path] | None, typer.Argument(help="Files and folders; the shipped scenarios if left out.")
    ] = None,
    name: Annotated[
        list[str] | None, typer.Option(help="Only names that hold this text or match this pattern.")
    ] = None,
    tag: Annotated[list[str] | None, typer.Option(help="Only scenarios with one of these tags.")] = None,
    planner: Annotated[str | None, typer.Option(help="In place of each scenario's own.")] = None,
    settings: Settings = None,
    out: Out = None,
    junit: Annotated[Path | None, typer.Option(help="Write the JUnit XML here too.")] = None,
    baseline: Annotated[Path | None, typer.Option(help="Stored figures to compare with.")] = None,
    update_baseline: Annotated[bool, typer.Option("--update-baseline", help="Store this run's figures there.")] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    timeout: Timeout = 120,
    as_json: AsJson = False,
) -> None:
    """Run scenarios against their expectations and a baseline."""
    from exosim.batch import baseline as baselines
    from exosim.batch.batch import Machines, run_batch, write_tables
    from exosim.batch.suite import gather, headline, junit_xml, markdown_table, overview
    from exosim.runs.files import write_whole

    scenarios = gather(
        paths or [], name or [], tag or [], **parse_changes(settings), **({"planner": planner} if planner else {})
    )
    if update_baseline and not baseline:
        raise InputError("--update-baseline needs --baseline FILE")
    if junit and junit.exists() and junit.stat().st_size and b"<testsuite" not in junit.read_bytes()[:500]:
        raise InputError(f"{junit}: exists and is not a JUnit report, so it is not replaced")
    stored = baselines.read_baseline(baseline) if baseline and (baseline.exists() or not update_baseline) else {}
    folder = out or new_folder("suite")
    with progress_bar("suite") as show:
        rows = run_batch(scenarios, folder, "suite", Machines(jobs, scheduler, timeout, show, tell))
    unknown, seconds = [], {row["name"]: row.pop("wall_s") for row in rows}
    if baseline and update_baseline:
        baselines.write_baseline(baseline, rows, stored if paths or name or tag else {})
    elif baseline:
        rows = write_tables(
            folder, {r["name"]: baselines.regressions(r, stored[r["name"]]) for r in rows if r["name"] in stored}
        )
        unknown = [row["name"] for row in rows if row["name"] not in stored]
    write_whole(folder / "summary.md", f"## exosim: {headline(rows)}\n\n{markdown_table(overview(rows))}")
    for path in filter(None, (folder / "junit.xml", junit)):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, junit_xml(rows, seconds))
    if as_json:
        print_json({"folder": str(folder), "runs": rows, "not_in_baseline": unknown})
    else:
        print_table(overview(rows))
        print_table([{"not in the baseline, so not compared": name} for name in unknown])
        print(f"index: {folder / 'index.html'}\n{headline(rows)}")
    raise typer.Exit(1 if any(row["misses"] for row in rows) else 0)


def sweep(
    family: Annotated[str, typer.Option(help="A family from `exosim list`.")],
    seeds: Annotated[str, typer.Option(help="A:B, without B.")],
    out: Annotated[Path, typer.Option(help="Its runs are reused if nothing that made them has changed.")],
    planner: Planners = "lckmp",
    difficulty: Annotated[str, typer.Option(help="From 0 to 1; several with commas between them.")] = "1",
    settings: Settings = None,
    force: Again = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    timeout: Timeout = 120,
    as_json: AsJson = False,
) -> None:
    """Run planners over seeded worlds and write results.csv."""
    from exosim.scenario.loading import parse_seeds

    levels = dict.fromkeys(parse_numbers(difficulty, "--difficulty"))
    courses = [(family.lower(), seed, level) for level in levels for seed in parse_seeds(seeds)]
    resumes = {"family": family.lower(), "--set": parse_changes(settings)}
    score_courses(
        courses, planner, out, f"sweep of {family} {seeds}", resumes, force, (jobs, scheduler, timeout), as_json
    )


def score_courses(
    courses: Any,
    planners: str,
    out: Path,
    title: str,
    resumes: dict[str, Any],
    force: bool,
    machines: tuple[int | None, str | None, float],
    as_json: bool,
) -> NoReturn:
    from exosim.batch.batch import Machines, Resuming, run_batch
    from exosim.batch.scoring import course_runs, score_table

    names = list(dict.fromkeys(name.strip() for name in planners.split(",")))
    scenarios = course_runs(courses, names, **resumes.get("--set", {}))
    with progress_bar(title) as show:
        rows = run_batch(scenarios, out, title, Machines(*machines, show, tell), Resuming(resumes, force))
    finish(rows, out, title, {"table": score_table(rows)}, as_json)


def finish(rows: list[Any], out: Path, title: str, results: dict[str, Any], as_json: bool) -> NoReturn:
    """Write and print the `table` of the results. A collision is a result: only a run that broke makes it exit 1."""
    from exosim.batch.suite import markdown_table
    from exosim.runs.files import write_whole

    table = results["table"]
    write_whole(out / "summary.md", f"## exosim {title}\n\n{markdown_table(table)}")
    broken = [{"broke": row["name"], "why": row["reason"]} for row in rows if row["error"]]
    reused = sum(row["reused"] for row in rows)
    if as_json:
        print_json({"title": title, "folder": str(out), **results, "broken": broken, "reused": reused})
    else:
        print_table(table)
        print_table(broken[:10])
        print(f"reused {reused} of {len(rows)} runs")
        print(f"results: {out / 'results.csv'}\nindex: {out / 'index.html'}")
    raise typer.Exit(1 if broken else 0)
