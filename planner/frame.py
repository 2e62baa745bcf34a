"""A depth image and the pinhole model that turns it into points."""

from dataclasses import dataclass

import numpy as np

from planner.kinematics import Array

DISPARITY_ERROR, STEREO_BASE = 0.08, 0.05  # pixels RMS, and metres between the imagers: from the D435's data sheet


@dataclass(frozen=True)
class Intrinsics:
    """In pixels; pixel (u, v) looks along ((u - cx) / fx, (v - cy) / fy, 1). The defaults are a D435's."""

    width: int = 848
    height: int = 480
    fx: float = 425.0
    fy: float = 425.0
    cx: float = 424.0
    cy: float = 240.0

    @property
    def lowest(self) -> float:
        """The angle from the axis down to the last row."""
        return float(np.arctan((self.height - self.cy) / self.fy))

    def rays(self) -> tuple[Array, Array]:
        """x/z for each column and y/z for each row."""
        across = (np.arange(self.width, dtype=np.float32) - np.float32(self.cx)) / np.float32(self.fx)
        down = (np.arange(self.height, dtype=np.float32) - np.float32(self.cy)) / np.float32(self.fy)
        return across, down


@dataclass(frozen=True)
class DepthFrame:
    """z along the optical axis, in units of `scale` metres; 0 is no reading."""

    depth: Array
    intrinsics: Intrinsics
    scale: float = 0.001

    def points(self, rows: slice = slice(None), columns: slice = slice(None)) -> Array:
        """3 × rows × columns in optical axes (x right, y down, z ahead); all zero where there is no reading."""
        across, down = self.intrinsics.rays()
        depth = self.depth[rows, columns]
        points = np.empty((3, *depth.shape), np.float32)
        np.multiply(depth, np.float32(self.scale), out=points[2], casting="unsafe")
        np.multiply(points[2], across[columns], out=points[0])
        np.multiply(points[2], down[rows, None], out=points[1])
        return points


def camera_axes(pitch: float, roll: float = 0.0) -> Array:
    """The rotation from optical axes to (forward, left, up), pitched down and then rolled about forward."""
    sin, cos = np.sin(pitch), np.cos(pitch)
    pitched = np.array([[0, -sin, cos], [-1, 0, 0], [0, -cos, -sin]])
    return np.asarray(
        np.array([[1, 0, 0], [0, np.cos(roll), -np.sin(roll)], [0, np.sin(roll), np.cos(roll)]]) @ pitched
    )


def depth_noise(depth: Array) -> Array:
    """A D435's RMS error along the axis, which grows with the square of the depth."""
    return np.asarray(DISPARITY_ERROR / (Intrinsics.fx * STEREO_BASE) * depth * depth)
