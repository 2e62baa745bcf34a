"""Where the body is, by leg odometry from the support foot."""

import numpy as np

from planner.body import Body, Side
from planner.kinematics import Array, Foothold, foot_outline, foot_pitches, leg_vector, turn
from planner.lanes import Lanes, resting_place

SURE_ROLL = 0.025  # radians; a smaller roll is more likely an error of the map or an encoder than a heel in the air
STEEPEST_GUESS = 0.4  # radians, for a first guess of a foot's ground


def place_body(body: Body, joints: Array, pitch: float, support: Side, hold: Foothold) -> tuple[complex, Array]:
    """The hip and both ankles. The support foot has not slid, but it may have rolled on its toe or heel."""
    legs = leg_vector(body, joints[:, 0] - pitch, joints[:, 1])
    hip = ankle_over(body, hold, foot_pitches(joints, pitch)[support]) - complex(legs[support])
    return hip, hip + legs


def soles(body: Body, ankles: Array, pitches: Array) -> Array:
    """The x of each foot's heel and toe. A foot that stands on its toe reaches less far past its ankle."""
    return np.asarray((ankles[:, None] + np.outer(turn(pitches), foot_outline(body)[:2])).real)


def ankle_over(body: Body, hold: Foothold, pitch: float) -> complex:
    """The ankle of a foot that touches its foothold at this pitch."""
    roll = float(pitch - hold.slope)
    return complex(hold.ankle(body, roll * min(max(abs(roll) / SURE_ROLL - 1, 0), 1)))


def footing(lanes: Lanes, body: Body, side: int, ankle: complex, pitch: float) -> Foothold:
    """Where a foot on the ground, at this pitch, would lie if it were rolled down flat."""
    slope = float(np.clip(pitch, -STEEPEST_GUESS, STEEPEST_GUESS))
    hold = Foothold(ankle - 1j * body.foot_height, slope, body.toe, body.heel)
    for _ in range(3):
        hold = resting_place(lanes, body, side, hold.sole + ankle - hold.ankle(body, pitch - hold.slope), hold.slope)
    return hold
