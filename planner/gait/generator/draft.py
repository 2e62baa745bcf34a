"""A planned step, taken apart for someone who replaces some of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from planner.gait.generator.legs import Legs
from planner.gait.generator.path import Terms, plan_path
from planner.gait.generator.settings import StepSettings
from planner.gait.generator.task import Path, Task
from planner.kinematics import Array
from planner.kmp.problem import InfeasibleError
from planner.kmp.reference import Reference
from planner.protocol import LONGEST_STEP, Setup

RETIMINGS = 3  # times that a step is drafted again, more slowly
OVER = 1.08  # it is slowed by this much more than it needs, so that once is mostly enough


@dataclass(frozen=True)
class Draft:
    """Arrays have a value for each of 51 even samples."""

    angles: Array  # samples × (support hip, support knee, swing hip, swing knee)
    ankle: Array  # of the swing leg, x + iz
    lift_off: int  # the sample
    touch_down: int
    duration: float
    to_rest: bool
    hazards: tuple[tuple[float, float, float], ...]
    misfit: Array  # where the swing ankle is, less where the angles put it
    lag: float
    speed: float  # that the commands may have
    room: float  # scales the clearances; more than 1 in later tries at the same step


Reshape = Callable[[Draft], Path]


def reshaped(
    path: Path, task: Task, reference: Reference, reshape: Reshape, setup: Setup, settings: StepSettings
) -> Path:
    """A step cannot simply be played more slowly, since it starts and ends with speeds. So it is drafted again."""
    terms = Terms(task, reference.mean, setup, settings)
    hazards = tuple(
        (float(corners.real.min()), float(corners.real.max()), float(corners.imag.max()))
        for corners in (hazard.corners for hazard in task.course.hazards)
    )
    speed = setup.limits.speed * settings.exerting.speed_share
    for _ in range(RETIMINGS):
        ankle = terms.legs(path.angles).ankle[0]
        misfit = ankle - Legs(setup.body, setup.limits, task.support, path.angles).ankle[0]
        parts = terms.phases.off, terms.phases.on, path.duration, path.to_rest, hazards, misfit, task.lag, speed
        made = reshape(Draft(path.angles, ankle, *parts, task.room))
        if not 0 < made.duration < LONGEST_STEP:
            raise InfeasibleError(f"the motors would need {made.duration:.0f} s for this path")
        if np.isclose(made.duration, path.duration, atol=settings.timing.period / 2):
            return replace(made, duration=path.duration, bow=path.bow)
        task = replace(task, duration=made.duration * (OVER if made.duration > path.duration else 1))
        terms, path = Terms(task, reference.mean, setup, settings), plan_path(task, reference, setup, settings, path)
    raise InfeasibleError("the motors cannot follow this path, even more slowly")
