"""A single frame with no body to go by: finding which way is up and where the floor is."""

import numpy as np

from planner.errors import InputError
from planner.frame import DepthFrame, camera_axes
from planner.kinematics import Array
from planner.scene.cloud import REGION, SAMPLES, Cloud, from_depth, from_points
from planner.scene.doubts import doubted, from_the_feet, no_ground
from planner.scene.planes import choose_ground, find_planes
from planner.scene.scene import Scene, understand
from planner.scene.surface import GRADE_SIGMA, LOWEST_RISER

ROUGH = np.radians(6)  # how far the floor may correct a roughly stated attitude
GUESSED = np.radians(25)  # and one that was only guessed
PARALLEL = 0.025  # grade
STEEPEST_VIEW = np.radians(80)  # beyond this a floor cannot be told from a wall without being told
MOST_ROLL = 0.55  # its sine, of a camera whose floor is found without being told
FAN = (0.15, 2.0)  # tangents: a camera's points reach the first on every side of its axis, and never the second
UPRIGHT_CLOUD, STRAIGHT_DOWN = 0.9, 0.995  # cosines between up and a cloud's z
NEAR_SHARE = 0.05  # the quantile of the distances that tells their unit
STRAYS, EDGE_STRAYS = 0.01, 0.005  # shares of a cloud that may lie behind its sensor, and beyond each side of its view
VOTING_LENGTH = 0.25  # metres of a patch that count in the vote for what is level, so a long ramp does not win
LEVEL, ALIKE = 0.999, 0.998  # cosines between a level plane and up, and between parallel planes
FACING_AWAY = 0.2  # the most that a floor's normal may point along the view
LEAST_FORWARD = 0.05  # sine between --forward and --up


