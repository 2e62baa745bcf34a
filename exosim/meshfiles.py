"""Reading the triangles of a mesh file, for a course or for a part of a device."""

import io
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from planner.errors import InputError
from planner.textfile import read_text, require_file
from worlds.mesh import Array

SUFFIXES = (".obj", ".stl", ".ply", ".glb", ".dae")
MOST_TRIANGLES = 4_000_000
STL_HEADER, STL_TRIANGLE = 84, 50  # bytes


class Triangles(NamedTuple):
    vertices: Array  # in metres, if the file names its unit
    faces: Array
    y_up: bool = False  # the file says so, though many that do are drawn with z up


def read_mesh(path: Path, limit: int) -> Triangles:
    """It is read from memory, so no other file that it names is opened."""
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a mesh must be one of {', '.join(SUFFIXES)}")
    require_file(path, limit)
    kind = path.suffix.lower()[1:]
    data = _xml(path, limit) if kind == "dae" else _plain(path, limit)
    if _cut_short(kind, data):
        raise InputError(f"{path}: the file is cut short; export or copy it again")
    try:
        vertices, faces, _ = mesh = _collada(data) if kind == "dae" else _by_trimesh(kind, data)
    except Exception as error:  # the parsers raise whatever their last line happened to
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"{path}: this is not a whole {kind.upper()} file ({cause})") from error
    if not len(faces):
        raise InputError(f"{path}: it holds no triangles; examples/scan_to_mesh.py makes a mesh of a point cloud")
    if len(faces) > MOST_TRIANGLES:
        raise InputError(f"{path}: {len(faces):,} triangles are over the limit of {MOST_TRIANGLES:,}")
    whole = vertices.shape[1:] == (3,) and np.isfinite(vertices).all()
    if not (whole and 0 <= faces.min() <= faces.max() < len(vertices)):
        raise InputError(f"{path}: a face names a vertex that is missing or is not three numbers")
    return mesh


def _by_trimesh(kind: str, data: bytes) -> Triangles:
    import trimesh

    mesh = trimesh.load_mesh(io.BytesIO(data), file_type=kind, process=False, skip_materials=True)
    return Triangles(np.asarray(mesh.vertices, float), np.asarray(mesh.faces))


def _collada(data: bytes) -> Triangles:
    """Each instance of a shape in its place. trimesh would drop the unit, and pass over a shape that is broken."""
    import collada

    document, corners, count = collada.Collada(io.BytesIO(data)), [np.zeros((0, 3))], 0
    for shape in document.scene.objects("geometry") if document.scene else ():
        for part in shape.primitives():
            part = part.triangleset() if hasattr(part, "triangleset") else part
            if isinstance(part, collada.triangleset.BoundTriangleSet) and len(part):
                corners.append(part.vertex[part.vertex_index.ravel()])
                count += len(part)
        if count > MOST_TRIANGLES:
            break
    vertices = np.vstack(corners) * (document.assetInfo.unitmeter or 1.0)
    return Triangles(vertices, np.arange(len(vertices)).reshape(-1, 3), b"<up_axis>Y_UP" in data)


def _xml(path: Path, limit: int) -> bytes:
    """As UTF-8, and without the looks, which name textures and are often broken."""
    data = _as_utf8(path, path.read_bytes(), limit)
    if b"<!ENTITY" in data:
        raise InputError(f"{path}: it declares XML entities, which are not read; write them out")
    _refuse_commas(path, data, rb"<float_array[^>]*>[^<,]*,")
    looks = rb"<(library_images|library_effects|library_materials|bind_material)(?:\s[^>]*)?(?<!/)>.*?</\1>"
    return re.sub(looks, b"", re.sub(rb"^\s*<\?xml[^>]*>", b"", data), flags=re.DOTALL)


def _plain(path: Path, limit: int) -> bytes:
    """The file's bytes; of a text format, as UTF-8 with plain line ends."""
    data = path.read_bytes()
    start, kind = data[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n").lower(), path.suffix.lower()
    text = kind == ".obj" or (kind == ".ply" and b"format ascii" in start)
    if not (text or (kind == ".stl" and start.startswith(b"solid") and b"facet" in start)):
        return data
    plain = _as_utf8(path, data, limit)
    _refuse_commas(path, plain[:1_000_000], rb"(?m)^[ \t]*(?:v|vertex|)[ \t]*-?\d+,\d")
    return plain.replace(b"\r", b"\n")


def _as_utf8(path: Path, data: bytes, limit: int) -> bytes:
    """Only names and remarks can be in a local code page, and they are not used."""
    return read_text(path, limit).encode() if b"\0" in data[:4] else re.sub(rb"[\x80-\xff]|\r(?=\n)", b"", data)


def _refuse_commas(path: Path, data: bytes, pattern: bytes) -> None:
    if comma := re.search(pattern, data):
        line = data.count(b"\n", 0, comma.end()) + 1
        raise InputError(f"{path}:{line}: its numbers have decimal commas; export it with decimal points")


def _cut_short(kind: str, data: bytes) -> bool:
    if kind == "dae":
        return b"<COLLADA" in data and b"</COLLADA>" not in data[-400:]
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
