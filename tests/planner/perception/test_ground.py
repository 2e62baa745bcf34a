"""The ground that is fitted to a map, and what is then taken to stand on it."""

import numpy as np
import pytest

from planner.body import Body
from planner.perception.cables import cables
from planner.perception.grid import Grid, Y
from planner.perception.ground import fit_ground
from planner.perception.orientation import Orientation
from planner.perception.pose import soles
from planner.perception.profile import side_view
from planner.perception.relief import Relief
from planner.perception.settings import MapSettings
from planner.perception.sills import trodden
from planner.perception.survey import lanes_of, survey
from planner.scene.surface import Joint, Patch, Surface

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
    found = survey(
        grid, Relief(Orientation(*np.zeros((3, len(grid.x)))), side_view(grid, 1.0), floor, []), 0.5, 1.0, SETTINGS
    )
    assert found.scatter < 1 and not found.ground[(grid.x > EDGE + 0.05) & (grid.x < 2.0)].any()


def test_a_side_view_that_is_fitted_wrongly_does_not_count_as_noise_either():
    grid = with_a_kerb(0.0)
    wrong = Surface((Patch(-1.0, 2.4, 0.0, -0.2),), ())
    found = survey(
        grid, Relief(Orientation(*np.zeros((3, len(grid.x)))), side_view(grid, 1.0), wrong, []), 0.5, 1.0, SETTINGS
    )
    assert found.scatter < 2 and not found.ground[grid.x > EDGE].any()


def surveyed(grid, ground, rear=-np.inf):
    relief = Relief(Orientation(*np.zeros((3, len(grid.x)))), side_view(grid, 1.0), ground, [])
    return survey(grid, relief, 0.0, 1.0, SETTINGS, rear)


@pytest.mark.parametrize(("sight", "strips", "free"), [(0.55, 2, True), (0.55, 3, False), (0.1, 1, False)])
def test_a_pinhole_stays_one_when_a_high_line_of_sight_passes_over_it(sight, strips, free):
    grid = with_a_kerb(0.0)
    cell, hole = np.searchsorted(grid.x, 0.4), np.abs(Y - 0.12).argmin() + np.arange(strips)
    grid.height[cell, hole], grid.surface[cell, hole] = sight, 0.0
    found = surveyed(grid, fit_ground(grid, side_view(grid, 1.0), -0.5, SETTINGS))
    lanes = lanes_of(grid, found, np.zeros(grid.height.shape), Body(), np.array([[-0.08, 0.2]] * 2), SETTINGS)
    assert lanes.ground[0, cell] == free


@pytest.mark.parametrize(("rear", "ground"), [(0.7, False), (1.0, True)])
def test_what_shows_over_the_shadow_of_a_step_down_counts_until_both_feet_are_past_it(rear, ground):
    grid = with_a_kerb(0.0)
    grid.height[grid.x > EDGE] -= RISE + 0.15
    thing = (grid.x > 0.89) & (grid.x < 0.93)
    grid.height[thing] += 0.025
    step = Surface((Patch(-1.0, EDGE, 0.0, 0.0), Patch(0.95, 2.4, -0.15, 0.0)), (Joint(EDGE, -0.15, 0.002),))
    assert surveyed(grid, step, rear).ground[thing].all() == ground


@pytest.mark.parametrize(("length", "faint"), [(0.04, True), (0.4, False), (0.0, False)])
def test_cells_that_are_each_within_the_noise_are_together_a_faint_thing_if_the_map_comes_down_again(length, faint):
    grid = with_a_kerb(0.0)
    grid.height[:], grid.precision[:] = 0.006 * np.random.default_rng(0).normal(size=grid.height.shape), 0.006**-2
    grid.height[np.outer((grid.x > 0.7) & (grid.x < 0.7 + length), np.abs(Y - 0.12) < 0.05)] = 0.013
    found = surveyed(grid, Surface((Patch(-1.0, 2.4, 0.0),), ()))
    near = (grid.x > 0.3) & (grid.x < 1.05)
    assert found.ground[near].all() and found.faint[near].any() == faint


