"""A depth frame made ready for the map: half the size, in metres, with sharp edges and without the wearer."""

from dataclasses import dataclass, replace

import numpy as np

from planner.body import Body, Side
from planner.compiled import compiled
from planner.kinematics import Array, turn
from planner.perception.frame import DepthFrame
from planner.perception.settings import MapSettings

FOCAL = 212.0  # pixels; frames are thinned to about this focal length, where a pixel spans 5 mm at 1 m
WIDTH = 0.55  # tangent of the angle to each side that is kept: it holds the path from half a metre away
PINHOLE = 4  # pixels of a column with no reading that are filled from above and below
SMEAR = 3  # pixels to each side of an edge over which stereo matching may have smeared it
FLYING = 0.12  # share of a jump in depth, from either side, beyond which a pixel belongs to neither
JUMP, JUMP_SIGMAS = 0.015, 3.5  # metres, and standard errors more, that make a jump an edge
RIM_SIGMAS = 2.0  # fewer down the image, where a rim that is missed sags, and noise that is sharpened does no harm
FLOOR_ROWS = 3 * SMEAR  # rows' worth of a floor's own change of depth that is no jump: half as much again as it makes
BALL_SPACING = 0.04  # metres between the balls that stand for a limb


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
    return Image(
        _block_means(path, step, frame.scale * scale), np.array([lens.fx / step, lens.fy / step, *centre]), step, left
    )


def as_used(frame: DepthFrame, image: Image, scale: float) -> DepthFrame:
    """The frame at its full resolution and true scale, with only what is left of it in the image."""
    kept, blocks = (
        np.zeros(frame.depth.shape, bool),
        (image.depth > 0).repeat(image.step, axis=0).repeat(image.step, axis=1),
    )
    kept[: blocks.shape[0], image.left : image.left + blocks.shape[1]] = blocks
    return DepthFrame(frame.depth * kept, frame.intrinsics, frame.scale * scale)


def sharpened(image: Image, axes: Array, noise: float) -> Image:
    """`axes` turns optical axes into level ones, and depth errs by `noise` z²."""
    drop = -axes[2, 1] * (np.arange(len(image.depth)) - image.lens[3]) / image.lens[1] - axes[2, 2]
    floor_grades = -axes[2, 1] / image.lens[1] / np.maximum(drop, 0.1)  # relative change of a floor's 1 / z per row
    return replace(image, depth=_sharpen(image.depth, floor_grades, noise))


def without_wearer(image: Image, balls: Array, camera: Array, axes: Array) -> Image:
    """Whatever lies in line with a leg is dropped, near or far: so its flying pixels go too."""
    depth = image.depth.copy()
    _blank_behind(depth, image.lens, np.column_stack([(balls[:, :3] - camera) @ axes, balls[:, 3]]))
    return replace(image, depth=depth)


def wearer_balls(body: Body, hip: complex, angles: Array, settings: MapSettings) -> Array:
    """x, y, z and radius of balls that cover both legs. `angles` are each leg's thigh, shin and foot."""
    rows = []
    for side, (thigh, shin, foot) in zip(Side, angles, strict=True):
        knee = hip - 1j * body.thigh * turn(thigh)
        ankle = knee - 1j * body.shin * turn(shin)
        toe = ankle + complex(body.toe, body.sole - body.foot_height) * turn(foot)
        heel = ankle + complex(-body.heel, -body.foot_height / 2) * turn(foot)
        edges = (-body.foot_width / 3, body.foot_width / 3)
        for start, end, radius, offsets in (
            (hip, knee, body.thigh_radius + settings.leg_margin, (0.0,)),
            (knee, ankle, body.shin_radius + settings.leg_margin, (0.0,)),
            (heel, ankle + (toe - ankle) / 2, body.foot_height / 2 + settings.foot_margin, edges),
            (ankle + (toe - ankle) / 2, toe - body.sole / 2 * turn(foot), body.sole / 2 + settings.foot_margin, edges),
        ):
            count = int(abs(end - start) / min(BALL_SPACING, radius)) + 1
            spots = [start + (end - start) * index / count for index in range(count + 1)]
            rows += [(spot.real, side.sign * body.lane + y, spot.imag, radius) for spot in spots for y in offsets]
    return np.array(rows)


@compiled("f4[:, ::1](f4[:, ::1], i8, f8)")
def _block_means(raw: Array, step: int, unit: float) -> Array:
    """The mean of each block's readings. Pinholes are then filled from the nearer end."""
    depth = np.zeros((raw.shape[0] // step, raw.shape[1] // step), np.float32)
    last_row = np.full(depth.shape[1], -PINHOLE - 2)
    totals, counts = np.empty(raw.shape[1], np.float32), np.empty(raw.shape[1], np.float32)
    for v in range(depth.shape[0]):
        totals[:], counts[:] = 0, 0
        for row in range(v * step, (v + 1) * step):
            for column in range(raw.shape[1]):
                read = (raw[row, column] > 0) & (raw[row, column] < np.inf)
                totals[column] += raw[row, column] if read else np.float32(0)
                counts[column] += np.float32(read)
        for u in range(depth.shape[1]):
            total = count = np.float32(0)
            for column in range(u * step, (u + 1) * step):
                total, count = total + totals[column], count + counts[column]
            if count:
                depth[v, u] = total * unit / count
                above, last_row[u] = last_row[u], v
                if 1 < v - above <= PINHOLE + 1:
                    for row in range(above + 1, v):
                        depth[row, u] = depth[above if row - above < v - row else v, u]
    return depth


@compiled("f4[:, ::1](f4[:, ::1], f8[::1], f8)")
def _sharpen(depth: Array, floor_grades: Array, noise: float) -> Array:
    """A flying pixel goes to the side of the edge that it is nearer to, in disparity: so the edge stays where it is.

    Across the image the nearer side always wins, because a thin post is smeared from both sides at once.
    """
    height, width = depth.shape
    sharp = depth.copy()
    for v in range(SMEAR, height - SMEAR):
        for u in range(SMEAR, width - SMEAR):
            here, far, near = depth[v, u], depth[v - SMEAR, u], depth[v + SMEAR, u]
            least = JUMP + RIM_SIGMAS * noise * here * here
            if here > 0 and near > 0 and far - near > least + FLOOR_ROWS * floor_grades[v] * here:
                low, high = (1 + SMEAR * floor_grades[v]) / far, (1 - SMEAR * floor_grades[v]) / near
                share = (1 / here - low) / (high - low)
                if FLYING < share < 1 - FLYING:
                    sharp[v, u] = 1 / (high if share > 0.5 else low)
    widened = sharp.copy()
    for v in range(height):
        for u in range(SMEAR, width - SMEAR):
            here = sharp[v, u]
            nearest = here - JUMP - JUMP_SIGMAS * noise * here * here
            for column in range(u - SMEAR + 1, u + SMEAR):
                if 0 < sharp[v, column] < nearest:
                    widened[v, u] = nearest = sharp[v, column]
    return widened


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
