"""Shrinking each find: a cut is kept only if a walk without that part does the same harm."""

import warnings
import zlib
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any

from exosim.batch.batch import Batch
from exosim.falsify.cuts import Cut, Cuts
from exosim.falsify.search import Walk, walk_all
from exosim.scenario.loading import ScenarioWarning, load_scenario
from exosim.scenario.schema import Scenario
from planner.errors import InputError

FOLDER = "shrinking"  # of the batch, for these walks


@dataclass
class Find:
    found: Walk
    shrunk: Walk  # of `data`; the same as `found` while nothing has been cut
    cuts: frozenset[Cut] = frozenset()

    def __post_init__(self) -> None:
        self.ways = Cuts(self.found.scenario, self.found.approach.x)

    @property
    def data(self) -> dict[str, Any]:
        return self.ways.apply(self.cuts)


Trials = Generator[Scenario, Walk, None]  # each is answered with its walk


def shrink(harmful: Sequence[Walk], batch: Batch, most: int, progress: Callable[[int, int], None]) -> list[Find]:
    """With at most `most` walks for each. The first of each harm goes first, and the rest begin with its cuts."""
    finds, firsts = [Find(walk, walk) for walk in harmful], dict[str, Find]()
    for find in finds:
        firsts.setdefault(find.found.approach.harm, find)
    later = [find for find in finds if firsts[find.found.approach.harm] is not find]
    walks, done = dict[str, Walk](), 0
    for turn in (list(firsts.values()), later):
        trials = [_trials(find, firsts[find.found.approach.harm], most) for find in turn]
        asking = [(trial, scenario) for trial in trials if (scenario := next(trial, None))]
        while asking:
            new = {scenario.name: scenario for _, scenario in asking if scenario.name not in walks}
            walks |= zip(new, walk_all(batch, list(new.values()), under=FOLDER), strict=True)
            asking = [(trial, then) for trial, scenario in asking if (then := _answer(trial, walks[scenario.name]))]
            progress(done + len(turn) - len(asking), len(finds))
        done += len(turn)
    return finds


def _answer(trials: Trials, walk: Walk) -> Scenario | None:
    try:
        return trials.send(walk)
    except StopIteration:
        return None


def _trials(find: Find, first: Find, most: int) -> Trials:
    """A group of cuts that loses the harm is halved, and each half is tried when the other groups have been."""
    waiting = find.ways.groups()
    known = list(first.cuts) if first is not find and first.ways.groups() == waiting else []
    waiting = [known, *waiting] if known else waiting
    while waiting and most:
        group = waiting.pop(0)
        data = find.ways.apply(cuts := find.cuts.union(group))
        if data == find.data:
            continue
        if scenario := _loaded(data):
            walk, most = (yield scenario), most - 1
            if walk.approach.harm == find.found.approach.harm:
                find.shrunk, find.cuts = walk, cuts
                if group is known:
                    return
                continue
        if len(group) > 1 and group is not known:
            waiting += [group[: len(group) // 2], group[len(group) // 2 :]]


def _loaded(data: dict[str, Any]) -> Scenario | None:
    """Named by what it holds, so that two finds which shrink alike share their walks."""
    text = repr(data).encode()
    try:
        with warnings.catch_warnings(action="ignore", category=ScenarioWarning):
            return load_scenario(data, name=f"cut-{zlib.crc32(text):08x}{zlib.adler32(text):08x}")
    except InputError:
        return None
