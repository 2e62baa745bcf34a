"""Reading a mesh file into a course, with one clear error for each way that it can be unfit to walk."""

import hashlib
import io
import re
from functools import lru_cache
from pathlib import Path

import numpy as np

from planner.errors import InputError
from planner.textfile import read_text, require_file
from worlds.geometry import HALF_WIDTH, RUN_IN, RUN_OUT
from worlds.mesh import REACHABLE, Array, Mesh, surface_height
from worlds.shapes import about_z

SUFFIXES = (".obj", ".stl", ".ply", ".glb")
MOST_BYTES, MOST_TRIANGLES = 200_000_000, 4_000_000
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
STL_HEADER, STL_TRIANGLE = 84, 50  # bytes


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


def load_mesh(path: Path, length: float, scale: float = 1.0, up: str = "z", skew_deg: float = 0.0) -> Mesh:
    """Only what can be seen from the path is kept."""
    if path.suffix.lower() not in SUFFIXES:
        raise MeshError("file", f"{path}: a mesh must be one of {', '.join(SUFFIXES)}")
    try:
        require_file(path, MOST_BYTES)
        return _course(_Source(path), length, scale, up, skew_deg)
    except MeshError:
        raise
    except InputError as error:
        raise MeshError("file", str(error)) from error


@lru_cache(maxsize=2)
def _course(source: _Source, length: float, scale: float, up: str, skew_deg: float) -> Mesh:
    path, (given, faces) = source.path, _read(source.path)
    vertices = scale * (given @ Y_UP.T if up == "y" else given)
    if (size := np.ptp(vertices, axis=0).max()) > max(LARGEST, LARGEST_SHARE * length):
        unit, metres = ("millimetres", 0.001) if size > IN_MILLIMETRES else ("centimetres", 0.01)
        raise MeshError(
            "scale", f"{path} would be {size:.0f} m across; if it is in {unit}, write scale: {scale * metres:g}"
        )
    if not _has_start(vertices, faces):
        other = "y" if up == "z" else "z"
        if _has_start(scale * (given if up == "y" else given @ Y_UP.T), faces):
            raise MeshError("up", f"{path} has a floor at the start only if {other} is up; write up: {other}")
        found = surface_height(_about_start(vertices, faces), 0.0, 0.0)
        there = f"the highest surface there is at z = {found:.2f} m" if np.isfinite(found) else "there is nothing there"
        raise MeshError(
            "file", f"{path} has no floor at the start: {there}. Move its origin to the ground under the ankles"
        )
    if (reach := vertices[:, 0].max()) < length:
        raise MeshError("length", f"{path} ends at x = {reach:.2f} m, before the finish; shorten length, or mend scale")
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


def _read(path: Path) -> tuple[Array, Array]:
    """Vertices and faces. It is read from memory, so no other file that it names is opened."""
    import trimesh

    kind, data = path.suffix.lower()[1:], _plain(path)
    if _cut_short(kind, data):
        raise InputError(f"{path}: the file is cut short; export or copy it again")
    try:
        mesh = trimesh.load_mesh(io.BytesIO(data), file_type=kind, process=False, skip_materials=True)
    except Exception as error:  # its parsers raise whatever their last line happened to
        raise InputError(
            f"{path}: this is not a whole {kind.upper()} file ({type(error).__name__}: {error})"
        ) from error
    vertices, faces = np.asarray(mesh.vertices, float), np.asarray(mesh.faces)
    if not len(faces):
        raise InputError(f"{path}: it holds no triangles; examples/scan_to_mesh.py makes a mesh of a point cloud")
    if len(faces) > MOST_TRIANGLES:
        raise InputError(f"{path}: {len(faces):,} triangles are over the limit of {MOST_TRIANGLES:,}")
    if (
        vertices.shape[1:] != (3,)
        or not np.isfinite(vertices).all()
        or not 0 <= faces.min() <= faces.max() < len(vertices)
    ):
        raise InputError(f"{path}: a face names a vertex that is missing or is not three numbers")
    return vertices, faces


def _plain(path: Path) -> bytes:
    """The file's bytes; of a text format, as UTF-8 with plain line ends."""
    data = path.read_bytes()
    start, kind = data[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n").lower(), path.suffix.lower()
    text = kind == ".obj" or (kind == ".ply" and b"format ascii" in start)
    if not (text or (kind == ".stl" and start.startswith(b"solid") and b"facet" in start)):
        return data
    # Only names and remarks can be in a local code page, and they are not used.
    wide = b"\0" in data[:4]
    plain = read_text(path, MOST_BYTES).encode() if wide else re.sub(rb"[\x80-\xff]|\r(?=\n)", b"", data)
    if comma := re.search(rb"(?m)^[ \t]*(?:v|vertex|)[ \t]*-?\d+,\d", plain[:1_000_000]):
        line = plain.count(b"\n", 0, comma.start()) + 1
        raise InputError(f"{path}:{line}: its numbers have decimal commas; export it with decimal points")
    return plain.replace(b"\r", b"\n")


def _cut_short(kind: str, data: bytes) -> bool:
    if kind == "glb":
        return data.startswith(b"glTF") and len(data) < int.from_bytes(data[8:12], "little")
    if kind == "stl" and b"facet" in data[:400].lower():
        return b"endsolid" not in data[-400:].lower()
    if kind == "stl":
        return len(data) < STL_HEADER + STL_TRIANGLE * int.from_bytes(data[STL_HEADER - 4 : STL_HEADER], "little")
    if kind == "ply":  # trimesh finds a binary one short by itself
        header, _, body = data.partition(b"end_header")
        promised = sum(map(int, re.findall(rb"element \w+ (\d+)", header[:100_000])))
        return b"format ascii" in header and (body.rstrip().count(b"\n") < promised or _ends_in_half_a_face(body))
    last = data[data.rfind(b"\n") + 1 :].split()  # an OBJ does not say how long it is
    return bool(last) and (last[0] in (b"v", b"vn", b"vt") or (last[0] == b"f" and len(last) < 4))


def _ends_in_half_a_face(body: bytes) -> bool:
    count, *corners = body[-400:].rstrip().rpartition(b"\n")[2].split() or [b"0"]
    return count.isdigit() and len(corners) < int(count)
