"""A world with turns, laid out as straight legs.

A world's own x runs along the whole route, as if it were unrolled. Each leg has a frame that puts its stretch in place.
Points of the plan are x + iy.
"""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations, pairwise, permutations

import numpy as np

from worlds.geometry import HALF_WIDTH, RUN_IN, RUN_OUT, Chair, Flat, Segment, Turn, World
from worlds.mesh import Array
from worlds.shapes import about_z

HEADROOM = 2.2  # metres by which one leg must pass over another
PATH = np.array([-0.3j, 0, 0.3j])  # the lines along a leg that no other ground may cover
SAMPLED = 0.0503  # metres between the places on those that are compared; they do not fall on risers in step
FLUSH = 0.005  # metres between two grounds that are one
TOUCHING = 0.3  # metres from either end of a leg, within which another may meet it


@dataclass(frozen=True)
class Frame:
    heading: float = 0.0
    origin: complex = 0j

    def outward(self, point: Array | complex) -> Array:
        """From this frame into the world's."""
        return np.asarray(self.origin + cmath.rect(1, self.heading) * point)

    def inward(self, point: Array | complex) -> Array:
        return np.asarray((point - self.origin) * cmath.rect(1, -self.heading))

    def within(self, other: "Frame") -> "Frame":
        """This frame, as seen from the other."""
        return Frame(self.heading - other.heading, complex(other.inward(self.origin)))

    def placed(self, points: Array) -> Array:
        """The same as `outward`, for points in space."""
        return np.asarray(points @ about_z(self.heading).T + (self.origin.real, self.origin.imag, 0.0))


@dataclass(frozen=True)
class Leg:
    """From the middle of one landing to that of the next. Past a square turn its ground goes on, to fill the corner."""

    frame: Frame
    start: float
    end: float
    ground: tuple[float, float]
    half_width: float
    turn: Turn | None  # that ends it


def legs_of(world: World) -> list[Leg]:
    """A world with no turn is one leg."""
    legs, frame, start, before = list[Leg](), Frame(), 0.0, None
    for turn, end in (*world.turns, (None, world.end)):
        sizes = [each.size / 2 for each in (before, turn) if each]
        ground = start - (_mitre(before) if before else RUN_IN), end + (_mitre(turn) if turn else RUN_OUT)
        legs.append(Leg(frame, start, end, ground, min(sizes, default=HALF_WIDTH), turn))
        heading = frame.heading + math.radians(turn.angle_deg if turn else 0)
        frame, start, before = Frame(heading, complex(frame.outward(end)) - cmath.rect(end, heading)), end, turn
    return legs


def _mitre(turn: Turn) -> float:
    """At any other angle, the corner of ground that went on would jut out over the next segment."""
    return turn.size / 2 * (turn.angle_deg % 90 == 0)


def is_level(world: World) -> bool:
    """Such a route lies on the one floor of a room. Any other is only as wide as its landings."""
    return all(
        isinstance(each, Turn | Chair) or (isinstance(each, Flat) and not each.cross_deg) for each in world.segments
    )


def with_half_landings(world: World) -> World:
    """A turn of over 90° whose way out would cover the way in becomes two, side by side, as between two flights."""
    legs, segments = legs_of(world), list[Segment]()
    pairs = pairwise(legs)
    for segment in world.segments:
        pair = next(pairs) if isinstance(segment, Turn) else None
        if pair and isinstance(segment, Turn) and abs(segment.angle_deg) > 90 and _clash(world, *pair):
            square = math.copysign(90, segment.angle_deg)
            segments += [replace(segment, angle_deg=angle) for angle in (square, segment.angle_deg - square)]
        else:
            segments.append(segment)
    return replace(world, segments=tuple(segments))


def crossings(world: World) -> Iterator[tuple[Leg, Leg]]:
    """Each leg that runs into an earlier one, after that one. Going back over the same ground is no crossing."""
    for earlier, later in combinations(legs_of(world), 2):
        if _cross(world, earlier, later) or _clash(world, earlier, later):
            yield earlier, later


def _cross(world: World, one: Leg, other: Leg) -> bool:
    near, far = other.frame.within(one.frame).outward(np.array([other.start + TOUCHING, other.end - TOUCHING]))
    if other.end - other.start < 2 * TOUCHING or near.imag * far.imag > -(FLUSH**2):
        return False
    x = (near + (far - near) * near.imag / (near - far).imag).real
    along = float(one.frame.within(other.frame).outward(x).real)
    return bool(one.start + TOUCHING < x < one.end - TOUCHING and abs(world.height(x) - world.height(along)) < HEADROOM)


def _clash(world: World, *pair: Leg) -> bool:
    """Whether the ground of either lies in the other's way."""
    for walked, other in permutations(pair) if not is_level(world) else ():
        path = (np.arange(walked.start, walked.end, SAMPLED)[:, None] + PATH).ravel()
        there = walked.frame.within(other.frame).outward(path)
        over = (other.ground[0] < there.real) & (there.real < other.ground[1]) & (np.abs(there.imag) < other.half_width)
        for own, its in zip(path[over].tolist(), there[over].tolist(), strict=True):
            if FLUSH < abs(world.height(own.real, own.imag) - world.height(its.real, its.imag)) < HEADROOM:
                return True
    return False
