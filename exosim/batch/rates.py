"""How often walks end in each way, how sure that is, and how planners differ on the same courses."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from scipy.special import stdtrit

from exosim.batch.batch import Row

Z = 1.959964  # standard errors to each side of a 95 % interval
# A walk that did harm counts as that alone, however it ended.
ENDINGS: dict[str, Callable[[Row], bool]] = {
    "arrived": lambda row: row["outcome"] == "arrived" and not row["harmed"],
    "refused": lambda row: row["outcome"] == "refused" and not row["harmed"],
    "harmed": lambda row: row["harmed"],
}


def wilson(successes: int, trials: int) -> tuple[float, float]:
    """The 95 % Wilson score interval of a proportion."""
    share = successes / trials
    centre = share + Z * Z / (2 * trials)
    spread = Z * math.sqrt(share * (1 - share) / trials + Z * Z / (4 * trials**2))
    return max((centre - spread) / (1 + Z * Z / trials), 0.0), min((centre + spread) / (1 + Z * Z / trials), 1.0)


def interval(values: Sequence[float] | np.ndarray) -> dict[str, float]:
    """The mean, and Student's 95 % interval of it."""
    mean, error = float(np.mean(values)), np.std(values, ddof=1) / math.sqrt(len(values))
    reach = stdtrit(len(values) - 1, 0.975) * error
    return _rounded(mean, mean - reach, mean + reach)


def paired_interval(only_first: int, only_second: int, pairs: int) -> dict[str, float]:
    """A difference of paired shares, with Bonett and Price's 95 % interval: Student's has no width if all agree."""
    first, second = (only_first + 1) / (pairs + 2), (only_second + 1) / (pairs + 2)
    reach = Z * math.sqrt((first + second - (first - second) ** 2) / (pairs + 2))
    return _rounded((only_first - only_second) / pairs, max(first - second - reach, -1), min(first - second + reach, 1))


def _rounded(mean: float, low: float, high: float) -> dict[str, float]:
    return {"mean": round(float(mean), 3), "low": round(float(low), 3), "high": round(float(high), 3)}


def _by_planner(rows: Sequence[Row]) -> dict[str, list[Row]]:
    planners = dict.fromkeys(row["planner"] for row in rows)
    return {planner: [row for row in rows if row["planner"] == planner] for planner in planners}


def shares(rows: Sequence[Row]) -> list[dict[str, Any]]:
    """For each planner: each ending's count, and its share with that share's interval."""
    lines = []
    for planner, own in _by_planner(rows).items():
        counts = {name: sum(map(ended, own)) for name, ended in ENDINGS.items()}
        rates = {name: {"count": n} | _rounded(n / len(own), *wilson(n, len(own))) for name, n in counts.items()}
        stranded = sum(bool(row.get("stranded")) for row in own)
        lines.append({"planner": planner, "walks": len(own), **rates, "stranded": stranded})
    return lines


def paired_differences(rows: Sequence[Row]) -> list[dict[str, Any]]:
    """Of every two planners, whose rows are in the same order of courses: the first's figures less the second's."""
    lines = []
    for (first, ours), (second, theirs) in combinations(_by_planner(rows).items(), 2):
        pairs, names = list(zip(ours, theirs, strict=True)), {"first": first, "second": second}
        for name, ended in ENDINGS.items():
            apart = [ended(one) - ended(other) for one, other in pairs]
            found = paired_interval(apart.count(1), apart.count(-1), len(pairs))
            lines.append(names | {"of": name, "courses": len(pairs)} | found)
        faster = [a["speed_m_s"] - b["speed_m_s"] for a, b in pairs if all(map(ENDINGS["arrived"], (a, b)))]
        if len(faster) > 1:
            lines.append(names | {"of": "speed_m_s", "courses": len(faster)} | interval(faster))
    return lines


def shares_table(lines: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    return [line | {name: _in_percent(line[name], "z.1f") for name in ENDINGS} for line in lines]


def pairs_table(lines: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    def difference(line: dict[str, Any]) -> str:
        return _in_percent(line, "+z.1f") if line["of"] in ENDINGS else _spanned(line, "+z.3f", 1, "")

    return [
        {key: line[key] for key in ("first", "second", "of", "courses")} | {"first less second": difference(line)}
        for line in lines
    ]


def _in_percent(found: dict[str, Any], style: str) -> str:
    return _spanned(found, style, 100, " %")


def _spanned(found: dict[str, Any], style: str, scale: float, unit: str) -> str:
    mean, low, high = (format(scale * found[key], style) for key in ("mean", "low", "high"))
    return f"{mean}{unit} ({low} to {high})"
