"""From motion capture files to a gait model."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from planner.errors import InputError
from planner.gait.model import FEWEST_STEPS, GaitModel, fit_model
from planner.mocap.files import read_recording
from planner.mocap.recording import Hints
from planner.mocap.steps import Steps, cut_steps


def train(paths: Sequence[Path], hints: Hints | None = None, credit: str = "") -> tuple[GaitModel, list[Steps]]:
    """Pool the steps of all files. The model's `sources` say what was found in each."""
    people, sources = [], []
    for path in paths:
        recording = read_recording(path, hints)
        steps = cut_steps(recording)
        people.append(steps)
        sources.append(
            {
                "file": path.name,
                "sha256": hashlib.sha256(path.read_bytes()).hexdigest(),
                "credit": credit,
                "steps": len(steps.angles),
                "dropped": steps.dropped,
                "leg_m": round(steps.body.leg, 3) if recording.lengths else None,
                "notes": [*recording.notes, "heel strikes from " + ("events" if recording.strikes else "the motion")],
            }
        )
    counts = [len(steps.angles) for steps in people]
    if min(counts) == 0 or sum(counts) < FEWEST_STEPS:
        worst = int(np.argmin(counts))
        raise InputError(
            f"{paths[worst]}: {counts[worst]} whole step(s) from one heel strike to the other "
            f"({people[worst].dropped} dropped for gaps); training needs {FEWEST_STEPS} in all, and one in each file"
        )
    swing = np.concatenate([steps.swing_ankle for steps in people])
    return fit_model(swing, np.concatenate([steps.angles for steps in people]), sources), people
