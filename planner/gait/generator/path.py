"""All four joints of one step: LC-KMP, with its bounds linearised again at each pass.

The demonstrations give the shape. A cost keeps the crutches' force low, and the bounds keep the step safe.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from planner.gait import tripod
from planner.gait.generator.avoidance import Avoidance
from planner.gait.generator.bowing import bow_for
from planner.gait.generator.cycle import SWAPPED
from planner.gait.generator.effort import Effort
from planner.gait.generator.footwork import Footwork
from planner.gait.generator.guess import first_guess
from planner.gait.generator.legs import Legs
from planner.gait.generator.phases import phases_of
from planner.gait.generator.settings import StepSettings
from planner.gait.generator.task import ACCELERATIONS, JERKS, PHASE, RATE, SAME, SAMPLES, Path, Task, each_joint
from planner.kinematics import Array, smoothstep
from planner.kmp.coupled import Coupled, Yielding
from planner.kmp.problem import InfeasibleError
from planner.kmp.reference import Reference
from planner.kmp.rows import Rows
from planner.protocol import Setup

# Bounds with more than this to spare rarely matter in a pass, which is quicker without them: metres, radians, a share
# of the speed limit, a share of the weight, and m/s.
NEAR_LENGTH, NEAR_ANGLE, NEAR_SPEED, NEAR_FORCE, NEAR_PACE = 0.05, 0.12, 0.3, 0.06, 0.1
MOST_SLOWING = 0.3  # share by which one pass may lengthen the step


def plan_path(task: Task, reference: Reference, setup: Setup, settings: StepSettings, like: Path | None = None) -> Path:
    """`like` is the answer to nearly the same task, to start from. It has had the time that the hazards need."""
    terms, solving, timing = Terms(task, reference.mean, setup, settings), settings.solving, settings.timing
    guess = first_guess(task, terms.phases, terms.shown, setup)
    detour = np.abs(guess - reference.mean).max(axis=0)
    doubted = replace(reference, covariance=reference.covariance + np.diag(np.square(settings.shaping.doubt * detour)))
    problem = lru_cache(1)(lambda duration: Coupled(doubted, solving.decay, solving.lam, terms.costs(duration)))

    hurdle = not like and task.course.room_ahead(task.origin, setup.body, settings.rolling.own_level) < np.inf
    folding = hurdle * max(guess[:, 3].max() - reference.mean[:, 3].max(), 0)
    angles, duration = like.angles if like else guess, _whole(task.duration + timing.folding * folding, timing.period)
    for easing in () if task.ends else solving.easing:
        angles = problem(duration).solve(*terms.about(angles, duration, easing), angles, solving.trust[0])[0]
    for count, trust in enumerate(solving.trust):
        before, (angles, slacks) = angles, problem(duration).solve(*terms.about(angles, duration), angles, trust)
        # The first pass is too rough to judge the pace by, and the last two are needed to settle on it.
        if slacks["speed"] > timing.hurried and 0 < count < len(solving.trust) - 2:
            slower = duration * (1 + min(timing.slowing * slacks["speed"], MOST_SLOWING))
            duration = _whole(slower + timing.period / 2, timing.period)
        elif np.abs(angles - before).max() < (solving.converged if task.ends else solving.steady_converged):
            break
    if slacks["ground"] > solving.most_slack:
        raise InfeasibleError(f"no path for the foot: the best is {1000 * slacks['ground']:.0f} mm short of its bounds")
    return Path(angles, duration, task.to_rest, terms.bow(angles, duration))


class Terms:
    """The costs, equations and bounds of one task."""

    def __init__(self, task: Task, mean: Array, setup: Setup, settings: StepSettings) -> None:
        self._task, self._setup, self._settings = task, setup, settings
        self.shown = self.legs(mean)
        self.phases = phases_of(task, self.shown, setup, settings)
        self.footwork = Footwork(task, self.phases, setup.body, settings.rolling)
        self._avoidance = Avoidance(task, self.phases, setup, settings)
        self._effort = Effort(task, self.phases, self.shown, setup, settings)

    def costs(self, duration: float) -> Rows:
        """Those that are the same for every pass. Each row is in standard deviations."""
        task, solving = self._task, self._settings.solving
        jerk = JERKS / (duration**3 * solving.jerk)
        (within, most), left = solving.calming, (1 - PHASE[1:-1]) * duration
        calm = np.repeat(np.interp(left, (0, within), (most if task.to_rest else 1, 1)), 4)[:, None]
        acceleration = calm * ACCELERATIONS / (duration**2 * solving.acceleration)
        parts = [Rows(jerk, jerk @ self.shown.joints.ravel()), Rows(acceleration, 0.0)]
        if task.ends:
            pace = (task.steady_duration / duration) ** self._settings.timing.keeping
            aims = zip(
                _at(-1, duration), (task.ends[1].angles, pace * task.ends[1].speeds), solving.handing_over, strict=True
            )
            parts += [Rows(rows, aim).over(spread) for rows, aim, spread in aims]
        return Rows.join(parts)

    def about(self, angles: Array, duration: float, easing: float = 1.0) -> tuple[Rows, Rows, dict[str, Yielding]]:
        """The other costs, the equations and the bounds, linearised about these angles."""
        legs, solving, effort = self.legs(angles), self._settings.solving, self._effort
        force, within_crutches = effort.crutches(legs, duration, solving.given * (not self._task.from_rest))
        ground = self.footwork.bounds(legs) | effort.handing_over(legs, duration)
        bounds = {
            "ground": Yielding(list(ground.values()), solving.give * easing, NEAR_LENGTH),
            "edge": Yielding([self.footwork.behind_edge(legs, solving.given)], solving.edge_give, NEAR_LENGTH),
            "range": Yielding(effort.within_range(legs, duration), solving.give, NEAR_ANGLE),
            "speed": Yielding(effort.within_speed(duration), solving.speed_give, NEAR_SPEED),
            "strength": Yielding(
                effort.within_strength(legs, duration, solving.loaded), solving.strength_give, NEAR_SPEED
            ),
            "lowering": Yielding([effort.only_lowering(legs)], solving.dip_give, NEAR_ANGLE),
            "forwards": Yielding([effort.forwards(legs, duration)], solving.backwards_give, NEAR_PACE),
            "crutches": Yielding([within_crutches], solving.crutch_give, NEAR_FORCE),
        }
        for index, hazard in enumerate(self._task.course.hazards):
            clear = self._avoidance.bounds(legs, hazard, duration)
            bounds[f"hazard {index}"] = Yielding(clear, solving.hazard_give, NEAR_LENGTH)
        return force.over(solving.crutch), self._equations(legs, duration), bounds

    def bow(self, angles: Array, duration: float) -> Array | None:
        """What the trunk adds to these legs on planted crutches. In mid-stride there is no time for it."""
        task = self._task
        if not (task.leads and task.from_rest and task.to_rest and task.leads != tripod.BEHIND):
            return None
        leads = self._effort.crutches(self.legs(angles), duration, 0)[1]
        return bow_for(leads, angles, duration, self._setup, self._settings.bowing)

    def legs(self, angles: Array) -> Legs:
        misfit = self._task.misfit * (1 - smoothstep(PHASE / self._settings.shaping.righting))
        return Legs(self._setup.body, self._setup.limits, self._task.support, angles, misfit)

    def _equations(self, legs: Legs, duration: float) -> Rows:
        task, first, last = self._task, _at(0, duration), _at(-1, duration)
        end = task.landing.ankle(self._setup.body) - 1j * self._settings.rolling.press
        parts = [legs.rows(SAMPLES[-1:], part(legs.ankle[:, -1:]), part(end)) for part in (np.real, np.imag)]
        if task.ends:
            parts += map(Rows, first, (task.ends[0].angles, task.ends[0].speeds))
        else:
            parts += [Rows(begins - ends[SWAPPED], 0.0) for begins, ends in zip(first, last, strict=True)]
        return Rows.join([*parts, Rows(last[1], 0.0)] if task.to_rest else parts)


def _whole(duration: float, period: float) -> float:
    return round(round(duration / period) * period, 6)


@lru_cache(maxsize=8)
def _at(sample: int, duration: float) -> tuple[Array, Array]:
    """The rows that give the angles at a sample, and the speeds."""
    return each_joint(SAME[[sample]]), each_joint(RATE[[sample]] / duration)
