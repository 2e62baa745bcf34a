"""What a wearer knows of their own body: where its shoulders and its weight are, and how to share out a load."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import nnls

from exosim.sim.rig import Rig
from exosim.sim.wearer.places import UP, Place, Point
from planner.body import GRAVITY, Body
from planner.kinematics import Array, Values, turn

SHOULDER_HEIGHT, SHOULDER_ASIDE = 0.56, 0.2  # leg lengths above the hips, and metres
THIGH_SWAY = 0.053  # share of a knee's motion that tips the body as the hips' would
TRUNK_SWAY = 0.31  # and the leg lengths of the hips' motion that a radian of the trunk's is worth
STEEPER = 0.15  # by which the grade of a push from ahead is less than its crutch's
ASKEW = 0.165  # the most by which the grade of a push can differ from its crutch's
SPARED = 0.36  # share of the weight that the hands lift off a knee that needs it
# How much it matters to miss a moment about x, y and z by 1 N·m, and to give 1 N. A sole resists some roll and yaw.
MATTERS, EFFORT = np.array([0.25, 1.0, 0.15]), 0.02
LIFTING = 0.06  # and to miss by 1 N a lift that spares a knee
WEIGHING = 1.0  # and to have 1 N more or less pushing up than the body weighs


def shoulders(body: Body, pelvis: Sequence[float], tilt: Sequence[float]) -> list[Point]:
    (sr, cr), (sp, cp), (sy, cy) = ((math.sin(angle), math.cos(angle)) for angle in tilt)
    found = []
    for aside in (SHOULDER_ASIDE, -SHOULDER_ASIDE):
        y, z = aside * cr - SHOULDER_HEIGHT * body.leg * sr, aside * sr + SHOULDER_HEIGHT * body.leg * cr
        found.append((pelvis[0] + z * sp * cy - y * sy, pelvis[1] + z * sp * sy + y * cy, pelvis[2] + z * cp))
    return found


def shoulders_over(body: Body, hips: complex, y: float, bow: float = 0.0) -> list[Point]:
    """With the trunk at its usual lean, or bowed so much further."""
    return shoulders(body, (hips.real, y, hips.imag), (0.0, body.arms.lean + bow, 0.0))


def centre_ahead(rig: Rig, thighs: Array, knees: Array, bow: Values = 0.0) -> Array:
    """Of the centre of mass before the hips. The thighs' angles are from the vertical, and the last axis is the leg."""
    body, mass = rig.body, rig.masses
    thigh, shin = body.thigh * np.sin(thighs).sum(axis=-1), body.shin * np.sin(thighs - knees).sum(axis=-1)
    legs = mass["thigh"] * thigh / 2 + mass["shin"] * (thigh + shin / 2) + mass["foot"] * (thigh + shin)
    trunk = mass["trunk"] * (rig.trunk_centre * turn(-body.arms.lean - bow)).real
    return np.asarray(legs + trunk) * GRAVITY / body.weight


def swaying(rig: Rig, thighs: Array, bow: Values) -> Array:
    """What counts with the hips' x when the body speeds up. The legs are low, so they tip it less than they weigh."""
    return np.asarray(THIGH_SWAY * rig.body.thigh * np.sin(thighs).sum(axis=-1) + TRUNK_SWAY * rig.body.leg * bow)


def steered(place: Place, shoulder: Point, foot: Point) -> Point:
    """The way to push from there: towards the foot, so as not to twist on it, and not too flat to the ground.

    A tip ahead is pushed on more steeply, which spares the hips as they hold the trunk up. One behind would load them.
    """
    tip, normal = complex(*place.point[:2]), complex(*place.normal[:2])
    line, inward = (complex(*shoulder[:2]) - tip) / (shoulder[2] - place.point[2]), complex(*foot[:2]) - tip
    inward /= abs(inward)
    slant = max((line * inward.conjugate()).real - STEEPER * (line.real < 0), 0) * inward + normal / 2
    size = math.hypot(abs(slant), 1)
    return slant.real / size, slant.imag / size, 1 / size


def twisting(tip: Point, shoulder: Point, foot: Point, askew: float) -> Point:
    """The way to push from there so as to turn about the foot: anticlockwise if `askew` is positive."""
    at, outward = complex(*tip[:2]), complex(*tip[:2]) - complex(*foot[:2])
    slant = (complex(*shoulder[:2]) - at) / (shoulder[2] - tip[2]) + askew * ASKEW * 1j * outward / abs(outward)
    size = math.hypot(abs(slant), 1)
    return slant.real / size, slant.imag / size, 1 / size


def shared_out(
    arms: Array, ways: Array, foot: Array, moment: Array, weight: float, need: float, heeded: tuple[int, int, int]
) -> Array:
    """How hard to push each way, at the end of each of these lever arms, for this moment. Nothing is pulled.

    The ground bears the rest of the `weight`, which takes no effort: at the origin, and at the end of the arm `foot`.
    The hands spare a knee as well, as far as there is `need`, from 0 to 1. A moment that is not `heeded` is the feet's.
    """
    efforts = EFFORT * np.eye(len(ways), len(ways) + 2)
    arms, ways = np.vstack([arms, foot, np.zeros(3)]), np.vstack([ways, UP, UP])
    moments = arms[:, [1, 2, 0]] * ways[:, [2, 0, 1]] - arms[:, [2, 0, 1]] * ways[:, [1, 2, 0]]
    matters = MATTERS * heeded
    lifts = need * LIFTING * np.append(ways[:-2, 2], (0, 0)), WEIGHING * ways[:, 2]
    wanted = np.concatenate([matters * moment, [need * LIFTING * SPARED * weight, WEIGHING * weight], efforts[:, -1]])
    return np.asarray(nnls(np.vstack([(matters * moments).T, *lifts, efforts]), wanted)[0][:-2])
