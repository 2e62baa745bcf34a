"""Reading a C3D file's points and heel strikes."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from exosim.mocap.labels import plain
from exosim.mocap.recording import Strike, Table
from planner.errors import InputError
from planner.kinematics import Array

BLOCK = 512  # bytes
MOST_COUNTED = 65535  # frames that the header can count


def read_c3d(path: Path) -> Table:
    import ezc3d

    words = _header(path)
    try:
        file = ezc3d.c3d(str(path))
    except (OSError, RuntimeError, ValueError, IndexError) as error:
        raise InputError(f"{path}: the C3D file is damaged: {error}") from error
    parameters, header = file["parameters"], file["header"]["points"]
    points = file["data"]["points"][:3].T
    stated = _stated_frames(parameters)
    if header["last_frame"] + 1 == MOST_COUNTED or stated > len(points):
        if words is None:
            raise InputError(f"{path}: a trial of over 65,535 frames can be read only from an Intel C3D file")
        points = _long_points(path, words, stated if stated > MOST_COUNTED else 0)
    if not header["frame_rate"] > 0:
        raise InputError(f"{path}: the C3D file is damaged: its frame rate is {header['frame_rate']:g}")
    time = (header["first_frame"] + np.arange(len(points))) / header["frame_rate"]
    labels = [f"{name}_{axis}" for name in _labels(parameters)[: points.shape[1]] for axis in "xyz"]
    strikes = _strikes(parameters.get("EVENT", {}))
    return Table(path, labels, lambda index: points[:, index // 3, index % 3].astype(float), time, strikes=strikes)


def _header(path: Path) -> Array | None:
    """Its words, unless their bytes are in DEC's or MIPS's order.

    ezc3d reads a file that was cut short as a shorter trial, or not at all, so its size is compared with them.
    """
    with path.open("rb") as file:
        head = file.read(BLOCK)
        file.seek(max(BLOCK * (head[0] - 1), 0) + 3)
        intel = file.read(1) == b"T"
    if len(head) < BLOCK or head[1] != 0x50:
        raise InputError(f"{path}: this is not a C3D file")
    if not intel:
        return None
    words = np.frombuffer(head, "<u2")
    frames = int(words[4]) - int(words[3]) + 1
    if _frames_held(path, words) < frames:
        raise InputError(f"{path}: the file is cut short of the {frames} frames that its header promises")
    return words


def _layout(words: Array) -> tuple[int, int, float]:
    """The byte at which the data begin, the values in a frame, and the scale: negative where they are floats."""
    return BLOCK * (int(words[8]) - 1), 4 * int(words[1]) + int(words[2]), float(words[6:8].view("<f4")[0])


def _frames_held(path: Path, words: Array) -> int:
    start, values, scale = _layout(words)
    return (path.stat().st_size - start) // max(values * (4 if scale < 0 else 2), 1)


def _stated_frames(parameters: Any) -> int:
    """Vendors count a long trial in one of two ways. It is 0 if neither is used."""
    trial = parameters.get("TRIAL", {})
    ends = [np.ravel(trial.get(f"ACTUAL_{end}_FIELD", {}).get("value", [])) for end in ("START", "END")]
    if all(len(end) == 2 for end in ends):
        first, last = ((int(low) & 0xFFFF) + (int(high) << 16) for low, high in ends)
        return last - first + 1 if last > MOST_COUNTED else 0
    return int(np.sum(parameters["POINT"].get("LONG_FRAMES", {}).get("value", 0)))


def _long_points(path: Path, words: Array, stated: int) -> Array:
    """Frames × points × 3, straight from the data block: ezc3d stops where the header's count does."""
    (start, values, scale), held = _layout(words), _frames_held(path, words)
    if held < stated:
        raise InputError(f"{path}: the file is cut short of the {stated} frames that its parameters promise")
    block: Array = np.memmap(path, "<f4" if scale < 0 else "<i2", "r", start, (stated or held, values))
    padding = 0 if stated else int(block[::-1][:BLOCK].any(axis=1).argmax())  # zeros fill the last block
    block = block[: len(block) - padding]
    points = block[:, : 4 * int(words[1])].reshape(len(block), -1, 4)
    return np.where(points[..., 3:] < 0, np.float32("nan"), points[..., :3] * np.float32(1 if scale < 0 else scale))


def _labels(parameters: Any) -> list[str]:
    """A parameter holds 255 at the most, and the rest go on in LABELS2 and so on."""
    group = parameters["POINT"]
    parts = sorted((key for key in group if re.fullmatch(r"LABELS\d*", key)), key=lambda key: int(key[6:] or 1))
    labels = [label for key in parts for label in group[key]["value"]]
    for prefix in filter(None, parameters.get("SUBJECTS", {}).get("LABEL_PREFIXES", {}).get("value", [])):
        labels = [f"{prefix}:{label[len(prefix) :]}" if label.startswith(prefix) else label for label in labels]
    return labels


def _strikes(events: Any) -> list[Strike]:
    if "LABELS" not in events or np.size(events.get("TIMES", {}).get("value", [0])) % 2:
        return []
    labels = events["LABELS"]["value"]
    contexts = list(events.get("CONTEXTS", {}).get("value", [])) + [""] * len(labels)
    minutes, seconds = np.reshape(events["TIMES"]["value"], (2, -1))
    found = []
    for label, context, time in zip(labels, contexts, 60 * minutes + seconds, strict=False):
        match = re.fullmatch(r"(?:left|right)?(l|r)(?:eft|ight)?(hs|footstrike|heelstrike)", plain(context + label))
        if match:
            found.append((float(time), "lr".index(match[1])))
    return sorted(found)
