import hashlib
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from worlds.families import generate
from worlds.geometry import Flat, Gap, Slope, Stairs, World

FOOT, LONGEST_STEP = 0.31, 0.65  # the longest foot that is drawn; and from one heel to the next


def places_to_stand(world):
    """The x of each heel from which a whole foot, or on a flight all but its toes, has ground that is clear."""
    x = np.arange(0, world.end + 1, 0.005)
    clear = np.array([world.span_at(at).walkable for at in x])
    for thing in (thing for thing in world.obstacles if not thing.walkable):
        turn = math.radians(thing.yaw_deg)
        reach = (thing.length * math.cos(turn) + min(thing.width, 0.34) * abs(math.sin(turn))) / 2
        clear &= np.abs(x - thing.x - thing.length / 2) > reach
    edges = np.array([at for at, _, _ in world.risers])
    return [
        at for at in x if clear[(x >= at) & (x < at + FOOT)].all() and not ((edges > at) & (edges < at + 0.26)).any()
    ]


@given(st.integers(0, 10**9), st.floats(0, 1), st.floats(0.8, 1.05))
def test_a_careful_person_could_cross_every_course(seed, difficulty, leg):
    world = generate("anything", seed, difficulty, leg)
    heels = places_to_stand(world)
    assert 2 - 1e-6 <= world.end <= 4 + 1e-6
    assert heels[0] == 0 and heels[-1] > world.end and np.diff(heels).max() < LONGEST_STEP
    assert all(thing.height <= 0.2 for thing in world.obstacles)
    assert all(top - bottom < 0.2001 or top - bottom > 1 for _, bottom, top in world.risers)


def test_it_holds_every_kind_of_part_in_every_kind_of_place():
    worlds = [generate("anything", seed) for seed in range(300)]
    assert {type(part).__name__ for world in worlds for part in (*world.segments, *world.obstacles)} == {
        *("Flat", "Stairs", "Slope", "Gap", "Box", "Cylinder", "Bar")
    }
    things = [(world, thing) for world in worlds for thing in world.obstacles]
    grades = [world.height(thing.x + 0.001) - world.height(thing.x) for world, thing in things]
    assert min(grades) < 0 < max(grades)
    assert sum(0 < thing.x - at < 0.15 for world, thing in things for at, _, _ in world.risers) > 20
    assert min(thing.width for _, thing in things) < 0.012 and any(thing.walkable for _, thing in things)


def test_a_seed_means_the_same_course_in_every_release():
    text = repr([generate("anything", seed) for seed in range(50)])
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "9b728fe867dabb8f"


@pytest.mark.parametrize(
    ("feet", "part_way"),
    [((0.7, 0.9), False), ((0.9, 1.1), True), ((1.4, 1.4), True), ((1.4, 1.7), True), ((1.7, 1.9), False)],
)
@pytest.mark.parametrize("rise", [0.15, -0.15])
def test_feet_are_part_of_the_way_from_the_first_riser_until_both_are_past_the_last(feet, part_way, rise):
    world = World((Flat(1.0), Stairs(3, rise, 0.3), Flat(1.0), Gap(0.1), Slope(1.0, 5)))
    assert world.part_way([(x, 0.12) for x in feet]) == part_way
    assert not world.part_way([(2.7, 0.12), (3.1, -0.12)])
