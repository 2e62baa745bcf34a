"""What is stored beside a depth image: its intrinsics, and perhaps its size, scale and distortion."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from exosim.scenario.yamlfile import parse_yaml
from exosim.textrows import number, numbers, read_rows
from hw.lens import Distortion, LensError
from hw.ros.sensing import MessageError, lens_of
from planner.errors import InputError
from planner.frame import Intrinsics
from planner.textfile import read_json, read_text

Lens = tuple[float, float, float, float]  # fx, fy, cx, cy
MAX_BYTES = 1_000_000
_SHARED = re.compile(r".*(intrinsic|camera_?info).*\.(json|ya?ml|txt)")
# What camera_info calls the entries of ROS's calibration files, and of RealSense Viewer's.
_ALSO_CALLED = {"camera_matrix": "k", "projection_matrix": "p", "distortion_coefficients": "d", "coeffs": "d"}
_ALSO_CALLED |= {"image_width": "width", "resolutionx": "width", "image_height": "height", "resolutiony": "height"}
_ALSO_CALLED |= {"ppx": "cx", "ppy": "cy", "distortionmodel": "distortion_model", "model": "distortion_model"}
_ALSO_CALLED |= dict.fromkeys(("dist", "dist_coeffs", "distcoeffs", "distortion_coeffs"), "d")
_COEFFICIENTS = ("k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6")  # where each has an entry of its own


@dataclass(frozen=True)
class Sidecar:
    lens: Lens | None
    size: tuple[int, int] | None = None  # height, width
    scale: float | None = None  # metres per unit
    distortion: Distortion = field(default_factory=Distortion)

    @staticmethod
    def of(lens: Intrinsics, distortion: Distortion | None = None, scale: float | None = None) -> "Sidecar":
        size = (lens.height, lens.width) if lens.width else None
        return Sidecar((lens.fx, lens.fy, lens.cx, lens.cy), size, scale, distortion or Distortion())


def beside(path: Path) -> Sidecar | None:
    """From a file of the same name, RealSense Viewer's metadata, or else the folder's one file of intrinsics."""
    files = {file.name.lower(): file for file in path.parent.iterdir()}
    stems = path.stem.lower(), path.name.lower()
    own = [stem + end for end in (".json", ".yaml", ".yml", "_metadata.csv", "_metadata.txt") for stem in stems]
    shared = list(filter(_SHARED.fullmatch, files))
    shared = [name for name in shared if "depth" in name] or shared
    shared = [name for name in shared if not name.endswith(".txt")] or shared
    name = next((name for name in own if name in files), shared[0] if len(shared) == 1 else None)
    if name is None:
        return None
    source = files[name]
    try:
        stored = {re.sub(r"[ :]", "", str(key).lower()): value for key, value in _entries(source).items()}
        return _parsed({_ALSO_CALLED.get(key, key): value for key, value in stored.items()}, path.stem)
    except InputError:
        raise
    except (MessageError, LensError) as error:
        raise InputError(f"{source}: {error}") from error
    except (LookupError, TypeError, ValueError, OverflowError, AttributeError) as error:
        raise InputError(
            f"{source}: expected the numbers fx, fy, cx and cy, an intrinsic_matrix, or a camera_matrix"
        ) from error


def _entries(source: Path) -> dict[str, Any]:
    if source.suffix.lower() == ".json":
        return read_json(source, MAX_BYTES)
    if source.suffix.lower() in (".yaml", ".yml"):  # `rostopic echo` ends each message with a line of dashes
        first = re.match(r"(?s)(\s*---\s*\n)?.*?(?=\n---|\Z)", read_text(source, MAX_BYTES))
        return dict(parse_yaml(first[0] if first else "", str(source))[0])
    rows = read_rows(source, MAX_BYTES)
    if len(rows) in (3, 4) and all(number(cells[0]) is not None for _, cells in rows):
        return {"k": [numbers(source, line, cells)[:3] for line, cells in rows[:3]]}
    pairs = [cells if len(cells) > 1 else cells[0].split(":") for _, cells in rows]
    return {cells[0]: number(cells[1]) for cells in pairs if len(cells) > 1}


def _parsed(stored: dict[str, Any], image: str) -> Sidecar:
    info = {key: value.get("data", value) if isinstance(value, dict) else value for key, value in stored.items()}
    info = {key: value for key, value in info.items() if value is not None}
    if "intrinsic_matrix" in info:  # Open3D's, by columns
        info["k"] = np.reshape(info["intrinsic_matrix"], (3, 3)).T
    elif "k" not in info:
        info["k"] = [info["fx"], 0, info["cx"], 0, info["fy"], info["cy"], 0, 0, 1]
    info["distortion_model"] = str(info.get("distortion_model", "")).removeprefix("distortion.")
    info["d"] = np.ravel(info.get("d", [info.get(name, 0) for name in _COEFFICIENTS]))
    scale = abs(float(info.get("depth_scale", 0)))
    per_metre = scale > 1  # as Open3D writes it
    return Sidecar.of(*lens_of(info, image), 1 / scale if per_metre else scale or None)


def fitted(path: Path, lens: Lens, shape: tuple[int, ...], stated: tuple[int, int] | None) -> Intrinsics:
    (height, width), (fx, fy, cx, cy) = shape, lens
    centred = abs(cx / width - 0.5) < 0.12 and abs(cy / height - 0.5) < 0.12
    if (stated and stated != shape) or not (centred and 0.2 < fx / width < 4 and 0.8 < fy / fx < 1.25):
        made_for = f"{stated[1]} × {stated[0]}" if stated else f"about {2 * cx:.0f} × {2 * cy:.0f}"
        raise InputError(
            f"{path}: the intrinsics {fx:g},{fy:g},{cx:g},{cy:g} ({made_for}) do not fit this {width} × {height} image"
        )
    return Intrinsics(width, height, fx, fy, cx, cy)
