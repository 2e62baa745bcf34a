"""The command that searches for harm."""

from pathlib import Path
from typing import Annotated, Any

import typer

from exosim.cli.batches import Again, Reused, Scheduler, Settings, Timeout, tell
from exosim.cli.output import AsJson, Jobs, parse_changes, print_json, print_table, printable, progress_bar
from planner.errors import InputError

MOST_WALKS = 100_000


def falsify(
    out: Reused,
    scenario: Annotated[str | None, typer.Argument(help="A file or a shipped name.")] = None,
    vary: Annotated[list[str] | None, typer.Option(help="KEY=LOW:HIGH, as in world.obstacles.0.x=0.6:1.2.")] = None,
    family: Annotated[str | None, typer.Option(help="Search its own sizes, in place of a scenario.")] = None,
    budget: Annotated[int, typer.Option(help="Walks that the search takes.")] = 100,
    planner: Annotated[str | None, typer.Option(help="A name or module:factory, in place of the scenario's.")] = None,
    settings: Settings = None,
    seed: Annotated[int, typer.Option(min=0, max=10**12, help="Of the search itself.")] = 0,
    shrink: Annotated[int, typer.Option(min=0, max=1000, help="More walks that may go to shrinking each find.")] = 16,
    at_once: Annotated[
        int | None, typer.Option(min=1, max=1024, help="Walks in each round: more fill more cores, and steer worse.")
    ] = None,
    force: Again = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    timeout: Timeout = 120,
    as_json: AsJson = False,
) -> None:
    """Search for walks that do harm, and shrink each to a small scenario. Exits 1 if there is one."""
    if (family is None) == (scenario is None):
        raise InputError("give either a scenario or --family")
    if scenario is not None and not vary:
        raise InputError("say what to search with --vary KEY=LOW:HIGH, as in --vary world.obstacles.0.x=0.6:1.2")
    if not 0 < budget <= MOST_WALKS:
        raise InputError(f"--budget {budget}: it must be from 1 to {MOST_WALKS:,} walks")

    from exosim.batch.batch import Machines, Resuming
    from exosim.falsify.hunt import Hunt, run_hunt
    from exosim.falsify.space import Space

    changes = parse_changes(settings) | ({"planner": planner} if planner else {})
    space = Space({"world": {"generate": {"family": family}}} if scenario is None else scenario, changes, vary or [])
    title = f"search of {family or scenario} with {space.base.planner}"
    hunt = Hunt(title, space, scenario is None, budget, seed, at_once, shrink)
    made_with = {
        "command": "falsify",
        "family": family and family.lower(),
        "scenario": scenario and Path(scenario).name,
    }
    made_with |= {"planner": space.base.planner}
    resuming = Resuming(made_with | {"--vary": vary, "--set": changes, "--seed": seed, "--at-once": at_once}, force)
    with progress_bar(title) as show:
        result = run_hunt(hunt, out, Machines(jobs, scheduler, timeout, show, tell), resuming)
    if as_json:
        print_json(result | {"folder": str(out)})
    else:
        _print(result, out)
    raise typer.Exit(1 if result["harmed"] or result["broken"] else 0)


def _print(result: dict[str, Any], out: Path) -> None:
    kinds = result["kinds"]
    print_table([{"finds": len(k["finds"]), "kind": k["kind"], "first": out / k["finds"][0]["file"]} for k in kinds])
    print_table(result["broken"][:10])
    if result["invalid"]:
        print(printable(f"skipped {result['invalid']} invalid draw(s); the first: {result['first_invalid']}"))
    counts = f"{result['arrived']} arrived, {result['refused']} refused, {len(result['broken'])} broke"
    print(f"{counts}; reused {result['reused']}\nindex: {out / 'index.html'}\n{result['verdict']}")
