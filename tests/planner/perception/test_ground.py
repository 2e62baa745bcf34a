"""The ground that is fitted to a map, and what is then taken to stand on it."""

import numpy as np

from planner.perception.grid import Grid
from planner.perception.ground import fit_ground
from planner.perception.lie import Lie
from planner.perception.profile import side_view
from planner.perception.relief import Relief
from planner.perception.settings import MapSettings
from planner.perception.survey import survey
from planner.scene.surface import Patch, Surface

SETTINGS = MapSettings()
EDGE, RISE, NOISE = 0.85, 0.06, 0.002


def with_a_kerb(tilt):
    """An error of the pitch tilts its top, down to the level of the floor before it."""
    grid = Grid(SETTINGS)
    top = (grid.x > EDGE) * (RISE - tilt * (grid.x - EDGE))
    grid.height[:] = top[:, None] + NOISE * np.random.default_rng(0).normal(size=grid.height.shape)
    grid.precision[:], grid.surface[:] = NOISE**-2, 1.0
    return grid


def test_a_kerb_whose_far_end_seems_to_fall_away_is_still_ground():
    grid = with_a_kerb(0.035)
    ground = fit_ground(grid, side_view(grid, 1.0), -0.5, SETTINGS)
    np.testing.assert_allclose(ground.height(np.array([0.5, 1.0])), [0, RISE - 0.035 * 0.15], atol=0.002)


def test_what_is_left_out_of_the_ground_does_not_count_as_noise_and_so_hide_itself():
    grid = with_a_kerb(0.0)
    grid.height[grid.x > 2.2] -= RISE
    whole = fit_ground(grid, side_view(grid, 1.0), -0.5, SETTINGS)
    floor = Surface((whole.patches[0], whole.patches[-1]), whole.joints[-1:])
    found = survey(grid, Relief(Lie(*np.zeros((3, len(grid.x)))), side_view(grid, 1.0), floor, []), 0.5, 1.0, SETTINGS)
    assert found.scatter < 1 and not found.ground[(grid.x > EDGE + 0.05) & (grid.x < 2.0)].any()


def test_a_side_view_that_is_fitted_wrongly_does_not_count_as_noise_either():
    grid = with_a_kerb(0.0)
    wrong = Surface((Patch(-1.0, 2.4, 0.0, -0.2),), ())
    found = survey(grid, Relief(Lie(*np.zeros((3, len(grid.x)))), side_view(grid, 1.0), wrong, []), 0.5, 1.0, SETTINGS)
    assert found.scatter < 2 and not found.ground[grid.x > EDGE].any()
