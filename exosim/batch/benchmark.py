"""Version 2 of the benchmark: its courses and its two tracks."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from exosim.runs.runner import make_planner
from exosim.scenario.building import build_setup, resolve
from exosim.scenario.loading import load_scenario
from exosim.scenario.schema import Scenario
from planner.baselines.tuned import TUNED
from planner.errors import InputError, PlannerError
from planner.gait.swing import SwingPlanner
from planner.registry import BUILT_IN, SWINGS

Track = Literal["swing", "whole"]
SPEED = 0.35  # m/s that every planner is asked for
AUTHORS_MOUNTING = {"pitch_deg": 45, "forward": 0.24, "up": 0.08}  # of the camera, in the paper
MOUNTINGS: tuple[dict[str, float], ...] = ({}, AUTHORS_MOUNTING)  # ours comes first
TASKS = ("cybathlon_stairs", "cybathlon_ramp", "cybathlon_tilted_path", "cybathlon_rough_terrain")
# Frozen: a test holds the digest of both sets. A different set is a new version.
SCORED = {"flat": 4, "stairs": 10, "slopes": 10, "obstacles": 10, "clutter": 8, "mixed": 12, "buildings": 10}
SCORED |= {"impassable": 8} | dict.fromkeys(TASKS, 2)
TUNING = dict.fromkeys(("stairs", "slopes", "obstacles", "clutter", "mixed", "buildings"), 2)
FIRST_SCORED, FIRST_TUNING = 920_000, 910_000
DIFFICULTIES = (0.6, 1.0, 0.2, 0.8, 0.4)
# What a SwingPlanner must leave as it is to enter the swing track. There, only its path is then used.
SHARED_PARTS = ("plan", "footsteps", "steps_to", "support_leg", "peel", "settle", "inverse", "duration")


@dataclass(frozen=True)
class Course:
    terrain: str  # a family, or a shipped scenario
    seed: int
    difficulty: float
    mounting: int


@dataclass(frozen=True)
class Entrant:
    label: str
    planner: str
    track: Track
    options: Mapping[str, Any] = field(default_factory=dict)


def scored_courses(secret: str | None = None) -> list[Course]:
    if secret is None:
        return _courses(SCORED, FIRST_SCORED)
    if not secret.strip():
        raise InputError("--secret: the phrase is empty")
    digest = hashlib.sha256(secret.strip().encode(errors="surrogateescape")).digest()
    return _courses(SCORED, 10**6 + int.from_bytes(digest[:6]))


def tuning_courses() -> list[Course]:
    return _courses(TUNING, FIRST_TUNING)


def _courses(counts: Mapping[str, int], first: int) -> list[Course]:
    return [
        Course(terrain, first + 100 * place + index, DIFFICULTIES[index % len(DIFFICULTIES)], (place + index) % 2)
        for place, (terrain, count) in enumerate(counts.items())
        for index in range(count)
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
    generated = {"world": {"generate": {"family": course.terrain, "difficulty": course.difficulty}}}
    return load_scenario(
        course.terrain if course.terrain in TASKS else generated,
        name=f"{entrant.label}-{course.terrain}-{course.seed}",
        seed=course.seed,
        planner=entrant.planner,
        planner_options=dict(entrant.options),
        path_only=entrant.track == "swing" or None,
        conditions="lab",
        gait={"speed": SPEED},
        camera=dict(MOUNTINGS[course.mounting]),
        expect={"outcome": "refused" if course.terrain == "impassable" else "arrived"},
    )
