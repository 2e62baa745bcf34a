"""The walkable surface along the path, as a row of planar patches.

A single plane through all the nosings fits a far staircase as well as a ramp, so planes alone cannot tell
the two apart. The side view can: it is split into straight pieces by maximum likelihood, and each piece is
then fitted as a plane.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from planner.kinematics import Array, Values
from planner.scene.cloud import Cloud
from planner.scene.segments import SHORTEST_SLOPE, split

# Lengths are metres.
BIN, STRIP, STRIPS = 0.02, 0.04, 10  # a cell of the side view, along the path and across it, and how many lie across
FEWEST_STRIPS, FEWEST_BINS = 3, 4  # for a median across the path, and for any ground at all
NEAR, FAR = -0.3, 2.6  # ahead of the sensor
UPWARD, HALF_WIDTH = 0.65, 0.35  # the least upward part of the normal of a point of the ground, and the path's reach
PRICES = 7.0, 22.0, 14.0  # as `split` takes them
BIN_SIGMA = 0.003  # real floors bow by this much
MEDIAN_SIGMA = 0.9  # of a bin's median, in errors of a point, where every two strips share one error
LEVEL, STEEPEST = 0.012, 0.9  # grades
STEP = 0.018  # a smaller change of level between patches is a seam
END_BLUR = 0.04  # of each end of a patch, which may belong to its neighbour
ONE_LINE, LONGEST_BREAK = 0.007, 0.3  # within which two pieces lie on one line, and between them if they are one
LONGEST_OBSTACLE = 0.5  # what is raised for longer is ground
LOWEST_RISER, HIGHEST_RISER = 0.04, 0.3
# A low thing lies on the ground if it is this long, and its grade is as near to the ground's while its camber is not.
TILTED_LENGTH, SAME_GRADE, OTHER_CAMBER = 0.2, 0.1, 0.05
# Or if, within this reach of the path and where it stands this share of STEP high, so many of the points lie in the
# lowest so much of its height.
BESIDE_REACH, BESIDE_HEIGHT, BESIDE_SHARE, BESIDE_LOW = 0.25, 0.8, 0.2, 0.3
FEET = 0.1  # of ground at the feet's level that is put before the first patch
FALLS_AWAY = 1.5  # risers' worth of a drop behind a tread, which then is a flight's last in view and no obstacle
WALL_GAP = 0.2  # between the ground and a high top, within which that is a wall's
FIT_INSET, FIT_POINTS, FEWEST_TO_FIT = 0.01, 1500, 8  # from a patch's ends; and the most and least points of its fit
FIT_BANDS, FIT_SIGMAS = (0.008, 0.003), 2.5  # about the plane that count in each pass, and errors more
RIDGE = (0.0, 1.0, 3e4)  # on level, grade and camber; it keeps the camber near 0 on a narrow strip
BLOTCH = 0.06  # over which points share their error
GRADE_SIGMA = 3.5  # √12: the error of a patch's grade, in those of its level for each metre of its length


@dataclass(frozen=True)
class Patch:
    """z = level + grade · x + camber · y, seen from x0 to x1."""

    x0: float
    x1: float
    level: float
    grade: float = 0.0
    camber: float = 0.0
    sigma: float = BIN_SIGMA
    lean: float = 0.0  # the grade as measured, also where it is taken to be 0

    def at(self, x: Values) -> Values:
        return self.level + self.grade * x

    @property
    def length(self) -> float:
        return self.x1 - self.x0


@dataclass(frozen=True)
class Joint:
    """Where one patch gives way to the next, and by how much the ground rises there: 0 at a mere change of slope."""

    x: float
    rise: float
    sigma: float


@dataclass(frozen=True)
class Surface:
    patches: tuple[Patch, ...]
    joints: tuple[Joint, ...]

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        planes = [(patch.level, patch.grade, patch.camber) for patch in self.patches]
        return np.array([joint.x for joint in self.joints], np.float32), np.array(planes, np.float32).T

    def height(self, x: Array, y: Values = 0.0) -> Array:
        """Each patch reaches to its joints, and the first and last go on for ever."""
        joints, (level, grade, camber) = self._table
        index = np.searchsorted(joints, x)
        return np.asarray(level[index] + grade[index] * x + camber[index] * y)


def find_patches(cloud: Cloud, floor: float) -> list[Patch]:
    """`floor` is the level of the ground at the feet. The tops of obstacles are left out."""
    upward = cloud.only((np.abs(cloud.normals[2]) > UPWARD) & (np.abs(cloud.points[1]) < HALF_WIDTH))
    x, z, sigma = _side_view(upward)
    if len(x) < FEWEST_BINS:
        return []
    patches = _without_obstacles(_without_undersides(_merge(_pieces(x, z, sigma))), floor)
    patches = [_refit(patch, upward) for patch in patches]
    return patches[:1] + [far for near, far in pairwise(patches) if not _lies_on(near, far, upward)]


def rise_between(near: Patch, far: Patch) -> float:
    """The least change of level anywhere in the space between two patches: 0 if their lines meet there."""
    first, last = (far.at(x) - near.at(x) for x in (near.x1 - END_BLUR, far.x0 + END_BLUR))
    return 0.0 if first * last <= 0 else float(min(first, last, key=abs))


def _side_view(cloud: Cloud) -> tuple[Array, Array, Array]:
    """The median across the path of the highest point in each cell, so what shows through a grate does not count."""
    x, y, z = cloud.points
    count = round((FAR - NEAR) / BIN)
    keep = (x > NEAR) & (x < FAR - BIN) & (np.abs(y) < STRIP * STRIPS / 2 - 1e-4)
    bins = ((x[keep] - NEAR) / BIN).astype(int)
    top = np.full(count * STRIPS, -np.inf, np.float32)
    np.maximum.at(top, bins * STRIPS + (y[keep] / STRIP + STRIPS / 2).astype(int), z[keep])
    top = -np.sort(-top.reshape(count, STRIPS), axis=1)
    filled = np.isfinite(top).sum(axis=1)
    used = np.flatnonzero(filled >= FEWEST_STRIPS)
    members = np.bincount(bins, minlength=count)[used]
    centre, sigma = (np.bincount(bins, values, count)[used] / members for values in (x[keep], cloud.sigma[keep]))
    return (
        centre,
        top[used, filled[used] // 2].astype(float),
        np.hypot(BIN_SIGMA, MEDIAN_SIGMA * sigma / np.sqrt(filled[used] / 2)),
    )


def _pieces(x: Array, z: Array, sigma: Array) -> list[Patch]:
    patches, weight = [], sigma**-2
    for first, last, sloped in split(x, z - z.mean(), weight, STEEPEST, PRICES, FEWEST_BINS - 1):
        own = slice(first, last + 1)
        middle, level = (np.average(values[own], weights=weight[own]) for values in (x, z))
        lever = weight[own] * (x[own] - middle)
        grade = lever @ z[own] / (lever @ x[own])
        grade *= sloped and abs(grade) > LEVEL
        patches.append(Patch(x[first] - BIN / 2, x[last] + BIN / 2, level - grade * middle, grade))
    return patches


def _merge(patches: list[Patch]) -> list[Patch]:
    """Join neighbours that one line fits to within a few millimetres: an outlier or an obstacle had parted them."""
    merged: list[Patch] = []
    for patch in patches:
        if merged:
            last = merged[-1]
            x = np.array([last.x0, last.x1, patch.x0, patch.x1])
            z = np.concatenate([last.at(x[:2]), patch.at(x[2:])])
            weight = np.repeat([last.length, patch.length], 2)
            weight /= weight.sum()
            centred = x - weight @ x
            grade = float(weight @ (centred * z) / (weight @ centred**2)) if last.grade or patch.grade else 0.0
            level = float(weight @ (z - grade * x))
            if np.abs(z - level - grade * x).max() < ONE_LINE and patch.x0 - last.x1 < LONGEST_BREAK:
                merged[-1] = Patch(last.x0, patch.x1, level, grade)
                continue
            short, long = sorted((last, patch), key=lambda piece: piece.length)
            ends = np.array([short.x0, short.x1])
            if short.length < SHORTEST_SLOPE + BIN and np.abs(short.at(ends) - long.at(ends)).mean() < STEP:
                merged[-1] = long
                continue
        merged.append(patch)
    return merged


def _without_undersides(patches: list[Patch]) -> list[Patch]:
    """Drop the floor that shows between two treads of a flight with open risers."""
    kept: list[Patch] = []
    for patch in patches:
        for back in range(len(kept) - 2, -1, -1):
            tread = kept[back]
            if patch.x0 - tread.x1 > LONGEST_OBSTACLE:
                break
            level = tread.at(tread.x1)
            beneath = all(piece.at(piece.x0) < level - LOWEST_RISER for piece in kept[back + 1 :])
            if beneath and not tread.grade and patch.at(patch.x0) > level + LOWEST_RISER:
                del kept[back + 1 :]
                break
        kept.append(patch)
    return kept


def _lies_on(near: Patch, far: Patch, cloud: Cloud) -> bool:
    """Whether `far` is something lying on `near`, which is still to be seen beside it or tilts otherwise."""
    if far.length > LONGEST_OBSTACLE or far.at(far.x1) - near.at(far.x1) < STEP:
        return False
    low = abs(far.at(far.x0) - near.at(far.x0)) < LOWEST_RISER
    tilted = abs(far.grade - near.grade) < SAME_GRADE and abs(far.camber - near.camber) > OTHER_CAMBER
    if low and far.length > TILTED_LENGTH and tilted:
        return True
    x, y, z = cloud.points
    over = far.at(x) - near.at(x)
    within = (x > far.x0 + END_BLUR) & (x < far.x1) & (np.abs(y) < BESIDE_REACH) & (over > BESIDE_HEIGHT * STEP)
    return bool(within.any() and (np.abs(z - near.at(x)) < BESIDE_LOW * over)[within].mean() > BESIDE_SHARE)


def _without_obstacles(patches: list[Patch], floor: float) -> list[Patch]:
    """Drop short stretches that stand above what comes before and after, and the tops of walls."""
    if not patches:
        return []
    row = [Patch(patches[0].x0 - FEET, patches[0].x0, floor), *patches]
    while raised := _first_obstacle(row, floor):
        del row[raised]
    return row[1:]


def _first_obstacle(row: list[Patch], floor: float) -> slice | None:
    rises = [rise_between(near, far) for near, far in pairwise(row)]
    steps = [(index + 1, rise) for index, rise in enumerate(rises) if abs(rise) > STEP]
    for number, ((start, up), (stop, down)) in enumerate(pairwise([*steps, (len(row), 0.0)])):
        short = row[stop - 1].x1 - row[start].x0 < LONGEST_OBSTACLE
        board = up < LOWEST_RISER and abs(row[start].grade) < SAME_GRADE and stop < len(row) and start > 1
        wall = up > HIGHEST_RISER and start > 1 and row[start].at(row[start].x0) > floor + HIGHEST_RISER
        tread = number > 0 and steps[number - 1][1] > LOWEST_RISER and down < -FALLS_AWAY * up
        ends = (down < 0 and not tread) or board
        if up > 0 and ((short and ends) or (wall and row[start].x0 - row[start - 1].x1 < WALL_GAP)):
            return slice(start, stop)
    return None


def _refit(patch: Patch, cloud: Cloud) -> Patch:
    """Least squares on the points themselves, away from the patch's ends."""
    x, y, z = cloud.points
    keep = np.flatnonzero((x > patch.x0 + FIT_INSET) & (x < patch.x1 - FIT_INSET))
    keep = keep[:: 1 + len(keep) // FIT_POINTS]
    x, y, z, sigma = x[keep].astype(float), y[keep], z[keep], cloud.sigma[keep]
    middle = (patch.x0 + patch.x1) / 2
    design = np.stack([np.ones(len(x)), x - middle, y])
    fit = np.array([patch.at(middle), patch.grade, 0.0])
    for band in FIT_BANDS:
        weight = (np.abs(z - fit @ design) < band + FIT_SIGMAS * sigma) / sigma**2
        if np.count_nonzero(weight) < FEWEST_TO_FIT:
            return patch
        fit = np.linalg.solve((design * weight) @ design.T + np.diag(RIDGE), (design * weight) @ z)
    scatter = np.sqrt(weight @ (z - fit @ design) ** 2 / weight.sum())
    blotches = max(patch.length * np.ptp(y[weight > 0]) / BLOTCH**2, 1)
    grade = fit[1] if patch.grade else 0.0
    return Patch(patch.x0, patch.x1, fit[0] - grade * middle, grade, fit[2], float(scatter / blotches**0.5), fit[1])
