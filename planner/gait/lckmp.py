"""The default planner: footsteps several ahead, then LC-KMP for the four joints of the next step."""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain
from typing import Any

from planner.errors import InputError
from planner.gait.check import check_step
from planner.gait.footsteps import HORIZON, Footstep, choose_footsteps
from planner.gait.generator import Generator
from planner.gait.generator.chair import chair_steps
from planner.gait.generator.settings import Clearing, Rolling, Solving, StepSettings
from planner.gait.generator.turning import turning_steps
from planner.gait.posture import other_postures
from planner.gait.refusals import why_no_step
from planner.gait.rehearsal import dead_end, in_doubt
from planner.gait.strength import at_ease
from planner.options import tuned
from planner.protocol import Ask, Refusal, Setup, Situation, Step

# How many footholds are tried, and how many metres apart: the best few, then some quite unlike them.
FOOTSTEPS_TRIED = ((4, 0.018), (8, 0.08))
FEWER_TRIED = ((3, 0.03), (5, 0.08))  # on planted crutches, where each try takes longer to predict
SHORT_STRIDE = 0.28  # metres, while the operator asks for short steps
RANGES = {  # of the options: a weight, a share of the step, and metres
    "lam": (1e-6, 1e6),
    "kernel_width": (0.02, 0.3),
    "margin": (0.0, 0.15),
    "floor_margin": (0.0, 0.15),
    "horizon": (0.7, 2.0),
}


class LCKMP:
    def __init__(
        self,
        setup: Setup,
        lam: float = Solving.lam,
        kernel_width: float = (2 * Solving.decay) ** -0.5,
        margin: float = Clearing.margin,
        floor_margin: float = Rolling.floor_margin,
        horizon: float = HORIZON,
        tuning: dict[str, Any] | None = None,
    ) -> None:
        """`tuning` sets any other number of the step's settings, by its stage and its name."""
        given = {"lam": lam, "kernel_width": kernel_width, "margin": margin, "floor_margin": floor_margin}
        for name, value in (given | {"horizon": horizon}).items():
            if not RANGES[name][0] <= value <= RANGES[name][1]:
                raise InputError(
                    "planner_options.{}: must be from {:g} to {:g}, not {:g}".format(name, *RANGES[name], value)
                )
        solving = Solving(lam=lam, decay=round(0.5 / kernel_width**2, 9))
        settings = StepSettings(
            solving=solving, clearing=Clearing(margin=margin), rolling=Rolling(floor_margin=floor_margin)
        )
        settings = tuned(settings, tuning or {}, "planner_options.tuning")
        self.setup, self._search = at_ease(setup), partial(choose_footsteps, horizon=horizon, costs=settings.costs)
        self._generator, self._costs = Generator(self.setup, settings), settings.costs.posture
        self._settings = settings

    def footsteps(self, situation: Situation) -> Sequence[Footstep]:
        """Candidates for the next step, best first; none to stand."""
        return self._search(situation, self.setup)

    def plan(self, situation: Situation) -> Iterator[Step | Refusal]:
        if situation.asked != Ask.SHORT:
            return self._walk(situation)
        return (
            iter([Refusal("short steps begin from rest")]) if situation.stance.moving else self._short._walk(situation)
        )

    def turn(self, situation: Situation) -> Iterator[Step | Refusal]:
        return turning_steps(situation, self.setup, self._settings)

    def stand_up(self, situation: Situation) -> Iterator[Step | Refusal]:
        return chair_steps(situation, self.setup, self._settings)

    sit_down = stand_up

    @cached_property
    def _short(self) -> "LCKMP":
        short, asked = copy(self), self.setup.preferences
        short.setup = replace(
            self.setup, preferences=replace(asked, stride=min(asked.stride, SHORT_STRIDE), speed=None)
        )
        short._generator = Generator(short.setup, self._settings)
        return short

    def _walk(self, situation: Situation) -> Iterator[Step | Refusal]:
        footsteps, failure = self._worth_trying(situation), ""
        offered = False
        otherwise = (footstep for footstep in self._landed_otherwise(situation, footsteps) if offered)
        for footstep in chain(footsteps, otherwise):
            for step in self._rehearsed(situation, footstep):
                if isinstance(step, Step):
                    offered = True
                    yield step
                else:
                    failure = failure or step.reason
        failure = failure or "no step passed the check" * bool(footsteps or situation.stance.moving)
        yield Refusal(why_no_step(situation, self.setup, failure, self._search))

    def _worth_trying(self, situation: Situation) -> list[Footstep]:
        footsteps = [] if situation.blind and situation.stance.moving else list(self.footsteps(situation))
        if footsteps:
            footsteps = [self._generator.evenest(situation, footsteps), *footsteps]
        if not situation.stance.moving:
            return _spread(footsteps, FEWER_TRIED if self.setup.body.arms.planted else FOOTSTEPS_TRIED)
        # In mid-stride there is time for one foothold, and a foot lands less exactly. The others are tried from rest.
        return [footstep for footstep in footsteps[:1] if not (footstep.tight or in_doubt(footstep, self.setup))]

    def _landed_otherwise(self, situation: Situation, footsteps: list[Footstep]) -> Iterator[Footstep]:
        """The best of them again, with the hips in other places. On planted crutches each attempt has its own."""
        for best in footsteps[: not (situation.stance.moving or self.setup.body.arms.planted)]:
            feet = situation.stance.feet[best.swing.other], best.landing
            for posture in other_postures(self.setup.body, self.setup.limits, *feet, self._costs):
                yield replace(best, posture=posture)

    def _offers(self, situation: Situation) -> Iterator[Step | Refusal]:
        for footstep in self._worth_trying(situation):
            yield from self.steps_to(situation, footstep, self.setup.preferences.step_height)

    def _rehearsed(self, situation: Situation, footstep: Footstep) -> Iterator[Step | Refusal]:
        """A riser is not taken if that is safe, but the wearer could not go on from it."""
        setup, doubtful = self.setup, in_doubt(footstep, self.setup)
        for step in self.steps_to(situation, footstep, setup.preferences.step_height):
            safe = doubtful and isinstance(step, Step) and not check_step(step, situation, setup.body, setup.limits)
            if safe and isinstance(step, Step) and (problem := dead_end(step, situation, setup, self._offers)):
                yield Refusal(f"the wearer could not go on from the next riser: {problem}")
                return
            yield step

    def steps_to(
        self, situation: Situation, footstep: Footstep, lift: float, margin: float = 1.0
    ) -> Iterator[Step | Refusal]:
        """Steps to this foothold, the quickest first, or why there is none."""
        return self._generator.steps_to(situation, footstep, lift, margin)


def _spread(footsteps: list[Footstep], tried: tuple[tuple[int, float], ...]) -> list[Footstep]:
    """The best few that differ enough for one to succeed where another failed."""
    kept: list[Footstep] = []
    for count, apart in tried:
        for footstep in footsteps:
            unlike = all(k.swing != footstep.swing or abs(k.landing.sole - footstep.landing.sole) > apart for k in kept)
            if unlike and len(kept) < count:
                kept.append(footstep)
    return kept
