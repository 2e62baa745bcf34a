"""What the prediction of a way onward leaves for that of the next step, on planted crutches.

There the hands cannot put the body back on its course at once, and how one step lands decides how the next one goes.
So the model is not started anew: each corner goes on from shortly before that landing.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from planner.body import Body, Side
from planner.gait.predict.corners import Corner
from planner.gait.predict.rollout import PLACES
from planner.kinematics import Array, leg_vector
from planner.protocol import Step

LEAD_IN = 0.35  # seconds before the end of the way


@dataclass(frozen=True)
class Handover:
    targets: Array  # from a little before that moment, to the end
    state: Array  # of the model, its servos and its wearer, as the rollout keeps it
    ground: tuple[complex, float]  # under the ankle that supported, and the slope there


@dataclass(frozen=True)
class Foreseen(Step):
    """A way onward that has passed the check."""

    handovers: dict[Corner, Handover] = field(default_factory=dict)  # by `alike`


def alike(corner: Corner) -> Corner:
    """A corner that is tried again with weaker arms goes on from the same state."""
    return replace(corner, strong=0)


def resumed(handover: Handover, side: Side, ground: tuple[complex, float], body: Body) -> Array:
    """Its state, moved so that the foot on this side stands on that ground as it stood on its own, and heading on."""
    state, (point, slope) = handover.state.copy(), np.subtract(ground, handover.ground)
    _, _, roll, x, z, pitch, *joints = state[PLACES]
    sole = leg_vector(body, joints[3 * side] - pitch, joints[3 * side + 1]) - 1j * body.foot_height
    state[[0, 1, 3, 4]] = roll * sole.imag, 0.0, x + point.real, z + point.imag
    state[8 + 3 * side] += slope.real
    return state


def ground_under(slabs: Array, x: float) -> tuple[complex, float]:
    rear, front = slabs[np.maximum(slabs[:, 0].real - x, x - slabs[:, 1].real).argmin()]
    return rear + (front - rear) * (x - rear.real) / (front - rear).real, float(np.angle(front - rear))
