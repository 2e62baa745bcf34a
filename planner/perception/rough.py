"""Rough ground: low things right across the path that follow one another too closely to be stepped between.

A camera cannot tell what may be stood on. One such thing is stepped over; a long field of them can only be ground.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from planner.kinematics import Array
from planner.lanes import CELL
from planner.perception.grid import Grid
from planner.perception.profile import Profile
from planner.perception.settings import MapSettings
from planner.scene.surface import Surface

ACROSS = 0.8  # share of the strips seen that must agree with the side view
APART = 0.025  # metres between two raised cells that belong to different things
FEWEST_EDGES = 5  # two sills, or a sill and a mat, are not yet rough ground
OFF_SIGMAS = 3.0


def rough_stretches(grid: Grid, profile: Profile, ground: Surface, settings: MapSettings) -> list[tuple[float, float]]:
    """From where to where. `ground` was fitted with everything that is raised left out."""
    x, top, seen = profile.x, profile.top, grid.seen
    over = top - ground.height(x)
    agreeing = (seen & (np.abs(grid.height - top[:, None]) < np.maximum(over / 2, settings.lowest)[:, None])).sum(
        axis=1
    )
    raised = (over > settings.lowest + OFF_SIGMAS * profile.sigma) & (agreeing > ACROSS * seen.sum(axis=1))
    width = round(settings.foot_room / CELL)
    relief = maximum_filter1d(np.nan_to_num(top, nan=-np.inf), width) - minimum_filter1d(
        np.nan_to_num(top, nan=np.inf), width
    )
    places = x[raised & (relief < settings.roughest) & (x > ground.patches[0].x0 - settings.foot_room)]
    edges = np.concatenate(
        [places[np.diff(places, prepend=-np.inf) > APART], places[np.diff(places, append=np.inf) > APART]]
    )
    edges = np.append(edges, [joint.x for joint in ground.joints if 0 < abs(joint.rise) < settings.roughest / 2])
    places = np.union1d(places, edges)
    fields = np.split(places, np.flatnonzero(np.diff(places) > settings.foot_room) + 1)
    fields = [field for field in fields if len(field) and field[-1] - field[0] > settings.shortest_rough]
    return [
        (float(field[0] - settings.edge_blur), float(field[-1] + settings.foot_room / 2))
        for field in fields
        # From afar, a flight of low steps looks like things that lie on a ramp.
        if np.isin(edges, field).sum() >= FEWEST_EDGES and np.ptp(ground.height(field)) < settings.roughest
    ]


def within(stretches: list[tuple[float, float]], x: Array) -> Array:
    return np.any([np.zeros(x.shape, bool), *((x > start) & (x < end) for start, end in stretches)], axis=0)
