"""Reading a depth image or a point cloud from a file."""

from pathlib import Path

import numpy as np

from exosim.bags import SUFFIXES, is_bag
from exosim.depthfiles import images
from exosim.depthfiles.bags import read_bag
from exosim.depthfiles.clouds import read_cloud, read_viewpoint
from exosim.depthfiles.lenses import Lens, Sidecar, beside, fitted
from exosim.depthfiles.limits import MAX_BYTES
from hw.lens import undistorted
from planner.errors import InputError
from planner.frame import DepthFrame
from planner.kinematics import Array
from planner.textfile import require_file

NEAREST, FURTHEST, FURTHEST_POINT = 0.1, 20.0, 200.0  # metres: where the middle reading lies, if the unit is believed
SAMPLED = 100_000  # readings of which that middle is taken
NO_READING = 65535
_PICTURES = (".png", ".tif", ".tiff")
_READERS = dict.fromkeys(_PICTURES, images.read_picture) | dict.fromkeys((".pcd", ".ply"), read_cloud)
_READERS |= {".raw": images.read_raw, ".csv": images.read_csv, ".npy": images.read_npy, ".pgm": images.read_pgm}


def read_depth(
    path: Path, lens: Lens | None = None, scale: float | None = None, topic: str | None = None, frame: int | None = None
) -> DepthFrame | Array:
    """A frame, or n × 3 points in metres. `scale` is metres per unit, where that is not the format's usual one."""
    if scale is not None and not 0 < scale < 1e3:
        raise InputError(f"--depth-scale {scale}: metres per unit must be positive")
    suffix = path.suffix.lower()
    if is_bag(path):
        data, stated = read_bag(path, topic, frame or 0)
    else:
        require_file(path, MAX_BYTES)
        if suffix not in _READERS:
            raise InputError(
                f"{path}: not a ROS 2 bag's folder, nor a file that ends in {', '.join([*_READERS, *SUFFIXES])}"
            )
        if topic or frame is not None:
            raise InputError(f"{path}: --topic and --frame are for bags")
        data, stated = _READERS[suffix](path), None
    if data.ndim in (2, 3) and data.shape[-1] == 3:
        return _as_points(path, data, scale or 1)
    if data.ndim != 2 or min(data.shape) < 16:
        raise InputError(f"{path}: an array of shape {data.shape} is neither a depth image nor n × 3 points")
    if data.dtype.itemsize == 1:
        raise InputError(f"{path}: 8 bits per pixel is a picture of depth, not depth; export 16 bits")
    stated = stated or (None if lens else beside(path)) or Sidecar(None)
    depth = np.where(np.isfinite(data) & (data > 0) & (data < NO_READING), data, 0)
    readings = depth[depth > 0][:: 1 + depth.size // SAMPLED]
    in_metres = suffix in _PICTURES and data.dtype.kind == "f" and len(readings) and np.median(readings) < FURTHEST
    scale = scale or (1.0 if in_metres else stated.scale) or 0.001
    _require_readings(path, readings * scale, scale, FURTHEST)
    if not (known := lens or stated.lens):
        raise InputError(f"{path}: no intrinsics: give --intrinsics FX,FY,CX,CY, or put them in {path.stem}.json")
    found = DepthFrame(depth, fitted(path, known, depth.shape, None if lens else stated.size), scale)
    return found if lens else undistorted(found, stated.distortion)


def stated_origin(path: Path, scale: float | None) -> Array:
    """Where a cloud says that its sensor was, in metres."""
    return np.asarray(read_viewpoint(path) * (scale or 1) if path.suffix.lower() == ".pcd" else np.zeros(3))


def _as_points(path: Path, data: Array, scale: float) -> Array:
    if data.dtype.kind != "f":
        raise InputError(f"{path}: three whole numbers per pixel is a colour image, not depth")
    with np.errstate(over="ignore", invalid="ignore"):
        points = np.asarray(data, np.float32).reshape(-1, 3) * np.float32(scale)
        points = points[(np.abs(points) < 1e9).all(axis=1) & points.any(axis=1)]
    _require_readings(path, np.linalg.norm(points[:: 1 + len(points) // SAMPLED], axis=1), scale, FURTHEST_POINT)
    return points


def _require_readings(path: Path, metres: Array, scale: float, furthest: float) -> None:
    if not len(metres):
        raise InputError(f"{path}: there is no reading in it: every value is zero or NaN")
    middle = float(np.median(metres))
    if not NEAREST < middle < furthest:
        unit, better = ("metres", scale * 1000) if middle <= NEAREST else ("millimetres", scale / 1000)
        raise InputError(
            f"{path}: the median distance comes to {middle:.3g} m; if it holds {unit}, give --depth-scale {better:g}"
        )