def perceive(
    source: DepthFrame | Array,
    up: Array | None = None,
    forward: Array | None = None,
    height: float | None = None,
    rough: bool = False,
) -> Scene:
    """`up` and `forward` are in the source's axes. A `rough` or missing `up` is corrected by the floor."""
    scene = from_the_feet(_levelled(source, up, forward, height, rough))
    scale = source.scale if isinstance(source, DepthFrame) else 1.0
    if scene.surface:
        return doubted(scene, scale)
    points = source.points(*[slice(None, None, 4)] * 2).reshape(3, -1).T if isinstance(source, DepthFrame) else source
    distances = np.linalg.norm(points[:: 1 + len(points) // SAMPLES], axis=1)
    return no_ground(scene, float(np.quantile(distances[distances > 0], NEAR_SHARE)) if distances.any() else 1.0, scale)


def up_at_pitch(source: DepthFrame | Array, pitch: float) -> Array:
    """In the source's axes, for a camera that looks this far down."""
    return np.asarray(camera_axes(pitch)[2] @ _optical_axes(source, unless_level=False))


def _optical_axes(source: DepthFrame | Array, unless_level: bool = True) -> Array:
    """Rows of right, down and ahead. RealSense's exports and OpenGL look along -z, with y up.

    It is all zero for a cloud that does not fan out about z as a camera's does: that is taken to have z up.
    """
    if isinstance(source, DepthFrame):
        return np.eye(3)
    x, y, z = source[:: 1 + len(source) // SAMPLES].T
    if np.quantile(z, STRAYS) >= 0:
        return np.eye(3)
    ends = np.quantile(np.array([x, y]) / np.maximum(-z, 1e-3), [EDGE_STRAYS, 1 - EDGE_STRAYS], axis=1)
    fans_out = (ends[0] < -FAN[0]).all() and (ends[1] > FAN[0]).all() and (np.abs(ends) < FAN[1]).all()
    return np.diag([1.0, -1, -1]) * (fans_out or not unless_level)


def _levelled(
    source: DepthFrame | Array, up: Array | None, forward: Array | None, height: float | None, rough: bool
) -> Scene:
    doubt = ROUGH if rough else 0.0
    if up is None:
        up, doubt = _guess_up(source), GUESSED
    if up is None:
        return understand(_cloud(source, np.eye(3)), [], None)
    scene = _look(source, up, forward, height)
    if rough:
        forward = scene.cloud.axes[0]  # a mounting rolls about the way ahead, so that stays as it is
    for limit in (doubt, ROUGH / 3) if doubt else ():
        tilt = _tilt_of_floor(scene, limit)
        scene = scene if tilt is None else _look(source, scene.cloud.axes.T @ np.append(-tilt, 1), forward, height)
    return scene


def _tilt_of_floor(scene: Scene, limit: float) -> Array | None:
    """Grade and camber of the level ground. Floors, treads and landings are parallel, and outnumber a ramp."""
    patches = [patch for patch in scene.surface.patches if abs(patch.lean) < limit] if scene.surface else []
    if not patches:
        ground = choose_ground(scene.planes, None)
        return -ground.normal[:2] / ground.normal[2] if ground and ground.normal[2] > np.cos(limit) else None
    groups = [[other for other in patches if abs(other.lean - patch.lean) < PARALLEL] for patch in patches]
    sure = [
        [patch for patch in group if GRADE_SIGMA * patch.sigma / patch.length < PARALLEL / 2] or group[:1]
        for group in groups
    ]
    level = max(
        sure, key=lambda group: sum(min(patch.length, VOTING_LENGTH) for patch in group) - abs(group[0].lean) / 2
    )
    return np.asarray(
        np.average([(p.lean, p.camber) for p in level], axis=0, weights=[(p.length / p.sigma) ** 2 for p in level])
    )


def _look(source: DepthFrame | Array, up: Array, forward: Array | None, height: float | None) -> Scene:
    cloud = _cloud(source, _axes(source, up, forward))
    planes = find_planes(cloud)
    if height is not None or not (ground := choose_ground(planes, None)):
        return understand(cloud, planes, height)
    height = -ground.height_at(float(np.median(ground.points[0])) * (ground.normal[2] > LEVEL))
    scene = understand(cloud, planes, height)
    first = scene.surface and scene.surface.patches[0]
    # A strip of floor may be too small to make a plane.
    lower = first and not first.grade and -first.level > height + LOWEST_RISER
    return understand(cloud, planes, -first.level) if first and lower else scene


def _cloud(source: DepthFrame | Array, axes: Array, half_width: float | None = None) -> Cloud:
    width = {"half_width": half_width} if half_width else {}
    return from_depth(source, axes, **width) if isinstance(source, DepthFrame) else from_points(source, axes, **width)


def _axes(source: DepthFrame | Array, up: Array, forward: Array | None) -> Array:
    """Left to itself, forward is the view's direction made level; in a cloud whose z is up, it is x."""
    if not np.linalg.norm(up) > 0:
        raise InputError("--up has no direction")
    up = up / np.linalg.norm(up)
    if forward is None:
        _, down, ahead = _optical_axes(source, unless_level=up[2] > UPRIGHT_CLOUD)
        forward = np.array([1.0, 0, 0]) if not ahead.any() or up[2] > STRAIGHT_DOWN else ahead
        forward = -down if forward @ up < -STRAIGHT_DOWN else forward
    level = forward - (forward @ up) * up
    if not np.linalg.norm(level) > LEAST_FORWARD * np.linalg.norm(forward):
        raise InputError("--forward must not point along --up")
    level /= np.linalg.norm(level)
    return np.array([level, np.cross(up, level), up])


def _guess_up(source: DepthFrame | Array) -> Array | None:
    """A floor faces the top of a camera's image."""
    optical = _optical_axes(source)
    planes = find_planes(_cloud(source, optical, REGION), least_upright=0) if optical.any() else []
    floors = [
        p
        for p in planes
        if -p.normal[1] > np.cos(STEEPEST_VIEW) and abs(p.normal[0]) < MOST_ROLL and p.normal[2] < FACING_AWAY
    ]
    if not floors:
        return None if optical[2, 2] > 0 else np.array([0, 0, 1.0])
    # Treads and landings are parallel to the floor and a ramp is not, so let each vote for its like.
    votes = [
        sum(other.points.shape[1] for other in floors if other.normal @ p.normal > ALIKE) * -p.normal[1] for p in floors
    ]
    return np.asarray(floors[int(np.argmax(votes))].normal @ optical)
