"""Sweeps and version 1 of the benchmark: which courses they hold, and the score that their runs make."""

import statistics
from collections.abc import Iterable, Sequence
from typing import Any

from exosim.batch.batch import Row
from exosim.batch.rates import wilson
from exosim.scenario.loading import load_scenario
from exosim.scenario.schema import Scenario

Course = tuple[str, int, float]  # family, seed, difficulty

# Version 1, frozen: a test holds the digest of these worlds and wearers. A different set is a new version.
_COUNTS = {"flat": 5, "stairs": 20, "slopes": 20, "obstacles": 20, "clutter": 15, "mixed": 20, "impassable": 10}
BENCHMARK: tuple[Course, ...] = tuple(
    (family, 900_000 + 100 * place + index, (index % 5 + 1) / 5)
    for place, (family, count) in enumerate(_COUNTS.items())
    for index in range(count)
)


def course_runs(courses: Iterable[Course], planners: Sequence[str], **changes: Any) -> list[Scenario]:
    return [course_run(course, planner, changes) for course in courses for planner in planners]


def course_run(course: Course, planner: str, changes: dict[str, Any]) -> Scenario:
    family, seed, difficulty = course
    return load_scenario(
        {
            "name": f"{planner}-{family}-{round(100 * difficulty, 6):g}-{seed}",
            "seed": seed,
            "planner": planner,
            "world": {"generate": {"family": family, "difficulty": difficulty}},
            "expect": {"outcome": "refused" if family == "impassable" else "arrived"},
        },
        **changes,
    )


def score(rows: Sequence[Row]) -> dict[str, Any]:
    """Counts over all the runs; medians over the runs that took a step."""

    def count(*outcomes: str) -> int:
        return sum(row["outcome"] in outcomes for row in rows)

    def median(key: str, scale: float, digits: int) -> float | None:
        values = [row[key] for row in rows if row[key] is not None and row["steps"]]
        return round(scale * statistics.median(values), digits) if values else None

    low, high = wilson(count("arrived"), len(rows))
    return {
        "arrived": f"{count('arrived')}/{len(rows)}",
        "95 % CI": f"{100 * low:.0f}–{100 * high:.0f} %",
        "collided": count("collided"),
        "fell": count("fell"),
        "refused": count("refused"),
        "other": count("timeout", "aborted"),
        "violations": sum(row["joint_limit_violations"] for row in rows),
        "scuffs %": round(100 * sum(row["scuffs"] for row in rows) / max(sum(row["steps"] for row in rows), 1), 2),
        "clearance mm": median("min_clearance_m", 1000, 0),
        "crutch %": median("crutch_force_mean", 100, 1),
        "jerk rad/s³": median("jerk_rms", 1, 0),
        "speed m/s": median("speed_m_s", 1, 3),
        "plan ms": median("plan_ms_median", 1, 0),
    }


def score_table(rows: Sequence[Row]) -> list[dict[str, Any]]:
    """A line for each planner and terrain, after one for each planner over all that can be passed."""
    planners, families = (list(dict.fromkeys(row[key] for row in rows)) for key in ("planner", "family"))
    groups = [("all passable", [f for f in families if f != "impassable"])] * (len(families) > 1)
    return [
        {"terrain": label or "scenario", "planner": planner} | score(chosen)
        for label, members in groups + [(family, [family]) for family in families]
        for planner in planners
        if (chosen := [row for row in rows if row["planner"] == planner and row["family"] in members])
    ]
