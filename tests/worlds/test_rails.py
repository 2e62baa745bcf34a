"""Handrails: where they run, and which segments may have one."""

import numpy as np
import pytest

import exosim
from exosim.scenario.building import build_world, resolve
from worlds.geometry import Flat, Slope, Stairs, World
from worlds.parts import Parts
from worlds.rails import rails_of, with_railed_flights
from worlds.shapes import Role


@pytest.mark.parametrize(
    ("segment", "corners"),
    [
        (Stairs(3, 0.15, 0.3, rail="left"), [(0.7, 0.0), (1.0, 0.15), (1.6, 0.45), (2.2, 0.45)]),
        (Stairs(3, -0.15, 0.3, rail="left"), [(0.7, 0.0), (1.0, 0.0), (1.9, -0.45), (2.2, -0.45)]),
        (Slope(1.0, 45.0, rail="left"), [(0.7, 0.0), (1.0, 0.0), (2.0, 1.0), (2.3, 1.0)]),
    ],
)
def test_a_rail_runs_over_the_nosings_and_past_both_ends(segment, corners):
    (rail,) = rails_of(World((Flat(1.0), segment, Flat(1.0))))
    np.testing.assert_allclose(rail, [(x, 0.45, 0.9 + z) for x, z in corners], atol=1e-6)


def test_neighbours_share_a_rail_and_each_side_has_its_own():
    world = World((Stairs(2, 0.15, 0.3, rail="both"), Slope(1.0, 5.0, rail="right"), Flat(1.0)))
    left, right = rails_of(world)
    assert (left[0, 1], left[-1, 0], right[0, 1], right[-1, 0]) == pytest.approx((0.45, 0.9, -0.45, 1.9))


def test_a_rail_is_a_solid_obstacle():
    parts = Parts(World((Flat(1.0), Stairs(3, 0.15, 0.3, rail="right"))))
    assert any(part.role == Role.OBSTACLE for part in parts.within(1.2, 1.3))
    assert not any(part.role == Role.OBSTACLE for part in parts.without_rails.within(1.2, 1.3))


def test_flights_get_a_rail_and_a_kerb_does_not():
    kerb, uneven = Stairs(1, 0.1, 1.0), (Stairs(1, 0.1, 0.3), Stairs(1, 0.12, 0.3))
    railed = with_railed_flights(World((kerb, Flat(1.0), *uneven, Slope(1.0, 5.0))), "left")
    assert [getattr(segment, "rail", None) for segment in railed.segments] == [None, None, "left", "left", None]


def test_a_generated_course_is_the_same_but_for_its_rails():
    bare, railed = (
        build_world(resolve(exosim.load_scenario({"seed": 3, "world": {"generate": {"family": "mixed"} | more}})).world)
        for more in ({}, {"rail": "Both"})
    )
    assert with_railed_flights(bare, "both") == railed != bare


@pytest.mark.parametrize(
    "segment", ["{kind: flat, length: 1, rail: left}", "{kind: slope, length: 1, angle_deg: 5, rail: up}"]
)
def test_a_rail_that_cannot_be_is_named_with_its_file_and_line(tmp_path, segment):
    (path := tmp_path / "s.yaml").write_text(f"world:\n  segments:\n    - {segment}\n")
    with pytest.raises(exosim.InputError, match=r"s\.yaml:3: .*rail"):
        exosim.load_scenario(path)
