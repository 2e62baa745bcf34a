"""The command that scores planners on a frozen set of courses."""

from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from exosim.cli.batches import Again, Scheduler, Timeout, finish, names_in, tell
from exosim.cli.output import (
    AsJson,
    Jobs,
    Out,
    new_folder,
    parse_changes,
    parse_numbers,
    progress_bar,
)
from planner.errors import InputError

if TYPE_CHECKING:
    from exosim.batch.benchmark import Course, Entrant

FIRST_PLANNERS = "fixed,spline,dmp,kmp,paper,lckmp"


def benchmark(
    planner: Annotated[
        str | None,
        typer.Option(help="Names or module:factory, with commas between them; the version's own if left out."),
    ] = None,
    version: Annotated[
        int,
        typer.Option(
            min=1, max=3, help="1 has an ideal device; 2 a lab's, and buildings; 3 real crutches, and routes."
        ),
    ] = 1,
    quick: Annotated[
        bool, typer.Option("--quick", help="Version 3: only the first half of each kind of course.")
    ] = False,
    track: Annotated[str | None, typer.Option(help="From version 2: swing or whole, to run only that one.")] = None,
    secret: Annotated[str | None, typer.Option(help="From version 2: draw fresh courses from this phrase.")] = None,
    option: Annotated[
        list[str] | None, typer.Option(help="From version 2: NAME=VALUE for one planner's option.")
    ] = None,
    tune: Annotated[
        str | None, typer.Option(help="From version 2: NAME=A,B,C tries these values on the tuning courses.")
    ] = None,
    out: Out = None,
    force: Again = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    timeout: Timeout = 120,
    as_json: AsJson = False,
) -> None:
    """Score planners on a frozen set of courses."""
    from exosim.batch.batch import Machines, Resuming, run_batch
    from exosim.batch.benchmark import runs_of, scored_courses, tuning_courses
    from exosim.batch.scoring import BENCHMARK, course_runs, score_table

    title, folder = f"benchmark, version {version}", out or new_folder("benchmark")
    machines = jobs, scheduler, timeout
    if quick and version != 3:
        raise InputError("--quick needs --version 3")
    if version == 1:
        for flag, given in (("track", track), ("secret", secret), ("option", option or None), ("tune", tune)):
            if given is not None:
                raise InputError(f"--{flag} needs --version 2 or 3")
        runs = course_runs(BENCHMARK, names_in(planner or FIRST_PLANNERS))
        with progress_bar(title) as show:
            rows = run_batch(runs, folder, title, Machines(*machines, show, tell), Resuming({"benchmark": 1}, force))
        finish(rows, folder, title, {"table": score_table(rows)}, as_json)
    if tune is not None and (secret is not None or quick):
        raise InputError(f"--tune has courses of its own, so it takes no --{'quick' if quick else 'secret'}")
    courses = scored_courses(secret, version, quick) if tune is None else tuning_courses(version)
    title += ", quick" * quick + ", tuning" * (tune is not None) + ", secret courses" * (secret is not None)
    with progress_bar(title) as show:
        entrants = _entrants(planner, track and track.lower(), parse_changes(option, "--option", "margin=0.05"), tune)
        resuming = Resuming({"benchmark": version, "set of courses": courses[0].seed}, force)
        rows = run_batch(runs_of(entrants, courses), folder, title, Machines(*machines, show, tell), resuming)
    _publish(entrants, courses, rows, folder, title, as_json)


def _entrants(planners: str | None, track: str | None, options: dict[str, Any], tune: str | None) -> "list[Entrant]":
    from exosim.batch.benchmark import built_in, enter

    if track not in (None, "swing", "whole"):
        raise InputError(f"--track is swing or whole, not {track!r}")
    names = names_in(planners) if planners else built_in(track)
    if (options or tune is not None) and len(names) > 1:
        raise InputError("--option and --tune need exactly one --planner")
    if tune is None:
        entrants = [enter(name, options) for name in names]
    else:
        key, _, values = tune.partition("=")
        tried = dict.fromkeys(parse_numbers(values, f"--tune {key}="))
        entrants = [enter(names[0], options | {key: value}, f"{names[0]} {key}={value:g}") for value in tried]
    for entrant in entrants:
        if track not in (None, entrant.track):
            rule = "the swing track is for a SwingPlanner that replaces nothing but the path"
            raise InputError(f"{entrant.planner} belongs in the {entrant.track} track: {rule}")
    return entrants


def _publish(
    entrants: "list[Entrant]", courses: "list[Course]", rows: list[Any], folder: Path, title: str, as_json: bool
) -> None:
    from exosim.batch.likeness import likeness
    from exosim.batch.ranking import Ranking
    from exosim.batch.routes import ROUTES
    from exosim.report.plots import benchmark_scores, save
    from exosim.runs.files import csv_text, write_whole

    measured = []
    for row, course in zip(rows, cycle(courses)):
        counts = course.strength and course.terrain not in ROUTES and row["steps"]
        measured.append(row | {"likeness": likeness(folder / row["folder"]) if counts else []})
    ranking = Ranking(entrants, courses, measured)
    table, terrains, pairs = ranking.table(), ranking.by_terrain(), ranking.pairs()
    write_whole(folder / "terrains.csv", csv_text(list(terrains[0]), terrains))
    write_whole(folder / "pairs.csv", csv_text(("first", "second", "mean", "low", "high"), pairs))
    save(benchmark_scores(ranking.scores()), folder / "scores.png")
    options = {entrant.label: dict(entrant.options) for entrant in entrants}
    finish(rows, folder, title, {"table": table, "terrains": terrains, "pairs": pairs, "options": options}, as_json)
