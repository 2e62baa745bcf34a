"""A Gaussian mixture over (phase, output), and regression on the phase."""

from dataclasses import dataclass

import numpy as np

from planner.kinematics import Array
from planner.kmp.reference import Reference

# Few demonstrations give singular components. 1e-6 is (1 mm)², or (0.06°)²: below what markers resolve.
COVARIANCE_FLOOR = 1e-6
MOST_ITERATIONS = 500  # of EM, which mostly needs some tens


@dataclass(frozen=True)
class Mixture:
    """C components: `weights` (C), `means` (C × 1+O) and `covariances` (C × 1+O × 1+O), phase first."""

    weights: Array
    means: Array
    covariances: Array

    def regress(self, phase: Array) -> Reference:
        """GMR: the mean and covariance of the output given each phase."""
        spread = self.covariances[:, 0, 0]
        cross = self.covariances[:, 1:, 0]
        offset = phase[:, None] - self.means[:, 0]
        log_share = np.log(self.weights) - 0.5 * (offset**2 / spread + np.log(spread))
        share = np.exp(log_share - log_share.max(axis=1, keepdims=True))
        share /= share.sum(axis=1, keepdims=True)
        means = self.means[:, 1:] + offset[..., None] * cross / spread[:, None]
        within = self.covariances[:, 1:, 1:] - cross[:, :, None] * cross[:, None, :] / spread[:, None, None]
        mean = np.einsum("nc,nco->no", share, means)
        apart = means - mean[:, None]
        covariance = np.einsum("nc,cop->nop", share, within) + np.einsum("nc,nco,ncp->nop", share, apart, apart)
        return Reference(phase, mean, covariance)


def fit_mixture(demonstrations: Array, components: int) -> Mixture:
    """Fit by EM to H × N × O samples on even phases, from equal bins of phase so that no seed matters."""
    from sklearn.mixture import GaussianMixture  # slow to import, and never needed while walking

    if demonstrations.ndim != 3 or demonstrations.shape[1] < components:
        raise ValueError(f"demonstrations must be H × N × O with N ≥ {components}, not {demonstrations.shape}")
    count, samples, outputs = demonstrations.shape
    phase = np.tile(np.linspace(0, 1, samples), count)
    data = np.column_stack([phase, demonstrations.reshape(-1, outputs)])
    bins = np.tile(np.arange(samples) * components // samples, count)
    groups = [data[bins == index] for index in range(components)]
    floor = COVARIANCE_FLOOR * np.eye(outputs + 1)
    fitted = GaussianMixture(
        components,
        reg_covar=COVARIANCE_FLOOR,
        weights_init=np.bincount(bins) / len(bins),
        means_init=[group.mean(axis=0) for group in groups],
        precisions_init=[np.linalg.inv(np.cov(group.T, bias=True) + floor) for group in groups],
        init_params="random",
        random_state=0,
        max_iter=MOST_ITERATIONS,
    ).fit(data)
    return Mixture(fitted.weights_, fitted.means_, fitted.covariances_)
