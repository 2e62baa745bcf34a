"""The ankles' angles on a device that does not measure them, from where its feet must be."""

import numpy as np

from planner.body import Body, Limits, Side
from planner.kinematics import Array, Foothold
from planner.lanes import Lanes
from planner.perception import pose

ROLLS_TRIED = 16  # between a flat foot and one that is square to its shin


def flat_ankles(joints: Array, limits: Limits, slopes: Array | float = 0.0) -> Array:
    """With each foot flat on its slope, as far as its ankle's stop allows."""
    ankles = np.clip(slopes + joints[:, 1] - joints[:, 0], -limits.ankle, limits.ankle)
    return np.column_stack([joints[:, :2], ankles])


def standing_ankles(joints: Array, body: Body, limits: Limits, support: Side, hold: Foothold, lanes: Lanes) -> Array:
    """Both feet are down. The one that has landed is flat, and the other's heel is as high as that needs."""
    swing, slopes = support.other, np.full(2, hold.slope)
    for _ in range(2):
        ankles = pose.place_body(body, flat_ankles(joints, limits, slopes), 0.0, support, hold)[1]
        landed = pose.footing(lanes, body, swing, ankles[swing], slopes[swing])
        slopes[swing] = landed.slope
    joints = flat_ankles(joints, limits, slopes)
    bent = np.linspace(joints[support, 2], min(joints[support, 2], 0.0), ROLLS_TRIED)
    rolls = joints[support, 0] - joints[support, 1] + bent - hold.slope
    raised = hold.ankle(body, rolls) - ankles[support] + ankles[swing]
    joints[support, 2] = np.interp(body.foot_height, np.maximum.accumulate(landed.height_of(raised)), bent)
    return joints
