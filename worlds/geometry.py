"""A course: segments laid end to end along x, the ground profile that they make, and obstacles on it."""

import cmath
import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import ClassVar

import numpy as np

from worlds.mesh import Mesh

RUN_IN = 3.0  # level ground behind the start
RUN_OUT = 3.0  # and past the end
GAP_DEPTH = 2.0
HALF_WIDTH = 2.5
SLAB = 0.03  # the thickness of a tread that overhangs
LONGEST_TREAD = 0.6  # what is longer is a landing, and ends a flight
STEEP = 0.06  # a mesh's profile that changes by more than this between two samples has a riser


@dataclass(frozen=True)
class Flat:
    length: float
    cross_deg: float = field(default=0.0, repr=False)  # tilted about the centre line, left side up


@dataclass(frozen=True)
class Stairs:
    """The first riser stands at the segment's start; a negative rise goes down."""

    steps: int
    rise: float
    tread: float
    nosing: float = field(default=0.0, repr=False)  # by which each riser is set back under its edge
    open: bool = field(default=False, repr=False)  # there are no risers
    rail: str | None = field(default=None, repr=False)  # left, right or both

    @property
    def length(self) -> float:
        return self.steps * self.tread


@dataclass(frozen=True)
class Slope:
    length: float  # along x
    angle_deg: float
    cross_deg: float = field(default=0.0, repr=False)
    rail: str | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Gap:
    length: float


@dataclass(frozen=True)
class Turn:
    """A level square landing. The way in and the way out each run to its middle."""

    angle_deg: float  # anticlockwise from above
    size: float

    @property
    def length(self) -> float:
        return self.size


@dataclass(frozen=True)
class Chair:
    """As the first segment or the last, the walk starts or ends seated. It takes up none of the way."""

    height: float
    length: ClassVar = 0.0


@dataclass(frozen=True)
class Placed:
    x: float  # the near face, before it is turned
    y: float  # the centre
    _: KW_ONLY
    z: float = field(default=0.0, repr=False)  # its underside, above the ground
    yaw_deg: float = field(default=0.0, repr=False)  # about its centre, anticlockwise from above
    walkable: bool = field(default=False, repr=False)  # its top is ground
    appears_at: float | None = field(default=None, repr=False)  # it is not there until the pelvis passes this x


@dataclass(frozen=True)
class Box(Placed):
    length: float
    width: float
    height: float


@dataclass(frozen=True)
class Cylinder(Placed):
    diameter: float
    height: float

    @property
    def length(self) -> float:
        return self.diameter

    @property
    def width(self) -> float:
        return self.diameter


@dataclass(frozen=True)
class Bar(Placed):
    """A cylinder that lies across the course."""

    diameter: float
    width: float

    @property
    def length(self) -> float:
        return self.diameter

    @property
    def height(self) -> float:
        return self.diameter


Segment = Flat | Stairs | Slope | Gap | Turn | Chair
Obstacle = Box | Cylinder | Bar


@dataclass(frozen=True)
class Span:
    """A straight piece of ground along the centre line."""

    x0: float
    z0: float
    x1: float
    z1: float
    walkable: bool = True
    cross: float = 0.0  # its grade to the left
    nosing: float = 0.0  # by which the upper tread overlaps the lower, at the riser where it starts
    setback: float = 0.0  # how far the space under that tread reaches: further than the nosing if the riser is open

    def height(self, x: float) -> float:
        return self.z0 + (self.z1 - self.z0) * (x - self.x0) / (self.x1 - self.x0)


