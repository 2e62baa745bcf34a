"""Multi-plane MLESAC, and the choice of the ground among the planes."""

from dataclasses import dataclass

import numpy as np

from planner.kinematics import Array
from planner.perception.cloud import Cloud

SAMPLES, HYPOTHESES, MOST_PLANES = 700, 40, 8
FEWEST = 0.025  # share of the samples that makes a plane
AGREE = 0.85  # cosine between a point's normal and its plane's
WALKABLE = 0.7  # least |n_z|
OUTLIER_SPAN = 0.6  # metres over which points of other surfaces are taken to be spread


@dataclass(frozen=True)
class Plane:
    """normal · p = -distance, with the normal facing the sensor."""

    normal: Array
    distance: float
    points: Array  # its inliers among the samples, 3 × n

    def turned(self, turn: Array) -> "Plane":
        return Plane(turn @ self.normal, self.distance, turn @ self.points)

    def height_at(self, x: float) -> float:
        return float(-(self.distance + self.normal[0] * x) / self.normal[2])


def find_planes(cloud: Cloud, least_upright: float = WALKABLE) -> list[Plane]:
    """Take the likeliest plane, remove its inliers, and repeat. Walls are removed too, but not returned."""
    usable = np.flatnonzero(cloud.normals.any(axis=0))
    if len(usable) < 50:
        return []
    rng = np.random.default_rng(0)  # the same frame always gives the same planes
    chosen = usable[rng.integers(len(usable), size=SAMPLES)]
    points, normals = cloud.points[:, chosen], cloud.normals[:, chosen]
    sigma = np.maximum(cloud.sigma[chosen], np.float32(0.004))

    # One point and its normal are a minimal sample. A normal is noisy, so refit each on the points that agree nearby.
    seeds, guesses = points[:, :HYPOTHESES].T, normals[:, :HYPOTHESES].T
    apart = (seeds**2).sum(axis=1)[:, None] - 2 * seeds @ points + (points**2).sum(axis=0)
    near = (apart < 0.18**2) & (np.abs(guesses @ normals) > AGREE) & (np.abs(_offsets(guesses, seeds, points)) < 0.025)
    exact = points.astype(float)
    moments = np.vstack([exact, (exact[:, None] * exact).reshape(9, -1)]).T
    directions, centres = _fit(near, moments)
    agree = np.abs(directions @ normals) > AGREE
    scaled = _offsets(directions, centres, points) / sigma
    # Log-likelihood gained over "outlier", under an even mixture of a Gaussian inlier and a uniform outlier.
    gain = np.log1p(np.exp(-0.5 * np.minimum(scaled**2, 50)) * (OUTLIER_SPAN / 2.5066 / sigma)) * agree

    planes, free = [], np.ones(SAMPLES, bool)
    for _ in range(MOST_PLANES):
        best = int((gain @ free.astype(np.float32)).argmax())
        inliers = free & agree[best] & (np.abs(scaled[best]) < 3)
        if inliers.sum() < FEWEST * SAMPLES:
            break
        normal, centre = (row[0].astype(float) for row in _fit(inliers[None], moments))
        inliers |= free & (np.abs(normal @ normals) > AGREE) & (np.abs(normal @ points - normal @ centre) < 3 * sigma)
        normal, centre = (row[0].astype(float) for row in _fit(inliers[None], moments))
        free &= ~inliers
        normal *= -np.copysign(1, normal @ centre)
        if least_upright <= 0 or normal[2] > least_upright:
            planes.append(Plane(normal, float(-normal @ centre), points[:, inliers]))
    return planes


def _offsets(directions: Array, centres: Array, points: Array) -> Array:
    return np.asarray(directions @ points - (directions * centres).sum(axis=1)[:, None])


def _fit(members: Array, moments: Array) -> tuple[Array, Array]:
    """Least-squares normal and centre for each row of memberships, from each point's p and ppᵀ."""
    means = members @ moments / np.maximum(members.sum(axis=1, keepdims=True), 1)
    centres, second = means[:, :3], means[:, 3:].reshape(-1, 3, 3)
    normals = np.linalg.eigh(second - centres[:, :, None] * centres[:, None])[1][:, :, 0]
    return normals.astype(np.float32), centres.astype(np.float32)


def choose_ground(planes: list[Plane], height: float | None) -> Plane | None:
    """The plane nearest the feet, which are `height` below the sensor.

    Unknown, it is the lowest of those that start near.
    """
    if not planes:
        return None
    starts = [float(np.partition(np.hypot(*plane.points[:2]), 2)[2]) for plane in planes]
    if height is not None:
        return min(zip(planes, starts, strict=True), key=lambda p: 4 * abs(p[0].height_at(0) + height) + p[1])[0]
    flattest = max(plane.normal[2] for plane in planes)
    level = [(plane, start) for plane, start in zip(planes, starts, strict=True) if plane.normal[2] > flattest - 0.004]
    nearest = min(start for _, start in level)
    return max((plane for plane, start in level if start < nearest + 0.15), key=lambda plane: plane.distance)
