import hashlib
import math
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from worlds.families import generate, generate_wearer
from worlds.geometry import Box, Flat, Gap, Slope, Stairs, World

RELEASED = ("flat", "stairs", "slopes", "obstacles", "clutter", "mixed", "impassable")


def test_segments_are_laid_end_to_end():
    world = World((Flat(1.0), Stairs(2, 0.15, 0.3), Slope(2.0, -45), Gap(0.5), Flat(1.0)))
    assert world.end == pytest.approx(5.1)
    heights = [world.height(x) for x in (-1, 0.99, 1.01, 1.31, 2.6, 4.5, 8.0)]
    assert heights == pytest.approx([0, 0, 0.15, 0.3, -0.7, -1.7, -1.7])
    assert not world.span_at(3.8).walkable
    assert world.risers[0] == (1.0, 0.0, 0.15)


def test_an_obstacle_on_a_slope_stands_in_the_ground():
    box = Box(1.0, 0, 0.2, 0.2, 0.1)
    assert World((Slope(2.0, 45),), (box,)).extent(box) == pytest.approx((1.0, 1.2))


def test_a_seed_means_the_same_world_in_every_release():
    drawn = [
        (generate(f, seed, d, 0.9), generate_wearer(seed)) for f in RELEASED for seed in range(20) for d in (0.3, 1)
    ]
    assert hashlib.sha256(repr(drawn).encode()).hexdigest()[:16] == "c77ed62cfdbbfef1"


@given(st.sampled_from(RELEASED[:-1]), st.integers(0, 2**31), st.floats(0, 1))
def test_passable_worlds_stay_inside_the_envelope(family, seed, difficulty):
    world = generate(family, seed, difficulty)
    for part in world.segments:
        if isinstance(part, Stairs):
            assert 0.05 <= abs(part.rise) <= 0.2 and 0.28 <= part.tread <= 0.4 and 1 <= part.steps <= 12
        assert abs(getattr(part, "angle_deg", 0)) <= 20
    for obstacle in world.obstacles:
        longest, highest = (0.2, 0.15) if obstacle.y == 0 else (0.25, 0.25)
        assert 0.03 <= obstacle.length <= longest and 0.03 <= obstacle.height <= highest
    assert all(b.x - a.x - a.length > 0.598 for a, b in pairwise(world.obstacles))


def test_the_draws_reach_the_ends_of_the_envelope():
    parts = [part for seed in range(300) for part in generate("mixed", seed).segments]
    rises, angles = ([getattr(p, name) for p in parts if hasattr(p, name)] for name in ("rise", "angle_deg"))
    assert (min(rises), max(rises)) == pytest.approx((-0.2, 0.2), abs=0.005)
    assert (min(angles), max(angles)) == pytest.approx((-20, 20), abs=0.5)
    masses = [generate_wearer(seed)["mass"] for seed in range(300)]
    assert (min(masses), max(masses)) == pytest.approx((50, 100), abs=1)


@given(st.integers(0, 2**31))
def test_an_impassable_world_holds_a_barrier(seed):
    world = generate("impassable", seed)
    steepest = max(abs(math.degrees(math.atan2(s.z1 - s.z0, s.x1 - s.x0))) for s in world.spans)
    tallest = max([top - bottom for _, bottom, top in world.risers] + [o.height for o in world.obstacles] + [0])
    assert steepest > 34.9 or tallest > 0.349
