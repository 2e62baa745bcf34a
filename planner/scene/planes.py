"""Multi-plane MLESAC, and the choice of the ground among the planes."""

from dataclasses import dataclass

import numpy as np

from planner.kinematics import Array
from planner.scene.cloud import Cloud

SAMPLES, HYPOTHESES, MOST_PLANES = 700, 40, 8  # enough to find a flight's treads in a millisecond or two
FEWEST_USABLE = 50  # points with a normal, in a frame that has any plane
FEWEST = 0.025  # share of the samples that makes a plane
AGREE = 0.85  # cosine between a point's normal and its plane's
WALKABLE = 0.7  # least |n_z|
OUTLIER_SPAN = 0.6  # metres over which points of other surfaces are taken to be spread
LEAST_SIGMA, INLIER_SIGMAS = 0.004, 3  # metres by which a real plane bows, and errors within which a point lies on it
SEED_RADIUS, SEED_BAND = 0.18, 0.025  # metres along and off a seed's plane, in which it is fitted again
FAR_OUT = 50  # squared errors beyond which the likelihood would underflow
ROOT_TWO_PI = 2.5066
AT_THE_FEET = 4  # metres further off that a plane may start, for each that it is nearer to the feet's level
AS_LEVEL, AS_NEAR = 0.004, 0.15  # less upward part of the normal than the flattest, and metres beyond the nearest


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
    if len(usable) < FEWEST_USABLE:
        return []
    rng = np.random.default_rng(0)  # the same frame always gives the same planes
    chosen = usable[rng.integers(len(usable), size=SAMPLES)]
    points, normals = cloud.points[:, chosen], cloud.normals[:, chosen]
    sigma = np.maximum(cloud.sigma[chosen], np.float32(LEAST_SIGMA))
    exact = points.astype(float)
    moments = np.vstack([exact, (exact[:, None] * exact).reshape(9, -1)]).T
    gain, on_plane = _hypotheses(points, normals, sigma, moments)
    planes, free = [], np.ones(SAMPLES, bool)
    for _ in range(MOST_PLANES):
        best = int((gain @ free.astype(np.float32)).argmax())
        inliers = free & on_plane[best]
        if inliers.sum() < FEWEST * SAMPLES:
            break
        normal, centre = (row[0].astype(float) for row in _fit(inliers[None], moments))
        near = np.abs(normal @ points - normal @ centre) < INLIER_SIGMAS * sigma
        inliers |= free & (np.abs(normal @ normals) > AGREE) & near
        normal, centre = (row[0].astype(float) for row in _fit(inliers[None], moments))
        free &= ~inliers
        normal *= -np.copysign(1, normal @ centre)
        if least_upright <= 0 or normal[2] > least_upright:
            planes.append(Plane(normal, float(-normal @ centre), points[:, inliers]))
    return planes


def _hypotheses(points: Array, normals: Array, sigma: Array, moments: Array) -> tuple[Array, Array]:
    """Hypotheses × points: the log-likelihood that each gains over being an outlier, and whether it is an inlier.

    One point and its normal are a minimal sample. A normal is noisy, so each is refitted to those that agree nearby.
    """
    seeds, guesses = points[:, :HYPOTHESES].T, normals[:, :HYPOTHESES].T
    apart = (seeds**2).sum(axis=1)[:, None] - 2 * seeds @ points + (points**2).sum(axis=0)
    near = (apart < SEED_RADIUS**2) & (np.abs(guesses @ normals) > AGREE)
    directions, centres = _fit(near & (np.abs(_offsets(guesses, seeds, points)) < SEED_BAND), moments)
    agree, scaled = np.abs(directions @ normals) > AGREE, _offsets(directions, centres, points) / sigma
    # Under an even mixture of a Gaussian inlier and a uniform outlier.
    gain = np.log1p(np.exp(-0.5 * np.minimum(scaled**2, FAR_OUT)) * (OUTLIER_SPAN / ROOT_TWO_PI / sigma)) * agree
    return gain, agree & (np.abs(scaled) < INLIER_SIGMAS)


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
        misses = [AT_THE_FEET * abs(plane.height_at(0) + height) for plane in planes]
        return planes[int(np.argmin(np.add(misses, starts)))]
    flattest = max(plane.normal[2] for plane in planes)
    level = [
        (plane, start) for plane, start in zip(planes, starts, strict=True) if plane.normal[2] > flattest - AS_LEVEL
    ]
    nearest = min(start for _, start in level)
    return max((plane for plane, start in level if start < nearest + AS_NEAR), key=lambda plane: plane.distance)
