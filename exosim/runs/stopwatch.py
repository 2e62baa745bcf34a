"""How far along its route a walk was at the end of each step, and what a clinical test scores of that."""

import math
from typing import Any, get_args

import numpy as np

from exosim.scenario.clinic import SIX_MINUTES, TIMED_STRETCH
from exosim.scenario.schema import Scenario, TestFigure
from worlds.geometry import World


class Stopwatch:
    """It is started by the first command. No time passes in the simulator while a step is planned."""

    def __init__(self, scenario: Scenario, world: World) -> None:
        self._test, self._world = scenario.clinical_test, world
        self._times, self._places = list[float](), list[float]()

    def add(self, step: dict[str, Any]) -> None:
        executed = step["executed"] or {}
        if "ankles" not in executed:
            return
        if not self._times:
            self._times, self._places = [step["t"]], [0.0]
        self._times.append(executed["t_end"])
        self._places.append(float(np.mean([ankle[0] for ankle in executed["ankles"]])))

    def figures(self, outcome: str, sim_time: float | None) -> dict[str, float | None]:
        """On a route, the distance and the speed are along it."""
        found = dict.fromkeys(get_args(TestFigure), math.nan) | self._scored(outcome)
        if self._world.is_route and self._places and sim_time:
            found |= {"distance_m": self._places[-1], "speed_m_s": self._places[-1] / sim_time}
        return {name: round(value, 4) if math.isfinite(value) else None for name, value in found.items()}

    def _scored(self, outcome: str) -> dict[str, float]:
        times, places = np.array(self._times), np.maximum.accumulate(self._places or [0.0])
        if self._test == "six_minute_walk" and len(times) and outcome in ("arrived", "refused"):  # one who stops scores
            return {"test_distance_m": float(np.interp(times[0] + SIX_MINUTES, times, places))}
        if self._test == "timed_up_and_go" and len(times) and outcome == "arrived":
            return {"test_time_s": float(times[-1] - times[0])}
        if self._test == "ten_metre_walk" and len(times) and outcome == "arrived":
            start, finish = np.interp((self._world.end + np.array([-1, 1]) * TIMED_STRETCH) / 2, places, times)
            return {"test_time_s": float(finish - start), "test_speed_m_s": float(TIMED_STRETCH / (finish - start))}
        return {}
