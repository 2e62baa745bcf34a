"""A single frame with no body to go by: finding which way is up and where the floor is."""

import numpy as np

from planner.errors import InputError
from planner.kinematics import Array
from planner.perception.cloud import REGION, Cloud, from_depth, from_points
from planner.perception.frame import DepthFrame
from planner.perception.planes import choose_ground, find_planes
from planner.perception.scene import Scene, understand

ROUGH = np.radians(6)  # how far the floor may correct a roughly stated attitude
GUESSED = np.radians(25)  # and one that was only guessed
PARALLEL = 0.025  # grade
STEEPEST_VIEW = np.radians(80)  # beyond this a floor cannot be told from a wall without being told


def perceive(
    source: DepthFrame | Array,
    up: Array | None = None,
    forward: Array | None = None,
    height: float | None = None,
    rough: bool = False,
) -> Scene:
    """`up` and `forward` are in the source's axes. A `rough` or missing `up` is corrected by the floor."""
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
        [patch for patch in group if 3.5 * patch.sigma / patch.length < PARALLEL / 2] or group[:1] for group in groups
    ]
    level = max(sure, key=lambda group: sum(min(patch.length, 0.25) for patch in group) - abs(group[0].lean) / 2)
    return np.asarray(
        np.average([(p.lean, p.camber) for p in level], axis=0, weights=[(p.length / p.sigma) ** 2 for p in level])
    )


def _look(source: DepthFrame | Array, up: Array, forward: Array | None, height: float | None) -> Scene:
    cloud = _cloud(source, _axes(source, up, forward))
    planes = find_planes(cloud)
    if height is None and (ground := choose_ground(planes, None)):
        height = -ground.height_at(float(np.median(ground.points[0])) * (ground.normal[2] > 0.999))
    return understand(cloud, planes, height)


def _cloud(source: DepthFrame | Array, axes: Array, half_width: float | None = None) -> Cloud:
    width = {"half_width": half_width} if half_width else {}
    return from_depth(source, axes, **width) if isinstance(source, DepthFrame) else from_points(source, axes, **width)


def _axes(source: DepthFrame | Array, up: Array, forward: Array | None) -> Array:
    """Left to itself, forward is the view's direction made level; in a cloud whose z is up, it is x."""
    if not np.linalg.norm(up) > 0:
        raise InputError("--up has no direction")
    up = up / np.linalg.norm(up)
    if forward is None:
        towards = 1.0 if isinstance(source, DepthFrame) else np.copysign(1, np.median(source[:, 2]))
        forward = np.array([1.0, 0, 0] if up[2] > 0.9 else [0, -1.0, 0] if up[2] < -0.995 else [0, 0, towards])
    level = forward - (forward @ up) * up
    if not np.linalg.norm(level) > 0.05 * np.linalg.norm(forward):
        raise InputError("--forward must not point along --up")
    level /= np.linalg.norm(level)
    return np.array([level, np.cross(up, level), up])


def _guess_up(source: DepthFrame | Array) -> Array | None:
    """In optical axes, a floor faces the top of the image. A cloud that is not all ahead of z = 0 has z up."""
    if not isinstance(source, DepthFrame) and np.quantile(source[:, 2], 0.01) < 0:
        return np.array([0, 0, 1.0])
    planes = find_planes(_cloud(source, np.eye(3), REGION), least_upright=0)
    floors = [
        p for p in planes if -p.normal[1] > np.cos(STEEPEST_VIEW) and abs(p.normal[0]) < 0.3 and p.normal[2] < 0.2
    ]
    if not floors:
        return None
    # Treads and landings are parallel to the floor and a ramp is not, so let each vote for its like.
    votes = [
        sum(other.points.shape[1] for other in floors if other.normal @ p.normal > 0.998) * -p.normal[1] for p in floors
    ]
    return floors[int(np.argmax(votes))].normal
