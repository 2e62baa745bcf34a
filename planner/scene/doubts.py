"""What a single frame must bear out before its terrain is believed. No body vouches for its pose, unit or floor."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from planner.kinematics import Array
from planner.scene.edges import join_patches
from planner.scene.obstacles import Obstacle, find_obstacles, tolerance
from planner.scene.scene import Scene
from planner.scene.surface import HIGHEST_RISER, LOWEST_RISER, Patch, Surface
from planner.scene.terrain import RANGE, Terrain, classify

HEIGHTS = (0.15, 2.1)  # metres over the floor of a sensor that is worn: from the shin to the head
SCALES = (0.0001, 0.00025, 0.001, 0.01, 1.0)  # metres per unit that cameras and files use
STEEPEST, MOST_CAMBER = np.radians([28, 16])  # of ground that anyone walks on
PATH = 0.25  # metres to each side that the feet pass over
SPOT, FEWEST_SPOTS = 0.04, 5  # side of a cell; and how many must show a thing, where a few stray points do not
FACE = 0.3  # metres about the near end of the ground within which a riser that lies askew may stand
NARROWEST_STAIR = 0.7  # metres; anything narrower with floor on both sides is a box
GRATE = 0.035  # metres from the middle of its widest opening to a bar
TABLE, OVER_TABLE = 0.45, 0.7  # the least height of furniture, and the most of a worn sensor over it
LEAST_SUPPORT = 0.6  # share of the points near the ground that must lie on it
LEVEL, UPRIGHT = 0.99, 0.7  # upward parts of a normal: the least of a floor's, and the most of a riser's
# The quantiles that give a drop's depth and a top's sides, in spite of stray points.
DEEPEST_SHARE, SIDES = 0.1, (0.01, 0.99)


def from_the_feet(scene: Scene) -> Scene:
    """With the riser between the feet's level and the first ground in view, and with no box taken for a tread."""
    if not scene.surface or scene.height is None:
        return scene
    patches = list(scene.surface.patches)
    if _step_to_view(scene) > LOWEST_RISER and _riser_in_view(scene):
        patches.insert(0, Patch(patches[0].x0 - 2 * SPOT, patches[0].x0 - SPOT, -scene.height))
    kept = patches[:1]
    for patch in patches[1:]:
        kept += [patch] * (not _is_box(scene, kept[-1], patch))
    surface = join_patches(kept, scene.cloud)
    obstacles = find_obstacles(scene.cloud, surface)
    faces, (x, y, _) = np.ones(len(scene.cloud.sigma), bool), scene.cloud.points
    for box in obstacles:
        if box.left - box.right < NARROWEST_STAIR and _floor_beside(scene, kept[0], box.distance, box.right, box.left):
            faces &= ~_within(box, x, y)
    terrain = classify(surface, obstacles, scene.cloud.only(faces))
    return replace(scene, terrain=terrain, obstacles=obstacles, surface=surface)


def doubted(scene: Scene, scale: float) -> Scene:
    """`scale` is the metres per unit that the file was read with."""
    assert scene.surface is not None
    doubt = _of_the_unit(scene, scale) or _of_the_attitude(scene, scene.surface) or _of_the_floor(scene)
    doubt = doubt or scene.terrain.doubt or _of_the_ground(scene, scene.surface)
    return replace(scene, terrain=replace(scene.terrain, kind="unknown", doubt=doubt)) if doubt else scene


def no_ground(scene: Scene, nearest: float, scale: float) -> Scene:
    """Nothing was found to stand on. `nearest` is the distance of the near readings."""
    advice = f"; the nearest is {nearest:.1f} m away, so {_other_scale(nearest, scale)}"
    advice = "; if some is, give --up" if HEIGHTS[0] < nearest < HEIGHTS[1] else advice
    return replace(scene, terrain=Terrain("unknown", doubt=f"no ground is in view{advice}"))


def _other_scale(metres: float, scale: float) -> str:
    better = min((other for other in SCALES if other != scale), key=lambda other: abs(np.log(metres * other / scale)))
    return f"the unit may be another: try --depth-scale {better:g}"


def _of_the_unit(scene: Scene, scale: float) -> str:
    assert scene.surface is not None
    first = scene.surface.patches[0]
    height = -float(first.at(first.x0) if first.grade == 0 else first.at(0.0))
    highest = HEIGHTS[1] + (scene.height or 0) * (scene.terrain.kind == "stairs_down") / 2
    if height <= highest and (scene.height or 0) >= HEIGHTS[0]:
        return ""
    if height <= 0:
        return "the ground is not below the sensor; check --up, and give --origin for a cloud that has no viewpoint"
    return f"no wearer has a sensor {height:.2f} m over the floor; {_other_scale(height, scale)}, or --origin for a map"


def _of_the_attitude(scene: Scene, surface: Surface) -> str:
    first, slope = surface.patches[0], scene.terrain.slope
    steepest = max(abs(np.arctan(first.grade)), abs(slope.angle) if slope and "slope" in scene.terrain.kind else 0.0)
    if steepest > STEEPEST:
        return f"ground that slopes by {np.degrees(steepest):.0f}° cannot be walked; check --up or --pitch-deg"
    if abs(np.arctan(first.camber)) > MOST_CAMBER:
        return f"the ground leans sideways by {np.degrees(np.arctan(abs(first.camber))):.0f}°; check --up"
    return ""


