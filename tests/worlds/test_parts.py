"""The solids of a world, against what its description says."""

import hashlib
import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from worlds.families import generate
from worlds.geometry import Bar, Box, Flat, Slope, Stairs, World
from worlds.parts import Parts
from worlds.shapes import Role


def solid_at(world, *point):
    shapes = [part.shape for part in Parts(world).within(point[0], point[0])]
    local = [np.abs((point - shape.centre) @ shape.axes) / shape.half for shape in shapes]
    return any(max(np.hypot(*p[:2]) if s.round else p[:2].max(), p[2]) < 1 for s, p in zip(shapes, local, strict=True))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_nosing_keeps_its_edge_and_sets_the_riser_back(sign):
    world = World((Flat(1.0), Stairs(3, sign * 0.18, 0.26, nosing=0.03)))
    edge, top = 1.26, 0.36 if sign > 0 else -0.18
    assert solid_at(world, edge + sign * 0.001, 0, top - 0.029) and not solid_at(
        world, edge - sign * 0.001, 0, top - 0.01
    )
    assert not solid_at(world, edge + sign * 0.029, 0, top - 0.031) and solid_at(
        world, edge + sign * 0.031, 0, top - 0.1
    )
    assert solid_at(world, edge + sign * 0.02, 0, top - 0.181)  # the lower tread goes on under it


@pytest.mark.parametrize("sign", [1, -1])
def test_an_open_flight_is_slabs_over_a_floor(sign):
    world = World((Flat(1.0), Stairs(4, sign * 0.18, 0.26, open=True), Flat(1.0)))
    tread, floor = sign * 0.36, min(0, sign * 0.72)
    assert [solid_at(world, 1.4, 0, z) for z in (tread - 0.02, tread - 0.04, floor + 0.01, floor - 0.01)] == [
        1,
        0,
        0,
        1,
    ]


@given(st.floats(-20, 20), st.floats(-20, 20), st.floats(-30, 30), st.floats(1.05, 2.95), st.floats(-1, 1))
def test_a_slope_that_leans_and_is_turned_lies_where_the_formula_puts_it(angle, cross, skew, along, across):
    world = World((Flat(1.0), Slope(2.0, angle, cross)), skew_deg=skew)
    spot = complex(along, across) * np.exp(1j * math.radians(skew))
    expected = (along - 1) * math.tan(math.radians(angle)) + across * math.tan(math.radians(cross))
    assert Parts(world).ground_height(spot.real, spot.imag, 9) == pytest.approx(expected, abs=1e-6)


def test_a_long_course_that_is_turned_stays_under_the_wearer():
    world = World((Flat(50.0), Stairs(1, 0.1, 50.0)), skew_deg=20)
    assert world.end == pytest.approx(100 / math.cos(math.radians(20)))
    assert [Parts(world).ground_height(x, 0.3, 9) for x in (52, 54, world.end)] == pytest.approx([0, 0.1, 0.1])


def test_a_box_is_raised_and_turned_about_its_centre():
    world = World((Flat(3.0),), (Box(2.0, 0.0, 0.1, 1.0, 0.05, z=0.4, yaw_deg=45),))
    assert solid_at(world, 2.05 - 0.3, 0.3, 0.44) and not solid_at(world, 2.05, 0.3, 0.44)
    assert not solid_at(world, 2.05, 0, 0.39)


def test_a_half_sunk_bar_is_ground_only_if_it_is_walkable():
    bars = Bar(1.0, 0.0, 0.08, 1.5, z=-0.04), Bar(2.0, 0.0, 0.08, 1.5, z=-0.04, walkable=True)
    parts = Parts(World((Flat(3.0),), bars))
    assert [parts.ground_height(x, 0.7, 1) for x in (1.04, 2.04, 2.06)] == pytest.approx([0, 0.04, 0.0346], abs=2e-4)
    assert [parts.of(bar).role for bar in bars] == [Role.OBSTACLE, Role.GROUND]


@given(st.integers(0, 2**31), st.floats(0, 1), st.floats(0.8, 1.05))
def test_buildings_keep_to_the_codes(seed, difficulty, leg):
    world = generate("buildings", seed, difficulty, leg)
    flight = [part for part in world.segments if isinstance(part, Stairs)]
    rises = [abs(step.rise) for step in flight]
    assert 0.099 < min(rises) and max(rises) < 0.2 * min(leg / 0.95, 1) + 0.001 and np.ptp(rises) < 0.0111
    assert all(0.25 <= s.tread <= 0.32 and (0.019 if s.tread < 0.28 else 0) <= s.nosing <= 0.035 for s in flight)
    assert abs(world.skew_deg) <= 10 and all(abs(getattr(part, "cross_deg", 0)) <= 3 for part in world.segments)
    left, right = (post for post in world.obstacles if post.height == 2)
    assert left.y - right.y - left.width == pytest.approx(0.8, abs=0.002)
    door = complex(left.x, (left.y + right.y) / 2) * np.exp(1j * math.radians(world.skew_deg))
    assert abs(door.imag) < 0.02  # the wearer walks through its middle
    assert all(near.z1 == far.z0 or far.nosing == flight[0].nosing for near, far in pairwise(world.spans))


def test_one_flight_in_five_is_open_and_a_seed_keeps_its_building():
    worlds = [generate("buildings", seed) for seed in range(400)]
    assert np.mean([any(getattr(p, "open", 0) for p in w.segments) for w in worlds]) == pytest.approx(0.2, abs=0.05)

    def released(part):
        return {name: value for name, value in vars(part).items() if (name, value) != ("rail", None)}

    described = [(w.skew_deg, list(map(released, (*w.segments, *w.obstacles)))) for w in worlds[:20]]
    assert hashlib.sha256(repr(described).encode()).hexdigest()[:16] == "3a1449800e72deaa"
