"""What is searched: ranges of a scenario's keys, or a family's own sizes. A point is a share of each range."""

import math
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from exosim.scenario.building import generated_spec, leg_of, resolve
from exosim.scenario.loading import Inconsistent, ScenarioWarning, load_one
from exosim.scenario.schema import Scenario
from planner.errors import InputError
from planner.registry import find_factory
from worlds.draft import Draft
from worlds.families import drafted
from worlds.geometry import World

MOST_KEYS = 20
MOST_SIZES = 6  # of one course that are searched together
REACH = 0.3  # metres to each side of a place, within which a part of the course bears on what happens there
NUDGE = 0.05  # share of a size's range by which it is changed, to learn what it moves


@dataclass(frozen=True)
class Range:
    key: str
    low: float
    high: float
    whole: bool = False

    def at(self, share: float) -> float:
        if self.whole:
            return int(min(self.low + (self.high + 1 - self.low) * share, self.high))
        digits = 4 - math.floor(math.log10(self.high - self.low))
        return min(max(round(self.low + (self.high - self.low) * share, digits), self.low), self.high)


@dataclass(frozen=True)
class Draw:
    point: tuple[float, ...]
    values: dict[str, float]  # of the keys that are varied
    scenario: Scenario | None  # None if those values do not make one,
    problem: str = ""  # for this reason


class Space:
    """`source` and `changes` are as for `load_scenario`. Each of `varied` is KEY=LOW:HIGH."""

    def __init__(self, source: str | dict[str, Any], changes: dict[str, Any], varied: Sequence[str]) -> None:
        self._source, self._changes = source, changes
        self.base = load_one(source, **changes)
        find_factory(self.base.planner, self.base.planner_options)
        if len(varied) > MOST_KEYS:
            raise InputError(f"--vary is given {len(varied)} times; the limit is {MOST_KEYS}")
        self.ranges = [self._range(text) for text in varied]
        keys = [each.key for each in self.ranges]
        if twice := next((key for key in keys if keys.count(key) > 1), None):
            raise InputError(f"--vary {twice}: it is given twice")

    def draw(self, point: Sequence[float], **more: Any) -> Draw:
        values = {each.key: each.at(share) for each, share in zip(self.ranges, point, strict=False)}
        try:
            return Draw(tuple(point), values, self._load(more | values))
        except InputError as error:
            return Draw(tuple(point), values, None, str(error))

    def _load(self, values: dict[str, Any]) -> Scenario:
        with warnings.catch_warnings(action="ignore", category=ScenarioWarning):
            scenario = load_one(self._source, **(self._changes | values))
        find_factory(scenario.planner, scenario.planner_options)
        return scenario

    def _range(self, text: str) -> Range:
        key, _, ends = (part.strip() for part in text.partition("="))
        try:
            low, high = (float(end) for end in ends.split(":"))
        except ValueError:
            raise InputError(f"--vary {text}: write KEY=LOW:HIGH, as in world.obstacles.0.x=0.6:1.2") from None
        if not -1e15 < low < high < 1e15:
            raise InputError(f"--vary {text}: LOW must be less than HIGH, and both of them under 1e15 in size")
        key = re.sub(r"\[(\d+)\]", r".\1", key)
        problem = self._problem(key, low, high)
        if problem and low.is_integer() and high.is_integer():
            if not (as_whole := self._problem(key, int(low), int(high))):
                return Range(key, low, high, whole=True)
            problem = as_whole
        if problem:
            raise InputError(f"--vary {text}: {problem}")
        return Range(key, low, high)

    def _problem(self, key: str, *ends: float) -> str:
        """Why the key itself will not take these. Whether they suit the rest of the scenario is asked of each draw."""
        for end in ends:
            try:
                self._load({key: end})
            except Inconsistent:
                continue
            except InputError as error:
                return str(error).replace(f"grid.{key}", key)
        return ""


class Resizing:
    """One course of a family, as a space: the keys that were varied, and then its sizes that bear on the place `x`."""

    def __init__(self, space: Space, first: Draw, x: float) -> None:
        assert first.scenario and first.scenario.world.generate
        self._space, self._seed, self._origin = space, first.scenario.seed, first.scenario.world.generate
        self._wearer = resolve(first.scenario).wearer
        draft = self._drafted(())
        self._shares, about = draft.shares, _about(draft.world, x)
        nudged = ({place: share + math.copysign(NUDGE, 0.5 - share)} for place, share in enumerate(draft.shares))
        bearing = [next(iter(change)) for change in nudged if _about(self._with(change), x) != about]
        self._places = bearing[-MOST_SIZES:]  # those before them only move it all along the path
        self.start = (*first.point, *(draft.shares[place] for place in self._places))

    def draw(self, point: Sequence[float]) -> Draw:
        world = self._with(dict(zip(self._places, point[len(self._space.ranges) :], strict=True)))
        spec = generated_spec(world, self._origin).model_dump(exclude_none=True)
        return self._space.draw(point, seed=self._seed, world=spec, wearer=self._wearer and self._wearer.model_dump())

    def _with(self, changes: dict[int, float]) -> World:
        return self._drafted([changes.get(place, share) for place, share in enumerate(self._shares)]).world

    def _drafted(self, sizes: Sequence[float]) -> Draft:
        assert self._wearer
        return drafted(self._origin.family, self._seed, self._origin.difficulty, leg_of(self._wearer), sizes)


def _about(world: World, x: float) -> tuple[Any, ...]:
    ground = [round(world.height(x + REACH * side) - world.height(x), 6) for side in (-1, 1)]
    edges = [(at, round(top - bottom, 6)) for at, bottom, top in world.risers if abs(at - x) < REACH]
    return ground, edges, world.obstacles_near(x - REACH, x + REACH)
