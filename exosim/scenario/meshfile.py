"""Reading a mesh file into a course, with one clear error for each way that it can be unfit to walk."""

import hashlib
from functools import lru_cache
from pathlib import Path

import numpy as np

from exosim.meshfiles import read_mesh
from exosim.scenario.world_keys import MeshSpec
from planner.errors import InputError
from planner.textfile import require_file
from worlds.geometry import HALF_WIDTH, RUN_IN, RUN_OUT
from worlds.mesh import REACHABLE, Array, Mesh, surface_height
from worlds.shapes import about_z

MOST_BYTES = 200_000_000
LARGEST, LARGEST_SHARE = 200.0, 10.0  # metres, and lengths of the course: a mesh that is over both is in other units
IN_MILLIMETRES = 1500.0  # and from this size on they are millimetres, not centimetres
START_LEVEL = 0.03  # how far from z = 0 the floor at the start may be
FEET = [(x, y) for x in (0.0, 0.1) for y in (-0.12, 0.12)]
# Triangles for each square metre of the path. PyBullet tests every one under a foot at every step.
DENSEST = 1500.0
LARGE_TRIANGLE = 0.05  # square metres; one counts for no more, or a plain wall would hide a finely divided floor
# The thinning takes ever larger errors, from a size that is fixed in the mesh's units. With these it starts at a micron
# and gives up at a centimetre, summed over all the faces that a vertex stands for.
THINNING_UNIT, THINNING_HASTE = 0.001, 5.5
Y_UP = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])


class MeshError(InputError):
    """`key` is the one of `world.mesh` that mends it."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(cause)
        self.key = key


class _Source:
    """A file that counts as the same as any other with its content, so that a run's copy is not read again."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file:
            self._digest = hashlib.file_digest(file, "sha1").digest()

    def __hash__(self) -> int:
        return hash(self._digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Source) and self._digest == other._digest


def load_mesh(given: MeshSpec, skew_deg: float = 0.0) -> Mesh:
    """Only what can be seen from the path is kept."""
    path, start = Path(given.file), (tuple(given.start or (0, 0, 0)), given.heading_deg)
    try:
        require_file(path, MOST_BYTES)
        return _course(_Source(path), given.length, given.scale, given.up, start, skew_deg)
    except MeshError:
        raise
    except InputError as error:
        raise MeshError("file", str(error)) from error


@lru_cache(maxsize=2)
def _course(
    source: _Source, length: float, scale: float, up: str, start: tuple[tuple[float, ...], float], skew_deg: float
) -> Mesh:
    """`start` is the place and the heading in degrees."""
    path, (given, faces, y_up) = source.path, read_mesh(source.path, MOST_BYTES)

    def placed(up: str) -> Array:
        return np.asarray((scale * (given @ Y_UP.T if up == "y" else given) - start[0]) @ about_z(np.radians(start[1])))

    vertices = placed("y" if y_up and _has_start(placed("y"), faces) else up)
    if (size := scale * np.ptp(given, axis=0).max()) > max(LARGEST, LARGEST_SHARE * length):
        unit, metres = ("millimetres", 0.001) if size > IN_MILLIMETRES else ("centimetres", 0.01)
        raise MeshError(
            "scale", f"{path} would be {size:.0f} m across; if it is in {unit}, write scale: {scale * metres:g}"
        )
    if not _has_start(vertices, faces):
        other = "y" if up == "z" else "z"
        if _has_start(placed(other), faces):
            raise MeshError("up", f"{path} has a floor at the start only if {other} is up; write up: {other}")
        found = surface_height(_about_start(vertices, faces), 0.0, 0.0)
        there = f"the highest surface there is at z = {found + start[0][2]:.2f} m"
        there = there if np.isfinite(found) else "there is nothing there"
        mend = "Give the ground under the ankles as start: [x, y, z], and the way to walk as heading_deg"
        raise MeshError("start", f"{path} has no floor at the start: {there}. {mend}")
    if (reach := vertices[:, 0].max()) < length:
        raise MeshError(
            "length", f"{path} ends at x = {reach:.2f} m, before the finish; mend length, scale or heading_deg"
        )
    x, y, _ = (vertices @ about_z(np.radians(skew_deg)).T).T
    finish = length / np.cos(np.radians(skew_deg))
    outside = x < -RUN_IN, x > finish + RUN_OUT, y < -HALF_WIDTH, y > HALF_WIDTH
    kept = faces[~np.any([side[faces].all(axis=1) for side in outside], axis=0)]
    on_path = (y[kept].min(axis=1) < REACHABLE) & (y[kept].max(axis=1) > -REACHABLE)
    return Mesh(_thinned(vertices[kept], on_path), length)


def _about_start(vertices: Array, faces: Array) -> Array:
    reach = np.abs(FEET).max()
    outside = [sign * vertices[:, axis] > reach for axis in (0, 1) for sign in (1, -1)]
    return np.asarray(vertices[faces[~np.any([side[faces].all(axis=1) for side in outside], axis=0)]])


def _has_start(vertices: Array, faces: Array) -> bool:
    """The floor may lean, so it is the mean of both feet that must be at the origin."""
    near = _about_start(vertices, faces)
    return bool(abs(np.mean([surface_height(near, x, y, 2 * START_LEVEL) for x, y in FEET])) < START_LEVEL)


def _thinned(triangles: Array, on_path: Array) -> Array:
    """The edges that matter least to the surface are collapsed, until the path is coarse enough for the physics."""
    path = triangles[on_path]
    areas = np.linalg.norm(np.cross(path[:, 1] - path[:, 0], path[:, 2] - path[:, 0]), axis=1) / 2
    share = DENSEST * np.minimum(areas, LARGE_TRIANGLE).mean()
    if share >= 1:
        return triangles
    import fast_simplification
    import trimesh

    joined = trimesh.Trimesh(**trimesh.triangles.to_kwargs(triangles))
    vertices, faces = fast_simplification.simplify(
        joined.vertices / THINNING_UNIT, joined.faces, 1 - share, agg=THINNING_HASTE, preserve_border=True
    )
    return np.asarray(vertices[faces] * THINNING_UNIT, float)
