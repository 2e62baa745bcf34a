"""How a set of walks ended, as one row of a table."""

from collections.abc import Iterable, Sequence
from statistics import median
from typing import Any

from exosim.batch.batch import Row
from exosim.batch.rates import ENDINGS


def middle(values: Iterable[float | None], digits: int) -> str | None:
    known = [value for value in values if value is not None]
    return f"{median(known):.{digits}f}" if known else None


def arrivals(rows: Sequence[Row]) -> list[Row]:
    return list(filter(ENDINGS["arrived"], rows))


def ended(courses: str, rows: Sequence[Row]) -> dict[str, Any]:
    """What is left over ran out of time, or was aborted."""
    return {
        "Courses": courses,
        "Arrived": f"{len(arrivals(rows))} of {len(rows)}",
        "Refused": sum(map(ENDINGS["refused"], rows)),
        "Of those, on a flight": sum(bool(row["stranded"]) for row in rows),
        "Harmed": sum(row["harmed"] for row in rows),
    }


def walked(rows: Sequence[Row]) -> dict[str, Any]:
    return {
        "Speed, m/s": middle((row["speed_m_s"] for row in arrivals(rows)), 2),
        "Scuffs, % of steps": f"{100 * sum(row['scuffs'] for row in rows) / sum(row['steps'] for row in rows):.1f}",
    }


def on_a_foot(rows: Sequence[Row]) -> dict[str, Any]:
    return {"Most on a foot, in total weights": f"{max(row['foot_load_peak'] or 0 for row in rows):.2f}"}
