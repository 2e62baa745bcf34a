"""The ground that a walk begins on, some of which the camera cannot see."""

import numpy as np

from planner.body import Body, Mount
from planner.perception.frame import Intrinsics

START_PATCH = 0.05  # the ground is taken on trust this far past the toes: the wearer's own feet hide it
OVERLAP = 0.09  # past the lowest row of the image, for a mounting that is a few degrees off


def blind_strip(body: Body, mount: Mount, lens: Intrinsics) -> float:
    """How far ahead of the ankles the camera of a standing wearer may begin to see the floor."""
    lowest = mount.pitch + np.arctan((lens.height - lens.cy) / lens.fy)
    return float(mount.forward + (body.leg + body.foot_height + mount.up) / np.tan(lowest) + OVERLAP)
