"""Steps over open ground that run into one another, each with a way to a standstill."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from planner.body import Side
from planner.gait.flowing.commands import commanded
from planner.gait.flowing.cycle import Cycle
from planner.gait.flowing.legs import Legs
from planner.gait.flowing.path import Path, State, Task, plan_path
from planner.gait.flowing.settings import FlowSettings
from planner.gait.footsteps import Footstep
from planner.gait.posture import final_posture
from planner.gait.references import PHASE
from planner.kinematics import Array, Foothold, smoothstep
from planner.kmp.problem import InfeasibleError
from planner.lag import expected_lag
from planner.perception.lanes import JUMP
from planner.protocol import Setup, Situation, Step

STEADY_STEPS_KEPT = 64


class Flowing:
    def __init__(self, setup: Setup, settings: FlowSettings | None = None) -> None:
        self._setup, self.settings = setup, settings or FlowSettings()
        self.cycle = Cycle(setup.model, setup.body, self.settings)
        self.steady = lru_cache(STEADY_STEPS_KEPT)(self._steady)

    def evenest(self, situation: Situation, footsteps: Sequence[Footstep]) -> Footstep:
        """Of those that cost about the same, the one nearest to the preferred length."""

        def cost(footstep: Footstep) -> float:
            length = (footstep.landing.sole - situation.stance.feet[footstep.swing.other].sole).real
            return float(footstep.cost + ((length - self._setup.preferences.stride / 2) / self.settings.even) ** 2)

        return min((step for step in footsteps if step.cost < footsteps[0].cost + self.settings.alike), key=cost)

    def steps_to(self, situation: Situation, swing: Side, landing: Foothold, speed: float) -> Iterator[Step]:
        """At this speed, and then more slowly. There are none unless the way to the foothold is open."""
        stance, settings = situation.stance, self.settings
        apart = landing.sole - stance.feet[swing.other].sole
        if apart.real < settings.shortest or not self._is_open(situation, swing, landing):
            return
        lag = expected_lag(situation, self._setup.limits)
        # Rounded, so that most steps find their steady one already solved.
        steady = self.steady(round(apart.real, 2), round(float(np.angle(apart)), 2), speed, round(lag, 2))
        if steady is None:
            return
        for pace in settings.paces:
            # However slow this step must be, it ends as the steady one does, so that the next can be at full pace.
            duration = round(pace * steady.duration + (0.0 if stance.moving else settings.setting_off), 2)
            with suppress(InfeasibleError):
                path = self._path(situation, swing, landing, steady, duration, lag)
                yield commanded(path, stance, swing, lag, settings)

    def _is_open(self, situation: Situation, swing: Side, landing: Foothold) -> bool:
        lanes, body = situation.lanes, self._setup.body
        start = situation.stance.feet[swing].sole.real - body.heel
        end = landing.sole.real + body.toe + self.settings.open_ahead
        cells = slice(int(lanes.index(start)), int(lanes.index(end)) + 1)
        if max(abs(hold.slope) for hold in (*situation.stance.feet, landing)) > self.settings.steepest:
            return False
        return bool(lanes.ground[:, cells].all() and np.abs(np.diff(lanes.top[:, cells])).max() < JUMP)

    def _steady(self, length: float, slope: float, speed: float, lag: float) -> Path | None:
        """One of an endless row of like steps on an even slope, as near to this speed as the motors allow."""
        body, limits, reference = self._setup.body, self._setup.limits, self.cycle.reference(2 * length)

        def hold(steps: int, slope: float) -> Foothold:
            return Foothold(steps * length * complex(1, np.tan(slope)), slope, body.toe, body.heel)

        # The demonstrations are level. A slope changes them by as much as it changes the easiest way to stand.
        stood = final_posture(body, limits, *(Foothold.stack([hold(i, 0.0), hold(i, slope)]) for i in (0, 1)))
        front, rear = (np.diff(leg).ravel() for leg in (stood.front, stood.rear))
        mean = reference.mean + _between(np.concatenate([front, rear]), np.concatenate([rear, front]), PHASE)
        holds, floor = (hold(0, slope), hold(-1, slope), hold(1, slope)), partial(np.multiply, np.tan(slope))
        even = float(np.clip(length / speed, *self.settings.durations))
        for pace in self.settings.paces:
            duration = round(pace * even, 2)
            with suppress(InfeasibleError):
                task = Task(*holds, floor, duration, lag)
                return plan_path(task, replace(reference, mean=mean), self._setup, self.settings)
        return None

    def _path(
        self, situation: Situation, swing: Side, landing: Foothold, steady: Path, duration: float, lag: float
    ) -> Path:
        stance, lanes, settings = situation.stance, situation.lanes, self.settings
        order, support = [swing.other, swing], stance.feet[swing.other]
        speeds = stance.moving.speeds[order].ravel() if stance.moving else np.zeros(4)
        start = State((stance.joints - stance.bias)[order, :2].ravel(), speeds)
        upright = Legs(self._setup.body, start.angles[None], support.ankle(self._setup.body)).point()[0][0]
        task = Task(
            support,
            stance.feet[swing],
            landing,
            lambda x: np.asarray(np.interp(x, lanes.x, lanes.top[swing])),
            duration,
            lag,
            (start, steady.state(-1)),
            complex(stance.ankles[swing] - upright),
        )
        mean = steady.angles + _between(start.angles - steady.angles[0], np.zeros(4), PHASE / settings.fading)
        return plan_path(task, replace(self.cycle.reference(1.0), mean=mean), self._setup, settings)


def _between(first: Array, last: Array, share: Array) -> Array:
    return np.asarray(first + np.outer(smoothstep(share), last - first))
