"""Routes as they are laid out."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from worlds.geometry import Box, Chair, Flat, Stairs, Turn, World
from worlds.layout import laid_out
from worlds.mesh import surface_height
from worlds.route import crossings, legs_of, with_half_landings
from worlds.shapes import Role

RISES = st.sampled_from([-0.17, 0.17])


@given(st.integers(-180, 180).filter(bool), st.floats(1, 2), RISES, RISES)
def test_the_ground_along_a_route_of_two_flights_is_that_of_its_segments(angle, size, first, second):
    segments = Flat(1), Stairs(3, first, 0.28), Turn(angle, size), Stairs(3, second, 0.28), Flat(0.5)
    world = with_half_landings(World(segments))
    legs, parts = legs_of(world), laid_out(world)
    assert not list(crossings(world)) and math.degrees(legs[-1].frame.heading) == pytest.approx(angle)
    for leg in legs:
        for along in (np.arange(leg.start + 0.013, leg.end, 0.1)[:, None] + [-0.17j, 0.17j]).ravel():
            place = complex(leg.frame.outward(along))
            assert parts.ground_height(place.real, place.imag, 9) == pytest.approx(world.height(along.real))


@given(st.integers(-90, 90).filter(bool), st.floats(1, 2))
def test_the_middle_of_a_landing_has_no_seam_for_a_sole_to_spin_on(angle, size):
    world = World((Flat(1), Stairs(2, 0.17, 0.28), Turn(angle, size), Flat(1)))
    around = legs_of(world)[0].end + 0.3 * size * np.exp(1j * np.arange(0.1, 2 * np.pi, 0.4))
    for part in laid_out(world).within(-9, 9):
        assert len({surface_height(part.triangles, at.real, at.imag, 9) > 0 for at in around}) == 1


def test_a_turn_between_flights_has_two_landings_side_by_side_only_if_one_will_not_do():
    def angles(*segments):
        return [turn.angle_deg for turn, _ in with_half_landings(World(segments)).turns]

    up = Stairs(3, 0.17, 0.28)
    assert angles(Flat(1), up, Turn(-170, 1.2), up) == [-90, -80]
    assert angles(Flat(1), up, Turn(90, 1.2), up) == [90] and angles(Flat(3), Turn(180, 1.2), Flat(3)) == [180]


def test_an_obstacle_is_placed_along_the_route_and_across_it():
    world = World((Flat(2), Turn(90, 1.0), Flat(2)), (Box(4.0, 0.3, 0.2, 0.1, 0.1),))
    (box,) = (part for part in laid_out(world).within(-9, 9) if part.role == Role.OBSTACLE)
    assert box.shape.centre == pytest.approx([2.5 - 0.3, 1.6, 0.05]) and box.span == pytest.approx((2.15, 2.25))


def test_there_and_back_ends_at_the_same_chair():
    world = World((Chair(0.46), Flat(3), Turn(180, 1.2), Flat(3), Turn(180, 1.2), Chair(0.46)))
    assert legs_of(world)[-1].frame.outward(world.end) == pytest.approx(0) and not list(crossings(world))


@pytest.mark.parametrize(("risers", "crosses"), [(1, True), (14, False)])
def test_a_route_may_pass_over_itself_with_headroom(risers, crosses):
    turn = Turn(90, 1.2)
    world = World((Flat(6), turn, Stairs(risers, 0.18, 3 / risers), turn, Flat(2), turn, Flat(7)))
    assert bool(list(crossings(world))) == crosses