@dataclass(frozen=True)
class World:
    """Segments or a mesh. Places are in the course's own frame, which is the wearer's unless it is turned by a skew.

    With turns, x runs along the route, and `route` lays that out.
    """

    segments: tuple[Segment, ...]
    obstacles: tuple[Obstacle, ...] = ()
    skew_deg: float = field(default=0.0, repr=False)  # about the start, anticlockwise from above
    mesh: Mesh | None = field(default=None, repr=False)

    @cached_property
    def spans(self) -> tuple[Span, ...]:
        """The ground from behind the start to past the end. Pieces that continue one another are one span."""
        if self.mesh:
            return ()
        spans = [Span(-RUN_IN, 0.0, 0.0, 0.0, cross=_cross_of(self.segments[0]) if self.segments else 0.0)]
        z = 0.0
        for segment in (*(each for each in self.segments if not isinstance(each, Chair)), Flat(RUN_OUT)):
            x, cross = spans[-1].x1, _cross_of(segment)
            if isinstance(segment, Stairs):
                setback = segment.tread if segment.open else segment.nosing
                for step in range(segment.steps):
                    z += segment.rise
                    near, far = x + step * segment.tread, x + (step + 1) * segment.tread
                    spans.append(Span(near, z, far, z, nosing=segment.nosing, setback=setback))
            elif isinstance(segment, Gap):
                spans.append(Span(x, z - GAP_DEPTH, x + segment.length, z - GAP_DEPTH, walkable=False))
            elif isinstance(segment, Slope) and segment.angle_deg:
                start, z = z, z + segment.length * math.tan(math.radians(segment.angle_deg))
                spans.append(Span(x, start, x + segment.length, z, cross=cross))
            elif spans[-1].z0 == spans[-1].z1 == z and spans[-1].cross == cross:
                spans[-1] = replace(spans[-1], x1=x + segment.length)
            else:
                spans.append(Span(x, z, x + segment.length, z, cross=cross))
        return tuple(spans)

    @cached_property
    def turns(self) -> list[tuple[Turn, float]]:
        """Each, with the x of its middle."""
        laid = zip(self.segments, accumulate(segment.length for segment in self.segments), strict=True)
        return [(segment, end - segment.size / 2) for segment, end in laid if isinstance(segment, Turn)]

    @cached_property
    def chairs(self) -> tuple[float | None, float | None]:
        """The heights of the seats at the start and at the end."""
        first, last = (self.segments[0], self.segments[-1]) if self.segments else (None, None)
        return first.height if isinstance(first, Chair) else None, last.height if isinstance(last, Chair) else None

    @property
    def is_route(self) -> bool:
        """It takes more than walking straight on."""
        return bool(self.turns or any(self.chairs))

    @cached_property
    def floors(self) -> list[float]:
        """For each span: the level that its riser stands on, which under an open flight is that of its foot."""
        spans = self.spans
        floors = [0.0, *(min(near.z1, far.z0) for near, far in pairwise(spans))]
        links = [
            index
            for index, (near, far) in enumerate(pairwise(spans), 1)
            if near.setback > near.nosing and far.setback > far.nosing and near.x1 - near.x0 < near.setback + SLAB
        ]
        for index in (*links, *reversed(links)):
            floors[index - 1] = floors[index] = min(floors[index - 1 : index + 1])
        return floors

    @cached_property
    def risers(self) -> tuple[tuple[float, float, float], ...]:
        """Each change of level along the centre line, as (x, bottom, top)."""
        if self.mesh:
            x, z = self.mesh.profile
            return tuple((x[i], min(z[i : i + 2]), max(z[i : i + 2])) for i in np.flatnonzero(abs(np.diff(z)) > STEEP))
        pairs = pairwise(self.spans)
        return tuple((b.x0, min(a.z1, b.z0), max(a.z1, b.z0)) for a, b in pairs if abs(a.z1 - b.z0) > 1e-9)

    @cached_property
    def flights(self) -> list[tuple[float, float]]:
        """The first and the last of each row of risers that go the same way. The sides of a gap are none."""
        rows: list[tuple[float, float, bool]] = []
        for x, bottom, top in self.risers:
            if self.spans and not (self.span_at(x).walkable and self.span_at(x - 1e-6).walkable):
                continue
            up = self.height(x + SLAB) > (bottom + top) / 2
            goes_on = rows and rows[-1][2] == up and x - rows[-1][1] <= LONGEST_TREAD
            rows.append((rows.pop()[0] if goes_on else x, x, up))
        return [row[:2] for row in rows]

    def part_way(self, feet: Sequence[Sequence[float]]) -> bool:
        """Whether these feet, each an x and y in the wearer's frame, have begun a flight and not both finished it."""
        skew = math.radians(self.skew_deg)
        along = [foot[0] * math.cos(skew) + foot[1] * math.sin(skew) for foot in feet]
        return any(first < max(along) and min(along) < last for first, last in self.flights)

    @cached_property
    def _starts(self) -> list[float]:
        return [span.x0 for span in self.spans]

    @cached_property
    def _by_x(self) -> tuple[list[Obstacle], list[float], float]:
        ordered = sorted(self.obstacles, key=lambda obstacle: obstacle.x)
        return ordered, [o.x for o in ordered], max((max(o.length, o.width) for o in ordered), default=0.0)

    @property
    def end(self) -> float:
        """The wearer's x that both ankles must pass: where a straight walk meets the end of the course."""
        return (self.mesh.length if self.mesh else self.spans[-1].x1 - RUN_OUT) / math.cos(math.radians(self.skew_deg))

    def next_cue(self, x: float) -> float:
        """Where the pelvis is when the next obstacle appears, if it has got as far as `x`."""
        return min(
            (o.appears_at for o in self.obstacles if o.appears_at is not None and o.appears_at >= x), default=math.inf
        )

    def span_at(self, x: float) -> Span:
        return self.spans[max(bisect_right(self._starts, x) - 1, 0)]

    def height(self, x: float, y: float = 0.0) -> float:
        """Of the ground, without what stands on it. On a mesh it is that of the centre line."""
        if self.mesh:
            return float(np.interp(x, *self.mesh.profile))
        span = self.span_at(x)
        return span.height(x) + span.cross * y

    def spans_near(self, x0: float, x1: float) -> range:
        """The places in `spans` of those between these, and of their neighbours, which may reach under them."""
        return range(
            max(bisect_right(self._starts, x0) - 2, 0), min(bisect_right(self._starts, x1) + 1, len(self.spans))
        )

    def obstacles_near(self, x0: float, x1: float) -> list[Obstacle]:
        """Those that may lie between these places, however they are turned."""
        ordered, starts, longest = self._by_x
        near = ordered[bisect_right(starts, x0 - 2 * longest) : bisect_right(starts, x1 + longest)]
        return [o for o in near if x0 - o.length <= o.x + (turned := o.width * bool(o.yaw_deg)) and o.x - turned <= x1]

    def extent(self, obstacle: Obstacle) -> tuple[float, float]:
        """An obstacle's bottom and top. It is upright, and its heights count from the ground under its centre.

        One that stands on the ground reaches down to it on every side.
        """
        middle, half = complex(obstacle.x + obstacle.length / 2, obstacle.y), obstacle.length / 2 - 1e-9
        bottom = self.height(middle.real, middle.imag) + obstacle.z
        if obstacle.z or isinstance(obstacle, Bar):
            return bottom, bottom + obstacle.height
        turn = cmath.rect(1, math.radians(obstacle.yaw_deg))
        corners = [
            middle + complex(x, y) * turn for x in (-half, half) for y in (-obstacle.width / 2, obstacle.width / 2)
        ]
        return min(bottom, *(self.height(spot.real, spot.imag) for spot in corners)), bottom + obstacle.height


def _cross_of(segment: Segment) -> float:
    return math.tan(math.radians(segment.cross_deg)) if isinstance(segment, Flat | Slope) else 0.0
