"""The terrain's class and dimensions: the nearest thing along the path that is not flat."""

from dataclasses import dataclass

import numpy as np

from planner.scene.cloud import Cloud
from planner.scene.faces import LAYER, TREAD, riser_faces
from planner.scene.obstacles import Obstacle
from planner.scene.surface import GRADE_SIGMA, HIGHEST_RISER, LOWEST_RISER, Joint, Patch, Surface

# Lengths are metres.
RANGE = 2.0  # ahead of the sensor, beyond which a feature does not name the terrain
GENTLEST = np.tan(np.radians(2.5))  # a lesser grade may be an error of the pitch
LEAST_CLIMB = 0.035  # a slope that gains less than this may be a bowed floor
SHORTEST_RAMP = 0.3  # unless it begins before the view; a smoothed camera rounds the foot of a wall over less
LIP, AFTER_LIP = 0.1, 0.35  # a ramp may begin with a step this high, if it goes on for this long
LONGEST_TREAD = 0.6  # what is longer is a landing, and ends the flight
HIGHEST_EDGE = 1.4 * HIGHEST_RISER  # of two usual risers, if the tread between them was missed
TWO_RISERS = 0.2  # a riser counts as two from this share of one beyond halfway
FACES_FIRST = 0.15  # by which risers' faces must come before the first tread's edge, to be believed over it
WIDE, TALLER = 0.4, 1.2  # a riser's least reach to each side, and its most height in risers of the one before
LEAST_SEEN, LONGEST_UNSEEN = 0.3, 0.35  # of ground in all, and of a hole in it, for the path to be vouched for
SHADOWING, PATH = (-0.6, 0.25), 0.2  # about a hole's start, and to each side, where an obstacle explains it


@dataclass(frozen=True)
class Stairs:
    """Means over the steps in range. Each `sigma` is a standard error."""

    rise: float  # its size: the terrain's class tells up from down
    tread: float | None
    edge: float
    rise_sigma: float
    tread_sigma: float | None
    edge_sigma: float


@dataclass(frozen=True)
class Slope:
    angle: float  # positive uphill
    start: float | None  # None if it begins before the view does
    angle_sigma: float
    start_sigma: float | None


@dataclass(frozen=True)
class Terrain:
    kind: str  # flat, stairs_up, stairs_down, slope_up, slope_down or unknown
    stairs: Stairs | None = None
    slope: Slope | None = None
    doubt: str = ""  # why it is unknown


def classify(surface: Surface, obstacles: list[Obstacle], cloud: Cloud) -> Terrain:
    stairs, slope = _stairs(surface, obstacles), _slope(surface)
    faces = riser_faces(cloud, surface.patches[0].at(surface.patches[0].x0))
    if faces and faces[0][0] < min(stairs[1].edge - FACES_FIRST if stairs else RANGE, RANGE):
        stairs = "stairs_up", _from_faces(faces)
    features = []
    if stairs:
        features.append((stairs[1].edge, stairs[0]))
    if slope:
        features.append((slope.start or surface.patches[0].x0, "slope_up" if slope.angle > 0 else "slope_down"))
    x, kind = min(features, key=lambda feature: feature[0], default=(RANGE, "flat"))  # a riser before its sloping top
    doubt = _doubt(surface, obstacles, cloud.view, x)
    return Terrain("unknown" if doubt else kind, stairs[1] if stairs else None, slope, doubt)


def _is_ramp(patch: Patch) -> bool:
    return abs(patch.grade) > GENTLEST and abs(patch.grade) * patch.length > LEAST_CLIMB


def _first_flight(surface: Surface) -> list[int]:
    """The joints that are its risers."""
    flight: list[int] = []
    for index, joint in enumerate(surface.joints):
        beyond = surface.patches[index + 1]
        lip = _is_ramp(beyond) and 0 < joint.rise * np.sign(beyond.grade) < LIP and beyond.length > AFTER_LIP
        if not LOWEST_RISER < abs(joint.rise) <= HIGHEST_EDGE or (lip and not flight):
            continue
        if flight:
            last = surface.joints[flight[-1]]
            if joint.rise * last.rise < 0 or joint.x - last.x > LONGEST_TREAD or (joint.x > RANGE and len(flight) > 1):
                break
        elif joint.x > RANGE:
            break
        flight.append(index)
    return flight


