"""A course: segments laid end to end along x, the ground profile that they make, and obstacles on it."""

import math
from bisect import bisect_right
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

RUN_IN = 3.0  # level ground behind the start
RUN_OUT = 3.0  # and past the end
GAP_DEPTH = 2.0
HALF_WIDTH = 2.5


@dataclass(frozen=True)
class Flat:
    length: float


@dataclass(frozen=True)
class Stairs:
    """The first riser stands at the segment's start; a negative rise goes down."""

    steps: int
    rise: float
    tread: float


@dataclass(frozen=True)
class Slope:
    length: float  # along x
    angle_deg: float


@dataclass(frozen=True)
class Gap:
    length: float


@dataclass(frozen=True)
class Box:
    x: float  # the near face
    y: float  # the centre
    length: float
    width: float
    height: float
    walkable: bool = field(default=False, repr=False)  # its top is ground
    appears_at: float | None = field(default=None, repr=False)  # it is not there until the pelvis passes this x


@dataclass(frozen=True)
class Cylinder:
    x: float
    y: float
    diameter: float
    height: float
    walkable: bool = field(default=False, repr=False)
    appears_at: float | None = field(default=None, repr=False)

    @property
    def length(self) -> float:
        return self.diameter

    @property
    def width(self) -> float:
        return self.diameter


Segment = Flat | Stairs | Slope | Gap
Obstacle = Box | Cylinder


@dataclass(frozen=True)
class Span:
    """A straight piece of ground."""

    x0: float
    z0: float
    x1: float
    z1: float
    walkable: bool = True

    def height(self, x: float) -> float:
        return self.z0 + (self.z1 - self.z0) * (x - self.x0) / (self.x1 - self.x0)


@dataclass(frozen=True)
class World:
    segments: tuple[Segment, ...]
    obstacles: tuple[Obstacle, ...] = ()

    @cached_property
    def spans(self) -> tuple[Span, ...]:
        """The ground from behind the start to past the end. Pieces that continue one another are one span."""
        spans = [Span(-RUN_IN, 0.0, 0.0, 0.0)]
        z = 0.0
        for segment in (*self.segments, Flat(RUN_OUT)):
            x = spans[-1].x1
            if isinstance(segment, Stairs):
                for step in range(segment.steps):
                    z += segment.rise
                    spans.append(Span(x + step * segment.tread, z, x + (step + 1) * segment.tread, z))
            elif isinstance(segment, Gap):
                spans.append(Span(x, z - GAP_DEPTH, x + segment.length, z - GAP_DEPTH, walkable=False))
            elif isinstance(segment, Slope) and segment.angle_deg:
                start, z = z, z + segment.length * math.tan(math.radians(segment.angle_deg))
                spans.append(Span(x, start, x + segment.length, z))
            elif spans[-1].z0 == spans[-1].z1 == z:
                spans[-1] = Span(spans[-1].x0, z, x + segment.length, z)
            else:
                spans.append(Span(x, z, x + segment.length, z))
        return tuple(spans)

    @cached_property
    def risers(self) -> tuple[tuple[float, float, float], ...]:
        """Each vertical face of the ground, as (x, bottom, top)."""
        pairs = pairwise(self.spans)
        return tuple((b.x0, min(a.z1, b.z0), max(a.z1, b.z0)) for a, b in pairs if abs(a.z1 - b.z0) > 1e-9)

    @cached_property
    def _starts(self) -> list[float]:
        return [span.x0 for span in self.spans]

    @cached_property
    def _by_x(self) -> tuple[list[Obstacle], list[float], float]:
        ordered = sorted(self.obstacles, key=lambda obstacle: obstacle.x)
        return ordered, [o.x for o in ordered], max((o.length for o in ordered), default=0.0)

    @property
    def end(self) -> float:
        """The x that both ankles must pass."""
        return self.spans[-1].x1 - RUN_OUT

    def once_past(self, x: float) -> tuple["World", float]:
        """The world of a wearer whose pelvis has got as far as `x`, and the x at which it changes next."""
        cues = [-math.inf if obstacle.appears_at is None else obstacle.appears_at for obstacle in self.obstacles]
        present = tuple(obstacle for obstacle, cue in zip(self.obstacles, cues, strict=True) if cue < x)
        return World(self.segments, present), min((cue for cue in cues if cue >= x), default=math.inf)

    def span_at(self, x: float) -> Span:
        return self.spans[max(bisect_right(self._starts, x) - 1, 0)]

    def height(self, x: float) -> float:
        return self.span_at(x).height(x)

    def spans_within(self, x0: float, x1: float) -> tuple[Span, ...]:
        return self.spans[max(bisect_right(self._starts, x0) - 1, 0) : max(bisect_right(self._starts, x1), 1)]

    def obstacles_within(self, x0: float, x1: float) -> list[Obstacle]:
        ordered, starts, longest = self._by_x
        near = ordered[bisect_right(starts, x0 - longest) : bisect_right(starts, x1)]
        return [obstacle for obstacle in near if obstacle.x + obstacle.length >= x0]

    def extent(self, obstacle: Obstacle) -> tuple[float, float]:
        """An obstacle's bottom and top. It is upright, and its height counts from the ground under its centre."""
        centre = self.height(obstacle.x + obstacle.length / 2)
        ends = self.height(obstacle.x), self.height(obstacle.x + obstacle.length - 1e-9)
        return min(centre, *ends), centre + obstacle.height
