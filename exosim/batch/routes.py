"""Routes with turns and chairs, and a wearer for each, drawn from a seed. Version 3 of the benchmark freezes them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from exosim.scenario.loading import load_scenario
from exosim.scenario.schema import Scenario

Source = str | dict[str, Any]  # of a scenario


def _flights(random: np.random.Generator) -> Source:
    def flight() -> dict[str, Any]:
        rise, tread = random.uniform(0.12, 0.18) * random.choice([-1, 1]), random.uniform(0.28, 0.34)
        sizes = {"steps": int(random.integers(2, 6)), "rise": round(float(rise), 3), "tread": round(tread, 3)}
        return {"kind": "stairs", "rail": "right"} | sizes

    angle, size = round(random.uniform(45, 180) * random.choice([-1, 1])), round(random.uniform(1.2, 1.8), 2)
    turn = {"kind": "turn", "angle_deg": angle, "size": size}
    return _of({"kind": "flat", "length": 1.0}, flight(), turn, flight(), {"kind": "flat", "length": 0.4})


def _landings(random: np.random.Generator) -> Source:
    """Two roomy ones, which a slight ramp raises off the room's floor."""
    angles = random.uniform(40, 90, 2) * random.choice([-1, 1])
    turns = ({"kind": "turn", "angle_deg": int(angle), "size": 2.3} for angle in angles)
    return _of({"kind": "slope", "length": 0.3, "angle_deg": 0.5}, *turns, {"kind": "flat", "length": 0.1})


def _of(*segments: dict[str, Any]) -> Source:
    return {"conditions": "lab", "gait": {"speed": 0.3}, "world": {"segments": list(segments)}}


ROUTES: dict[str, Callable[[np.random.Generator], Source]] = {
    "flights": _flights,
    "landings": _landings,
    "chairs": lambda _: "timed_up_and_go",
}


def drawn(draw: Callable[[np.random.Generator], Source], seed: int, /, **changes: Any) -> Scenario:
    """For a wearer of 1.55 to 1.90 m and 50 to 90 kg."""
    random = np.random.default_rng([seed, 2])
    wearer = {"height": round(random.uniform(1.55, 1.9), 2), "mass": round(random.uniform(50, 90), 1)}
    return load_scenario(draw(random), **{"seed": seed, "wearer": wearer} | changes)
