"""A learned gait: Gaussian mixtures of the swing ankle and the support leg, in two local frames each."""

import json
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from planner.errors import InputError
from planner.kinematics import Array
from planner.kmp.mixture import Mixture
from planner.kmp.reference import Reference
from planner.textfile import read_json

FORMAT_VERSION = 1
PARTS = ("swing", "support", "paper_swing", "paper_support")
TERRAINS = ("stairs_up", "stairs_down", "slope_up", "slope_down")
PAPER_SAMPLES = 10  # N of the paper
SHIPPED = Path(__file__).parent / "gait" / "default_model.json"


@dataclass(frozen=True)
class Taught:
    """Steps on one of the TERRAINS."""

    cycle: Mixture
    grade: float  # radians, of the ground that they were shown on


@dataclass(frozen=True)
class GaitModel:
    """Each part has a mixture in the frame of its start and one in the frame of its end.

    The swing parts are the ankle's (x, z) in leg lengths; the support parts are (thigh angle, knee) in radians.
    """

    parts: dict[str, tuple[Mixture, Mixture]]
    sources: list[dict[str, Any]]
    cycle: Mixture | None = None  # of both legs' hip and knee, support leg first; the first release did not store it
    terrains: dict[str, Taught] = field(default_factory=dict)  # the rest are adapted from the level gait

    def terrain(self, rise: float, stairs: bool) -> str | None:
        """The name of the ground that rises or falls so, if it was taught."""
        name = f"{'stairs' if stairs else 'slope'}_{'up' if rise > 0 else 'down'}"
        return name if rise and name in self.terrains else None

    def frames(self, part: str, phase: Array) -> tuple[Reference, Reference]:
        start, end = self.parts[part]
        return start.regress(phase), end.regress(phase)

    def to_json(self) -> str:
        def plain(mixture: Mixture) -> dict[str, Any]:
            return {key: np.round(value, 12).tolist() for key, value in vars(mixture).items()}

        parts = {name: [plain(mixture) for mixture in pair] for name, pair in self.parts.items()}
        stored = {"format_version": FORMAT_VERSION, "sources": self.sources, "parts": parts}
        terrains = {name: {"cycle": plain(own.cycle), "grade": own.grade} for name, own in self.terrains.items()}
        optional = {"cycle": self.cycle and plain(self.cycle), "terrains": terrains}
        return json.dumps(stored | {key: value for key, value in optional.items() if value}) + "\n"


def load_model(path: Path | None = None) -> GaitModel:
    """The model in this file, or the shipped one."""
    if path is None:
        return _shipped()
    stored = read_json(path)
    if stored.get("format_version") != FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version is {stored.get('format_version')!r}; this exosim reads gait models of 1"
        )
    try:
        parts = {name: (_mixture(stored["parts"][name][0]), _mixture(stored["parts"][name][1])) for name in PARTS}
        terrains = {name: _taught(name, own) for name, own in stored.get("terrains", {}).items()}
        cycle = _mixture(stored["cycle"], 4) if "cycle" in stored else None
        return GaitModel(parts, list(stored["sources"]), cycle, terrains)
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{path}: not a whole gait model ({type(error).__name__}: {error})") from error


@cache
def _shipped() -> GaitModel:
    return load_model(SHIPPED)


def _taught(name: str, stored: dict[str, Any]) -> Taught:
    if name not in TERRAINS:
        raise ValueError(f"a terrain is one of {', '.join(TERRAINS)}, not {name!r:.40}")
    if not 0 < stored["grade"] * (1 if name.endswith("up") else -1) < np.pi / 2:
        raise ValueError(f"the grade of {name} cannot be {stored['grade']!r:.20}")
    return Taught(_mixture(stored["cycle"], 4), float(stored["grade"]))


def _mixture(stored: dict[str, Any], outputs: int = 2) -> Mixture:
    weights, means, covariances = (np.array(stored[key], float) for key in ("weights", "means", "covariances"))
    if means.shape != (len(weights), 1 + outputs) or covariances.shape != (*means.shape, 1 + outputs):
        raise ValueError("a mixture's arrays do not match")
    if not (np.isfinite(means).all() and (weights > 0).all() and (np.linalg.eigvalsh(covariances) > 0).all()):
        raise ValueError("a mixture is not a probability distribution")
    return Mixture(weights, means, covariances)
