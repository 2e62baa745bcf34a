"""LC-KMP as a small dense QP over the kernel's leading eigenvectors, solved by DAQP."""

from functools import lru_cache

import daqp
import numpy as np

from planner.kinematics import Array
from planner.kmp.problem import Bounds, InfeasibleError, modes
from planner.kmp.reference import Reference, inverses

EIGENVALUE_FLOOR = 1e-11  # of the largest; modes below it cannot move the answer


@lru_cache(maxsize=32)
def _basis(phases: bytes, decay: float, outputs: int) -> tuple[Array, Array]:
    """Φ as samples × outputs × modes, and (Δ²Φ)ᵀΔ²Φ."""
    basis = modes(phases, decay, outputs, EIGENVALUE_FLOOR).reshape(len(np.frombuffer(phases)), outputs, -1)
    bend = np.diff(basis, 2, axis=0).reshape(-1, basis.shape[2])
    return basis, bend.T @ bend


class Primal:
    """Minimise ½ Σ (ξₙ - μₙ)ᵀ Σₙ⁻¹ (ξₙ - μₙ) + ½λ‖w‖² + ½ `stiffness` ‖Δ²Φw‖², with ξ = `prior` + Φw.

    With no prior and no stiffness this is exactly the problem whose dual the paper solves. The cost is
    factored once, so that solving again under new bounds is cheap.
    """

    def __init__(
        self, reference: Reference, decay: float, lam: float, prior: Array | None = None, stiffness: float = 0.0
    ) -> None:
        basis, bending = _basis(np.asarray(reference.phase, float).tobytes(), decay, reference.mean.shape[1])
        size = basis.shape[2]
        weighted = (inverses(reference.covariance) @ basis).reshape(-1, size)
        hessian = basis.reshape(-1, size).T @ weighted + lam * np.eye(size) + stiffness * bending
        # In the coordinates u = Lᵀ(w - w*) the cost is ½‖u‖², however ill-conditioned the via-points made it.
        whiten = np.linalg.inv(np.linalg.cholesky(hessian)).T
        offset = np.zeros_like(reference.mean) if prior is None else prior
        self._basis = basis @ whiten
        self.free: Array = offset + self._basis @ ((reference.mean - offset).ravel() @ weighted @ whiten)

    def solve(self, bounds: Bounds, give: float = 0.0) -> Array:
        """The best trajectory within the bounds, at the reference's phases.

        With `give` > 0 all bounds may yield together by a slack σ, at a cost of ½(σ / `give`)².
        """
        needed = -bounds.slack(self.free)
        if not len(needed) or needed.max() <= 0:
            return self.free
        size = self._basis.shape[2]
        rows = np.full((len(needed), size + 1), float(give))
        rows[:, :size] = (bounds.normal[:, None, :] @ self._basis[bounds.sample])[:, 0]
        solution, _, status, _ = daqp.solve(
            np.eye(size + 1),
            np.zeros(size + 1),
            rows,
            np.full(len(needed), 1e30),
            needed,
            np.zeros(len(needed), np.intc),
            primal_tol=1e-7,
        )
        if status < 1:
            raise InfeasibleError(f"DAQP found no solution (exit flag {status})")
        return np.asarray(self.free + self._basis @ solution[:size])
