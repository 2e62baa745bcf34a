"""A depth frame made ready for the map: half the size, in metres, with sharp edges and without the wearer."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from planner.body import Body, Housing, Mount, Side
from planner.compiled import compiled
from planner.frame import DepthFrame
from planner.kinematics import Array, turn
from planner.perception.settings import MapSettings

FOCAL = 212.0  # pixels; frames are thinned to about this focal length, where a pixel spans 5 mm at 1 m
WIDTH = 0.55  # tangent of the angle to each side that is kept: it holds the path from half a metre away
PINHOLE = 4  # pixels of a column with no reading that are filled from above and below
SMEAR = 3  # pixels to each side of an edge over which stereo matching may have smeared it
FLYING = 0.12  # share of a jump in depth, from either side, beyond which a pixel belongs to neither
JUMP, JUMP_SIGMAS = 0.015, 3.5  # metres, and standard errors more, that make a jump an edge
RIM_SIGMAS = 2.0  # fewer down the image, where a rim that is missed sags, and noise that is sharpened does no harm
FLOOR_ROWS = 3 * SMEAR  # rows' worth of a floor's own change of depth that is no jump: half as much again as it makes
LEAST_DROP = 0.1  # of a ray for each metre; a flatter one meets no floor in range
BALL_SPACING, HOUSING_SPACING = 0.04, 0.06  # metres between the balls that stand for a limb, and for a device's parts


@dataclass(frozen=True)
class Image:
    depth: Array  # float32 metres, 0 where there is no reading
    lens: Array  # fx, fy, cx, cy
    step: int  # pixels of the frame in each of its own, each way
    left: int  # the frame's column at which it begins


def thinned(frame: DepthFrame, scale: float) -> Image:
    lens = frame.intrinsics
    step = max(1, round(lens.fy / FOCAL))
    left = max(int(lens.cx - WIDTH * lens.fx), 0)
    path = np.array(frame.depth[:, left : int(lens.cx + WIDTH * lens.fx)], np.float32, order="C")
    centre = (np.array([lens.cx - left, lens.cy]) - (step - 1) / 2) / step
    depth = _block_means(path, step, frame.scale * scale)
    _fill_pinholes(depth)
    return Image(depth, np.array([lens.fx / step, lens.fy / step, *centre]), step, left)


def as_used(frame: DepthFrame, image: Image, scale: float) -> DepthFrame:
    """The frame at its full resolution and true scale, with only what is left of it in the image."""
    used, kept = np.zeros_like(frame.depth), (image.depth > 0).repeat(image.step, axis=1)
    for row in range(image.step):
        part = slice(row, image.step * len(kept), image.step), slice(image.left, image.left + kept.shape[1])
        np.multiply(frame.depth[part], kept, out=used[part])
    return DepthFrame(used, frame.intrinsics, frame.scale * scale)


def sharpened(image: Image, axes: Array, noise: float) -> Image:
    """`axes` turns optical axes into level ones, and depth errs by `noise` z²."""
    drop = -axes[2, 1] * (np.arange(len(image.depth)) - image.lens[3]) / image.lens[1] - axes[2, 2]
    # The relative change of a floor's 1 / z from one row to the next.
    floor_grades = -axes[2, 1] / image.lens[1] / np.maximum(drop, LEAST_DROP)
    depth = _sharpen_down(image.depth, floor_grades, noise)
    _sharpen_across(depth, noise)
    return replace(image, depth=depth)


def without_wearer(image: Image, balls: Array, camera: Array, axes: Array) -> Image:
    """Whatever lies in line with a leg is dropped, near or far: so its flying pixels go too."""
    depth = image.depth.copy()
    _blank_behind(depth, image.lens, np.column_stack([(balls[:, :3] - camera) @ axes, balls[:, 3]]))
    return replace(image, depth=depth)


def wearer_balls(body: Body, mount: Mount, hip: complex, angles: Array, settings: MapSettings) -> Array:
    """x, y, z and radius of balls that cover both legs. `angles` are each leg's thigh, shin and foot."""
    rows = []
    for side, (thigh, shin, foot) in zip(Side, angles, strict=True):
        knee = hip - 1j * body.thigh * turn(thigh)
        ankle = knee - 1j * body.shin * turn(shin)
        toe = ankle + complex(body.toe, body.sole - body.foot_height) * turn(foot)
        heel = ankle + complex(-body.heel, -body.foot_height / 2) * turn(foot)
        edges = (-body.foot_width / 3, body.foot_width / 3)
        for start, end, radius, offsets in (
            (hip, knee, body.thigh_radius + settings.leg_margin, () if mount.within_wearer else (0.0,)),
            (knee, ankle, body.shin_radius + settings.leg_margin, (0.0,)),
            (heel, ankle + (toe - ankle) / 2, body.foot_height / 2 + settings.foot_margin, edges),
            (ankle + (toe - ankle) / 2, toe - body.sole / 2 * turn(foot), body.sole / 2 + settings.foot_margin, edges),
        ):
            count = int(abs(end - start) / min(BALL_SPACING, radius)) + 1
            spots = [start + (end - start) * index / count for index in range(count + 1)]
            rows += [(spot.real, side.sign * body.lane + y, spot.imag, radius) for spot in spots for y in offsets]
        for housing in body.housings:
            (along, outward), radius = _filled(housing)
            spots = (hip, knee, ankle)[housing.limb] + along * turn((thigh, shin, foot)[housing.limb])
            radii = np.full(len(spots), radius + settings.housing_margin)
            rows += np.column_stack([spots.real, side.sign * (body.lane + outward), spots.imag, radii]).tolist()
    return np.array(rows)


