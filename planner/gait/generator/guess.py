"""A first path over the hazards. It only has to be on the right side of each."""

import numpy as np

from planner.gait.generator.legs import Legs
from planner.gait.generator.phases import Phases, square_roll
from planner.gait.generator.task import PHASE, Task
from planner.kinematics import Array, inverse, smoothstep
from planner.protocol import Setup

HANGING, ROOM = 0.8, 0.05  # share of the toe's length by which it hangs under the ankle, and metres under that
RISING = 0.3  # share of the free swing in which the foot rises, and in which it comes down
WAITING = 0.15  # and in which it hardly moves forward


def first_guess(task: Task, phases: Phases, shown: Legs, setup: Setup) -> Array:
    """The reference itself, unless a hazard lies between the footholds: then peel, rise over them all, and settle."""
    body = setup.body
    hip, ankle, off, on = shown.hip[0], shown.ankle[0], phases.off, phases.on
    start, end = ankle[0], task.landing.ankle(body)
    corners = [hazard.corners for hazard in task.course.hazards]
    tops = [top.imag.max() for top in corners if top.real.max() > start.real and top.real.min() < end.real]
    if not tops:
        return shown.joints
    pivot = task.origin.pivot(True)
    now = min(float(np.angle((start - pivot) / (task.origin.ankle(body) - pivot))), 0.0) - 1e-6
    peel = task.origin.ankle(body, np.linspace(now, min(square_roll(setup, task.origin, hip[off], -1), now), off + 1))
    landed = square_roll(setup, task.landing, hip[on], -1 if phases.toe_first else 1)
    settle = task.landing.ankle(body, np.linspace(landed, 0, len(PHASE) - on))
    share, travel = np.linspace(0, 1, on - off + 1), settle[0] - peel[-1]
    x = peel[-1].real + travel.real * smoothstep((1 + 2 * WAITING) * share - WAITING)
    z = peel[-1].imag + travel.imag * share
    over = max(tops) + HANGING * body.toe + ROOM
    z += np.maximum(over - z, 0) * smoothstep(share / RISING) * smoothstep((1 - share) / RISING)
    path = np.concatenate([peel[:-1], x + 1j * z, settle[1:]])
    joints = shown.joints.copy()
    joints[1:-1, 2:] = np.column_stack(inverse(body, path - hip))[1:-1]
    joints[:, 3] = np.maximum(joints[:, 3], min(joints[0, 3], joints[-1, 3]))
    return joints
