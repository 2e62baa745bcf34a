"""A scene in Open3D's own window."""

import os
import sys

import numpy as np

from planner.errors import FaultError, import_extra
from planner.scene.obstacles import tolerance
from planner.scene.scene import Scene


def show(scene: Scene) -> None:
    """Ground is green, all else grey, and obstacles are boxed. Returns when the window is closed."""
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        raise FaultError("there is no screen to open a window on (DISPLAY is not set); try --plot instead")
    open3d = import_extra("open3d", "cloud")
    x, y, z = points = scene.cloud.points
    colours = np.full((len(x), 3), 0.6)
    shapes = []
    if scene.surface:
        colours[np.abs(z - scene.surface.height(x, y)) < tolerance(scene.cloud.sigma)] = (0.2, 0.6, 0.3)
        for o in scene.obstacles:
            base = float(scene.surface.height(np.array([o.distance]))[0])
            box = open3d.geometry.AxisAlignedBoundingBox(
                (o.distance, o.right, base), (o.distance + o.length, o.left, base + o.height)
            )
            box.color = (0.9, 0.5, 0.05)
            shapes.append(box)
    cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(points.T.astype(float)))
    cloud.colors = open3d.utility.Vector3dVector(colours)
    open3d.visualization.draw_geometries(
        [cloud, *shapes], "exosim", lookat=(1, 0, -0.8), front=(-1, -1, 1), up=(0, 0, 1), zoom=0.7
    )