def _stairs(surface: Surface, obstacles: list[Obstacle]) -> tuple[str, Stairs] | None:
    if not (flight := _first_flight(surface)):
        return None
    joints = [surface.joints[index] for index in flight]
    rises, treads = np.abs([joint.rise for joint in joints]), np.diff([joint.x for joint in joints])
    # A tread that was missed makes one riser of two.
    counts = np.maximum(np.round(rises / rises.min() - TWO_RISERS), 1)
    level_sigma = np.hypot(surface.patches[flight[0]].sigma, surface.patches[flight[-1] + 1].sigma)
    tread, tread_sigma = None, None
    if len(treads):
        tread = float(treads.sum() / counts[1:].sum())
        tread_sigma = float(np.hypot(np.hypot(joints[0].sigma, joints[-1].sigma), treads.std()) / len(treads))
    elif face := _next_riser(joints[0], obstacles):
        tread, tread_sigma = face.distance - joints[0].x, float(np.hypot(joints[0].sigma, face.sigma[0]))
    rise_sigma = float(np.hypot(level_sigma, (rises / counts).std()) / len(rises) ** 0.5)
    found = Stairs(float(rises.sum() / counts.sum()), tread, joints[0].x, rise_sigma, tread_sigma, joints[0].sigma)
    return ("stairs_up" if joints[0].rise > 0 else "stairs_down"), found


def _next_riser(first: Joint, obstacles: list[Obstacle]) -> Obstacle | None:
    """A riser whose own tread is out of view shows as a face right across the path, and no taller than the first."""
    across = (o for o in obstacles if min(o.left, -o.right) > WIDE and o.height < TALLER * first.rise)
    return next((face for face in across if TREAD[0] < face.distance - first.x < TREAD[1]), None)


def _from_faces(faces: list[tuple[float, float]]) -> Stairs:
    treads, rises = np.diff(faces, axis=0).T
    rise_sigma, tread_sigma = (float(np.hypot(steps.std(), LAYER)) / len(steps) ** 0.5 for steps in (rises, treads))
    return Stairs(float(rises.mean()), float(treads.mean()), faces[0][0], rise_sigma, tread_sigma, LAYER)


def _slope(surface: Surface) -> Slope | None:
    for index, patch in enumerate(surface.patches):
        joint = surface.joints[index - 1] if index else None
        if _is_ramp(patch) and (joint.x if joint else patch.x0) < RANGE:
            run = [patch]
            for following, seam in zip(surface.patches[index + 1 :], surface.joints[index:], strict=True):
                if seam.rise or abs(following.grade - patch.grade) > abs(patch.grade) / 2:
                    break
                run.append(following)
            length = sum(piece.length for piece in run)
            if length < SHORTEST_RAMP and index:
                continue
            grade = sum(piece.grade * piece.length for piece in run) / length
            angle = float(np.copysign(np.arctan(np.hypot(grade, patch.camber)), grade))
            start, start_sigma = (joint.x, joint.sigma) if joint else (None, None)
            return Slope(angle, start, GRADE_SIGMA * patch.sigma / length, start_sigma)
    return None


def _doubt(surface: Surface, obstacles: list[Obstacle], view: float, until: float) -> str:
    """Why the path as far as `until` cannot be vouched for, if it cannot."""
    patches = surface.patches
    for joint in surface.joints:
        if joint.x <= until and abs(joint.rise) > HIGHEST_EDGE:
            return f"the ground {'rises' if joint.rise > 0 else 'drops'} by {abs(joint.rise):.2f} m at {joint.x:.2f} m"
    if until == RANGE and sum(patch.length for patch in patches) < LEAST_SEEN:
        return "too little of the ground ahead is in view"
    last = patches[-1]
    horizon = last.level / (view - last.grade) if view < last.grade and last.level < 0 else np.inf
    for patch, resumes in zip(patches, [*(patch.x0 for patch in patches[1:]), horizon], strict=True):
        in_the_path = (each.distance - patch.x1 for each in obstacles if each.right < PATH and each.left > -PATH)
        blocked = any(SHADOWING[0] < ahead < SHADOWING[1] for ahead in in_the_path)
        if min(resumes, until) - patch.x1 > LONGEST_UNSEEN and not blocked:
            return f"the ground beyond {patch.x1:.2f} m is not seen"
    return ""
