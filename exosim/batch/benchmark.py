"""Versions 2 and 3 of the benchmark: their courses and their two tracks."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import cycle
from typing import Any, Literal

from exosim.batch.routes import ROUTES, drawn
from exosim.runs.runner import make_planner
from exosim.scenario.building import build_setup, resolve
from exosim.scenario.loading import load_scenario
from exosim.scenario.schema import Scenario
from planner.baselines.tuned import TUNED
from planner.errors import InputError, PlannerError
from planner.gait.swing import SwingPlanner
from planner.registry import BUILT_IN, SWINGS

Track = Literal["swing", "whole"]
AUTHORS_MOUNTING = {"pitch_deg": 45, "forward": 0.24, "up": 0.08}  # of the camera, in the paper
TASKS = ("cybathlon_stairs", "cybathlon_ramp", "cybathlon_tilted_path", "cybathlon_rough_terrain")
# What a SwingPlanner must leave as it is to enter the swing track. There, only its path is then used.
SHARED_PARTS = ("plan", "footsteps", "steps_to", "support_leg", "peel", "settle", "inverse", "duration")


@dataclass(frozen=True)
class Version:
    """Frozen: a test holds the digest of its courses. A different set is a new version."""

    scored: Mapping[str, int]  # how many courses of each terrain
    tuning: Mapping[str, int]
    first_seeds: tuple[int, int]  # of those two sets
    speed: float  # m/s that every planner is asked for
    mountings: tuple[dict[str, float], ...]  # ours comes first
    difficulties: tuple[float, ...]
    strengths: tuple[float, ...] = ()  # of wearers on planted crutches; with none they are assisted


VERSIONS = {
    2: Version(
        {"flat": 4, "stairs": 10, "slopes": 10, "obstacles": 10, "clutter": 8, "mixed": 12, "buildings": 10}
        | {"impassable": 8}
        | dict.fromkeys(TASKS, 2),
        dict.fromkeys(("stairs", "slopes", "obstacles", "clutter", "mixed", "buildings"), 2),
        (920_000, 910_000),
        0.35,
        ({}, AUTHORS_MOUNTING),
        (0.6, 1.0, 0.2, 0.8, 0.4),
    ),
    3: Version(
        {"flat": 8, "stairs": 10, "slopes": 10, "obstacles": 10, "anything": 16, "impassable": 6}
        | dict.fromkeys(ROUTES, 4),
        dict.fromkeys(("flat", "stairs", "slopes", "obstacles", "anything"), 2),
        (940_000, 930_000),
        0.3,
        ({"pitch_deg": 45}, AUTHORS_MOUNTING),  # the wearer's lean turns the camera down
        (0.2, 0.6, 0.0, 1.0, 0.4),
        (1.0, 0.9, 0.75),
    ),
}


@dataclass(frozen=True)
class Course:
    terrain: str  # a family, a kind of route, or a shipped scenario
    seed: int
    difficulty: float
    mounting: int
    version: int = 2
    strength: float | None = None  # on planted crutches


@dataclass(frozen=True)
class Entrant:
    label: str
    planner: str
    track: Track
    options: Mapping[str, Any] = field(default_factory=dict)


def scored_courses(secret: str | None = None, version: int = 2, quick: bool = False) -> list[Course]:
    """The `quick` ones are the first half of each terrain's."""
    counts, first = VERSIONS[version].scored, VERSIONS[version].first_seeds[0]
    if secret is not None:
        if not secret.strip():
            raise InputError("--secret: the phrase is empty")
        first = 10**6 + int.from_bytes(hashlib.sha256(secret.strip().encode(errors="surrogateescape")).digest()[:6])
    return _courses(version, {terrain: count // (1 + quick) for terrain, count in counts.items()}, first)


def tuning_courses(version: int = 2) -> list[Course]:
    return _courses(version, VERSIONS[version].tuning, VERSIONS[version].first_seeds[1])


def _courses(version: int, counts: Mapping[str, int], first: int) -> list[Course]:
    difficulties, strengths = VERSIONS[version].difficulties, VERSIONS[version].strengths or (None,)
    return [
        Course(terrain, first + 100 * place + index, difficulty, (place + index) % 2, version, strength)
        for place, (terrain, count) in enumerate(counts.items())
        for index, difficulty, strength in zip(range(count), cycle(difficulties), cycle(strengths))
    ]


def built_in(track: str | None) -> list[str]:
    return [name for name in BUILT_IN if track in (None, "swing" if name in SWINGS else "whole")]


def enter(planner: str, options: Mapping[str, Any], label: str | None = None) -> Entrant:
    """The planner is made once, to see which track it belongs in."""
    options = TUNED.get(planner.lower(), {}) | dict(options)
    try:
        made = make_planner(planner, build_setup(resolve(load_scenario("demo"))), dict(options))
    except PlannerError:  # each of its runs will fail too, and keep the traceback
        made = None
    shares = isinstance(made, SwingPlanner) and all(
        getattr(getattr(made, part), "__func__", None) is getattr(SwingPlanner, part) for part in SHARED_PARTS
    )
    return Entrant(label or planner, planner, "swing" if shares else "whole", options)


def runs_of(entrants: Sequence[Entrant], courses: Sequence[Course]) -> list[Scenario]:
    """Each entrant's in turn, in the order of the courses."""
    return [_run(entrant, course) for entrant in entrants for course in courses]


def _run(entrant: Entrant, course: Course) -> Scenario:
    version, terrain = VERSIONS[course.version], course.terrain
    generate: dict[str, Any] = {"family": terrain, "difficulty": course.difficulty}
    changes: dict[str, Any] = {
        "name": f"{entrant.label}-{terrain}-{course.seed}",
        "seed": course.seed,
        "planner": entrant.planner,
        "planner_options": dict(entrant.options),
        "path_only": entrant.track == "swing" or None,
        "conditions": "lab",
        "gait": {"speed": version.speed},
        "camera": dict(version.mountings[course.mounting]),
        "expect": {"outcome": "refused" if terrain == "impassable" else "arrived"},
    }
    if course.strength:
        changes["crutches"], generate["rail"] = {"model": "planted", "strength": course.strength}, "right"
    if terrain in ROUTES:
        return drawn(ROUTES[terrain], course.seed, **changes)
    return load_scenario(terrain if terrain in TASKS else {"world": {"generate": generate}}, **changes)
