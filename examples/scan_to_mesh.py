"""Turn a point cloud of a corridor or a staircase into a mesh, and a scenario that walks it.

    python examples/scan_to_mesh.py scan.pcd out --start 0.4 -0.1 --heading 5 --length 3
    exosim run out/scan.yaml

The cloud must be in metres with z up. Open3D comes with the `cloud` extra.

A scanner leaves holes, and it rounds and roughens edges, which would make every tread a field of small risers. So the
cloud's level surfaces are found first, each is smoothed by itself, and upright faces are put between them. Whatever
else stands over 2.5 cm high is kept, and what overhangs becomes solid down to the ground.
"""

import argparse
from pathlib import Path

import numpy as np
import open3d as o3d
from scipy import ndimage

CELL = 0.01  # metres
HALF_WIDTH, BEHIND, BEYOND = 0.6, 0.6, 1.5  # of the mesh, about the walk
HEADROOM = 1.9  # points that are higher over the lowest of their 10 cm of the walk, as a ceiling is, are left out
UPRIGHT, FEWEST_POINTS = 0.95, 150  # a normal's least upward part on a level surface, and the points in one
SMOOTHING = 8  # cells over which a surface is smoothed
BLUR = 9  # and over which the scanner blurs an edge
LOWEST_THING = 0.025  # metres over the surfaces, from which a point is something that stands on them


def from_the_start(cloud: o3d.geometry.PointCloud, start: list[float], heading_deg: float, length: float) -> np.ndarray:
    """The points near the walk, with the origin on the ground under the ankles and x along the walk."""
    turn = o3d.geometry.get_rotation_matrix_from_xyz((0, 0, np.radians(heading_deg)))
    points = (np.asarray(cloud.points) - [*start, 0]) @ turn
    points = points[(np.abs(points[:, 1]) < HALF_WIDTH) & (points[:, 0] > -BEHIND) & (points[:, 0] < length + BEYOND)]
    if len(points) < FEWEST_POINTS:
        raise SystemExit("the cloud has next to no points along this walk: check --start and --heading")
    points[:, 2] -= np.quantile(points[np.argsort(np.hypot(points[:, 0], points[:, 1]))[:FEWEST_POINTS], 2], 0.25)
    piece = ((points[:, 0] + BEHIND) / (10 * CELL)).astype(int)
    return points[points[:, 2] < ndimage.minimum(points[:, 2], piece, piece) + HEADROOM]


def level_surfaces(points: np.ndarray) -> list[np.ndarray]:
    """The points of each floor, tread and landing."""
    cloud = o3d.geometry.PointCloud(o3d.utility.Vector3dVector(points))
    cloud.estimate_normals(o3d.geometry.KDTreeSearchParamKNN(12))
    level = cloud.select_by_index(np.flatnonzero(np.abs(np.asarray(cloud.normals)[:, 2]) > UPRIGHT).tolist())
    labels = np.array(level.cluster_dbscan(4 * CELL, 5))
    surfaces = [np.asarray(level.points)[labels == label] for label in range(labels.max(initial=-1) + 1)]
    return [surface for surface in surfaces if len(surface) >= FEWEST_POINTS]


def nearest(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    return values[tuple(ndimage.distance_transform_edt(~known, return_distances=False, return_indices=True))]


def heights_of(points: np.ndarray, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Layers × cells: the height of each surface, then of what stands on them; and the layer that each cell shows."""

    def highest(members: np.ndarray) -> np.ndarray:
        top = np.full((len(x), len(y)), -np.inf)
        np.maximum.at(
            top, (np.searchsorted(x, members[:, 0]) - 1, np.searchsorted(y, members[:, 1]) - 1), members[:, 2]
        )
        return top

    tops = np.array([highest(surface) for surface in level_surfaces(points)])
    if not len(tops):
        raise SystemExit("the cloud has no level surface along this walk: is z up, and is it in metres?")
    layers = np.array([ndimage.gaussian_filter(nearest(top, np.isfinite(top)), SMOOTHING) for top in tops])
    owner = nearest(tops.argmax(axis=0), np.isfinite(tops).any(axis=0))
    owner = np.argmax([ndimage.uniform_filter(1.0 * (owner == i), (3, 3 * BLUR)) for i in range(len(tops))], axis=0)
    ground, top = np.take_along_axis(layers, owner[None], 0)[0], highest(points)
    things = ndimage.maximum_filter(
        np.where(top > ndimage.maximum_filter(ground, BLUR) + LOWEST_THING, top, -np.inf), 3
    )
    return np.array([*layers, nearest(things, things > ground)]), np.where(things > ground, len(layers), owner)


def mesh_of(points: np.ndarray, length: float) -> o3d.geometry.TriangleMesh:
    """Each cell has four corners of its own, so that the faces between two layers are upright."""
    x, y = np.arange(-BEHIND, length + BEYOND, CELL), np.arange(-HALF_WIDTH, HALF_WIDTH, CELL)
    layers, owner = heights_of(points, x, y)
    i, j = np.meshgrid(*(np.arange(1, 2 * len(along) - 1) // 2 for along in (x, y)), indexing="ij")
    z = layers[owner[:-1, :-1].repeat(2, axis=0).repeat(2, axis=1), i, j]
    at = np.arange(z.size).reshape(z.shape)
    quads = np.stack([at[:-1, :-1], at[1:, :-1], at[1:, 1:], at[:-1, 1:]], axis=-1).reshape(-1, 4)
    vertices, faces = np.stack([x[i], y[j], z], axis=-1).reshape(-1, 3), np.vstack([quads[:, :3], quads[:, [0, 2, 3]]])
    mesh = o3d.geometry.TriangleMesh(o3d.utility.Vector3dVector(vertices), o3d.utility.Vector3iVector(faces))
    return mesh.remove_duplicated_vertices().remove_degenerate_triangles()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cloud", type=Path)
    parser.add_argument("out", type=Path, help="a new folder")
    parser.add_argument("--start", type=float, nargs=2, default=[0, 0], metavar=("X", "Y"), help="of the ankles")
    parser.add_argument("--heading", type=float, default=0, help="of the walk, in degrees from x towards y")
    parser.add_argument("--length", type=float, required=True, help="of the walk, in metres")
    given = parser.parse_args()
    if given.out.exists() or not given.cloud.is_file():
        raise SystemExit(f"{given.out} exists already" if given.out.exists() else f"{given.cloud}: no such file")
    cloud = o3d.io.read_point_cloud(str(given.cloud), remove_nan_points=True).voxel_down_sample(CELL)
    mesh = mesh_of(from_the_start(cloud, given.start, given.heading, given.length), given.length)
    given.out.mkdir(parents=True)
    o3d.io.write_triangle_mesh(str(given.out / "scan.ply"), mesh)
    (given.out / "scan.yaml").write_text(f"world:\n  mesh: {{file: scan.ply, length: {given.length:g}}}\n")
    print(f"{len(mesh.triangles):,} triangles; walk them with: exosim run {given.out / 'scan.yaml'}")


if __name__ == "__main__":
    main()
