"""The true world about a walk, as meshes to draw."""

from collections import defaultdict
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from exosim.report.outlines import cut
from exosim.report.walked import Walked
from planner.kinematics import Array
from worlds.layout import laid_out
from worlds.shapes import Part, Role

BEHIND, AHEAD, BESIDE = 1.0, 3.0, 0.6  # metres about the walk that are drawn
ANYWHERE = 1e6  # on a route, which is drawn whole
MOST_TRIANGLES = 40_000  # of a larger world, those nearest to where the walk ended are drawn
CREASE = 0.95  # two faces whose normals agree less than this meet at an edge that is drawn


def solids(walked: Walked) -> list[dict[str, Any]]:
    """One mesh for the ground and one for the obstacles, and one more for each time at which something appeared."""
    reached = float(walked.hip.real.max()) if walked.has_truth else walked.world.end
    turns = bool(walked.world.turns)
    parts = laid_out(walked.world).within(*((-np.inf, np.inf) if turns else (-BEHIND, reached + AHEAD)))
    groups, count = defaultdict(list), 0
    for part in sorted(parts, key=lambda part: abs(part.span[0] - reached)):
        if count < MOST_TRIANGLES and len((piece := _on_the_path(part, ANYWHERE if turns else BESIDE))[0]):
            groups[part.role == Role.OBSTACLE, walked.appeared(part.appears_at)].append(piece)
            count += len(piece[0])
    chairs = [
        _mesh([_on_the_path(part, ANYWHERE) for part in chair]) | {"obstacle": True, "since": since, "until": until}
        for chair, since, until in walked.chairs
    ]
    return chairs + [
        _mesh(pieces) | {"obstacle": obstacle, "since": since}
        for (obstacle, since), pieces in groups.items()
        if since is not None
    ]


def _on_the_path(part: Part, beside: float) -> tuple[Array, Array]:
    """Its triangles within so many metres of the path, and the two ends of each of its sharp edges.

    A box or a cylinder is cut off there and closed again, so that a stair shows its profile from the side.
    """
    y, no_edges = part.triangles[..., 1], np.empty((0, 2, 3))
    near = part.triangles[(y.min(axis=1) < beside) & (y.max(axis=1) > -beside)]
    if not (part.shape and len(near)):
        return near, no_edges
    corners = np.concatenate([part.triangles[np.abs(y) <= beside], *(cut(near, side) for side in (beside, -beside))])
    try:
        hull = ConvexHull(corners)
    except QhullError:  # only a sliver of it is left
        return near[:0], no_edges
    normals = hull.equations[:, :3]
    face, opposite = np.nonzero(np.einsum("fk,fnk->fn", normals, normals[hull.neighbors]) < CREASE)
    once = face < hull.neighbors[face, opposite]
    ends = hull.simplices[face[once, None], (opposite[once, None] + [1, 2]) % 3]
    triangles = corners[hull.simplices]
    inwards = (np.cross(*(triangles[:, 1:] - triangles[:, :1]).swapaxes(0, 1)) * normals).sum(axis=1) < 0
    return np.where(inwards[:, None, None], triangles[:, ::-1], triangles), corners[ends]


def _mesh(pieces: list[tuple[Array, Array]]) -> dict[str, Any]:
    triangles, edges = (np.concatenate(each).round(4) for each in zip(*pieces, strict=True))
    corners, faces = np.unique(triangles.reshape(-1, 3), axis=0, return_inverse=True)
    return {"corners": corners.T.tolist(), "faces": faces.reshape(-1, 3).T.tolist(), "edges": edges.tolist()}
