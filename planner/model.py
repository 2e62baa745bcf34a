"""A learned gait: Gaussian mixtures of the swing ankle and the support leg, in two local frames each."""

import json
from dataclasses import dataclass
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
PAPER_SAMPLES = 10  # N of the paper
SHIPPED = Path(__file__).parent / "gait" / "default_model.json"


@dataclass(frozen=True)
class GaitModel:
    """Each part has a mixture in the frame of its start and one in the frame of its end.

    The swing parts are the ankle's (x, z) in leg lengths; the support parts are (thigh angle, knee) in radians.
    """

    parts: dict[str, tuple[Mixture, Mixture]]
    sources: list[dict[str, Any]]
    cycle: Mixture | None = None  # of both legs' hip and knee, support leg first; the first release did not store it

    def frames(self, part: str, phase: Array) -> tuple[Reference, Reference]:
        start, end = self.parts[part]
        return start.regress(phase), end.regress(phase)

    def to_json(self) -> str:
        def plain(mixture: Mixture) -> dict[str, Any]:
            return {key: np.round(value, 12).tolist() for key, value in vars(mixture).items()}

        parts = {name: [plain(mixture) for mixture in pair] for name, pair in self.parts.items()}
        stored = {"format_version": FORMAT_VERSION, "sources": self.sources, "parts": parts}
        return json.dumps(stored | ({"cycle": plain(self.cycle)} if self.cycle else {})) + "\n"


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
        return GaitModel(parts, list(stored["sources"]), _mixture(stored["cycle"], 4) if "cycle" in stored else None)
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(f"{path}: not a whole gait model ({type(error).__name__}: {error})") from error


@cache
def _shipped() -> GaitModel:
    return load_model(SHIPPED)


def _mixture(stored: dict[str, Any], outputs: int = 2) -> Mixture:
    weights, means, covariances = (np.array(stored[key], float) for key in ("weights", "means", "covariances"))
    if means.shape != (len(weights), 1 + outputs) or covariances.shape != (*means.shape, 1 + outputs):
        raise ValueError("a mixture's arrays do not match")
    if not (np.isfinite(means).all() and (weights > 0).all() and (np.linalg.eigvalsh(covariances) > 0).all()):
        raise ValueError("a mixture is not a probability distribution")
    return Mixture(weights, means, covariances)
