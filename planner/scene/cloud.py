"""Points with normals, thinned for speed, with the full resolution kept at hand for edges.

A cloud is always in level axes about the sensor: x forward, y left, z up.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from planner.frame import DepthFrame, Intrinsics, depth_noise
from planner.kinematics import Array

SAMPLES = 26_000  # about one pixel in 4 × 4 of a D435
VOXEL = 0.015  # metres; one point is kept in each, of a cloud that is no image
REGION = 3.2  # metres around the sensor that are worth looking at
HALF_WIDTH = 0.9  # metres to each side of it that are
LEAST_SIGMA = 0.002  # metres; no real floor is flatter
NEAREST, NEAREST_CORNER = 0.1, 0.05  # metres of depth that are divided by at the least: a point's, and a box's corner's
NORMAL_REACH = 0.018  # radians of view to each side of a pixel, over which its normal outweighs the noise
NEIGHBOURS = 16  # that give a normal where there is no image
DETAIL_COLUMNS = 50  # of the image across a box; more do not sharpen an edge
UPWARD_BIAS = 0.1  # of two borders of the image that lie as nearly straight ahead, this picks the upper
AHEAD, AHEAD_HALF_WIDTH = 0.05, 0.3  # metres: the strip of a cloud that shows how high its sensor looks
NO_VIEW = -100.0  # that tangent where the strip is empty: straight down
DEPTH_SHARE = 0.9  # of a point's distance that is taken for its depth, as it is halfway out in a D435's view

Box = tuple[float, float, float, float, float, float]  # x, y and z: from, to


@dataclass(frozen=True)
class Cloud:
    points: Array  # 3 × n
    normals: Array  # 3 × n, unit, of either sign; zero where the neighbours do not tell
    sigma: Array  # standard error of each point's height
    detail: Callable[[Box], Array]  # every point in a box
    view: float  # tangent of the highest elevation that the sensor covers straight ahead
    axes: Array  # the rotation from the sensor's own axes

    def only(self, keep: Array) -> "Cloud":
        return replace(
            self,
            points=self.points.compress(keep, axis=1),
            normals=self.normals.compress(keep, axis=1),
            sigma=self.sigma[keep],
        )

    def without(self, unwanted: Callable[[Array], Array]) -> "Cloud":
        def detail(box: Box) -> Array:
            points = self.detail(box)
            return points.compress(~unwanted(points), axis=1)

        return replace(self.only(~unwanted(self.points)), detail=detail)

    def turned(self, turn: Array) -> "Cloud":
        """After a small correction of the sensor's attitude."""

        def detail(box: Box) -> Array:
            corners = turn.T @ _corners(box)
            wider = np.column_stack([corners.min(axis=1), corners.max(axis=1)]).ravel().tolist()
            return _inside(rotated(turn, self.detail(tuple(wider))), box)

        return replace(
            self,
            points=rotated(turn, self.points),
            normals=rotated(turn, self.normals),
            detail=detail,
            axes=turn @ self.axes,
        )


def _corners(box: Box) -> Array:
    return np.array([(x, y, z) for x in box[:2] for y in box[2:4] for z in box[4:]]).T


def height_sigma(points: Array, depth: Array) -> Array:
    """A depth error moves a point along its ray, so its height errs in proportion."""
    return np.maximum(depth_noise(depth) * np.abs(points[2]) / np.maximum(depth, NEAREST), np.float32(LEAST_SIGMA))


def rotated(axes: Array, points: Array) -> Array:
    return np.asarray(axes.astype(np.float32) @ points.reshape(3, -1))


def _inside(points: Array, box: Box) -> Array:
    x, y, z = points
    return points.compress(
        (x > box[0]) & (x < box[1]) & (y > box[2]) & (y < box[3]) & (z > box[4]) & (z < box[5]), axis=1
    )


