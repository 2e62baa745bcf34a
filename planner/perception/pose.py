"""Where the body is: leg odometry from the support foot, corrected against the planes in view."""

import numpy as np

from planner.body import Body, Side
from planner.kinematics import Array, Foothold, leg_vector, turn
from planner.perception.lanes import Lanes, resting_place
from planner.perception.surface import Patch

UPRIGHT = np.radians(3)  # crutches hold the trunk within this; a foot that implies more is not flat
LEG_MARGIN = 0.035  # for cuffs, cloth and a knee that is not quite where the encoders say
FEWEST = 40
SAME_ANGLE = np.radians(0.9)
TRUSTED = 0.03  # m³: the weight of 0.3 m of ground


def foot_pitches(joints: Array, trunk_pitch: float) -> Array:
    return np.asarray(joints[:, 0] - trunk_pitch - joints[:, 1] + joints[:, 2])


def pitch_from_feet(joints: Array, slopes: list[float]) -> float:
    """The trunk's pitch, from those feet that can be flat on their known ground."""
    implied = foot_pitches(joints, 0.0) - slopes
    flat = implied[np.abs(implied) < UPRIGHT]
    return float(flat.mean()) if len(flat) else 0.0


def place_body(body: Body, joints: Array, pitch: float, support: Side, hold: Foothold) -> tuple[complex, Array]:
    """The hip and both ankles. The support foot has not slid, but it may have rolled on its toe or heel."""
    legs = leg_vector(body, joints[:, 0] - pitch, joints[:, 1])
    roll = foot_pitches(joints, pitch)[support] - hold.slope
    # A small roll is more likely an error of the map or an encoder than a heel in the air.
    hip = complex(hold.ankle(body, roll * np.clip(abs(roll) / 0.025 - 1, 0, 1)) - legs[support])
    return hip, hip + legs


def footing(lanes: Lanes, body: Body, side: int, ankle: complex, pitch: float) -> Foothold:
    """Where a foot on the ground, at this pitch, would lie if it were rolled down flat."""
    hold = Foothold(ankle - 1j * body.foot_height, float(np.clip(pitch, -0.4, 0.4)), body.toe, body.heel)
    for _ in range(3):
        hold = resting_place(lanes, body, side, hold.sole + ankle - hold.ankle(body, pitch - hold.slope), hold.slope)
    return hold


def register(points: Array, lanes: Lanes, camera: complex) -> tuple[float, float, float] | None:
    """The rise of the camera, and the further pitch down and roll, that lay the points of planes on the map."""
    x, y, z = points.astype(float)
    side = (y < 0).astype(int)
    cells = lanes.index(x + camera.real)
    grade = np.abs(np.roll(lanes.top, 4, axis=1) - np.roll(lanes.top, -4, axis=1))
    keep = (lanes.ground & (grade < 0.036))[side, cells] & (x < 1.6)
    miss = (lanes.top[side, cells] - camera.imag - z)[keep]
    # The body pitches about its foot, so points on the ground move up or down but hardly along.
    design = np.stack([np.ones(len(x)), -x, y])[:, keep]
    weight = (1 / (x * x + z * z))[keep] ** 2
    fit = np.zeros(3)
    for band in (0.06, 0.025, 0.012):
        used = weight * (np.abs(miss - fit @ design) < band)
        if np.count_nonzero(used) < FEWEST:
            return None
        # The ridge is the prior: without enough spread in view, trust the legs.
        fit = np.linalg.solve((design * used) @ design.T + np.diag([0.01, 0.03, 0.03]), (design * used) @ miss)
    return float(fit[0]), float(fit[1]), float(fit[2])


class Gravity:
    """Keeps small errors of attitude from adding up: a floor is level, and a slope keeps the angle it first had."""

    def __init__(self) -> None:
        self._slope = np.inf

    def correction(self, patches: tuple[Patch, ...]) -> float:
        """How much more the camera is pitched down than was thought when these patches were fitted."""
        angles = np.arctan([patch.lean for patch in patches])
        # A fitted angle's variance falls with the cube of the length, and grows with range.
        weights = np.array([max(min(patch.x1, 1.7) - patch.x0, 0) ** 3 / (1 + patch.x0**2) for patch in patches])
        level, same = np.abs(angles) < SAME_ANGLE, np.abs(angles - self._slope) < SAME_ANGLE
        steepest = int((weights * ~level).argmax())
        error = 0.0
        if weights @ level > TRUSTED:
            error = float(weights @ (level * angles) / (weights @ level + TRUSTED))
        elif weights @ same > TRUSTED:
            return float(weights @ (same * angles) / (weights @ same) - self._slope)
        if not level[steepest] and weights[steepest] > TRUSTED:
            self._slope = angles[steepest] - error
        return error


def slip_along(edges: list[tuple[float, float]], lanes: Lanes) -> float:
    """How far ahead of the map's edges the ones in view, (x, rise), appear: that much of the odometry was slip."""
    change = np.diff(lanes.top, axis=1).mean(axis=0) * (lanes.ground[:, 1:] & lanes.ground[:, :-1]).all(axis=0)
    between = (lanes.x[1:] + lanes.x[:-1]) / 2
    offsets = []
    for x, rise in edges:
        match = between[(np.abs(between - x) < 0.06) & (np.abs(change - rise) < 0.3 * abs(rise))]
        offsets += [x - match[0]] if len(match) == 1 else []
    offset = float(np.median(offsets)) if offsets else 0.0
    return float(np.sign(offset) * max(abs(offset) - 0.008, 0))  # the map's edges are only good to a cell


def on_legs(points: Array, body: Body, joints: Array, pitch: float, hip: complex) -> Array:
    """Which points belong to the wearer. `hip` is relative to the camera, like the points."""
    own = np.zeros(points.shape[1], bool)
    for side in Side:
        thigh = joints[side, 0] - pitch
        knee = hip - 1j * body.thigh * turn(thigh)
        ankle = hip + leg_vector(body, thigh, joints[side, 1])
        furthest = max(knee.real + body.thigh_radius, ankle.real + body.toe) + 2 * LEG_MARGIN
        near = np.flatnonzero((points[0] < furthest) & (np.abs(points[1] - side.sign * body.lane) < 0.12))
        if not len(near):
            continue
        spot = points[0, near] + 1j * points[2, near]
        inside = np.zeros(len(near), bool)
        for top, angle, length, radius in (
            (hip, thigh, body.thigh + body.thigh_radius, body.thigh_radius),
            (knee, thigh - joints[side, 1], body.shin + 0.02, body.shin_radius),
        ):
            local = (spot - top) * turn(-angle)
            inside |= (np.abs(local.real) < radius + LEG_MARGIN) & (local.imag < radius) & (local.imag > -length)
        local = (spot - ankle) * turn(-foot_pitches(joints, pitch)[side])
        shoe = (local.real > -body.heel - 0.02) & (local.real < body.toe + 0.022)
        own[near] |= inside | (shoe & (local.imag > -body.foot_height - 0.005) & (local.imag < 0.03))
    return own
