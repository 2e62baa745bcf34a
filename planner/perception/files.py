"""Reading a depth image or a point cloud from a file."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from planner.errors import InputError, import_extra
from planner.kinematics import Array
from planner.perception.frame import DepthFrame, Intrinsics
from planner.textfile import number, numbers, read_json, read_rows, require_file

MAX_POINTS = 50_000_000
MAX_TEXT_BYTES, MAX_BYTES = 100_000_000, 4_000_000_000
NEAREST, FURTHEST = 0.1, 20.0  # where the middle reading must lie, in metres, for the unit to be believed
_THOUSANDS = re.compile(r"[1-9][.,]\d{3}")
Lens = tuple[float, float, float, float]  # fx, fy, cx, cy


def read_depth(path: Path, lens: Lens | None = None, scale: float | None = None) -> DepthFrame | Array:
    """A frame, or n × 3 points in metres. `scale` is metres per unit: by default 0.001 for images and 1 for clouds."""
    readers = {".png": _png, ".csv": _csv, ".npy": _npy, ".pcd": _open3d, ".ply": _open3d}
    require_file(path, MAX_BYTES)
    if path.suffix.lower() not in readers:
        raise InputError(f"{path}: not a .png, .csv, .npy, .pcd, .ply, .bag or .db3 file")
    if scale is not None and not 0 < scale < 1e3:
        raise InputError(f"--depth-scale {scale}: metres per unit must be positive")
    data = readers[path.suffix.lower()](path)
    if data.ndim in (2, 3) and data.shape[-1] == 3:
        if data.dtype.kind != "f":
            raise InputError(f"{path}: three whole numbers per pixel is a colour image, not depth")
        points = np.asarray(data, np.float32).reshape(-1, 3)
        points = points[np.isfinite(points).all(axis=1) & points.any(axis=1)] * np.float32(scale or 1)
        _require_readings(path, np.linalg.norm(points[:: 1 + len(points) // 100_000], axis=1), scale or 1, 200.0)
        return points
    if data.ndim != 2 or min(data.shape) < 16:
        raise InputError(f"{path}: an array of shape {data.shape} is neither a depth image nor n × 3 points")
    if data.dtype.itemsize == 1:
        raise InputError(f"{path}: 8 bits per pixel is a picture of depth, not depth; export 16 bits")
    stated = {} if lens else _beside(path)
    scale = scale or stated.get("depth_scale") or 0.001
    depth = np.where(np.isfinite(data) & (data > 0) & (data < 65535), data, 0)
    _require_readings(path, depth[depth > 0][:: 1 + depth.size // 100_000] * scale, scale, FURTHEST)
    return DepthFrame(depth, _fit(path, lens or stated["lens"], depth.shape, stated.get("size")), scale)


def _require_readings(path: Path, metres: Array, scale: float, furthest: float) -> None:
    if not len(metres):
        raise InputError(f"{path}: there is no reading in it: every value is zero or NaN")
    middle = float(np.median(metres))
    if not NEAREST < middle < furthest:
        unit, better = ("metres", scale * 1000) if middle <= NEAREST else ("millimetres", scale / 1000)
        raise InputError(
            f"{path}: the median distance comes to {middle:.3g} m; if it holds {unit}, give --depth-scale {better:g}"
        )


def _require_size(path: Path, count: int) -> None:
    if count > MAX_POINTS:
        raise InputError(f"{path}: {count:,} points is over the limit of 50 million")


def _png(path: Path) -> Array:
    try:
        with Image.open(path) as image:
            _require_size(path, image.width * image.height)
            if not image.mode.startswith("I"):
                kind = "an 8-bit" if image.mode in ("L", "1") else "a colour"
                raise InputError(f"{path}: this is {kind} image; depth must be a 16-bit grey PNG")
            return np.asarray(image)
    except Image.DecompressionBombError as error:
        raise InputError(f"{path}: the image is over the limit of 50 million points") from error
    except (OSError, SyntaxError) as error:
        raise InputError(f"{path}: the PNG is truncated or damaged: {error}") from error


def _is_heading(cells: list[str]) -> bool:
    written = [cell for cell in cells if cell]
    return 2 * sum(number(cell) is None for cell in written) >= len(written)


def _csv(path: Path) -> Array:
    rows = read_rows(path, MAX_TEXT_BYTES)
    width = len(rows[len(rows) // 2][1]) if rows else 0
    while rows and _is_heading(rows[0][1]):
        del rows[0]  # a title, or column names
    if not rows:
        raise InputError(f"{path}: there are no rows of numbers")
    for line, cells in rows:
        if len(cells) != width:
            raise InputError(
                f"{path}:{line}: {len(cells)} values where other rows have {width}; is the file truncated?"
            )
    data = np.array([numbers(path, line, cells) for line, cells in rows])
    if (data >= 100).any():  # so not metres
        for line, cells in rows:
            if grouped := next(filter(_THOUSANDS.fullmatch, cells), None):
                raise InputError(f"{path}:{line}: {grouped} may hold a thousands separator; save it without")
    return data[:, :-1] if all(not cells[-1] for _, cells in rows) else data


def _npy(path: Path) -> Array:
    try:
        with path.open("rb") as file:
            formats = np.lib.format
            header = (
                formats.read_array_header_1_0 if formats.read_magic(file) == (1, 0) else formats.read_array_header_2_0
            )
            shape, _, kind = header(file)
        _require_size(path, int(np.prod(shape, dtype=float)) // (3 if shape[-1:] == (3,) else 1))
        if kind.kind not in "fiu":
            raise InputError(f"{path}: it holds {kind} values, not numbers")
        data = np.load(path, allow_pickle=False)
        return np.asarray(data[..., 0] if data.ndim == 3 and data.shape[2] == 1 else data)
    except InputError:
        raise
    except (ValueError, EOFError, SyntaxError) as error:
        raise InputError(f"{path}: the .npy file is truncated or damaged: {error}") from error


def _open3d(path: Path) -> Array:
    with path.open("rb") as file:
        head = file.read(16384)
    count = re.search(rb"^(?:POINTS|element vertex)\s+(\d{1,18})", head, re.MULTILINE)
    end = re.search(rb"^(?:DATA \w+|end_header)\s*?\n", head, re.MULTILINE)
    if not count or not end:
        raise InputError(f"{path}: no whole PCD or PLY header; is the file truncated?")
    _require_size(path, int(count[1]))
    truncated = InputError(f"{path}: the file is truncated or damaged: its header promises {int(count[1]):,} points")
    if b"ascii" in head[: end.end()]:  # Open3D fills the missing rows of a text file with rubbish
        with path.open("rb") as file:
            file.seek(end.end())
            if sum(bool(line.strip()) for line in file) < int(count[1]):
                raise truncated
    elif path.stat().st_size < end.end() + int(count[1]) * _ply_vertex_size(head[count.end() : end.start()]):
        raise truncated
    open3d = import_extra("open3d", "cloud")
    with open3d.utility.VerbosityContextManager(open3d.utility.VerbosityLevel.Error):
        try:
            cloud = open3d.t.io.read_point_cloud(str(path), format=path.suffix.lower()[1:])
        except RuntimeError as error:
            raise truncated from error
    if cloud.is_empty() and int(count[1]):
        raise truncated
    return np.asarray(cloud.point.positions.numpy() if int(count[1]) else np.empty((0, 3)), np.float32)


def _ply_vertex_size(declarations: bytes) -> int:
    """In bytes, from the header's lines after `element vertex`. A PCD has none: Open3D notices if that is short."""
    sizes = {1: rb"char|int8", 2: rb"short|int16", 4: rb"int|int32|float|float32", 8: rb"double|float64"}
    own = declarations.partition(b"element")[0]
    return sum(size * len(re.findall(rb"property u?(?:%s) " % names, own)) for size, names in sizes.items())


