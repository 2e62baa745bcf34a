"""From motion capture files to a gait model."""

import hashlib
import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from exosim.mocap.files import read_recording
from exosim.mocap.grounds import LEVEL, grade_of, sort_steps
from exosim.mocap.recording import Hints, Recording
from exosim.mocap.steps import Steps, cut_steps
from exosim.mocap.walking import level_walking
from planner.errors import InputError
from planner.kinematics import Array
from planner.kmp.mixture import fit_mixture
from planner.model import PAPER_SAMPLES, TERRAINS, GaitModel, Taught, load_model

FEWEST_STEPS = 3  # below this there is no spread to learn
FEWEST_ELSEWHERE = 2  # one of each foot, which is all that a laboratory's short flight gives
PAPER_STEPS = 6
# Components per mixture: the paper's Table II, and more for the densely sampled ones.
COMPONENTS = {"swing": 14, "support": 10, "paper_swing": 10, "paper_support": 5}
CYCLE_COMPONENTS = 14
BENDING = np.array([0.5, 1, 0.5, 1])  # both knees, with each ankle kept in its direction from the hip


def train(
    paths: Sequence[Path], hints: Hints | None = None, credit: str = "", all_terrain: bool = False
) -> tuple[GaitModel, dict[str, list[Steps]]]:
    """Pool the steps of all files, and give them by their ground. The model's `sources` say what each file had."""
    shown, sources = defaultdict[str, list[Steps]](list), []
    for path in paths:
        recording = read_recording(path, hints)
        cut = cut_steps(recording)
        if all_terrain:
            found, dropped = sort_steps(cut)
        else:
            level = level_walking(path, cut.in_rhythm())
            found, dropped = {LEVEL: level} if len(level.angles) else {}, level.dropped
        if not found:
            raise _too_few(path, 0, dropped, all_terrain)
        for ground, steps in found.items():
            shown[ground].append(steps)
        sources.append(_source(path, credit, recording, found, dropped))
    enough = {ground: people for ground, people in shown.items() if _count(people) >= _fewest(ground)}
    if not enough:
        raise _too_few(paths[-1], _count(found.values()), dropped, all_terrain)
    pooled = {ground: as_one(people) for ground, people in enough.items()}
    terrains = {
        ground: Taught(
            fit_mixture(np.concatenate([steps.angles for steps in pooled[ground]]), CYCLE_COMPONENTS),
            float(np.mean([grade_of(steps) for steps in enough[ground]])),
        )
        for ground in TERRAINS
        if ground in enough
    }
    if LEVEL in pooled:
        swing = np.concatenate([steps.swing_ankle for steps in pooled[LEVEL]])
        model = fit_model(swing, np.concatenate([steps.angles for steps in pooled[LEVEL]]), sources)
    else:
        model = replace(load_model(), sources=[*sources, *load_model().sources])
    return replace(model, terrains=terrains), enough


def as_one(people: list[Steps]) -> list[Steps]:
    """Each file's steps about the mean of all files, so that each counts alike however long it is.

    The spread that is left is from step to step of one foot. Markers put a straight knee at anything up to 15°, so the
    knees take their zero from the middle file in that respect, or from the straighter of two.
    """
    if len(people) == 1:  # whose limp, if they have one, is their own
        return people
    means = np.array([steps.angles.mean(axis=0) for steps in people])
    least = means[..., 1::2].min(axis=(1, 2))
    common = means.mean(axis=0) - (least.mean() - statistics.median_low(least)) * BENDING
    return [replace(steps, angles=common + _about_each_foot(steps)) for steps in people]


def _about_each_foot(steps: Steps) -> Array:
    means = {side: steps.angles[steps.swings == side].mean(axis=0) for side in {*steps.swings}}
    return np.asarray(steps.angles - [means[side] for side in steps.swings])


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


def _fewest(ground: str) -> int:
    return FEWEST_STEPS if ground == LEVEL else FEWEST_ELSEWHERE


def _count(people: Iterable[Steps]) -> int:
    return sum(len(steps.angles) for steps in people)


def _source(
    path: Path, credit: str, recording: Recording, found: dict[str, Steps], dropped: dict[str, int]
) -> dict[str, Any]:
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    first = next(iter(found.values()))
    grounds = [f"{len(steps.angles)} {ground.replace('_', ' ')}" for ground, steps in found.items()]
    return {
        "file": path.name,
        "sha256": digest,
        "credit": credit,
        "steps": _count(found.values()),
        "dropped": sum(dropped.values()),
        "stride_m": round(first.stride, 3),
        "leg_m": round(first.body.leg, 3) if recording.lengths else None,
        "notes": [*recording.notes, first.strikes_from, *(grounds if [*found] != [LEVEL] else []), *_dropped(dropped)],
    }


def _dropped(dropped: dict[str, int]) -> list[str]:
    return [f"{count} dropped for {reason}" for reason, count in dropped.items()]


def _too_few(path: Path, count: int, dropped: dict[str, int], all_terrain: bool) -> InputError:
    why = ", ".join(_dropped(dropped)) or ("none was dropped" if count else "the feet do not pass each other in turn")
    others = f" or {FEWEST_ELSEWHERE} on one other kind of ground" * all_terrain
    return InputError(
        f"{path}: {count} whole step(s) from one heel strike to the other ({why}); "
        f"training needs {FEWEST_STEPS} steps of level walking{others} in all, and one in each file"
    )
