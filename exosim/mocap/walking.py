"""Whether steps are level walking, and which of them are outliers.

The ranges in the comments are the means of nine level trials, from 0.18 m strides in Parkinson's disease to 1.8 m/s.
"""

from collections import Counter
from pathlib import Path

import numpy as np

from exosim.mocap.steps import Steps
from planner.errors import InputError
from planner.kinematics import Array

GRADE = np.radians([-8, 6])  # of the swing ankle's travel: -5.5° to 1.6°, since a long step leaves from a raised heel
PELVIS_GRADE = np.radians(3.5)  # over all steps, where the file has the pelvis's height
# By which the landing knee is more bent than the rear one: -12° to 7°. Ramps of 10° give 28° up and -19° down.
CLIMBING, DESCENDING, BENT = np.radians([20, -17, 30])
HIGHEST_KNEE, LOWEST_KNEE = np.radians([85, 20])  # at its peak in swing: 34° to 70°
# The support knee as the feet pass (7° to 19°), and by how much a runner's is straighter before and after.
SINKING, SINKS_BY = np.radians([28, 10])
CROUCHED = np.radians(45)  # the support knee's least bend
SHORTEST_STRIDE = 0.12  # leg lengths
UNDERGROUND = 0.02  # leg lengths by which the swing ankle may pass below the other
LEVEL_SHARE = 0.6  # of a file's steps that must be level walking for those to be used
# At some moment, an outlier is this far from its side's median step, and this many times further than is usual.
OUTLYING, OUTLYING_TIMES = np.radians(12), 3.0
FEWEST_ALIKE = 3  # steps that a median is taken over
NEEDED = "training needs a walk forward on level ground, or --all-terrain for stairs and slopes"


def level_walking(path: Path, steps: Steps) -> Steps:
    """Without the steps that are something else, or unlike the rest. If many are not walking, it is refused."""
    if not len(steps.angles):
        return steps
    kinds = np.array([not_level(angles, ankle) for angles, ankle in zip(steps.angles, steps.swing_ankle, strict=True)])
    overall = not_level(steps.angles.mean(axis=0), steps.swing_ankle.mean(axis=0))
    if np.mean(kinds == "") < LEVEL_SHARE:
        kind = overall or Counter(filter(None, kinds.tolist())).most_common(1)[0][0]
        raise InputError(
            f"{path}: this is not level walking: in {np.sum(kinds != '')} of {len(kinds)} steps {kind}; " + NEEDED
        )
    steps = steps.without(kinds != "", "not being level walking")
    # A limp lifts the pelvis in one step and drops it in the next, so both sides count alike.
    rise = 2 * float(np.mean([np.median(steps.rises[steps.swings == side]) for side in {*steps.swings}]))
    if abs(rise) > np.tan(PELVIS_GRADE) * max(steps.stride, steps.body.leg / 2):
        raise InputError(
            f"{path}: this is not level walking: the pelvis {'rises' if rise > 0 else 'falls'} by {abs(rise):.2f} m "
            "a stride; " + NEEDED
        )
    return without_outliers(steps)


def not_walking(angles: Array, ankle: Array) -> str:
    """What shows that this step is no walk forward on any ground; empty if nothing does."""
    support, swing, passing = angles[:, 1], angles[:, 3], _passing(ankle)
    straightest = max(support[: passing + 1].min(), support[passing:].min())
    signs = {
        "the foot hardly moves forward": ankle[-1, 0] - ankle[0, 0] < SHORTEST_STRIDE,
        "the knee bends in the leg that moves back, as in walking backwards": (
            support[passing] - swing[passing] > LOWEST_KNEE
        ),
        "the knee never straightens, as in cycling or crouching": support.min() > CROUCHED,
        "the knee gives way under the body, as in running": (
            support[passing] > SINKING and support[passing] - straightest > SINKS_BY
        ),
    }
    return next((words for words, holds in signs.items() if holds), "")


def not_level(angles: Array, ankle: Array) -> str:
    """The same for level walking."""
    support, swing, (stride, rise) = angles[:, 1], angles[:, 3], ankle[-1] - ankle[0]
    uneven = (support[0] + swing[-1] - swing[0] - support[-1]) / 2
    bent, grade = max(support[0], swing[0]) > BENT, np.arctan2(rise, stride)
    signs = {
        "the foot lands on a bent knee, as on stairs or a slope up": bent and uneven > CLIMBING,
        "the body is lowered on the rear knee, as on stairs or a slope down": bent and uneven < DESCENDING,
        f"the ground rises by {np.degrees(grade):.0f}°": grade > GRADE[1],
        f"the ground falls by {-np.degrees(grade):.0f}°": grade < GRADE[0],
        "the knee folds as it does in running, on stairs or over an obstacle": swing.max() > HIGHEST_KNEE,
        "the knee hardly bends, so the foot does not swing": swing.max() < LOWEST_KNEE,
        "the swinging foot passes below the ground; is a sign or an axis wrong?": (
            ankle[_passing(ankle), 1] < -UNDERGROUND
        ),
    }
    return not_walking(angles, ankle) or next((words for words, holds in signs.items() if holds), "")


def without_outliers(steps: Steps) -> Steps:
    apart = np.zeros(len(steps.angles))
    for side in {*steps.swings}:
        own = steps.swings == side
        alike = steps.angles[own] if own.sum() >= FEWEST_ALIKE else steps.angles
        apart[own] = np.abs(steps.angles[own] - np.median(alike, axis=0)).max(axis=(1, 2))
    usual = float(np.median(apart)) if len(apart) else 0.0
    return steps.without(apart > max(OUTLYING, OUTLYING_TIMES * usual), "being unlike the rest")


def _passing(ankle: Array) -> int:
    """The sample at which the swing foot is half-way."""
    return int(np.abs(ankle[:, 0] - ankle[[0, -1], 0].mean()).argmin())
