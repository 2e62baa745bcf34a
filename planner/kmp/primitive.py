"""KMP and LC-KMP on anyone's arrays: fit, via-points, bounds, local frames and prediction."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from planner.kinematics import Array
from planner.kmp import reference
from planner.kmp.coupled import shortest
from planner.kmp.mixture import fit_mixture
from planner.kmp.problem import InfeasibleError, kernel
from planner.kmp.reference import Reference

RANK_FLOOR = 1e-12  # of the largest eigenvalue, below which a direction is taken to be fixed
BROKEN = 1e-5  # by which a bound may be missed, in its own units
FARTHEST = 1e4  # standard deviations that bounds may move a path; beyond that they contradict a via-point


@dataclass(frozen=True)
class KMP:
    """A kernelized movement primitive. Each method returns a new one."""

    reference: Reference
    origin: Array  # of its own frame, which the prediction falls back to far from any reference point
    decay: float = 50.0  # l of the kernel exp(-l (s - s′)²)
    lam: float = 1.0
    lam_c: float = 10.0
    bounds: tuple[tuple[float, Array, float], ...] = ()  # phase, normal, least

    def __post_init__(self) -> None:
        if not min(self.decay, self.lam, self.lam_c) > 0:
            raise ValueError("decay, lam and lam_c must be positive")

    def via(self, phase: float, point: ArrayLike, variance: float = 1e-7) -> "KMP":
        return replace(self, reference=self.reference.with_via(phase, self._vector(point, "point"), variance))

    def bounded(self, phases: ArrayLike, normal: ArrayLike, least: ArrayLike) -> "KMP":
        """With normal · ξ(s) ≥ least at each of these phases. `least` is one number, or one for each."""
        phases, leasts = np.atleast_1d(np.asarray(phases, float)), np.asarray(least, float)
        if phases.ndim != 1 or leasts.shape not in ((), phases.shape) or not np.isfinite(leasts).all():
            raise ValueError(f"least must be one finite number or one for each phase, not of shape {leasts.shape}")
        direction = self._vector(normal, "normal")
        added = ((float(s), direction, float(c)) for s, c in np.broadcast(phases, leasts))
        return replace(self, bounds=(*self.bounds, *added))

    def moved(self, origin: ArrayLike, axes: ArrayLike | None = None) -> "KMP":
        """Out of its local frame, which has this origin and these axes in the world: ξ′ = axes ξ + origin."""
        shift, size = self._vector(origin, "origin"), len(self.origin)
        turn = np.eye(size) if axes is None else np.asarray(axes, float)
        if turn.shape != (size, size):
            raise ValueError(f"axes must have shape {(size, size)}, not {turn.shape}")
        normals = [np.linalg.solve(turn.T, normal) for _, normal, _ in self.bounds]
        bounds = tuple((s, g, c + float(g @ shift)) for (s, _, c), g in zip(self.bounds, normals, strict=True))
        return replace(
            self, reference=self.reference.moved(shift, turn), origin=turn @ self.origin + shift, bounds=bounds
        )

    def predict(self, phases: ArrayLike) -> Reference:
        """The `mean` and `covariance` at these phases. The covariance takes no account of the bounds."""
        query = np.atleast_1d(np.asarray(phases, float))
        if query.ndim != 1:
            raise ValueError(f"phases must have one dimension, not shape {query.shape}")
        size, every = len(self.origin), np.concatenate([query, [bound[0] for bound in self.bounds]])
        cross, gain = self._gain(every, self.lam)
        mean = gain @ (self.reference.mean - self.origin).ravel() + np.tile(self.origin, len(every))
        if self.bounds:
            held = slice(size * len(query), None)
            spread = np.kron(kernel(every, every[len(query) :], self.decay), np.eye(size)) - gain @ cross[held].T
            mean += self._push(spread, held, mean[held])
        cross, gain = (part.reshape(len(query), size, -1) for part in self._gain(query, self.lam_c))
        covariance = len(self.reference.phase) / self.lam_c * (np.eye(size) - gain @ cross.transpose(0, 2, 1))
        return Reference(query, mean.reshape(-1, size)[: len(query)], covariance)

    def _gain(self, query: Array, lam: float) -> tuple[Array, Array]:
        """k*, and k* (K + λΣ)⁻¹."""
        known, identity = self.reference.phase, np.eye(len(self.origin))
        gram, cross = (np.kron(kernel(phases, known, self.decay), identity) for phases in (known, query))
        return cross, np.linalg.solve(gram + lam * block_diag(*self.reference.covariance), cross.T).T

    def _push(self, spread: Array, held: slice, free: Array) -> Array:
        """The least costly change that meets the bounds. `spread` is how every value varies with the `held` ones."""
        values, vectors = np.linalg.eigh((spread[held] + spread[held].T) / 2)
        kept = values > RANK_FLOOR * values[-1]
        normals = block_diag(*(normal for _, normal, _ in self.bounds))
        needed = np.array([least for *_, least in self.bounds]) - normals @ free
        modes = spread @ vectors[:, kept] / np.sqrt(values[kept]) / np.sqrt(values[-1])
        try:
            weights = shortest(normals @ modes[held], needed, np.empty((0, kept.sum())), np.empty(0))
        except InfeasibleError as error:
            raise InfeasibleError("no path meets all the bounds") from error
        change = modes @ weights
        if (needed - normals @ change[held]).max() > BROKEN or np.linalg.norm(weights) > FARTHEST * np.sqrt(values[-1]):
            raise InfeasibleError("no path meets both the bounds and the via-points")
        return np.asarray(change)

    def _vector(self, values: ArrayLike, name: str) -> Array:
        vector = np.atleast_1d(np.asarray(values, float))
        if vector.shape != self.origin.shape or not np.isfinite(vector).all():
            raise ValueError(
                f"{name} must be {len(self.origin)} finite number(s), not an array of shape {vector.shape}"
            )
        return vector


def fit(demonstrations: ArrayLike, components: int = 8, samples: int = 30, **settings: float) -> KMP:
    """From demonstrations × samples × outputs on even phases from 0 to 1. `settings` are decay, lam and lam_c."""
    data = np.asarray(demonstrations, float)
    if not np.isfinite(data).all():
        raise ValueError("demonstrations must hold no NaN or infinity")
    learned = fit_mixture(data, components).regress(np.linspace(0, 1, samples))
    return KMP(learned, np.zeros(data.shape[2]), **settings)  # type: ignore[arg-type]


def fuse(frames: Sequence[KMP]) -> KMP:
    """The product of their references, with all their bounds. Via-points and more bounds then hold for the whole."""
    first, *others = frames
    if any(not np.array_equal(other.reference.phase, first.reference.phase) for other in others):
        raise ValueError("the frames must have the same phases: add via-points after fusing them")
    bounds = tuple(bound for frame in frames for bound in frame.bounds)
    origin = np.mean([frame.origin for frame in frames], axis=0)
    return replace(first, reference=reference.fuse([frame.reference for frame in frames]), origin=origin, bounds=bounds)
