"""One of an endless row of like steps on an even slope. Every other step is modelled on one."""

from dataclasses import dataclass, replace

import numpy as np

from planner.body import Arms, Body
from planner.gait import tripod
from planner.gait.generator.cycle import SWAPPED, Gaits
from planner.gait.generator.legs import Legs
from planner.gait.generator.path import Terms, plan_path
from planner.gait.generator.settings import StepSettings, Timing
from planner.gait.generator.task import PHASE, USUAL_LIFT, Course, Path, Task, blend
from planner.gait.posture import Posture, final_posture
from planner.kinematics import Array, Foothold, foot_outline, inverse, knee_moment
from planner.kmp.reference import Reference
from planner.protocol import Setup

FAR = 3.0  # metres before and behind to which the slope runs


@dataclass(frozen=True)
class Steady:
    task: Task
    shown: Reference  # the demonstrations, sized to this step
    path: Path
    easiest: Array  # the posture at the step's end in which wearer and motors have least to bear


def steady_step(
    gaits: Gaits, length: float, slope: float, speed: float, lag: float, setup: Setup, settings: StepSettings
) -> Steady:
    """As near to this speed as the motors allow."""
    if tripod.astride(setup.body, length * complex(1, np.tan(slope)), slope):  # crutches take no row of such steps
        setup = replace(setup, body=replace(setup.body, arms=Arms()))
    body, timing = setup.body, settings.timing

    def hold(steps: int, slope: float) -> Foothold:
        return Foothold(steps * length * complex(1, np.tan(slope)), slope, body.toe, body.heel)

    # Up to the slope that was taught, the gait turns into that one. Any slope beyond it changes the demonstrations by
    # as much as it changes the easiest way to stand.
    cycle, (taught, grade) = gaits.level, gaits.on_slope(slope)
    reached = min(slope, grade, key=abs)
    rear, front = (Foothold.stack([hold(i, reached), hold(i, slope)]) for i in (0, 1))
    usual, costs = replace(body, arms=Arms()), replace(settings.costs.posture, shift=np.inf)
    stood = final_posture(usual, setup.limits, rear, front, costs)
    eased = final_posture(body, setup.limits, rear, front, costs) if body.arms.planted else stood
    easiest, level = angles_of(eased[1]), cycle.reference(2 * length)
    change = easiest - angles_of(stood[0])
    level = _towards(level, taught.reference(2 * length), reached / grade) if grade else level
    shown = replace(level, mean=level.mean + blend(change[SWAPPED], change, PHASE))

    periods = np.floor(round((length - timing.short) / speed / timing.period, 6))
    asked = float(np.clip(periods * timing.period, *timing.durations))
    duration = max(asked, min(asked, timing.brisk) + climbing(shown.mean[:, 1], setup, timing))
    x, holds = np.array([-FAR, FAR]), (hold(0, slope), hold(-1, slope), hold(1, slope))
    task = Task(*holds, Course(x, x * np.tan(slope)), duration, duration, lag, setup.preferences.step_height)
    # Lift-off is where it was shown, whatever the stride: a sample more or less would make the curves jump.
    demonstrated = Legs(body, setup.limits, hold(0, 0.0), cycle.reference(cycle.stride).mean)
    task = replace(task, toe_heights=demonstrated.point(foot_outline(body)[1])[0].imag)
    task = replace(task, leads=tripod.AHEAD if body.arms.planted else None)
    higher = lifted(shown.mean, task, setup)
    duration += timing.lifting[1] * max(np.abs(higher - shown.mean).max() - timing.lifting[0], 0)
    shown, task = replace(shown, mean=higher), replace(task, duration=duration, steady_duration=duration)
    return Steady(task, shown, plan_path(task, shown, setup, settings), easiest)


def _towards(one: Reference, other: Reference, share: float) -> Reference:
    mean, covariance = (a + share * (b - a) for a, b in ((one.mean, other.mean), (one.covariance, other.covariance)))
    return Reference(PHASE, mean, covariance)


def lifted(mean: Array, task: Task, setup: Setup) -> Array:
    """These angles with the whole swing raised, if the step height calls for that. A bound alone would make a spike."""
    legs = Legs(setup.body, setup.limits, task.support, mean)
    travel = (legs.ankle[0] - legs.ankle[0, 0]).real
    arch = np.sin(np.pi * np.clip(travel / travel[-1], 0, 1))
    short = task.origin.ankle(setup.body).imag + task.lift - legs.ankle[0].imag
    if short.min() <= 0 or task.lift < USUAL_LIFT:
        return mean
    ankle = legs.ankle[0] + 1j * arch * (short / np.maximum(arch, 1e-6)).min()
    return np.column_stack([mean[:, :2], *inverse(setup.body, ankle - legs.hip[0])])


def broken_bounds(steady: Steady, angles: Array, setup: Setup, settings: StepSettings) -> dict[str, float]:
    """What the ground requires that these angles would not keep to, and by how many metres; the worst first."""
    terms = Terms(steady.task, angles, setup, settings)
    bounds = terms.footwork.bounds(terms.shown).items()
    short = {words: -float(rows.spare(angles.ravel()).min(initial=0)) for words, rows in bounds}
    return {words: short[words] for words in sorted(short, key=lambda words: -short[words]) if short[words] > 0}


def climbing(knees: Array, setup: Setup, timing: Timing, lowering: bool = False) -> float:
    """The extra time for a support knee that bends this far, and so has little torque to spare for haste.

    A light wearer needs no less: the knee is spared, but the crutches are weaker in proportion.
    """
    weight = max(setup.body.weight, Body().weight)
    load = knee_moment(setup.body, knees.max(), weight) / setup.limits.knee_torque
    return float(timing.climbing * max(load - (timing.easy_lowering if lowering else timing.easy_load), 0))


def angles_of(posture: Posture) -> Array:
    return np.array([*posture.rear, *posture.front], float)
