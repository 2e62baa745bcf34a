"""The search: walks in rounds, each round chosen by how near the walks before it came to harm.

The same seed asks for the same walks, whatever runs them. So a search is resumed by making it again.
"""

import itertools
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from bayes_opt import BayesianOptimization, acquisition
from sklearn.gaussian_process.kernels import Matern
from threadpoolctl import threadpool_limits

from exosim.batch.batch import Batch, Row
from exosim.falsify.nearness import Approach, approach_of
from exosim.falsify.space import Draw, Resizing, Space
from exosim.report.walked import Walked
from exosim.runs.folder import read_run
from exosim.scenario.schema import Scenario

AT_RANDOM = 4  # walks, before there is anything to steer by
LONGEST = 60  # walks that one descent may take, after which the search begins again elsewhere
FRESH, RESIZED = 10, 8  # walks of a family in turn: on new seeds, and on other sizes of the nearest of those
MOST_INVALID = 200  # draws one after another, after which the search ends
SEEDS_APART = 10**6  # between the first courses of two searches
# Standard deviations of the model's doubt that count in favour of a point: as a rule, and once that leads only to
# points that lie within a step of one that was tried.
BOLDNESS, BOLDER, LEAST_STEP = 1.0, 6.0, 0.08
SMOOTHNESS = (0.2, 0.5, 3.0)  # shares of a range over which the room changes: the least, a first guess and the most
JITTER = 0.01  # share of the room's variance that is put down to chance


@dataclass(frozen=True)
class Walk:
    scenario: Scenario
    row: Row
    approach: Approach


def walk_all(batch: Batch, scenarios: Sequence[Scenario], **how: Any) -> list[Walk]:
    rows = batch.run(scenarios, **how)
    return [
        Walk(scenario, row, approach_of(Walked(read_run(batch.out / row["folder"]))))
        for scenario, row in zip(scenarios, rows, strict=True)
    ]


class _Over(Exception):
    """The budget is spent, or no draw is valid."""


class Search:
    """Rounds have `at_once` walks; without it they begin with two, and grow as the search goes on."""

    def __init__(self, space: Space, budget: int, seed: int, at_once: int | None = None) -> None:
        self._space, self._budget, self._at_once = space, budget, at_once
        self._rng, self._seeds = np.random.default_rng(seed), itertools.count(seed * SEEDS_APART)
        self.tried: list[tuple[Draw, Walk]] = []
        self.invalid: list[Draw] = []
        self._invalid_in_a_row = 0

    def run(self, batch: Batch, progress: Callable[[int, int], None], of_family: bool) -> None:
        """After each find it begins again, so that the budget is not spent on one failure's neighbours."""
        self._batch, self._progress = batch, progress
        with suppress(_Over), threadpool_limits(1):
            while True:
                if of_family:
                    self._among_courses()
                else:
                    self._descend(self._space.draw, len(self._space.ranges), LONGEST)

    def _among_courses(self) -> None:
        space = self._space
        points = self._rng.random((max(FRESH, self._round), len(space.ranges))).tolist()
        draws = [space.draw(point, seed=next(self._seeds)) for point in points]
        unharmed = [(draw, walk) for draw, walk in self._walk(draws) if walk and not walk.row["harmed"]]
        if unharmed:
            draw, walk = min(unharmed, key=lambda pair: pair[1].approach.room)
            course = Resizing(space, draw, walk.approach.x)
            if course.start:
                self._descend(course.draw, len(course.start), RESIZED, (course.start, walk.approach.room))

    def _descend(
        self,
        draw: Callable[[Sequence[float]], Draw],
        size: int,
        most: int,
        start: tuple[Sequence[float], float] | None = None,
    ) -> None:
        """Until a walk does harm, or `most` points are tried. `start` is one that was walked already, and its room."""
        guide, tried = _Guide(size, self._rng), 0
        if start:
            guide.learn(*start)
        while tried < most:
            steered = guide.walks >= (2 if start else AT_RANDOM)
            points = [guide.suggest() if steered else self._rng.random(size).tolist() for _ in range(self._round)]
            results = self._walk([draw(point) for point in points])
            if any(walk and walk.row["harmed"] for _, walk in results):
                return
            for drawn, walk in results:
                guide.learn(drawn.point, walk.approach.room if walk and not walk.row["error"] else None)
            tried += len(points)

    @property
    def _round(self) -> int:
        return self._at_once or min(max(2, len(self.tried) // 16), LONGEST // 4)

    def _walk(self, draws: Sequence[Draw]) -> list[tuple[Draw, Walk | None]]:
        done, named, skipped = len(self.tried), dict[int, Scenario](), []
        for index, draw in enumerate(draws):
            if done + len(named) == self._budget:
                break
            if draw.scenario:
                named[index] = draw.scenario.model_copy(update={"name": f"walk-{done + len(named) + 1:04d}"})
            else:
                skipped.append(draw)
        self.invalid += skipped
        self._invalid_in_a_row = 0 if named else self._invalid_in_a_row + len(skipped)
        walks = walk_all(
            self._batch, list(named.values()), progress=lambda more: self._progress(done + more, self._budget)
        )
        walked = [(draws[index], walk) for index, walk in zip(named, walks, strict=True)]
        self.tried += walked
        if len(self.tried) == self._budget or self._invalid_in_a_row >= MOST_INVALID:
            raise _Over
        return [*walked, *((draw, None) for draw in skipped)]


class _Guide:
    """A Gaussian process of the room over the unit cube, which suggests where it may be least."""

    def __init__(self, size: int, rng: np.random.Generator) -> None:
        self._bound, self._points = acquisition.UpperConfidenceBound(BOLDNESS), list[Sequence[float]]()
        self._optimiser = BayesianOptimization(
            None,
            {f"{axis:02d}": (0.0, 1.0) for axis in range(size)},
            acquisition.ConstantLiar(self._bound, "mean"),
            random_state=int(rng.integers(2**31)),
            verbose=0,
            allow_duplicate_points=True,
        )
        kernel = Matern(np.full(size, SMOOTHNESS[1]), SMOOTHNESS[::2], nu=2.5)
        self._optimiser.set_gp_params(kernel=kernel, alpha=JITTER, n_restarts_optimizer=0)
        self._rooms: list[float] = []
        self._untold: list[tuple[Sequence[float], float | None]] = []

    @property
    def walks(self) -> int:
        return len(self._rooms)

    def learn(self, point: Sequence[float], room: float | None) -> None:
        """A point that could not be walked has no room, and is taken for as far from harm as any that was."""
        self._rooms += [] if room is None else [room]
        self._untold.append((point, room))
        self._points.append(point)

    def suggest(self) -> list[float]:
        with warnings.catch_warnings(action="ignore"):  # that a fit ended on one of its bounds
            for point, room in self._untold:
                self._optimiser.register(np.array(point), -np.log(room or max(self._rooms)))
            self._untold.clear()
            point = [round(float(share), 6) for share in self._optimiser.suggest().values()]
        idle = np.linalg.norm(np.subtract(self._points, point), axis=1).min() < LEAST_STEP
        self._bound.kappa = BOLDER if idle else BOLDNESS
        return point
