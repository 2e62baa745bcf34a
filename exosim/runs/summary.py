"""A run's figures, added up as it goes, and what a scenario expects of them."""

import math
import statistics
from collections.abc import Sequence
from functools import cache
from importlib.metadata import distributions
from typing import Any

import numpy as np

from exosim.runs.loads import Loads
from exosim.runs.trace import COLUMNS
from exosim.scenario.schema import Expect
from exosim.sim.rig import Rig
from planner.protocol import MOTORS

JERK_EVERY = 4  # rows: third differences at 100 Hz would measure the solver's ripple
_X, _FORCE = COLUMNS.index("pelvis_x"), COLUMNS.index("crutch_fx")
_MOTORS = [COLUMNS.index(name) for name in MOTORS]


@cache
def versions() -> dict[str, str]:
    return {name: _version(name) for name in ("exosim", "pybullet", "numpy", "scipy", "daqp")}


def _version(name: str) -> str:
    """pybullet may come from its fork, and any of them from a checkout or a system that keeps no record of it."""
    found = (each.version for known_as in (name, f"{name}-arm64") for each in distributions(name=known_as))
    return next(found, "unknown")


class Totals:
    """`refereed` is False on hardware, where nothing watches for contacts: those figures are then null."""

    def __init__(self, rig: Rig, refereed: bool = True) -> None:
        self._weight, self._refereed, self._loads = rig.body.weight, refereed, Loads(rig)
        self._counts = dict.fromkeys(("contacts", "scuffs", "violations", "tracking_samples"), 0)
        self._steps = self._rows = self._jerks = 0
        self._error = self._lift = self._force = self._jerk = self._time = self._distance = 0.0
        self._clearance, self._gap = math.inf, -math.inf
        self._plan_ms: list[float] = []
        self._tail = np.empty((0, 4))

    def add_step(self, executed: dict[str, Any], plan_ms: float | None, taken: bool = True) -> None:
        self._plan_ms += [] if plan_ms is None else [plan_ms]
        self._steps += taken
        for name in self._counts:
            found = executed.get(name) or 0
            self._counts[name] += len(found) if isinstance(found, list) else found
        self._error += (executed.get("tracking_rmse_deg") or 0) ** 2 * executed.get("tracking_samples", 0)
        if executed.get("min_clearance_m") is not None:
            self._clearance = min(self._clearance, executed["min_clearance_m"])
        self._gap = max(self._gap, executed.get("landing_gap_m", -math.inf))

    def add_rows(self, rows: Sequence[Sequence[float]]) -> None:
        if not rows:
            return
        table = np.array(rows)
        self._loads.add(table)
        angles = np.vstack([self._tail, table[-self._rows % JERK_EVERY :: JERK_EVERY, _MOTORS]])
        jerk = np.diff(angles, 3, axis=0) / (0.01 * JERK_EVERY) ** 3
        self._tail, self._jerk, self._jerks = angles[-3:], self._jerk + float((jerk**2).sum()), self._jerks + jerk.size
        self._rows += len(table)
        self._lift += float(table[:, _FORCE + 2].sum())
        self._force += float(np.linalg.norm(table[:, _FORCE : _FORCE + 3], axis=1).sum())
        self._time, self._distance = float(table[-1, 0]), float(table[-1, _X])

    def figures(self) -> dict[str, float | None]:
        samples, load = self._counts["tracking_samples"], max(self._rows, 1) * self._weight
        figures = {
            "steps": self._steps,
            "distance_m": self._distance,
            "sim_time_s": self._time,
            "collisions": self._counts["contacts"] if self._refereed else math.nan,
            "scuffs": self._counts["scuffs"] if self._refereed else math.nan,
            "joint_limit_violations": self._counts["violations"],
            "tracking_rmse_deg": math.sqrt(self._error / samples) if samples else math.nan,
            "min_clearance_m": self._clearance,
            "plan_ms_median": statistics.median(self._plan_ms or [math.nan]),
            "plan_ms_max": max(self._plan_ms, default=math.nan),
            "max_landing_gap_m": self._gap,
            "speed_m_s": self._distance / self._time if self._time else math.nan,
            "crutch_lift_mean": self._lift / load,
            "crutch_force_mean": self._force / load,
            "jerk_rms": math.sqrt(self._jerk / self._jerks) if self._jerks and self._refereed else math.nan,
            **self._loads.figures(),
        }
        if not self._refereed:
            figures |= dict.fromkeys(("distance_m", "speed_m_s", "crutch_lift_mean", "crutch_force_mean"), math.nan)
        return {name: round(value, 4) if math.isfinite(value) else None for name, value in figures.items()}


def harmed(summary: dict[str, Any]) -> bool:
    """A collision, a fall or a broken joint limit, whatever the scenario expected."""
    return summary["outcome"] in ("collided", "fell") or bool(summary["joint_limit_violations"])


def harm_in_words(summary: dict[str, Any]) -> str:
    if summary["outcome"] in ("collided", "fell"):
        return f"{summary['outcome']}: {summary['reason']}"
    return f"a joint's limit was broken {summary['joint_limit_violations']} time(s)" if harmed(summary) else ""


def misses(expect: Expect, summary: dict[str, Any], refereed: bool = True) -> list[str]:
    """Each expectation that was not met, in words. A run that broke is a miss whatever was expected.

    With no referee, a bound on what only a referee measures is left out: see `unchecked`.
    """
    if summary.get("error"):
        return [summary["reason"]]
    found = []
    if expect.outcome and summary["outcome"] not in expect.outcome:
        why = f" ({summary['reason']})" if summary["reason"] else ""
        found.append(f"expected {' or '.join(expect.outcome)}, got {summary['outcome']}{why}")
    if expect.reason.lower() not in summary["reason"].lower():
        found.append(f"expected the reason to hold {expect.reason!r}, got {summary['reason']!r}")
    for name, bound in (expect.model_extra or {}).items():
        value = summary[name]
        if value is None:
            found += [f"{name} was not measured"] * refereed
        elif bound.min is not None and value < bound.min:
            found.append(f"{name} is {value:g}, under {bound.min:g}")
        elif bound.max is not None and value > bound.max:
            found.append(f"{name} is {value:g}, over {bound.max:g}")
    return found


def unchecked(expect: Expect, summary: dict[str, Any]) -> list[str]:
    """The figures that are bounded but were not measured."""
    return [name for name in expect.model_extra or {} if summary[name] is None]
