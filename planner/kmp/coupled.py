"""LC-KMP with bounds and costs that join several samples, such as speeds and accelerations."""

from collections.abc import Sequence
from dataclasses import dataclass

import daqp
import numpy as np
from scipy.linalg import block_diag

from planner.kinematics import Array, Values
from planner.kmp.problem import InfeasibleError, kernel
from planner.kmp.reference import Reference

EIGENVALUE_FLOOR = 1e-7  # of the largest; rougher modes are left out
UNBOUNDED = 1e30
EQUALITY = 5  # DAQP's mark for a row that is always active


@dataclass(frozen=True)
class Rows:
    """`low` ≤ A ξ ≤ `high`, with ξ the whole trajectory, sample after sample. As a cost, the row aims at `low`."""

    matrix: Array
    low: Values
    high: Values = UNBOUNDED

    @staticmethod
    def join(parts: Sequence["Rows"]) -> "Rows":
        low, high = (
            np.concatenate([np.broadcast_to(getattr(part, end), len(part.matrix)) for part in parts])
            for end in ("low", "high")
        )
        return Rows(np.vstack([part.matrix for part in parts]), low, high)


class Coupled:
    """Minimise ½ Σ (ξₙ - μₙ)ᵀ Σₙ⁻¹ (ξₙ - μₙ) + ½λ‖w‖² + ½ Σ costs², with ξ = μ + Φw and ΦΦᵀ = K."""

    def __init__(self, reference: Reference, decay: float, lam: float) -> None:
        values, vectors = np.linalg.eigh(kernel(reference.phase, reference.phase, decay))
        keep = values > EIGENVALUE_FLOOR * values[-1]
        self._mean = reference.mean
        self._basis = np.kron(vectors[:, keep] * np.sqrt(values[keep]), np.eye(reference.mean.shape[1]))
        precision = block_diag(*np.linalg.inv(reference.covariance))
        self._hessian = self._basis.T @ precision @ self._basis + lam * np.eye(self._basis.shape[1])

    def solve(self, costs: Rows, exact: Rows, bounds: Rows, give: float) -> tuple[Array, float]:
        """The best trajectory, and the slack σ by which all `bounds` yield together at a cost of ½(σ / `give`)²."""
        mean, size = self._mean.ravel(), self._basis.shape[1]
        weighted = costs.matrix @ self._basis
        hessian = block_diag(self._hessian + weighted.T @ weighted, 1.0)
        gradient = np.append(weighted.T @ (costs.matrix @ mean - costs.low), 0.0)
        at_mean, rows = bounds.matrix @ mean, bounds.matrix @ self._basis
        above = bounds.high < UNBOUNDED / 2
        needed = np.concatenate([bounds.low - at_mean, (at_mean - bounds.high)[above]])
        rows, fixed = np.vstack([rows, -rows[above]]), exact.low - exact.matrix @ mean
        matrix = np.block(
            [[rows, np.full((len(rows), 1), give)], [exact.matrix @ self._basis, np.zeros((len(fixed), 1))]]
        )
        solution, _, status, _ = daqp.solve(
            hessian,
            gradient,
            matrix,
            np.concatenate([np.full(len(needed), UNBOUNDED), fixed]),
            np.concatenate([needed, fixed]),
            np.repeat([0, EQUALITY], [len(needed), len(fixed)]).astype(np.intc),
        )
        if status < 1:
            raise InfeasibleError(f"DAQP found no solution (exit flag {status})")
        return self._mean + (self._basis @ solution[:size]).reshape(self._mean.shape), give * float(solution[-1])
