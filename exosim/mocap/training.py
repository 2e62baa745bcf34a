"""From motion capture files to a gait model."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from exosim.mocap.files import read_recording
from exosim.mocap.recording import Hints
from exosim.mocap.steps import Steps, cut_steps
from exosim.mocap.walking import level_walking
from planner.errors import InputError
from planner.kinematics import Array
from planner.kmp.mixture import fit_mixture
from planner.model import PAPER_SAMPLES, GaitModel

FEWEST_STEPS = 3  # below this there is no spread to learn
PAPER_STEPS = 6
# Components per mixture: the paper's Table II, and more for the densely sampled ones.
COMPONENTS = {"swing": 14, "support": 10, "paper_swing": 10, "paper_support": 5}
CYCLE_COMPONENTS = 14
BENDING = np.array([0.5, 1, 0.5, 1])  # both knees, with each ankle kept in its direction from the hip


def train(paths: Sequence[Path], hints: Hints | None = None, credit: str = "") -> tuple[GaitModel, list[Steps]]:
    """Pool the steps of all files. The model's `sources` say what was found in each."""
    people, sources = [], []
    for path in paths:
        recording = read_recording(path, hints)
        steps = level_walking(path, cut_steps(recording))
        if not len(steps.angles):
            raise _too_few(path, steps)
        people.append(steps)
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        sources.append(
            {
                "file": path.name,
                "sha256": digest,
                "credit": credit,
                "steps": len(steps.angles),
                "dropped": sum(steps.dropped.values()),
                "stride_m": round(steps.stride, 3),
                "leg_m": round(steps.body.leg, 3) if recording.lengths else None,
                "notes": [*recording.notes, steps.strikes_from, *_dropped(steps)],
            }
        )
    if sum(len(steps.angles) for steps in people) < FEWEST_STEPS:
        raise _too_few(paths[0], people[0])
    people = as_one(people)
    swing = np.concatenate([steps.swing_ankle for steps in people])
    return fit_model(swing, np.concatenate([steps.angles for steps in people]), sources), people


def as_one(people: list[Steps]) -> list[Steps]:
    """Each file's steps about the mean of all files, so that each counts alike however long it is.

    The spread that is left is from step to step. Markers put a straight knee at anything up to 15°, so each file's
    knees are first straightened as far as the straightest file's.
    """
    means = np.array([steps.angles.mean(axis=0) for steps in people])
    least = means[..., 1::2].min(axis=(1, 2))
    common = means.mean(axis=0) - (least.mean() - least.min()) * BENDING
    return [replace(steps, angles=steps.angles + (common - mean)) for steps, mean in zip(people, means, strict=True)]


def fit_model(swing: Array, joints: Array, sources: Sequence[dict[str, Any]] = ()) -> GaitModel:
    """Fit to steps × samples of the swing ankle and the four joints. The paper's parts get six steps of ten samples."""
    if len(swing) < FEWEST_STEPS:
        raise InputError(f"{len(swing)} whole steps found; training needs at least {FEWEST_STEPS}")
    data = {"swing": swing, "support": joints[..., :2]}
    chosen = np.unique(np.linspace(0, len(swing) - 1, PAPER_STEPS).round().astype(int))
    dense, sparse = np.linspace(0, 1, swing.shape[1]), np.linspace(0, 1, PAPER_SAMPLES)
    for name, steps in list(data.items()):
        data[f"paper_{name}"] = np.apply_along_axis(lambda row: np.interp(sparse, dense, row), 1, steps[chosen])
    parts = {
        name: (
            fit_mixture(steps - steps[:, :1], COMPONENTS[name]),
            fit_mixture(steps - steps[:, -1:], COMPONENTS[name]),
        )
        for name, steps in data.items()
    }
    return GaitModel(parts, list(sources), fit_mixture(joints, CYCLE_COMPONENTS))


def _dropped(steps: Steps) -> list[str]:
    return [f"{count} dropped for {reason}" for reason, count in steps.dropped.items()]


def _too_few(path: Path, steps: Steps) -> InputError:
    why = ", ".join(_dropped(steps)) or (
        "none was dropped" if len(steps.angles) else "the feet do not pass each other in turn"
    )
    return InputError(
        f"{path}: {len(steps.angles)} whole step(s) from one heel strike to the other ({why}); "
        f"training needs {FEWEST_STEPS} steps of level walking in all, and one in each file"
    )
