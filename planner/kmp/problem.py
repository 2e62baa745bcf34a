"""What both LC-KMP solvers share: the kernel, and linear bounds on a trajectory's samples."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.kinematics import Array


class InfeasibleError(Exception):
    """No trajectory meets the bounds."""


def kernel(first: Array, second: Array, decay: float) -> Array:
    """The Gaussian kernel k(s, s') = exp(-l (s - s')²), with l = `decay`."""
    return np.asarray(np.exp(-decay * (first[:, None] - second[None, :]) ** 2))


@dataclass(frozen=True)
class Bounds:
    """Rows gᵀ ξ(sₙ) ≥ c, with n = `sample`, g = `normal` (rows × O) and c = `least`."""

    sample: Array
    normal: Array
    least: Array

    @staticmethod
    def at(sample: Array, normal: Sequence[float] | Array, least: Array | float) -> "Bounds":
        """One direction, bounded at several samples."""
        return Bounds(sample, np.tile(np.asarray(normal, float), (len(sample), 1)), np.zeros(len(sample)) + least)

    @staticmethod
    def join(parts: Sequence["Bounds"]) -> "Bounds":
        return Bounds(
            np.concatenate([part.sample for part in parts]),
            np.concatenate([part.normal for part in parts]),
            np.concatenate([part.least for part in parts]),
        )

    def local(self, origin: Array) -> "Bounds":
        """The same bounds in a frame whose origin is b: c - gᵀb."""
        return Bounds(self.sample, self.normal, self.least - self.normal @ origin)

    def slack(self, trajectory: Array) -> Array:
        """gᵀξ - c for each row: negative where it is broken."""
        return np.asarray(np.einsum("ro,ro->r", self.normal, trajectory[self.sample]) - self.least)
