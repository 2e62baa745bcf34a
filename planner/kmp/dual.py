"""KMP and LC-KMP as the paper writes them: kernel matrices, and the dual QP in CVXOPT."""

import numpy as np
from scipy.linalg import block_diag

from planner.kinematics import Array
from planner.kmp.problem import Bounds, InfeasibleError, kernel
from planner.kmp.reference import Reference

TOLERANCE = 1e-4  # by which a bound may be broken, in its own units


def predict(
    reference: Reference, query: Array, decay: float, lam: float, lam_c: float, bounds: Bounds | None = None
) -> Reference:
    """Mean k*(K + λΣ)⁻¹(μ + ΣGα) and covariance (N/λc)(k** - k*(K + λcΣ)⁻¹k*ᵀ) at the `query` phases."""
    count, outputs = reference.mean.shape
    identity = np.eye(outputs)
    gram = np.kron(kernel(reference.phase, reference.phase, decay), identity)
    cross = np.kron(kernel(query, reference.phase, decay), identity)
    sigma = block_diag(*reference.covariance)
    target = reference.mean.ravel()
    if bounds is not None and len(bounds.least):
        normals = np.zeros((len(bounds.least), count, outputs))
        normals[np.arange(len(bounds.least)), bounds.sample] = bounds.normal
        sigma_g = sigma @ normals.reshape(len(normals), -1).T
        target = target + sigma_g @ _multipliers(gram, sigma, sigma_g, target, bounds.least, lam)
        # When the bounds contradict each other the dual has no maximum, and the solver just stops somewhere.
        bounded = (gram @ np.linalg.solve(gram + lam * sigma, target)).reshape(count, outputs)
        if not (short := -bounds.slack(bounded).min()) <= TOLERANCE:
            raise InfeasibleError(f"no trajectory meets the bounds: the solver's best breaks one by {short:.2g}")
    mean = cross @ np.linalg.solve(gram + lam * sigma, target)
    gain = np.linalg.solve(gram + lam_c * sigma, cross.T).T.reshape(len(query), outputs, -1)
    explained = gain @ cross.reshape(len(query), outputs, -1).transpose(0, 2, 1)
    return Reference(query, mean.reshape(len(query), outputs), count / lam_c * (identity - explained))


def _multipliers(gram: Array, sigma: Array, sigma_g: Array, mu: Array, least: Array, lam: float) -> Array:
    """α ≥ 0 that maximises αᵀB₁α + B₂α."""
    import cvxopt  # GPL-3: loaded only when this solver is asked for

    # The paper's A = -½(K + λΣ)⁻¹(KΣ⁻¹K + λK)(K + λΣ)⁻¹, with one factor cancelled for accuracy.
    a = -0.5 * np.linalg.solve(gram + lam * sigma, gram @ np.linalg.inv(sigma))
    b1 = sigma_g.T @ a @ sigma_g
    b2 = 2 * mu @ a @ sigma_g + least
    # Via-points make the rows differ by orders of magnitude, so solve for α in units that level them.
    unit = 1 / np.sqrt(np.abs(np.diag(b1)) + 1e-14)
    hessian = -(b1 + b1.T) * np.outer(unit, unit) + 1e-10 * np.eye(len(unit))
    matrices = [cvxopt.matrix(m) for m in (hessian, -b2 * unit, -np.eye(len(unit)), np.zeros(len(unit)))]
    options = {"show_progress": False, "abstol": 1e-10, "reltol": 1e-10, "feastol": 1e-9}
    try:
        solution = cvxopt.solvers.qp(*matrices, options=options)
    except (ValueError, ArithmeticError) as error:
        raise InfeasibleError(f"CVXOPT failed: {error}") from error
    return np.asarray(np.array(solution["x"]).ravel() * unit)
