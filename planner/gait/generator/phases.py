"""The three parts of a step.

The swing foot peels off the ground about its toe until the spring has squared it to the shin; it swings free; and it
settles about whichever of heel and toe lands first.
"""

from dataclasses import dataclass

import numpy as np

from planner.gait import tripod
from planner.gait.generator.legs import Legs
from planner.gait.generator.settings import StepSettings
from planner.gait.generator.task import SAMPLES, Task
from planner.gait.strength import knee_torque, rolls_at
from planner.kinematics import Array, Foothold, foot_outline, inverse
from planner.lanes import toe_overhangs
from planner.protocol import TOGETHER, Setup

ROLLS = np.linspace(0.01, 1.4, 50)  # radians about toe or heel that are tried
LEAST_PEEL = 0.25  # radians; a straight leg is square to its foot at once, but not for long


@dataclass(frozen=True)
class Phases:
    flat: int  # the last sample at which the heel must still be down
    off: int  # the last sample of the peel
    on: int  # the first of the settling
    toe_first: bool
    pivot: complex  # that the foot peels about
    obstructed: float  # from 0, with room ahead of the toe, to 1 with so little that it is drawn back
    deep: float  # from 0 to 1, as the swing knee starts more deeply bent; 1 after any step down
    wedging: float  # 1 if the foot would wedge when pushed forward: obstructed, deep, or rolling over an edge
    lowered: float  # from 0 to 1, as the support foot ends rolled on to its toe, as in a step down
    leaving: Array  # at each of `free`: from 0 at lift-off to 1, well off the ground
    arriving: Array  # the same for touch-down

    @property
    def free(self) -> Array:
        return SAMPLES[self.off : self.on + 1]


def phases_of(task: Task, shown: Legs, setup: Setup, settings: StepSettings) -> Phases:
    """`shown` are the legs of the reference, which say when the foot lifts off and how it lands."""
    body, rolling, last = setup.body, settings.rolling, SAMPLES[-1]
    room = task.course.room_ahead(task.origin, body, rolling.own_level) - setup.limits.foot_error(body)
    # A stance that was only foreseen may be out by more than a toe is drawn back.
    obstructed = float(np.interp(room, np.multiply(rolling.obstructed, task.room), (1, 0))) * task.from_rest
    if task.waiting and task.leads != tripod.BEHIND:
        obstructed = 1.0  # on crutches the peel is slow, and a toe that is pushed all that while would flick or wedge
    deep = float(np.interp(shown.joints[0, 3], rolling.deep_knee, (0, 1)))
    deep = 1.0 if task.support.height_of(task.origin.sole) > rolling.stepped_down else deep
    wedging = max(obstructed, deep, float(toe_overhangs(body, task.origin.front)))
    pivot = task.origin.pivot(True) - 1j * rolling.bearing * (1 - wedging)
    closing = task.leads and (task.landing.sole - task.support.sole).real < TOGETHER
    toe_first = bool(shown.pitch[0, -1] < task.landing.slope + (settings.propping if closing else rolling).toe_first)
    lowered = float(np.clip((shown.lean[0, -1] - rolls_at(body, setup.limits)) / settings.exerting.at_stop, 0, 1))
    off, on = (
        _lift_off(task, shown, setup, settings, deep),
        _touch_down(task, shown, setup, settings, toe_first, lowered),
    )
    flat = 0
    if task.leads:
        flat = round((task.waiting + task.staggered * settings.propping.leading(task).heel_down) * last)
        off = max(off, flat + 1, flat + round(last * settings.propping.least_peel / task.duration) * task.from_rest)
    free = SAMPLES[off : on + 1]
    leaving, arriving = (np.clip(gone / last / rolling.ramp, 0, 1) for gone in (free - off, on - free))
    return Phases(flat, off, on, toe_first, pivot, obstructed, deep, wedging, lowered, leaving, arriving)


def _lift_off(task: Task, shown: Legs, setup: Setup, settings: StepSettings, deep: float) -> int:
    """The foot comes free where the demonstrated leg would lift a toe that is square to the shin."""
    body, limits, rolling, last = setup.body, setup.limits, settings.rolling, SAMPLES[-1]
    toe = task.origin.height_of(shown.point(foot_outline(body)[1])[0]) if task.toe_heights is None else task.toe_heights
    strain = knee_torque(body, limits, shown.joints[0, 0], shown.joints[0, 1], task.support.slope) / limits.knee_torque
    raised = np.interp(strain, rolling.raising, (1, rolling.raised_off))
    sooner = (task.steady_duration / task.duration) ** rolling.sooner * raised * (1 - deep * (1 - rolling.peeled_off))
    sooner *= settings.propping.leading(task).later if task.leads else 1
    earliest, latest = (
        round((task.waiting + share * sooner * (1 - task.waiting)) * last) for share in rolling.lift_off
    )
    as_shown = earliest + int(np.append(toe[earliest:latest] > -rolling.bearing, True).argmax())
    if task.taught:  # people rise on to that toe, and keep it down until the ankle is well on its way
        setting_off = np.argmax((shown.ankle[0] - shown.ankle[0, 0]).real > rolling.set_off * body.toe)
        as_shown = max(as_shown, min(int(setting_off), round(rolling.most_peeling * last)))
    peeling = min(_rolling_share(task, shown, setup, settings, task.origin, 0), rolling.most_peeling)
    return int(max(as_shown, round((task.waiting + task.from_rest * raised * peeling) * last)))


def _touch_down(task: Task, shown: Legs, setup: Setup, settings: StepSettings, toe_first: bool, lowered: float) -> int:
    """Early enough to settle, and a foot that lands on its toe also needs the time to roll back from it."""
    usual = settings.propping.leading(task) if task.leads else settings.shaping
    settling = usual.settling + settings.rolling.lowering * lowered
    spare = settings.rolling.most_settling[task.to_rest] - settling
    unrolling = max(min(_rolling_share(task, shown, setup, settings, task.landing, -1), spare), 0)
    return round((1 - settling - toe_first * unrolling) * int(SAMPLES[-1]))


def _rolling_share(task: Task, shown: Legs, setup: Setup, settings: StepSettings, hold: Foothold, sample: int) -> float:
    """The share of the step that the knee needs to roll the foot about its toe until it is square to the shin."""
    body, hip = setup.body, shown.hip[0, sample]
    bent = inverse(body, hold.ankle(body, square_roll(setup, hold, hip, -1)) - hip)[1] - shown.joints[sample, 3]
    return float(bent / (settings.rolling.knee_pace * setup.limits.speeds[1] * task.duration))


def square_roll(setup: Setup, hold: Foothold, hip: complex, sign: int) -> float:
    """The roll about toe (-1) or heel (+1) at which the foot is as its spring would hold it."""
    body, roll = setup.body, sign * ROLLS
    thigh, knee = inverse(body, hold.ankle(body, roll) - hip)
    square = (sign * (hold.slope + roll - thigh + knee - setup.limits.ankle_rest) > 0) & (
        (sign > 0) | (ROLLS > LEAST_PEEL)
    )
    return float(roll[square.argmax()] if square.any() else roll[-1])
