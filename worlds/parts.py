"""A world as solids: the one description that physics, camera, referee and drawings all read."""

import math
from collections.abc import Iterator
from copy import copy
from functools import cached_property
from itertools import pairwise

import numpy as np

from worlds.geometry import HALF_WIDTH, SLAB, Bar, Cylinder, Obstacle, Span, World
from worlds.mesh import Array, surface_height, tiles
from worlds.rails import THICKNESS, rails_of
from worlds.shapes import Part, Role, Shape, about_z

PLATE = 0.01  # a slope is a thin tilted box: a thick one would jut past its own ends
FOOTING = 0.1  # by which a block reaches under the lowest ground beside it
LOWEST_RISER = 0.015  # the sides of a walkable thing that is no higher may be touched
SHORTEST = 1e-6
LYING = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])  # turns a cylinder's axis from z to y


class Parts:
    """They are made when they are first asked for, so a long course costs no more than a short one."""

    def __init__(self, world: World, reached: float = math.inf) -> None:
        self.world, self.reached = world, reached  # the furthest x of the pelvis so far
        self._skew = math.radians(world.skew_deg)
        self._turn = about_z(self._skew)
        self._made: dict[int | Obstacle, list[Part]] = {}
        self._bounds, self._half_width = (-math.inf, math.inf), HALF_WIDTH  # of the ground

    def within(self, x0: float, x1: float) -> list[Part]:
        """Those that may lie between these places along the wearer's path, or beside it."""
        found = [part for part in (*self._fixed, *self.rail_parts) if part.span[0] < x1 and part.span[1] > x0]
        for key in self._near(x0, x1):
            if key not in self._made:
                self._made[key] = self._ground(key) if isinstance(key, int) else [self.of(key)]
            found += self._made[key]
        return [part for part in found if part.appears_at is None or part.appears_at < self.reached]

    def ground_between(self, near: float, far: float, half_width: float) -> list[Part]:
        """Cut to these bounds, which must not part a slope or a flight."""
        cut = copy(self)
        cut._bounds, cut._half_width = (near, far), half_width
        return [part for index in self.world.spans_near(near, far) for part in cut._ground(index)]

    def ground_height(self, x: float, y: float, below: float) -> float:
        """Of the highest ground over this spot that is no higher than `below`; -inf if there is none."""
        ground = [part for part in self.within(x, x) if part.role != Role.OBSTACLE and part.reachable]
        return max((surface_height(part.triangles, x, y, below) for part in ground), default=-math.inf)

    def is_ledge(self, x: float, y: float) -> bool:
        """Whether a step in the ground here is only that between two segments which lean differently."""
        along = x * math.cos(self._skew) + y * math.sin(self._skew)
        near, far = (self.world.span_at(along + side * PLATE) for side in (-1, 1)) if self.world.spans else (None, None)
        return bool(near and far and near.cross != far.cross and near.z1 == far.z0)

    def of(self, obstacle: Obstacle) -> Part:
        bottom, top = self.world.extent(obstacle)
        centre = np.array([obstacle.x + obstacle.length / 2, obstacle.y, (bottom + top) / 2])
        axes, size = about_z(math.radians(obstacle.yaw_deg)), [obstacle.length, obstacle.width, top - bottom]
        if isinstance(obstacle, Bar):
            axes, size = axes @ LYING, [obstacle.diameter, obstacle.diameter, obstacle.width]
        shape = Shape(centre, axes, np.array(size) / 2, isinstance(obstacle, Bar | Cylinder)).turned(self._turn)
        low = obstacle.z + obstacle.height <= LOWEST_RISER
        role = (Role.LOW if low else Role.GROUND) if obstacle.walkable else Role.OBSTACLE
        return Part(shape.triangles(), role, shape, obstacle.appears_at)

    @cached_property
    def rails(self) -> list[Array]:
        """The corners of the axis of each that runs along x."""
        return self._rail_lines

    @property
    def without_rails(self) -> "Parts":
        bare = copy(self)
        bare.rail_parts, bare._fixed = [], self._fixed
        return bare

    @cached_property
    def rail_parts(self) -> list[Part]:
        parts = []
        for start, end in (pair for corners in self._rail_lines for pair in pairwise(corners)):
            along = (end - start) / (length := float(np.linalg.norm(end - start)))
            across = np.array([-along[1], along[0], 0]) / math.hypot(*along[:2])
            axes = np.column_stack([np.cross(across, along), across, along])
            shape = Shape((start + end) / 2, axes, np.array([THICKNESS, THICKNESS, length]) / 2, round=True)
            parts.append(Part(shape.triangles(), Role.OBSTACLE, shape))
        return parts

    def _near(self, x0: float, x1: float) -> tuple[int | Obstacle, ...]:
        """The spans and obstacles that are made only when the wearer comes near."""
        beside = HALF_WIDTH * abs(math.sin(self._skew))
        near, far = x0 * math.cos(self._skew) - beside, x1 * math.cos(self._skew) + beside
        return (*self.world.spans_near(near, far), *self.world.obstacles_near(near, far))

    @cached_property
    def _rail_lines(self) -> list[Array]:
        return [corners @ self._turn.T for corners in rails_of(self.world)]

    @cached_property
    def _fixed(self) -> list[Part]:
        """Those that are made all at once: here, the tiles of a mesh."""
        mesh = self.world.mesh
        groups = tiles(mesh.triangles @ self._turn.T) if mesh else []
        return [Part(triangles, Role.GROUND, reachable=reachable) for triangles, reachable in groups]

    def _ground(self, index: int) -> list[Part]:
        spans, floors = self.world.spans, self.world.floors
        span, before, after = spans[index], spans[max(index - 1, 0)], spans[min(index + 1, len(spans) - 1)]
        across = max(abs(span.cross - other.cross) for other in (before, after)) * sum(map(abs, self._across(span)))
        bottom = min(span.z0, span.z1, before.z1, after.z0, *floors[index : index + 2]) - FOOTING - across
        near, far = self._bounds
        shapes = [(self._plate(span), True)] if span.z0 != span.z1 and near < (span.x0 + span.x1) / 2 < far else []
        shapes += [
            (self._block(span, max(x0, near), min(x1, far), top, SLAB if slab else top - bottom), not slab)
            for x0, x1, top, slab in _blocks(before, span, after, floors[index])
            if min(x1, far) - max(x0, near) > SHORTEST
        ]
        role = Role.GROUND if span.walkable else Role.PIT
        return [Part(shape.triangles(), role, shape, founded=founded) for shape, founded in shapes]

    def _across(self, span: Span) -> tuple[float, float]:
        """The middle and the half width of a span: on a course that is turned, the ground keeps under the wearer."""
        drift = math.tan(self._skew)
        return -drift * (span.x0 + span.x1) / 2, self._half_width + abs(drift) * (span.x1 - span.x0) / 2

    def _block(self, span: Span, x0: float, x1: float, top: float, thickness: float) -> Shape:
        return self._under(span, np.array([x0, 0, top]), np.array([x1, 0, top]), thickness)

    def _plate(self, span: Span) -> Shape:
        return self._under(span, np.array([span.x0, 0, span.z0]), np.array([span.x1, 0, span.z1]), PLATE)

    def _under(self, span: Span, start: Array, end: Array, thickness: float) -> Shape:
        """The box whose top holds this piece of the centre line, and leans as the span does."""
        middle, half_width = self._across(span)
        across = np.array([0, 1, span.cross]) / math.hypot(1, span.cross)
        along = end - start - ((end - start) @ across) * across
        length = float(np.linalg.norm(along))
        up = np.cross(along / length, across)
        centre = (start + end) / 2 + middle * across / across[1] - thickness / 2 * up
        half = np.array([length / 2, half_width, thickness / 2])
        return Shape(centre, np.column_stack([along / length, across, up]), half).turned(self._turn)


