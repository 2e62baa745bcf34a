"""From a footstep to a step. Each has a way to a standstill, and without pauses most have one into the next too."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from planner.gait import tripod
from planner.gait.footsteps import Footstep
from planner.gait.generator.commands import commanded
from planner.gait.generator.cycle import Gaits
from planner.gait.generator.draft import Reshape, reshaped
from planner.gait.generator.path import plan_path
from planner.gait.generator.posing import Posing
from planner.gait.generator.settings import Attempt, StepSettings
from planner.gait.generator.shift import shift_after, shift_before
from planner.gait.generator.steady import Steady, lifted, steady_step
from planner.gait.posture import propped
from planner.kmp.problem import InfeasibleError
from planner.lag import expected_lag
from planner.protocol import TOGETHER, Refusal, Setup, Situation, Step

STEADY_STEPS_KEPT = 256


class Generator:
    def __init__(self, setup: Setup, settings: StepSettings | None = None) -> None:
        settings = settings or StepSettings()
        self._setup, self._settings = setup, settings.on_crutches() if setup.body.arms.planted else settings
        shaping = self._settings.shaping
        # One who pauses stands as at heel strike. By the time that foot is flat, the other knee is already bending.
        self._gaits = Gaits(
            setup.model, setup.body, shaping if setup.preferences.speed else replace(shaping, settling=0)
        )
        self._solved: dict[tuple[float, ...], Steady] = {}
        level = replace(setup, model=replace(setup.model, terrains={}))
        self._untaught = Generator(level, settings) if setup.model.terrains else None

    def evenest(self, situation: Situation, footsteps: Sequence[Footstep]) -> Footstep:
        """Of those that cost about the same, the one nearest to the preferred length."""
        timing = self._settings.timing

        def cost(footstep: Footstep) -> float:
            length = (footstep.landing.sole - situation.stance.feet[footstep.swing.other].sole).real
            return float(footstep.cost + ((length - self._setup.preferences.stride / 2) / timing.even) ** 2)

        return min((step for step in footsteps if step.cost < footsteps[0].cost + timing.alike), key=cost)

    def steps_to(
        self, situation: Situation, footstep: Footstep, lift: float, room: float, reshape: Reshape | None = None
    ) -> Iterator[Step | Refusal]:
        """As near to the speed as the bounds allow, and then more slowly and with more room; or why there is none.

        Where what was taught of this ground will not do, the level gait is adapted to it.
        """
        yield from self._steps_to(situation, footstep, lift, room, reshape)
        if self._untaught is None:
            return
        support = situation.stance.feet[footstep.swing.other]
        rise = (footstep.landing.sole - support.sole).imag if footstep.riser else self._like(situation, footstep)[1]
        if self._setup.model.terrain(rise, footstep.riser):
            yield from self._untaught.steps_to(situation, footstep, lift, room, reshape)

    def _steps_to(
        self, situation: Situation, footstep: Footstep, lift: float, room: float, reshape: Reshape | None
    ) -> Iterator[Step | Refusal]:
        setup, settings, standing = self._setup, self._settings, not situation.stance.moving
        if setup.body.arms.planted:
            yield from self._propped(situation, footstep, lift, room, reshape)
            return
        shift = shift_before(situation, footstep.swing, setup, settings) if standing else None
        starts: list[tuple[Situation, Callable[[Step], Step]]] = [(situation, lambda step: step)]
        if shift:
            starts.insert(0 if shift.needed else 1, (shift.situation, shift.then))
        for (start, begun), attempts in zip(starts, (settings.attempts, settings.recoveries), strict=False):
            yield from self._tried(start, footstep, lift, room, reshape, attempts, begun)

    def _propped(
        self, situation: Situation, footstep: Footstep, lift: float, room: float, reshape: Reshape | None
    ) -> Iterator[Step | Refusal]:
        """On planted crutches. A step that closes the feet goes on to where the wearer can spare a tip."""
        setup, settings, posture = self._setup, self._settings, footstep.posture
        leads = tripod.leads_for(situation, footstep.swing, setup.body)
        feet = situation.stance.feet[footstep.swing.other], footstep.landing
        stood = partial(propped, setup.body, setup.limits, *feet)
        if leads in tripod.CLOSING:
            posture = stood(tripod.hips_for(setup.body, setup.limits, feet[0], tripod.CLOSING[leads]))
        closing = leads == tripod.AHEAD and (feet[1].sole - feet[0].sole).real < TOGETHER and not situation.finish
        shifted = partial(shift_after, landing=feet[1], situation=situation, setup=setup, settings=settings)
        ended: Callable[[Step], Step] = shifted if closing or leads in tripod.CLOSING else lambda step: step
        for attempt in settings.in_stride if situation.stance.moving else settings.propped:
            attempt = attempt if situation.stance.moving else replace(attempt, slide=settings.propping.slide)
            moved = stood(posture.hip.real + attempt.further[1]) if attempt.further[1] else posture
            yield from self._tried(situation, replace(footstep, posture=moved), lift, room, reshape, [attempt], ended)

    def _tried(
        self,
        situation: Situation,
        footstep: Footstep,
        lift: float,
        room: float,
        reshape: Reshape | None,
        attempts: Sequence[Attempt],
        begun: Callable[[Step], Step],
    ) -> Iterator[Step | Refusal]:
        setup, settings, path = self._setup, self._settings, None
        try:
            posing = Posing(situation, footstep, self._steady(situation, footstep), self._gaits, setup, settings)
        except InfeasibleError as error:
            yield Refusal(str(error))
            return
        task, reference = posing.task(lift), posing.reference()
        reference = replace(reference, mean=lifted(reference.mean, task, setup))
        least, pathless = task.duration, list[Attempt]()
        for attempt in attempts:
            if any(replace(attempt, room=min(attempt.room, failed.room)) == failed for failed in pathless):
                continue  # it asks only for more room than one that had no path
            try:
                asked = replace(task, duration=attempt.duration * least, room=room * attempt.room)
                path = plan_path(asked, reference, setup, settings.scaled(attempt), path)
                made = reshaped(path, asked, reference, reshape, setup, settings.scaled(attempt)) if reshape else path
                step = begun(commanded(made, situation.stance, footstep.swing, task.lag, settings.timing))
            except InfeasibleError as error:
                pathless.append(attempt)
                yield Refusal(str(error))
                continue
            least = max(least, path.duration / attempt.duration)
            yield step

    def _like(self, situation: Situation, footstep: Footstep) -> tuple[float, ...]:
        """The length, slope and lag of the steady step that this one is modelled on."""
        shaping, support = self._settings.shaping, situation.stance.feet[footstep.swing.other]
        exact = (
            np.clip((footstep.landing.sole - support.sole).real, *shaping.lengths),
            np.clip((support.slope + footstep.landing.slope) / 2, -shaping.steepest, shaping.steepest),
            expected_lag(situation, self._setup.limits),
        )
        return tuple((np.round(np.divide(exact, shaping.rounding)) * shaping.rounding).tolist())

    def _steady(self, situation: Situation, footstep: Footstep) -> Steady:
        length, slope, lag = key = self._like(situation, footstep)
        if key not in self._solved:
            if len(self._solved) == STEADY_STEPS_KEPT:
                self._solved.clear()
            speed = self._setup.preferences.speed or length / self._settings.timing.paused_step
            self._solved[key] = steady_step(self._gaits, length, slope, speed, lag, self._setup, self._settings)
        return self._solved[key]