@lru_cache(maxsize=8)
def _filled(housing: Housing) -> tuple[tuple[Array, Array], float]:
    """The centres of balls that fill it, as x + iz and y, and their radius."""
    size = np.subtract(housing.high, housing.low)
    counts = tuple(np.maximum(np.ceil(size / HOUSING_SPACING), 1).astype(int).tolist())
    x, y, z = (housing.low + (np.indices(counts).reshape(3, -1).T + 0.5) * size / counts).T
    return (x + 1j * z, y), float(np.linalg.norm(size / counts)) / 2


@compiled("f4[:, ::1](f4[:, ::1], i8, f8)")
def _block_means(raw: Array, step: int, unit: float) -> Array:
    """The mean of each block's readings, or 0 if it has none."""
    depth = np.zeros((raw.shape[0] // step, raw.shape[1] // step), np.float32)
    totals, counts = np.empty(raw.shape[1], np.float32), np.empty(raw.shape[1], np.float32)
    total, count = np.empty(depth.shape[1], np.float32), np.empty(depth.shape[1], np.float32)
    for v in range(len(depth)):
        means = depth[v]
        totals[:], counts[:], total[:], count[:] = 0, 0, 0, 0
        for row in range(v * step, (v + 1) * step):
            for column in range(len(totals)):
                read = (raw[row, column] > 0) & (raw[row, column] < np.inf)
                totals[column] += raw[row, column] if read else np.float32(0)
                counts[column] += np.float32(read)
        for within in range(step):
            for u in range(len(means)):
                at = np.uint32(u * step + within)  # which spares the test for a negative index
                total[u], count[u] = total[u] + totals[at], count[u] + counts[at]
        for u in range(len(means)):
            means[u] = total[u] * unit / max(count[u], np.float32(1))
    return depth


@compiled("void(f4[:, ::1])")
def _fill_pinholes(depth: Array) -> None:
    """Short gaps down a column are filled in place, each pixel from the end that it is nearer to."""
    last_row = np.full(depth.shape[1], -PINHOLE - 2)
    for v in range(len(depth)):
        for u in range(depth.shape[1]):
            if depth[v, u]:
                above, last_row[u] = last_row[u], v
                if 1 < v - above <= PINHOLE + 1:
                    for row in range(above + 1, v):
                        depth[row, u] = depth[above if row - above < v - row else v, u]


@compiled("f4[:, ::1](f4[:, ::1], f8[::1], f8)")
def _sharpen_down(depth: Array, floor_grades: Array, noise: float) -> Array:
    """A flying pixel goes to the side of the edge that it is nearer to, in disparity: so the edge does not move."""
    height, width = depth.shape
    sharp = depth.copy()
    for v in range(SMEAR, height - SMEAR):
        above, middle, below = depth[v - SMEAR, SMEAR:], depth[v, SMEAR:], depth[v + SMEAR, SMEAR:]
        for u in range(width - 2 * SMEAR):
            here, far, near = middle[u], above[u], below[u]
            least = JUMP + RIM_SIGMAS * noise * here * here
            if (far - near > least + FLOOR_ROWS * floor_grades[v] * here) & (here > 0) & (near > 0):
                low, high = (1 + SMEAR * floor_grades[v]) / far, (1 - SMEAR * floor_grades[v]) / near
                share = (1 / here - low) / (high - low)
                if FLYING < share < 1 - FLYING:
                    sharp[v, u + SMEAR] = 1 / (high if share > 0.5 else low)
    return sharp


@compiled("void(f4[:, ::1], f8)")
def _sharpen_across(depth: Array, noise: float) -> None:
    """In place. The nearer side of an edge always wins, because a thin post is smeared from both sides at once."""
    height, width = depth.shape
    read = np.empty(width, np.float32)
    for v in range(height):
        row = depth[v]
        for u in range(width):
            read[u] = row[u] if row[u] > 0 else np.float32(np.inf)
        inner = row[SMEAR : width - SMEAR]
        for u in range(len(inner)):
            here, nearest = inner[u], read[u + 1]
            for beside in range(2, 2 * SMEAR):
                nearest = min(nearest, read[u + beside])
            inner[u] = nearest if nearest < here - JUMP - JUMP_SIGMAS * noise * here * here else here


@compiled("void(f4[:, ::1], f8[::1], f8[:, ::1])")
def _blank_behind(depth: Array, lens: Array, balls: Array) -> None:
    """A ray (a, b, 1) meets a ball where (c · ray)² > |ray|² (|c|² - r²): along a row, between two roots."""
    fx, fy, cx, cy = lens
    for x, y, z, radius in balls:
        outside = x * x + y * y + z * z - radius * radius
        square = x * x - outside
        if square >= 0:  # the ball is beside the camera, and out of its view
            continue
        for v in range(depth.shape[0]):
            b = (v - cy) / fy
            along = y * b + z
            room = (x * along) ** 2 - square * (along * along - outside * (b * b + 1))
            if along > 0 and room > 0:
                first, last = (-x * along + np.sqrt(room)) / square, (-x * along - np.sqrt(room)) / square
                depth[v, max(int(first * fx + cx), 0) : max(int(last * fx + cx) + 2, 0)] = 0
