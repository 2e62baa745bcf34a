"""What is stored beside a depth image: its intrinsics, and perhaps its size and scale."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from exosim.scenario.yamlfile import read_yaml
from exosim.textrows import number, read_rows
from planner.errors import InputError
from planner.frame import Intrinsics
from planner.textfile import read_json

Lens = tuple[float, float, float, float]  # fx, fy, cx, cy
MAX_BYTES = 1_000_000
_SHARED = re.compile(r".*(intrinsic|camera_?info).*\.(json|ya?ml)")


@dataclass(frozen=True)
class Sidecar:
    lens: Lens | None
    size: tuple[int, int] | None = None  # height, width
    scale: float | None = None  # metres per unit


def beside(path: Path) -> Sidecar | None:
    """From a file of the same name, RealSense Viewer's metadata, or else the folder's one file of intrinsics."""
    files = {file.name.lower(): file for file in path.parent.iterdir()}
    stems = path.stem.lower(), path.name.lower()
    own = [stem + end for end in (".json", ".yaml", ".yml", "_metadata.csv", "_metadata.txt") for stem in stems]
    shared = list(filter(_SHARED.fullmatch, files))
    name = next((name for name in own if name in files), shared[0] if len(shared) == 1 else None)
    if name is None:
        return None
    source = files[name]
    try:
        return _parsed({re.sub(r"[ :]", "", str(key).lower()): value for key, value in _entries(source).items()})
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, OverflowError) as error:
        raise InputError(
            f"{source}: expected the numbers fx, fy, cx and cy, an intrinsic_matrix, or a camera_matrix"
        ) from error


def _entries(source: Path) -> dict[str, Any]:
    if source.suffix.lower() == ".json":
        return read_json(source, MAX_BYTES)
    if source.suffix.lower() in (".yaml", ".yml"):
        return dict(read_yaml(source)[0])
    pairs = [cells if len(cells) > 1 else cells[0].split(":") for _, cells in read_rows(source, MAX_BYTES)]
    return {cells[0]: number(cells[1]) for cells in pairs if len(cells) > 1}


def _parsed(stored: dict[str, Any]) -> Sidecar:
    def first(*keys: str) -> Any:
        return next((stored[key] for key in keys if key in stored), None)

    if by_column := first("intrinsic_matrix"):  # Open3D
        lens = [by_column[index] for index in (0, 4, 6, 7)]
    elif by_row := first("camera_matrix", "k"):  # ROS: a calibration file, or the message itself
        by_row = by_row["data"] if isinstance(by_row, dict) else by_row
        lens = [by_row[index] for index in (0, 4, 2, 5)]
    else:
        lens = [stored["fx"], stored["fy"], first("cx", "ppx"), first("cy", "ppy")]
    fx, fy, cx, cy = map(float, lens)
    height, width = first("height", "image_height", "resolutiony"), first("width", "image_width", "resolutionx")
    scale = abs(float(first("depth_scale") or 0))
    per_metre = scale > 1  # as Open3D writes it
    return Sidecar((fx, fy, cx, cy), width and (int(height), int(width)), 1 / scale if per_metre else scale or None)


def fitted(path: Path, lens: Lens, shape: tuple[int, ...], stated: tuple[int, int] | None) -> Intrinsics:
    (height, width), (fx, fy, cx, cy) = shape, lens
    centred = abs(cx / width - 0.5) < 0.12 and abs(cy / height - 0.5) < 0.12
    if (stated and stated != shape) or not (centred and 0.2 < fx / width < 4 and 0.8 < fy / fx < 1.25):
        made_for = f"{stated[1]} × {stated[0]}" if stated else f"about {2 * cx:.0f} × {2 * cy:.0f}"
        raise InputError(
            f"{path}: the intrinsics {fx:g},{fy:g},{cx:g},{cy:g} ({made_for}) do not fit this {width} × {height} image"
        )
    return Intrinsics(width, height, fx, fy, cx, cy)
