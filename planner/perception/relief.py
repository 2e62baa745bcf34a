"""The ground in the map as a whole: how it lies across the path, its pieces along it, and where it is rough."""

from dataclasses import dataclass

import numpy as np

from planner.kinematics import Array
from planner.lanes import CELL, FLATNESS
from planner.perception.grid import Grid, Y
from planner.perception.ground import fit_ground, levelled_heights
from planner.perception.orientation import Orientation, find_orientation
from planner.perception.profile import Profile, medians, side_view
from planner.perception.rough import rough_stretches, within
from planner.perception.settings import MapSettings
from planner.scene.surface import Surface

KEPT_BEHIND = 0.9  # metres behind the hip from which the ground is fitted again
LOWEST_TREAD = 0.05  # metres over the feet, and over the floor that shows under it


@dataclass(frozen=True)
class Relief:
    """All but `orientation` describe the centre line."""

    orientation: Orientation
    profile: Profile
    ground: Surface
    rough: list[tuple[float, float]]  # from where to where

    def heights(self, feet: float, settings: MapSettings) -> tuple[Array, Array]:
        """Cells × strips: the ground as it was fitted, and with what is nearly level made so about x = `feet`."""
        x, profile = self.orientation.along(self.profile.x), self.profile
        fitted, levelled = self.ground.height(x), levelled_heights(self.ground, x, feet, settings)
        known = ~np.isnan(profile.bound)
        if self.rough:  # where no piece fits, as on a log, the side view is itself the ground
            side = np.interp(x, profile.x[known], np.where(np.isnan(profile.top), profile.bound, profile.top)[known])
            unfitted = within(self.rough, x) & (np.abs(side - fitted) > FLATNESS / 2)
            fitted, levelled = np.where(unfitted, side, fitted), np.where(unfitted, side, levelled)
        return fitted + self.orientation.lean, levelled + np.outer(self.orientation.sure, Y)


def find_relief(grid: Grid, hip: float, scatter: float, settings: MapSettings) -> Relief:
    orientation = find_orientation(grid, scatter, settings)
    square = orientation.squared(grid)
    profile = side_view(square, scatter)
    ground = fit_ground(square, profile, hip - KEPT_BEHIND, settings)
    if rough := ground.patches and rough_stretches(square, profile, ground, settings):
        ground = fit_ground(square, profile, hip - KEPT_BEHIND, settings, within(rough, profile.x))
    return Relief(orientation, profile, ground, rough or [])


def undersides(grid: Grid, sole: complex, settings: MapSettings) -> Array:
    """Cells that seem to fall away behind a tread, where the camera may only have looked under the next one."""
    top, length = medians(grid.height, grid.seen), round(settings.least_tread / CELL)
    tread = np.where(grid.x[length:] > sole.real, np.minimum(top[length:], top[:-length]), np.nan)
    highest = np.fmax.accumulate(np.concatenate([np.full(length, np.nan), tread]))[:, None]
    beneath = (grid.height < highest - LOWEST_TREAD) & (grid.ceiling < highest + settings.highest_riser)
    return np.asarray(beneath & (highest > sole.imag + LOWEST_TREAD))
