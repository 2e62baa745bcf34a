"""The scenarios behind the figures. Their seeds were not used in development."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from exosim import load_scenario
from exosim.batch.routes import ROUTES, Source, drawn
from exosim.scenario.schema import Scenario
from exosim.studies.reproduce import TRIALS

CARELESS = ("Detours", "WrongFootholds", "WrongTiming", "Backwards", "GarbageModel")
STIFF = {"wearer.knee_contracture_deg": 10, "wearer.spasticity": 15}
STRENGTH, ANKLE, SERVO, HIP, KNEE = (0.3, 1), (20, 300), (1000, 9000), (80, 160), (80, 160)
THINGS: dict[str, dict[str, Any]] = {  # by their width and height in centimetres
    "A peg, 1 × 3": {"kind": "cylinder", "diameter": 0.01, "height": 0.03},
    "A peg, 2 × 5": {"kind": "cylinder", "diameter": 0.02, "height": 0.05},
    "A block, 3 × 2": {"kind": "box", "length": 0.03, "width": 0.03, "height": 0.02},
    "A block, 4 × 4": {"kind": "box", "length": 0.04, "width": 0.04, "height": 0.04},
}


def seeds(first: int, count: int) -> range:
    return range(first, first + count)


def wearing(model: str) -> dict[str, Any]:
    """The settings with which the two wearers are compared."""
    return {"conditions": "lab", "crutches.model": model, "camera.pitch_deg": 45}


def railed(family: str, model: str, drawn_from: Iterable[int], **changes: Any) -> list[Scenario]:
    source = {"world": {"generate": {"family": family, "rail": "right"}}, "gait": {"speed": 0.3}}
    return [load_scenario(source, seed=seed, **wearing(model) | changes) for seed in drawn_from]


def by_turns(seed: int) -> dict[str, Any]:
    """The odd seeds walk without pauses."""
    return {"seed": seed, "conditions": "lab", "gait": {"speed": 0.35} if seed % 2 else {}}


def generated(family: str, drawn_from: Iterable[int], **changes: Any) -> list[Scenario]:
    return [
        load_scenario(by_turns(seed) | {"world": {"generate": {"family": family}}}, **changes) for seed in drawn_from
    ]


def careless(seed: int) -> str:
    return f"tests.careless_planners:{CARELESS[seed % len(CARELESS)]}"


def trials(model: str) -> list[Scenario]:
    return [load_scenario(name, seed=seed, **wearing(model)) for seed, name in enumerate(TRIALS, 783000)]


def _spasm(random: np.random.Generator) -> Source:
    joint = f"{random.choice(['left', 'right'])}_{random.choice(['hip', 'knee'])}"
    torque, at = int(random.choice([-30, 30])), round(random.uniform(2, 12), 2)
    faults = {"spasm": {"at_s": at, "joint": joint, "torque": torque, "duration_s": 0.5}}
    return {"gait": {"speed": 0.3}, "world": {"generate": {"family": "mixed", "rail": "right"}}, "faults": faults}


def routes(kind: str, model: str, drawn_from: Iterable[int]) -> list[Scenario]:
    return [drawn((ROUTES | {"spasms": _spasm})[kind], seed, **wearing(model)) for seed in drawn_from]


def varied_body(seed: int) -> dict[str, Any]:
    """A course of `anything`, whose wearer and device are drawn from wide ranges and declared to the planner."""
    rng = np.random.default_rng([seed, 1])
    strength, ankle, servo, hip, knee = (round(rng.uniform(*span), 2) for span in (STRENGTH, ANKLE, SERVO, HIP, KNEE))
    return by_turns(seed) | {
        "world": {"generate": {"family": "anything"}},
        "crutches": {"strength": strength},
        "device": {"ankle_stiffness": ankle, "stiffness": servo, "torque": {"hip": hip, "knee": knee}},
    }


def bar_across(underside: float, seed: int) -> Scenario:
    """A bar 5 cm thick, 2 m ahead of the default wearer."""
    bar = {"kind": "bar", "x": 2.0, "y": 0, "diameter": 0.05, "width": 1.5, "z": underside}
    return load_scenario(by_turns(seed) | {"world": {"segments": [{"kind": "flat", "length": 3}], "obstacles": [bar]}})


def small_thing(name: str, conditions: str, seed: int) -> Scenario:
    """A short course with that one thing in a foot's way."""
    rng = np.random.default_rng(seed)
    x, y = round(rng.uniform(0.6, 1.3), 3), round(float(rng.choice([-1, 1])) * rng.uniform(0.08, 0.16), 3)
    thing = THINGS[name] | {"x": x, "y": y, "yaw_deg": int(rng.integers(-15, 16))}
    world = {"segments": [{"kind": "flat", "length": round(x + 0.1, 3)}], "obstacles": [thing]}
    return load_scenario(by_turns(seed) | {"world": world, "conditions": conditions})