def from_depth(frame: DepthFrame, axes: Array, half_width: float = HALF_WIDTH) -> Cloud:
    """`axes` turns optical axes into level ones."""
    lens = frame.intrinsics
    stride = max(1, round((lens.width * lens.height / SAMPLES) ** 0.5))
    grid = frame.points(slice(None, None, stride), slice(None, None, stride))
    depth, level = grid[2], rotated(axes, grid)
    index = np.flatnonzero((depth.ravel() > 0) & (np.abs(level[1]) < half_width) & (np.abs(level[0]) < REGION))
    points, normals = level.take(index, axis=1), _normals(level, depth, index, lens.fx / stride)
    sigma = height_sigma(points, depth.take(index))
    return Cloud(points, normals, sigma, partial(_pixels_in, frame, axes), _top_of_view(lens, axes), axes)


def _normals(level: Array, depth: Array, index: Array, focal_length: float) -> Array:
    """Of these pixels, from their neighbours in the image."""
    (rows, columns), reach = np.divmod(index, depth.shape[1]), max(2, round(focal_length * NORMAL_REACH))

    def neighbour(down: int, across: int) -> Array:
        row, column = np.clip(rows + down, 0, depth.shape[0] - 1), np.clip(columns + across, 0, depth.shape[1] - 1)
        at = row * depth.shape[1] + column
        return level.take(np.where(depth.take(at) > 0, at, index), axis=1)

    a, b = neighbour(0, reach) - neighbour(0, -reach), neighbour(reach, 0) - neighbour(-reach, 0)
    normals = np.stack([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])
    return np.asarray(normals / (np.sqrt((normals * normals).sum(axis=0)) + np.float32(1e-12)))


def _pixels_in(frame: DepthFrame, axes: Array, box: Box) -> Array:
    lens, corners = frame.intrinsics, axes.T @ _corners(box)
    pixels = corners[:2] / np.maximum(corners[2], NEAREST_CORNER) * [[lens.fx], [lens.fy]] + [[lens.cx], [lens.cy]]
    (u0, v0), (u1, v1) = np.maximum([pixels.min(axis=1), pixels.max(axis=1) + 2], 0).astype(int)
    every = max(1, (min(u1, lens.width) - u0) // DETAIL_COLUMNS)
    found = frame.points(slice(v0, v1), slice(u0, u1, every)).reshape(3, -1)
    return _inside(rotated(axes, found.compress(found[2] > 0, axis=1)), box)


def _top_of_view(lens: Intrinsics, axes: Array) -> float:
    across, down = lens.rays()
    border = axes @ np.array([[0, 0, across[0], across[-1]], [down[0], down[-1], 0, 0], [1, 1, 1, 1]])
    highest = border[:, np.argmin(np.abs(border[1]) - UPWARD_BIAS * border[2])]
    return float(highest[2] / max(highest[0], 1e-3))


def from_points(points: Array, axes: Array, half_width: float = HALF_WIDTH) -> Cloud:
    """From n × 3 points in any order: one is kept per voxel, and normals come from the nearest neighbours."""
    from scipy.spatial import KDTree

    level = _inside(
        rotated(axes, points.T.astype(np.float32)), (-REGION, REGION, -half_width, half_width, -REGION, REGION)
    )
    size = round(2 * REGION / VOXEL) + 2
    cells = ((level + REGION) / VOXEL).astype(np.int64)
    thin = level[:, np.unique((cells[0] * size + cells[1]) * size + cells[2], return_index=True)[1]]
    thin = thin[:, :: 1 + thin.shape[1] // (4 * SAMPLES)]
    normals = np.zeros_like(thin)
    if thin.shape[1] > NEIGHBOURS:
        near = thin.T[KDTree(thin.T).query(thin.T, NEIGHBOURS)[1]]
        near = near - near.mean(axis=1, keepdims=True)
        normals = np.linalg.eigh(near.transpose(0, 2, 1) @ near)[1][:, :, 0].T
    ahead = (thin[0] > AHEAD) & (np.abs(thin[1]) < AHEAD_HALF_WIDTH)
    view = float((thin[2, ahead] / thin[0, ahead]).max(initial=NO_VIEW))
    sigma = height_sigma(thin, DEPTH_SHARE * np.linalg.norm(thin, axis=0))
    return Cloud(thin, normals, sigma, partial(_inside, level), view, axes)
