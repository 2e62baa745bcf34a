"""The ground that a walk begins on, some of which the camera cannot see."""

import numpy as np

from planner.body import Body, Mount, Side
from planner.frame import Intrinsics
from planner.kinematics import Array, Foothold, foot_pitches, leg_vector
from planner.perception.leaning import upright_mount
from planner.perception.settings import MapSettings

START_PATCH = 0.05  # the ground is taken on trust this far past the toes: the wearer's own feet hide it
OVERLAP = 0.09  # past the lowest row of the image, for a mounting that is a few degrees off
KNEES_AHEAD = 0.07  # leg lengths before the hips in one who stands, which hide the floor from a camera behind them
ON_CRUTCHES = 0.1  # leg lengths by which one who leans on planted crutches may stand before their ankles


def blind_strip(body: Body, mount: Mount, lens: Intrinsics) -> float:
    """How far ahead of the ankles the camera of a standing wearer may begin to see the floor."""
    mount = upright_mount(mount, body.arms.lean)
    lowest = mount.pitch + lens.lowest
    camera = mount.forward + ON_CRUTCHES * body.leg * body.arms.planted
    knees = KNEES_AHEAD * body.leg + body.thigh_radius + MapSettings.leg_margin - mount.forward
    steepest = max(1 / np.tan(lowest), knees / (body.thigh + mount.up) if knees > 0 else -np.inf)
    return float(camera + (body.leg + body.foot_height + mount.up) * steepest + OVERLAP)


def starting_feet(body: Body, joints: Array, settings: MapSettings) -> tuple[list[Foothold], float]:
    """Both footholds and the ground's camber, as the legs of a wearer who stands upright give them."""
    pitch = float(foot_pitches(joints, 0.0).mean())
    left, right = leg_vector(body, *joints[:, :2].T).imag
    camber = float(left - right) / (2 * body.lane)
    slope, camber = pitch * (abs(pitch) > settings.upright), camber * (abs(camber) > settings.least_camber)
    edges = (side.sign * camber * body.lane + abs(camber) * body.foot_width / 2 for side in Side)
    return [Foothold(1j * level, slope, body.toe, body.heel) for level in edges], camber
