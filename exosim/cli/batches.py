"""Commands about many runs."""

import sys
from collections.abc import Sequence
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
Family = Annotated[str | None, typer.Option(help="A family from `exosim list`.")]
Reused = Annotated[Path, typer.Option(help="Its runs are reused if nothing that made them has changed.")]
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
    fail_on_harm: Annotated[
        bool, typer.Option("--fail-on-harm", help="A collision, fall or broken limit fails, whatever was expected.")
    ] = False,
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
    from exosim.runs.summary import harm_in_words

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
    failures = {r["name"]: [harm_in_words(r)] * (fail_on_harm and r["harmed"] and not r["misses"]) for r in rows}
    if baseline and update_baseline:
        baselines.write_baseline(baseline, rows, stored if paths or name or tag else {})
    elif baseline:
        for row in (row for row in rows if row["name"] in stored):
            failures[row["name"]] += baselines.regressions(row, stored[row["name"]])
        unknown = [row["name"] for row in rows if row["name"] not in stored]
    rows = write_tables(folder, {name: found for name, found in failures.items() if found})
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
    seeds: Annotated[str, typer.Option(help="A:B, without B.")],
    out: Reused,
    family: Family = None,
    scenario: Annotated[str | None, typer.Option(help="A file or a shipped name, in place of --family.")] = None,
    planner: Annotated[
        str | None, typer.Option(help="Names or module:factory, with commas between them; or lckmp, or the scenario's.")
    ] = None,
    option: Annotated[list[str] | None, typer.Option(help="PLANNER.NAME=VALUE, for that planner alone.")] = None,
    difficulty: Annotated[str | None, typer.Option(help="From 0 to 1, the default; several with commas.")] = None,
    settings: Settings = None,
    force: Again = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    timeout: Timeout = 120,
    as_json: AsJson = False,
) -> None:
    """Run planners over the seeds of a family or a scenario, and give their rates."""
    from exosim.batch.batch import Machines, Resuming, run_batch
    from exosim.batch.clinic import is_clinical, write_clinic_page
    from exosim.batch.rates import paired_differences, pairs_table, shares, shares_table
    from exosim.batch.scoring import score_table
    from exosim.batch.sweep import family_runs, scenario_runs
    from exosim.runs.files import csv_text, write_whole
    from exosim.scenario.loading import parse_seeds

    if (family is None) == (scenario is None):
        raise InputError("give either --family or --scenario")
    if scenario is not None and difficulty is not None:
        raise InputError("--difficulty needs --family")
    changes, options = parse_changes(settings), parse_changes(option, "--option", "lckmp.margin=0.05")
    planners = names_in(planner) if planner is not None else []
    if scenario is not None:
        runs = scenario_runs(scenario, parse_seeds(seeds), planners, options, changes)
    else:
        family, levels = str(family).lower(), list(dict.fromkeys(parse_numbers(difficulty or "1", "--difficulty")))
        runs = family_runs(family, levels, parse_seeds(seeds), planners or ["lckmp"], options, changes)
    title = f"sweep of {family or scenario} {seeds}"
    made_with = {"family": family, "scenario": scenario and Path(scenario).name, "--set": changes}
    resuming = Resuming(made_with | {"--option": options or None}, force)
    with progress_bar(title) as show:
        rows = run_batch(runs, out, title, Machines(jobs, scheduler, timeout, show, tell), resuming)
    rates, pairs = shares(rows), paired_differences(rows)
    write_whole(out / "pairs.csv", csv_text(("first", "second", "of", "courses", "mean", "low", "high"), pairs))
    results: dict[str, Any] = {"table": score_table(rows), "shares": rates, "pairs": pairs}
    if scenario is not None and is_clinical(runs[0]):
        results["page"] = str(write_clinic_page(out, runs[0], rows))
    finish(rows, out, title, results, as_json, [shares_table(rates), pairs_table(pairs)])


def names_in(planners: str) -> list[str]:
    return list(dict.fromkeys(name.strip() for name in planners.split(",")))


def finish(
    rows: list[Any], out: Path, title: str, results: dict[str, Any], as_json: bool, more: Sequence[list[Any]] = ()
) -> NoReturn:
    """Write and print the `table` of the results, and `more`. Harm is a result: only a run that broke exits 1."""
    from exosim.batch.suite import markdown_table
    from exosim.runs.files import write_whole

    tables = list(filter(None, [results["table"], *more]))
    write_whole(out / "summary.md", "\n".join([f"## exosim {title}\n", *map(markdown_table, tables)]))
    broken = [{"broke": row["name"], "why": row["reason"]} for row in rows if row["error"]]
    reused = sum(row["reused"] for row in rows)
    if as_json:
        print_json({"title": title, "folder": str(out), **results, "broken": broken, "reused": reused})
    else:
        for table in tables:
            print_table(table)
            print()
        print_table(broken[:10])
        print(f"reused {reused} of {len(rows)} runs")
        print(f"results: {out / 'results.csv'}\nindex: {out / 'index.html'}")
        if "page" in results:
            print(f"for the clinic: {results['page']}")
    raise typer.Exit(1 if broken else 0)