def _blocks(before: Span, span: Span, after: Span, floor: float) -> Iterator[tuple[float, float, float, bool]]:
    """The level boxes of a span: from where to where, their top, and whether each is only a slab.

    At an end where it is the upper tread, it is cut back under a slab. As the lower, it is tucked under the next.
    """
    rises = span.z0 - before.z1, (after.z0 - span.z1) * (after is not span)
    first, last = span.x0 + span.setback * (rises[0] > 0), span.x1 - after.setback * (rises[1] < 0)
    tucks = span.nosing * (rises[0] < 0), after.nosing * (rises[1] > 0)
    if span.z0 != span.z1:  # its plate needs a face only where there is a step
        for x0, rise, other in ((span.x0, rises[0], before), (last - PLATE, rises[1], after)):
            if rise or span.cross != other.cross:
                yield x0, x0 + PLATE, min(span.height(x0), span.height(x0 + PLATE)), False
        if last < span.x1:
            yield span.x1 - PLATE, span.x1, min(span.z1, span.height(span.x1 - PLATE)), True
        yield span.x1, span.x1 + tucks[1], span.z1, False
    elif (first, last) != (span.x0, span.x1):
        yield span.x0 - tucks[0], span.x1 + tucks[1], span.z0, True
        if last - first >= SHORTEST:
            yield first - tucks[0], last + tucks[1], span.z0 - SLAB, False
    else:
        yield span.x0 - tucks[0], span.x1 + tucks[1], span.z0, False
    if span.setback > span.nosing:  # the floor goes on under an open flight
        under = span.x0 + math.copysign(span.setback, rises[0])
        yield min(span.x0, under), max(span.x0, under), floor, False
