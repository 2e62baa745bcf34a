"""The runs of a sweep: every planner on every seed of a family, or of a user's own scenario."""

from collections.abc import Sequence
from typing import Any

from exosim.batch.scoring import course_run
from exosim.scenario.loading import load_one, load_scenario
from exosim.scenario.schema import Scenario
from planner.errors import InputError

Changes = dict[str, Any]


def family_runs(
    family: str, levels: Sequence[float], seeds: range, planners: Sequence[str], options: Changes, changes: Changes
) -> list[Scenario]:
    own = _options_by_planner(options, planners)
    return [
        course_run((family, seed, level), planner, changes | own[planner])
        for level in levels
        for seed in seeds
        for planner in planners
    ]


def scenario_runs(
    source: str, seeds: range, planners: Sequence[str], options: Changes, changes: Changes
) -> list[Scenario]:
    """With no `planners`, the scenario's own. The options that the file gives are for that one alone."""
    base = load_one(source, **changes)
    own, walkers = _options_by_planner(options, planners or [base.planner]), []
    for planner in own:
        other: Changes = {"planner": planner} | ({} if planner == base.planner else {"planner_options": {}})
        walkers.append(load_scenario(source, **(other | changes | own[planner])))
    return [
        walker.model_copy(update={"seed": seed, "name": f"{planner}-{base.name}"[:180] + f"-{seed}"})
        for seed in seeds
        for planner, walker in zip(own, walkers, strict=True)
    ]


def _options_by_planner(options: Changes, planners: Sequence[str]) -> dict[str, Changes]:
    """`options` are keyed PLANNER.NAME, or just NAME if there is one planner."""
    found: dict[str, Changes] = {planner: {} for planner in planners}
    for key, value in options.items():
        named = [planner for planner in planners if key.startswith(f"{planner}.")]
        if not named and len(planners) > 1:
            raise InputError(f"--option {key}: begin it with one of the planners, as in {planners[0]}.{key}")
        planner = max(named or planners, key=len)
        found[planner][f"planner_options.{key.removeprefix(f'{planner}.')}"] = value
    return found
