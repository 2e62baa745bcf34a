"""The speed baseline: the paper's pipeline written plainly on Open3D and CVXOPT, with its authors' settings.

Its planes and clusters are computed and timed in full. The step is then planned by `paper` on the situation
that our own perception found, whose cost is not charged to it.
"""

import numpy as np

from planner.baselines.paper import Paper
from planner.errors import import_extra
from planner.frame import DepthFrame
from planner.kinematics import Array
from planner.protocol import Situation

VOXEL, ITERATIONS, THRESHOLD, TOLERANCE = 0.02, 1000, 0.01, 0.04
MOST_PLANES, FEWEST = 8, 100


def plain_pipeline(frame: DepthFrame, axes: Array, planner: Paper, situation: Situation) -> int:
    """Voxels, normals, plane fits, clusters with their boxes, and the dual QPs. Returns how many things it found."""
    open3d, lens = import_extra("open3d", "cloud"), frame.intrinsics
    pinhole = open3d.camera.PinholeCameraIntrinsic(lens.width, lens.height, lens.fx, lens.fy, lens.cx, lens.cy)
    cloud = open3d.geometry.PointCloud.create_from_depth_image(
        open3d.geometry.Image(frame.depth), pinhole, depth_scale=1 / frame.scale
    )
    cloud = cloud.voxel_down_sample(VOXEL).rotate(axes, (0, 0, 0))
    cloud.estimate_normals(open3d.geometry.KDTreeSearchParamHybrid(3 * VOXEL, 30))
    found = []
    for _ in range(MOST_PLANES):
        if len(cloud.points) < FEWEST:
            break
        # A probability of 1 runs all the authors' iterations; Open3D would otherwise stop early.
        plane, inliers = cloud.segment_plane(THRESHOLD, 3, ITERATIONS, probability=1.0)
        found += [plane] * bool(abs(plane[2]) > 0.7)
        cloud = cloud.select_by_index(inliers, invert=True)
    labels = np.asarray(cloud.cluster_dbscan(TOLERANCE, 1)) if len(cloud.points) else np.zeros(0, int)
    for label in np.flatnonzero(np.bincount(labels) >= 10):
        found.append(cloud.select_by_index(np.flatnonzero(labels == label)).get_axis_aligned_bounding_box())
    planner.plan(situation)
    return len(found)
