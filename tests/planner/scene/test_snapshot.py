from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exosim.studies.perception import mean_of_draws, photograph
from planner.frame import camera_axes
from planner.scene.snapshot import perceive
from worlds.geometry import Box, Flat, Gap, Slope, Stairs, World

PITCH = np.radians(55)
UP = camera_axes(PITCH)[2]


def frame(*segments, obstacles=(), seed=0):
    return photograph(World(segments, obstacles), 1.0, PITCH, 0.0, np.random.default_rng(seed))


@pytest.mark.slow
def test_errors_on_simulated_frames_are_of_the_papers_size_in_the_mean_of_draws():
    rows = mean_of_draws(range(3))
    assert sum(row["frames"] for row in rows if row["figure"] in ("stair height (mm)", "slope (°)")) >= 134
    for row in rows:
        over = 1.5 if row["figure"] in ("stair height (mm)", "stair tread (mm)") else 1  # as docs/reproduce.md reports
        assert row["ours"] < (0.2 if "°" in row["figure"] else over * row["paper"]), row
        assert row["missed"] <= 0.05 * row["frames"], row


@settings(max_examples=20)
@given(st.floats(0.06, 0.2), st.sampled_from([1, -1]), st.floats(0.4, 0.8), st.integers(0, 99))
def test_the_stated_uncertainty_covers_the_error(rise, sign, edge, seed):
    stairs = perceive(frame(Flat(edge), Stairs(5, sign * rise, 0.32), seed=seed), UP, height=1.0).terrain.stairs
    assert abs(stairs.rise - rise) < 4 * stairs.rise_sigma + 0.001 < 0.04
    assert abs(stairs.edge - edge) < 4 * stairs.edge_sigma + 0.001 < 0.07


def test_the_floor_is_found_when_it_is_not_the_largest_plane():
    scene = perceive(frame(Flat(0.35), Stairs(1, 0.15, 3.0)), UP)
    assert scene.terrain.kind == "stairs_up"
    assert scene.height == pytest.approx(1.0, abs=0.005)


def test_the_nearest_feature_names_the_terrain():
    terrain = perceive(frame(Flat(0.5), Slope(0.7, 10), Stairs(3, 0.15, 0.3)), UP).terrain
    assert terrain.kind == "slope_up"
    assert np.degrees(terrain.slope.angle) == pytest.approx(10, abs=0.5)


def test_two_obstacles_are_told_apart():
    boxes = (Box(0.5, 0.15, 0.1, 0.1, 0.1), Box(0.9, -0.15, 0.2, 0.1, 0.05))
    scene = perceive(frame(Flat(3), obstacles=boxes), UP)
    assert scene.terrain.kind == "flat"
    found = [(o.distance, o.length, o.height) for o in scene.obstacles]
    np.testing.assert_allclose(found, [(0.5, 0.1, 0.1), (0.9, 0.2, 0.05)], atol=0.01)


def test_a_frame_that_does_not_tell_is_unknown_and_never_flat():
    level = frame(Flat(3))
    near_only = np.where(np.arange(480)[:, None] > 300, level.depth, 0)
    static = np.random.default_rng(0).integers(300, 4000, level.depth.shape).astype(np.uint16)
    for source in (replace(level, depth=near_only), replace(level, depth=static), frame(Flat(0.7), Gap(3.0))):
        terrain = perceive(source, UP).terrain
        assert terrain.kind == "unknown"
        assert terrain.doubt


def test_a_shuffled_cloud_gives_what_its_image_gives():
    image = frame(Flat(0.6), Stairs(4, 0.16, 0.3))
    points = image.points().reshape(3, -1).T
    points = np.random.default_rng(0).permutation(points[points[:, 2] > 0])
    for stairs in (perceive(source, UP).terrain.stairs for source in (image, points)):
        assert (stairs.rise, stairs.tread, stairs.edge) == pytest.approx((0.16, 0.3, 0.6), abs=0.005)
