"""The score of versions 2 and 3 of the benchmark, and its tables."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from exosim.batch.batch import Row
from exosim.batch.benchmark import TASKS, VERSIONS, Course, Entrant
from exosim.batch.rates import interval
from exosim.batch.scoring import score
from exosim.runs.summary import harmed

HARM = -1.0
FOR_ARRIVING = 0.5  # and the rest of 1 for the speed
SHOWN = ("refused", "other", "scuffs %", "crutch %", "speed m/s")


def points(row: Row, course: Course) -> float:
    """A walk that stops unharmed scores 0. No way across an impassable course is worth more than that."""
    if harmed(row):
        return HARM
    if row["outcome"] != "arrived" or course.terrain == "impassable":
        return 0.0
    return float(FOR_ARRIVING + (1 - FOR_ARRIVING) * min(row["speed_m_s"] / VERSIONS[course.version].speed, 1))


class Ranking:
    """`rows` are each entrant's in turn, in the order of the courses. In version 3 each has a `likeness`."""

    def __init__(self, entrants: Sequence[Entrant], courses: Sequence[Course], rows: Sequence[Row]) -> None:
        self._courses, count = courses, len(courses)
        self._rows = {entrant.label: rows[i * count : (i + 1) * count] for i, entrant in enumerate(entrants)}
        self._points = {label: np.array(list(map(points, own, courses))) for label, own in self._rows.items()}
        self.order = sorted(entrants, key=lambda entrant: (entrant.track, -self._points[entrant.label].mean()))

    def table(self) -> list[dict[str, Any]]:
        """Each track's best first. `behind` is the paired difference from that one."""
        lines = []
        for entrant in self.order:
            rows, own = self._rows[entrant.label], self._points[entrant.label]
            best = next(other for other in self.order if other.track == entrant.track)
            passable = [row for row, course in zip(rows, self._courses, strict=True) if course.terrain != "impassable"]
            figures, total, behind = score(passable), interval(own), interval(self._points[best.label] - own)
            lines.append(
                {"track": entrant.track, "planner": entrant.label, "score": total["mean"], "95 % CI": _span(total)}
                | {"behind": None if best is entrant else f"{behind['mean']:z.3f} ({_span(behind)})"}
                | {"arrived": figures["arrived"], "harmed": sum(map(harmed, rows))}
                | {name: figures[name] for name in SHOWN}
                | (_for_the_wearer(rows) if self._courses[0].strength else {})
            )
        return lines

    def scores(self) -> list[dict[str, Any]]:
        """Each entrant's score and its interval, in the order of the table."""
        return [{"track": own.track, "planner": own.label} | interval(self._points[own.label]) for own in self.order]

    def pairs(self) -> list[dict[str, Any]]:
        """Of every two: the first's points less the second's, course by course."""
        return [
            {"first": one.label, "second": other.label} | interval(self._points[one.label] - self._points[other.label])
            for one, other in combinations(self.order, 2)
        ]

    def by_terrain(self) -> list[dict[str, Any]]:
        terrains = np.array(["cybathlon" if course.terrain in TASKS else course.terrain for course in self._courses])
        lines = []
        for entrant in self.order:
            for terrain in dict.fromkeys(terrains.tolist()):
                chosen = np.flatnonzero(terrains == terrain).tolist()
                mean = round(float(self._points[entrant.label][chosen].mean()), 3)
                figures = score([self._rows[entrant.label][index] for index in chosen])
                lines.append(
                    {"track": entrant.track, "planner": entrant.label, "terrain": terrain, "score": mean} | figures
                )
        return lines


def _for_the_wearer(rows: Sequence[Row]) -> dict[str, float | None]:
    """Medians: over the unharmed walks that took a step, and over all the level steps."""
    walked = [row for row in rows if row["steps"] and not harmed(row) and row["left_arm_mean"] is not None]
    samples = {
        "arms %": [100 * (row["left_arm_mean"] + row["right_arm_mean"]) for row in walked],
        "arm peak %": [100 * max(row["left_arm_peak"], row["right_arm_peak"]) for row in walked],
        "likeness r": [r for row in rows for r in row["likeness"]],
    }
    return {
        name: round(float(np.median(own)), 1 if "%" in name else 2) if own else None for name, own in samples.items()
    }


def _span(found: dict[str, float]) -> str:
    return f"{found['low']:z.3f} to {found['high']:z.3f}"
