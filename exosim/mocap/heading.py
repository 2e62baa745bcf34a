"""Which way a walker in markers faces, frame by frame."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from planner.errors import InputError
from planner.kinematics import Array

SWAY = 1.0  # seconds over which the pelvis's turning to and fro cancels
STRAIGHT = np.radians(12)  # a pass ends where the pelvis faces this far from its mean so far


def headings(time: Array, joints: Array, up: Array) -> tuple[Array, int]:
    """A unit vector for each frame, and how many straight passes there are. `joints` is 2 × 3 × frames × 3."""
    whole = np.flatnonzero(np.isfinite(joints).all(axis=(0, 1, 3)))
    across = (joints[0, 0] - joints[1, 0])[whole]
    across -= np.outer(across @ up, up)
    forward = np.full(joints.shape[2:], np.nan)
    passes = np.split(whole, _turns(time[whole], across))
    for frames in passes:
        forward[frames] = _swing_direction(joints[:, :, frames], up)
    return forward, len(passes)


def _turns(time: Array, across: Array) -> list[int]:
    """The frames at which a new pass begins, by the line from hip to hip."""
    size = max(round(SWAY / np.median(np.diff(time))), 1)
    # The walker may have turned while out of view, so nothing is smoothed across a gap.
    stretches = np.split(across, np.flatnonzero(np.diff(time) > SWAY / 4) + 1)
    smooth = np.concatenate([uniform_filter1d(stretch, size, axis=0) for stretch in stretches])
    smooth /= np.maximum(np.linalg.norm(smooth, axis=1, keepdims=True), 1e-9)
    turns, total = [], np.zeros(3)
    for frame, line in enumerate(smooth):
        if line @ total < np.cos(STRAIGHT) * np.sqrt(total @ total):
            turns.append(frame)
            total = np.zeros(3)
        total += line
    return turns


def _swing_direction(joints: Array, up: Array) -> Array:
    """The level line along which one ankle passes the other, signed by the way that the knees bend."""
    hip, knee, ankle = joints[:, 0], joints[:, 1], joints[:, 2]
    swing = ankle - hip
    swing = (swing - swing.mean(axis=1, keepdims=True)).reshape(-1, 3)
    swing -= np.outer(swing @ up, up)
    direction = np.linalg.eigh(swing.T @ swing)[1][:, -1]
    return np.asarray(direction * np.copysign(1, np.mean((knee - (hip + ankle) / 2) @ direction)))


def nearest_axis(vector: Array) -> Array:
    index = int(np.argmax(np.abs(vector)))
    return np.asarray(np.eye(3)[index] * np.sign(vector[index]))


def named_axis(name: str) -> Array:
    letter = name.lower().lstrip("+-")
    if letter not in ("x", "y", "z"):
        raise InputError(f"{name!r} is not an axis; write one such as z or -y")
    return np.asarray(np.eye(3)["xyz".index(letter)] * (-1 if name.startswith("-") else 1))


def axis_name(vector: Array) -> str:
    index = int(np.argmax(np.abs(vector)))
    return ("+" if vector[index] > 0 else "-") + "xyz"[index]
