"""LC-KMP with bounds and costs that join several samples, such as speeds and accelerations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import daqp
import numpy as np
from scipy.linalg import lapack

from planner.kinematics import Array
from planner.kmp.problem import InfeasibleError, kernel
from planner.kmp.reference import Reference
from planner.kmp.rows import UNBOUNDED, Rows, Sparse

EIGENVALUE_FLOOR = 1e-7  # of the largest; rougher modes are left out
EQUALITY = 5  # DAQP's mark for a row that is always active


@dataclass(frozen=True)
class Yielding:
    """Bounds that may all yield together by a slack σ, at a cost of ½(σ / `give`)²."""

    parts: Sequence[Rows]
    give: float
    watched: float  # a row with more to spare than this goes to the solver only if an answer breaks it


class Coupled:
    """Minimise ½ Σ (ξₙ - μₙ)ᵀ Σₙ⁻¹ (ξₙ - μₙ) + ½λ‖w‖² + ½ Σ costs², with ξ = μ + Φw and ΦΦᵀ = K."""

    def __init__(self, reference: Reference, decay: float, lam: float, costs: Rows) -> None:
        """These `costs` hold for every solve."""
        self._mean, outputs = reference.mean, reference.mean.shape[1]
        self._basis = _modes(np.asarray(reference.phase, float).tobytes(), decay, outputs)
        size = self._basis.shape[1]
        self._norms = np.einsum("ij,ij->j", self._basis, self._basis)
        weighted = np.linalg.inv(reference.covariance) @ self._basis.reshape(-1, outputs, size)
        prior = self._basis.T @ weighted.reshape(-1, size) + lam * np.eye(size)
        self._hessian, self._pull = self._with(costs, prior, np.zeros(size))

    def solve(
        self, costs: Rows, exact: Rows, bounds: Mapping[str, Yielding], near: Array, trust: float = np.inf
    ) -> tuple[Array, dict[str, float]]:
        """The best trajectory, and the slack of each group of bounds.

        The answer is expected `near` this one, and a value that moves from there by `trust` costs one more deviation.
        """
        basis, free = self._whitened(costs, near.ravel(), trust)
        gives, size = np.array([group.give for group in bounds.values()]), basis.shape[1]
        fixed = np.hstack([exact.matrix @ basis, np.zeros((len(exact.matrix), len(gives)))])
        sparse = Sparse([(part, index) for index, group in enumerate(bounds.values()) for part in group.parts])
        reach = np.array([group.watched for group in bounds.values()])[sparse.groups]
        spare, watched = sparse.spare(free), sparse.spare(near.ravel()) < reach
        while True:
            rows = sparse.gradients(watched, basis, gives)
            solution = shortest(rows, -spare[watched], fixed, exact.low - exact.matrix @ free)
            best, slacks = free + basis @ solution[:size], gives * solution[size:]
            left = sparse.spare(best) + slacks[sparse.groups]
            if left[~watched].min(initial=0) >= 0:
                return best.reshape(self._mean.shape), dict(zip(bounds, slacks.tolist(), strict=True))
            watched |= left < reach

    def _whitened(self, costs: Rows, near: Array, trust: float) -> tuple[Array, Array]:
        """B and ξ* such that, with ξ = ξ* + B u, the whole cost is ½‖u‖²."""
        hessian, pull = self._with(costs, self._hessian, self._pull)
        hessian.flat[:: len(hessian) + 1] += self._norms / trust**2  # the modes are orthogonal
        pull += (near - self._mean.ravel()) @ self._basis / trust**2
        whiten = lapack.dtrtri(lapack.dpotrf(hessian.T, overwrite_a=True)[0], overwrite_c=True)[0]
        basis = self._basis @ whiten
        return basis, self._mean.ravel() + basis @ (pull @ whiten)

    def _with(self, costs: Rows, hessian: Array, pull: Array) -> tuple[Array, Array]:
        """H and p of the cost ½ wᵀHw - pᵀw, once these rows are added to it."""
        rows = costs.matrix @ self._basis
        return hessian + rows.T @ rows, pull + (costs.low - costs.matrix @ self._mean.ravel()) @ rows


@lru_cache(maxsize=32)
def _modes(phases: bytes, decay: float, outputs: int) -> Array:
    """Φ with ΦΦᵀ = K, so that ξ = Φw and the KMP prior is ½λ‖w‖²."""
    phase = np.frombuffer(phases)
    values, vectors = np.linalg.eigh(kernel(phase, phase, decay))
    keep = values > EIGENVALUE_FLOOR * values[-1]
    return np.kron(vectors[:, keep] * np.sqrt(values[keep]), np.eye(outputs))


def shortest(rows: Array, needed: Array, exact: Array, values: Array) -> Array:
    """The shortest u with `rows` u ≥ `needed` and `exact` u = `values`."""
    solution, _, status, _ = daqp.solve(
        np.eye(rows.shape[1]),
        np.zeros(rows.shape[1]),
        np.vstack([rows, exact]),
        np.concatenate([np.full(len(rows), UNBOUNDED), values]),
        np.concatenate([needed, values]),
        np.repeat([0, EQUALITY], [len(rows), len(values)]).astype(np.intc),
    )
    if status < 1:
        raise InfeasibleError(f"DAQP found no solution (exit flag {status})")
    return np.asarray(solution)
