"""Sorting steps by the ground that they were taken on.

The figures in the comments are of five people on stairs of 13 to 21 cm and on ramps of about 10°.
"""

import numpy as np

from exosim.mocap.steps import Steps
from exosim.mocap.walking import BENT, PELVIS_GRADE, not_level, not_walking, without_outliers
from planner.kinematics import Array
from planner.model import TERRAINS

LEVEL = "level"
# By which the front knee is more bent than the rear one, at both ends of a step: 24° to 50° on the way up, -17° to -36°
# on the way down, and -12° to 7° on the level. A step on to a flight, or off it, shows this at one end only.
UNEVEN = np.radians(15)
LESS_UNEVEN = np.radians(6)  # will do where the pelvis is seen to go on rising or falling, as it does not in a limp
ALIKE = 0.4  # the least share of one end's unevenness that the other has
STAIRS_GRADE = np.radians(16)  # of the pelvis's path: 20° to 30° on stairs
# Where that is not known: the knee that lands on a stair is at 51° to 72°, and on a ramp at up to 39°. On the way down
# it is the stride, in leg lengths: 0.65 on stairs, and from 1.3 on a ramp.
STAIR_KNEE, STAIR_STRIDE = np.radians(46), 1.0
KNEES_PER_GRADE = 2.5  # radians of that unevenness for each of a ramp's own


def sort_steps(steps: Steps) -> tuple[dict[str, Steps], dict[str, int]]:
    """The steps of each ground that has any, and how many were dropped for each reason."""
    grades = np.pad(_grades(steps), 1)
    found = np.array(
        [_ground(*step, grades[i : i + 3]) for i, step in enumerate(zip(steps.angles, steps.swing_ankle, strict=True))]
    )
    dropped, sorted_steps = dict(steps.without(found == "", "fitting no kind of ground").dropped), {}
    for ground in (ground for ground in (LEVEL, *TERRAINS) if ground in found):
        own = without_outliers(steps.only(found == ground).in_rhythm())
        dropped |= {reason: dropped.get(reason, 0) + count for reason, count in own.dropped.items()}
        sorted_steps[ground] = own
    return {ground: own for ground, own in sorted_steps.items() if len(own.angles)}, dropped


def grade_of(steps: Steps) -> float:
    """In radians, of steps on one kind of ground. On a treadmill the pelvis does not climb, so the knees must tell."""
    grades, by_knees = _grades(steps), float(np.mean([_uneven(angles) for angles in steps.angles])) / KNEES_PER_GRADE
    return float(grades.mean()) if (np.sign(by_knees) * grades > PELVIS_GRADE).all() else by_knees


def _grades(steps: Steps) -> Array:
    """Of the pelvis's path in each step; 0 where the file does not have its height."""
    travel = np.diff(steps.swing_ankle[:, [0, -1], 0])[:, 0] * steps.body.leg
    return np.nan_to_num(np.arctan2(2 * steps.rises, np.abs(travel)))


def _uneven(angles: Array) -> Array:
    return np.array([angles[0, 1] - angles[0, 3], angles[-1, 3] - angles[-1, 1]])


def _ground(angles: Array, ankle: Array, grades: Array) -> str:
    """Empty if it fits none. The `grades` are of the step before, of this one and of the next."""
    if not_walking(angles, ankle):
        return ""
    for sign, way in ((1, "up"), (-1, "down")):
        (before, seen, after), uneven = sign * grades > PELVIS_GRADE, sign * _uneven(angles)
        if uneven.min() > max(LESS_UNEVEN if seen and (before or after) else UNEVEN, ALIKE * uneven.max()):
            guessed = angles[-1, 3] > STAIR_KNEE if sign > 0 else ankle[-1, 0] - ankle[0, 0] < STAIR_STRIDE
            return f"{'stairs' if (abs(grades[1]) > STAIRS_GRADE if seen else guessed) else 'slope'}_{way}"
    changing = angles[[0, -1], 1::2].max() > BENT and np.abs(_uneven(angles)).max() > UNEVEN
    return "" if changing or not_level(angles, ankle) else LEVEL
