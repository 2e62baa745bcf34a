"""The measurements of a device that the planner is told, from its segments."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull

from exosim.devices.solids import Segment, points_of
from planner.body import Body, Housing
from planner.kinematics import Array

FLAT = 0.003  # metres by which a point of the sole may be over its lowest
LEVEL, STEEPEST = np.radians([0.01, 45])  # of a sole in the file's zero pose


def sole_pitch(foot: Array) -> float:
    """Toe up, of the foot with these corners. The sole is the straight part that is most of its underside."""
    hull = ConvexHull(foot[:, ::2], qhull_options="QJ")
    pitches = np.arctan2(hull.equations[:, 0], -hull.equations[:, 1])
    lengths = np.linalg.norm(np.diff(foot[hull.simplices][..., ::2], axis=1), axis=2)[:, 0]
    lengths *= np.abs(pitches) < STEEPEST
    pitch = float(pitches[lengths.argmax()])
    return pitch if abs(pitch) > LEVEL and lengths.max() > lengths.sum() / 2 else 0.0


def sole_middle(foot: Array, pitch: float) -> float:
    """Its y."""
    heights = foot @ (-np.sin(pitch), 0, np.cos(pitch))
    across = foot[heights < heights.min() + FLAT, 1]
    return float(across.min() + across.max()) / 2


def measured(segments: Sequence[Segment], bones: Array, lane: float) -> tuple[dict[str, float], dict[str, Any]]:
    """The lengths of a scenario's `wearer`, and the rest of the Body that encloses the legs."""
    thigh, shin, foot = limbs = [
        np.vstack([points_of(segments[index].solids), points_of(segments[index + 3].solids) * (1, -1, 1)])
        for index in range(3)
    ]
    lengths = {"thigh": bones[0], "shin": bones[1], "foot_height": -foot[:, 2].min()}
    lengths |= {"heel": -foot[:, 0].min(), "toe": foot[:, 0].max()}
    usual = Body(**lengths)
    # The outline of the shoe runs from its toe cap straight to its instep. The cap is made high enough to enclose it.
    (x, z), ahead = usual.instep, foot[foot[:, 0] > usual.instep[0] + FLAT]
    cap = z + (ahead[:, 2] - z) * (usual.toe - x) / (ahead[:, 0] - x)
    outline = {
        "lane": lane,
        "foot_width": 2 * np.abs(foot[:, 1]).max(),
        "sole": np.clip(cap.max(initial=-np.inf) + usual.foot_height, usual.sole, usual.foot_height),
        "shin_radius": np.abs(shin[:, 0]).max(initial=usual.shin_radius),
        "thigh_radius": np.abs(thigh[:, 0]).max(initial=usual.thigh_radius),
    }
    housings = tuple(
        Housing(index, tuple(points.min(axis=0).round(6).tolist()), tuple(points.max(axis=0).round(6).tolist()))
        for index, points in enumerate(limbs)
        if len(points)
    )
    return _rounded(lengths), _rounded(outline) | {"housings": housings}


def _rounded(sizes: dict[str, Any]) -> dict[str, Any]:
    return {name: round(float(value), 6) for name, value in sizes.items()}