@pytest.mark.parametrize("slant", [-0.4, 0.0, 0.15])
@pytest.mark.parametrize(("length", "faint"), [(0.02, True), (0.5, False)])
def test_a_cable_that_lies_across_the_path_at_any_slant_is_a_faint_thing_and_a_low_ledge_is_not(slant, length, faint):
    grid = with_a_kerb(0.0)
    grid.height[:], grid.precision[:] = 0.004 * np.random.default_rng(0).normal(size=grid.height.shape), 0.004**-2
    along = grid.x[:, None] - slant * Y
    grid.height += 0.011 * ((along > 0.6) & (along < 0.6 + length))
    found = surveyed(grid, Surface((Patch(-1.0, 2.4, 0.0),), ()))
    lanes = found.faint[:, np.abs(Y) < 0.17] & (np.abs(along - 0.61) < 0.03)[:, np.abs(Y) < 0.17]
    assert lanes.any(axis=0).all() == faint


@pytest.mark.parametrize("cable", [0.0, 0.008])
def test_a_cable_is_found_on_the_trail_of_a_shadow(cable):
    grid = with_a_kerb(0.0)
    along = grid.x[:, None] - 0.16 * Y
    trail = np.interp(along, (0.5, 0.57, 0.62, 0.7), (0, 0.004, 0, -0.003), right=0)
    grid.height[:], grid.precision[:] = trail + cable * ((along > 0.6) & (along < 0.62)), 0.003**-2
    assert surveyed(grid, Surface((Patch(-1.0, 2.4, 0.0),), ())).faint.any() == bool(cable)


def test_what_is_left_of_a_shadow_is_no_cable():
    above, plain = np.zeros((60, len(Y))), np.ones((60, len(Y)), bool)
    above[30], plain[22:30] = 0.02, np.arange(len(Y)) % 2  # half of the strips before it are in the shadow
    above[30] *= ~plain[29]
    assert not cables(above, plain, np.full(60, 0.004)).any()
    assert cables(above, plain | True, np.full(60, 0.004)).any()


@pytest.mark.parametrize(
    ("height", "left", "right", "borne"),
    [(0.015, 0.3, 0.0, True), (0.015, 0.25, 0.0, False), (0.015, 0.0, 0.3, False), (0.04, 0.3, 0.0, False)],
)
def test_a_low_thing_is_ground_as_a_whole_once_a_foot_stands_on_a_part_of_it(height, left, right, borne):
    x = Grid(SETTINGS).x
    things = height * np.outer((x > 0.48) & (x < 0.6), Y > 0)
    level, feet = np.zeros(things.shape), soles(Body(), np.array([left, right]), np.zeros(2))
    np.testing.assert_array_equal(trodden(x, level, things, Body(), feet), (things > 0) & borne)
    assert not trodden(x, level - 0.1 * (x > 0.45)[:, None], things, Body(), feet).any()


@pytest.mark.parametrize(("pitch_deg", "borne"), [(0, True), (-25, False)])
def test_a_foot_on_its_toe_has_not_trodden_on_what_lies_before_that_toe(pitch_deg, borne):
    x = Grid(SETTINGS).x
    things = 0.017 * np.outer((x > 0.48) & (x < 0.6), np.ones(len(Y)))
    feet = soles(Body(), np.array([0.31, 0.9]), np.radians([pitch_deg, 0]))
    assert trodden(x, np.zeros(things.shape), things, Body(), feet).any() == borne


@pytest.mark.parametrize("before", [0.15, 0.19])
def test_the_start_of_a_ramp_is_no_blurred_edge_when_a_box_cuts_it_off_from_the_rest(before):
    grid, grade, crest = with_a_kerb(0.0), -0.33, 0.75
    ramp, box = grade * np.maximum(grid.x - crest, 0), (grid.x > crest + before) & (grid.x < crest + before + 0.16)
    grid.height += (np.where(box, grade * before + 0.012, ramp) - RISE * (grid.x > EDGE))[:, None]
    ground = fit_ground(grid, side_view(grid, 1.0), -0.5, SETTINGS)
    np.testing.assert_allclose(ground.height(grid.x[grid.x < 1.5]), ramp[grid.x < 1.5], atol=0.005)


@pytest.mark.parametrize(("length", "edges"), [(0.08, 1), (0.3, 2)])
def test_the_few_cells_that_smear_lifts_under_a_brink_are_no_ledge(length, edges):
    grid = with_a_kerb(0.0)
    grid.height += (0.15 * (grid.x < EDGE) - RISE * (grid.x > EDGE) + 0.012 * (grid.x < EDGE + length))[:, None]
    assert len(fit_ground(grid, side_view(grid, 1.0), -0.5, SETTINGS).joints) == edges