def _of_the_floor(scene: Scene) -> str:
    """Whether the first ground in view is the one that the feet stand on."""
    assert scene.surface is not None and scene.height is not None
    step, x, kind = _step_to_view(scene), scene.surface.patches[0].x0, scene.terrain.kind
    in_a_flight = kind == ("stairs_up" if step > 0 else "stairs_down") and abs(step) < 3 * HIGHEST_RISER
    if abs(step) > LOWEST_RISER and not in_a_flight:
        return (
            f"the nearest ground, at {x:.2f} m, is {abs(step):.2f} m {'above' if step > 0 else 'below'} the feet: "
            "there is a step before it, or --height is wrong"
        )
    if kind != "stairs_up" and abs(step) <= LOWEST_RISER and _riser_in_view(scene):
        return f"the ground from {x:.2f} m on is the top of a step whose foot is not in view; give --height"
    across = (box for box in scene.obstacles if min(box.left, -box.right) > PATH and box.height < HIGHEST_RISER)
    if kind == "flat" and (ledge := next((box for box in across if box.distance + box.length < x + SPOT), None)):
        return f"what lies across the path at {ledge.distance:.2f} m may be the edge of the floor; give --height"
    levels = [plane.height_at(float(np.median(plane.points[0]))) for plane in scene.planes if plane.normal[2] > LEVEL]
    lowest = -min(levels, default=0.0)
    if kind == "flat" and scene.height < OVER_TABLE and lowest - scene.height > TABLE:
        return f"there is a floor {lowest - scene.height:.2f} m lower: this may be a table; give --height {lowest:.2f}"
    return ""


def _of_the_ground(scene: Scene, surface: Surface) -> str:
    """Whether the points are what the terrain says."""
    (x, y, z), terrain = scene.cloud.points, scene.terrain
    if terrain.stairs and "stairs" in terrain.kind and terrain.stairs.rise > HIGHEST_RISER:
        return f"the ground changes by {terrain.stairs.rise:.2f} m at {terrain.stairs.edge:.2f} m, which is no stair"
    over, allowed = z - surface.height(x, y), tolerance(scene.cloud.sigma)
    until = terrain.stairs.edge - FACE if terrain.stairs else RANGE
    path = (np.abs(y) < PATH) & (x > surface.patches[0].x0) & (x < until)
    for box in scene.obstacles:
        path &= ~(_within(box, x, y) & (over > 0))
    if path.any() and np.mean(np.abs(over[path]) < allowed[path]) < LEAST_SUPPORT:
        return "the points do not lie on any ground; the depth may be corrupt, or the intrinsics wrong"
    sunk = path & (over < -LOWEST_RISER - allowed)
    if terrain.kind == "flat" and sunk.any():  # what shows through a grate has ground beside its line of sight
        openings = np.array([x, y])[:, sunk] * (1 - over[sunk] / z[sunk])
        sunk[sunk] = KDTree(scene.cloud.points[:2, np.abs(over) < allowed].T).query(openings.T)[0] > GRATE
    if terrain.kind == "flat" and _spots(y[sunk], z[sunk]) >= FEWEST_SPOTS:
        depth = -np.quantile(over[sunk], DEEPEST_SHARE)
        return f"the ground drops by {depth:.2f} m or more before {np.median(x[sunk]):.2f} m"
    return ""


def _step_to_view(scene: Scene) -> float:
    """How far the first ground in view is above the feet. A ramp may have begun anywhere before it."""
    assert scene.surface is not None and scene.height is not None
    first = scene.surface.patches[0]
    near, far = (float(first.at(x)) + scene.height for x in (min(first.x0, 0.0), first.x0))
    return 0.0 if near * far <= 0 else min(near, far, key=abs)


def _riser_in_view(scene: Scene) -> bool:
    """Whether something upright stands under the near end of the first ground."""
    assert scene.surface is not None
    first, (x, y, z) = scene.surface.patches[0], scene.cloud.points
    under = (
        (np.abs(y) < PATH) & (x < first.x0 + FACE) & (z < first.at(x) + first.camber * y - tolerance(scene.cloud.sigma))
    )
    under &= (np.abs(scene.cloud.normals[2]) < UPRIGHT) & (z > first.at(x) - 2 * HIGHEST_RISER)
    return bool(under.any() and _spots(y[under], 0 * y[under]) >= FEWEST_SPOTS and np.ptp(z[under]) > LOWEST_RISER / 2)


def _is_box(scene: Scene, floor: Patch, top: Patch) -> bool:
    """A raised patch that is too narrow for a stair, with the floor in view on both sides of it."""
    x, y, z = scene.cloud.points
    if top.at(top.x0) - floor.at(top.x0) < LOWEST_RISER or top.grade:
        return False
    raised = (x > top.x0) & (x < top.x1) & (np.abs(z - top.at(x)) < tolerance(scene.cloud.sigma))
    if not raised.any():
        return False
    right, left = np.quantile(y[raised], SIDES)
    return bool(left - right < NARROWEST_STAIR and _floor_beside(scene, floor, top.x0, right, left))


def _floor_beside(scene: Scene, floor: Patch, front: float, right: float, left: float) -> bool:
    x, y, z = scene.cloud.points
    beside = (x > front + SPOT) & (x < front + FACE) & (np.abs(z - floor.at(x)) < tolerance(scene.cloud.sigma))
    return all(_spots(x[side], y[side]) >= FEWEST_SPOTS for side in (beside & (y < right), beside & (y > left)))


def _within(box: Obstacle, x: Array, y: Array) -> Array:
    along = (x > box.distance - SPOT) & (x < box.distance + box.length + SPOT)
    return np.asarray(along & (y > box.right - SPOT) & (y < box.left + SPOT))


def _spots(a: Array, b: Array) -> int:
    return len(np.unique(np.floor(a / SPOT) + 1j * np.floor(b / SPOT)))