def _beside(path: Path) -> dict[str, Any]:
    """Intrinsics from the JSON of the same name, or else from the folder's one *intrinsic*.json."""
    shared = [file for file in path.parent.iterdir() if re.search(r"intrinsic.*\.json$", file.name.lower())]
    own = [file for file in (path.with_suffix(".json"), Path(f"{path}.json")) if file.is_file()]
    if not own and len(shared) != 1:
        raise InputError(f"{path}: no intrinsics: give --intrinsics FX,FY,CX,CY, or put them in {path.stem}.json")
    source = (own or shared)[0]
    stored = {key.lower(): value for key, value in read_json(source).items()}
    try:
        if "intrinsic_matrix" in stored:  # Open3D's layout, column by column
            lens = [stored["intrinsic_matrix"][index] for index in (0, 4, 6, 7)]
        else:
            lens = [
                stored["fx"],
                stored["fy"],
                stored.get("cx", stored.get("ppx")),
                stored.get("cy", stored.get("ppy")),
            ]
        size = (int(stored["height"]), int(stored["width"])) if "width" in stored else None
        return {"lens": tuple(map(float, lens)), "size": size, "depth_scale": abs(float(stored.get("depth_scale", 0)))}
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(f"{source}: expected the numbers fx, fy, cx and cy, or an intrinsic_matrix") from error


def _fit(path: Path, lens: Lens, shape: tuple[int, ...], stated: tuple[int, int] | None) -> Intrinsics:
    (height, width), (fx, fy, cx, cy) = shape, lens
    centred = abs(cx / width - 0.5) < 0.12 and abs(cy / height - 0.5) < 0.12
    if (stated and stated != shape) or not (centred and 0.2 < fx / width < 4 and 0.8 < fy / fx < 1.25):
        made_for = f"{stated[1]} × {stated[0]}" if stated else f"about {2 * cx:.0f} × {2 * cy:.0f}"
        raise InputError(
            f"{path}: the intrinsics {fx:g},{fy:g},{cx:g},{cy:g} ({made_for}) do not fit this {width} × {height} image"
        )
    return Intrinsics(width, height, fx, fy, cx, cy)
