"""Points with normals, thinned for speed, with the full resolution kept at hand for edges.

A cloud is always in level axes about the sensor: x forward, y left, z up.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from planner.kinematics import Array
from planner.perception.frame import DepthFrame, depth_noise

SAMPLES = 26_000  # about one pixel in 4 × 4 of a D435
VOXEL = 0.015
REGION = 3.2  # metres around the sensor that are worth looking at
HALF_WIDTH = 0.9
LEAST_SIGMA = 0.002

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
    return np.maximum(depth_noise(depth) * np.abs(points[2]) / np.maximum(depth, 0.1), np.float32(LEAST_SIGMA))


def rotated(axes: Array, points: Array) -> Array:
    return np.asarray(axes.astype(np.float32) @ points.reshape(3, -1))


def _inside(points: Array, box: Box) -> Array:
    x, y, z = points
    return points.compress(
        (x > box[0]) & (x < box[1]) & (y > box[2]) & (y < box[3]) & (z > box[4]) & (z < box[5]), axis=1
    )


def from_depth(frame: DepthFrame, axes: Array, half_width: float = HALF_WIDTH) -> Cloud:
    """`axes` turns optical axes into level ones. Normals come from neighbours in the image."""
    lens = frame.intrinsics
    stride = max(1, round((lens.width * lens.height / SAMPLES) ** 0.5))
    grid = frame.points(slice(None, None, stride), slice(None, None, stride))
    depth = grid[2]
    level = rotated(axes, grid)
    index = np.flatnonzero((depth.ravel() > 0) & (np.abs(level[1]) < half_width) & (np.abs(level[0]) < REGION))
    rows, columns = np.divmod(index, depth.shape[1])
    points, reach = level.take(index, axis=1), max(2, round(lens.fx / stride * 0.018))

    def neighbour(down: int, across: int) -> Array:
        at = np.clip(rows + down, 0, depth.shape[0] - 1) * depth.shape[1] + np.clip(
            columns + across, 0, depth.shape[1] - 1
        )
        return level.take(np.where(depth.take(at) > 0, at, index), axis=1)

    a, b = neighbour(0, reach) - neighbour(0, -reach), neighbour(reach, 0) - neighbour(-reach, 0)
    normals = np.stack([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])
    normals /= np.sqrt((normals * normals).sum(axis=0)) + np.float32(1e-12)

    def detail(box: Box) -> Array:
        corners = axes.T @ _corners(box)
        pixels = corners[:2] / np.maximum(corners[2], 0.05) * [[lens.fx], [lens.fy]] + [[lens.cx], [lens.cy]]
        (u0, v0), (u1, v1) = (
            np.maximum(pixels.min(axis=1), 0).astype(int),
            np.maximum(pixels.max(axis=1) + 2, 0).astype(int),
        )
        found = frame.points(slice(v0, v1), slice(u0, u1, max(1, (min(u1, lens.width) - u0) // 50))).reshape(3, -1)
        return _inside(rotated(axes, found.compress(found[2] > 0, axis=1)), box)

    across, down = lens.rays()
    border = axes @ np.array([[0, 0, across[0], across[-1]], [down[0], down[-1], 0, 0], [1, 1, 1, 1]])
    highest = border[:, np.argmin(np.abs(border[1]) - 0.1 * border[2])]
    return Cloud(
        points, normals, height_sigma(points, depth.take(index)), detail, highest[2] / max(highest[0], 1e-3), axes
    )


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
    if thin.shape[1] > 16:
        near = thin.T[KDTree(thin.T).query(thin.T, 16)[1]]
        near = near - near.mean(axis=1, keepdims=True)
        normals = np.linalg.eigh(near.transpose(0, 2, 1) @ near)[1][:, :, 0].T
    ahead = (thin[0] > 0.05) & (np.abs(thin[1]) < 0.3)
    view = float((thin[2, ahead] / thin[0, ahead]).max(initial=-100))
    distance = np.linalg.norm(thin, axis=0)
    return Cloud(thin, normals, height_sigma(thin, 0.9 * distance), lambda box: _inside(level, box), view, axes)
