"""A probabilistic reference trajectory: via-points, local frames and their fusion."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.kinematics import Array


@dataclass(frozen=True)
class Reference:
    """The database D: a Gaussian (`mean` N × O, `covariance` N × O × O) at each of N phases."""

    phase: Array
    mean: Array
    covariance: Array

    def __post_init__(self) -> None:
        if self.mean.ndim != 2 or len(self.mean) != len(self.phase):
            raise ValueError(f"mean must have shape ({len(self.phase)}, outputs), not {self.mean.shape}")
        expected = (*self.mean.shape, self.mean.shape[1])
        if self.covariance.shape != expected:
            raise ValueError(f"covariance must have shape {expected}, not {self.covariance.shape}")

    def with_via(self, phase: float, point: Array, variance: float = 1e-7, within: float = 0.01) -> "Reference":
        """Add a via-point, in place of the nearest entry if that is less than `within` (ζ) away."""
        nearest = int(np.argmin(np.abs(self.phase - phase)))
        keep = np.ones(len(self.phase), bool)
        keep[nearest] = abs(self.phase[nearest] - phase) >= within
        phases = np.concatenate([self.phase[keep], [phase]])
        mean = np.concatenate([self.mean[keep], [point]])
        covariance = np.concatenate([self.covariance[keep], [variance * np.eye(len(point))]])
        order = np.argsort(phases)
        return Reference(phases[order], mean[order], covariance[order])

    def moved(self, origin: Array, axes: Array | None = None) -> "Reference":
        """From a local frame {A = `axes`, b = `origin`} to the base frame."""
        if axes is None:
            return Reference(self.phase, self.mean + origin, self.covariance)
        return Reference(self.phase, self.mean @ axes.T + origin, axes @ self.covariance @ axes.T)


def _inverses(matrices: Array) -> Array:
    """Of a stack of symmetric matrices. For 2 × 2 the closed form is several times quicker."""
    if matrices.shape[-1] != 2:
        return np.linalg.inv(matrices)
    determinant = matrices[..., 0, 0] * matrices[..., 1, 1] - matrices[..., 0, 1] ** 2
    return np.asarray(matrices[..., ::-1, ::-1] * [[1, -1], [-1, 1]] / determinant[..., None, None])


def fuse(frames: Sequence[Reference]) -> Reference:
    """The product of the frames' Gaussians at each phase: ξ = (Σ Σₚ⁻¹)⁻¹ Σ Σₚ⁻¹ μₚ."""
    precisions = _inverses(np.stack([frame.covariance for frame in frames]))
    means = np.stack([frame.mean for frame in frames])
    covariance = _inverses(precisions.sum(axis=0))
    mean = covariance @ (precisions @ means[..., None]).sum(axis=0)
    return Reference(frames[0].phase, mean[..., 0], covariance)
