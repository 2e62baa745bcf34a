"""The keys of a scenario's `world`. Lengths are metres; a key in other units says so."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_serializer, model_validator

from exosim.scenario.section import AnyCase, Section, Text
from worlds.geometry import SLAB

Length = Annotated[float, Field(gt=0, le=2000)]
Size = Annotated[float, Field(gt=0, le=5)]
Height = Annotated[float, Field(gt=0, le=3)]
Cross = Annotated[float, Field(ge=-20, le=20, description="tilted about the centre line, left side up")]
Rail = Annotated[Literal["left", "right", "both"] | None, AnyCase, Field(description="the side that has a handrail")]
Family = Annotated[
    Literal["flat", "stairs", "slopes", "obstacles", "clutter", "mixed", "impassable", "buildings", "anything"],
    AnyCase,
]


def _lower_kind(value: Any) -> Any:
    kind = value.get("kind") if isinstance(value, dict) else None
    return value | {"kind": kind.lower()} if isinstance(kind, str) else value


class Shaped(Section):
    """A part of the world. A newer key that it does not use is not written, so released worlds keep their digest."""

    NEWER: ClassVar = ("cross_deg", "nosing", "open", "z", "yaw_deg", "walkable", "skew_deg", "heading_deg")
    OPTIONAL: ClassVar = ("appears_at", "mesh", "rail", "start")

    @model_serializer(mode="wrap")
    def _as_released(self, dump: Any) -> Any:
        stored = dump(self).items()
        return {k: v for k, v in stored if (v or k not in self.NEWER) and (v is not None or k not in self.OPTIONAL)}


class FlatSpec(Shaped):
    kind: Literal["flat"]
    length: Length
    cross_deg: Cross = 0.0


class StairsSpec(Shaped):
    kind: Literal["stairs"]
    steps: int = Field(ge=1, le=1000)
    rise: float = Field(ge=-1, le=1, description="negative goes down")
    tread: float = Field(ge=0.05, le=5, description="from one edge to the next")
    nosing: float = Field(default=0.0, ge=0, le=0.1, description="by which each riser is set back under its edge")
    open: bool = Field(default=False, description="there are no risers")
    rail: Rail = None

    @model_validator(mode="after")
    def _has_room_beneath(self) -> Self:
        if (self.nosing or self.open) and abs(self.rise) <= SLAB:
            raise ValueError(f"a nosing or an open riser needs a rise of over {SLAB:g} m, which is a tread's thickness")
        if self.nosing >= self.tread:
            raise ValueError("nosing must be less than tread")
        return self


class SlopeSpec(Shaped):
    kind: Literal["slope"]
    length: Length = Field(description="along x")
    angle_deg: float = Field(ge=-45, le=45)
    cross_deg: Cross = 0.0
    rail: Rail = None


class GapSpec(Section):
    kind: Literal["gap"]
    length: Size


class TurnSpec(Section):
    kind: Literal["turn"]
    angle_deg: float = Field(ge=-180, le=180, description="anticlockwise from above")
    size: Size = Field(default=1.2, description="of its level square landing")

    @model_validator(mode="after")
    def _turns(self) -> Self:
        if not self.angle_deg:
            raise ValueError("a turn needs an angle; for a landing with none, write a flat")
        return self


class ChairSpec(Section):
    kind: Literal["chair"]
    height: float = Field(default=0.46, ge=0.3, le=0.7, description="of its seat")


class Placed(Shaped):
    x: float = Field(ge=-2, le=2000, description="the near face")
    y: float = Field(default=0.0, ge=-1200, le=1200, description="the centre; the left foot's lane is at 0.12")
    z: float = Field(default=0.0, ge=-3, le=3, description="its underside, above the ground")
    yaw_deg: float = Field(default=0.0, ge=-180, le=180, description="about its centre, anticlockwise from above")
    walkable: bool = Field(default=False, description="its top is ground: a mat, a threshold")
    appears_at: float | None = Field(
        default=None, ge=0, le=2000, description="it is not there until the pelvis passes this x"
    )

    @model_validator(mode="after")
    def _appears_ahead(self) -> Self:
        if self.appears_at is not None and self.appears_at >= self.x:
            raise ValueError("appears_at must be less than x, or it would appear where the wearer is or has been")
        return self


class Upright(Placed):
    height: Height


class BoxSpec(Upright):
    kind: Literal["box"]
    length: Size
    width: Size


class CylinderSpec(Upright):
    kind: Literal["cylinder"]
    diameter: Size


class BarSpec(Placed):
    kind: Literal["bar"]
    diameter: Size
    width: Size = Field(description="its length, which lies across the course")


SegmentSpec = Annotated[
    FlatSpec | StairsSpec | SlopeSpec | GapSpec | TurnSpec | ChairSpec,
    Field(discriminator="kind"),
    BeforeValidator(_lower_kind),
]
ObstacleSpec = Annotated[BoxSpec | CylinderSpec | BarSpec, Field(discriminator="kind"), BeforeValidator(_lower_kind)]


class Generate(Shaped):
    family: Family
    difficulty: float = Field(default=1.0, ge=0, le=1)
    rail: Annotated[Rail, Field(description="the side on which every flight of over one riser has a handrail")] = None


class MeshSpec(Shaped):
    file: Text = Field(description="OBJ, STL, PLY, GLB or COLLADA, relative to the scenario")
    length: Length = Field(description="the finish, from the start")
    scale: float = Field(default=1.0, gt=0, le=1000, description="metres in each of its units")
    up: Annotated[Literal["y", "z"], AnyCase] = "z"
    start: Annotated[list[float], Field(min_length=3, max_length=3)] | None = Field(
        default=None, description="the ground under the ankles, in metres with z up; left out, the mesh's origin"
    )
    heading_deg: float = Field(default=0.0, ge=-360, le=360, description="of the walk, anticlockwise from the mesh's x")


class WorldSpec(Shaped):
    segments: list[SegmentSpec] = Field(default=[], max_length=2000)
    obstacles: list[ObstacleSpec] = Field(default=[], max_length=5000)
    mesh: MeshSpec | None = Field(default=None, description="in place of segments")
    skew_deg: float = Field(default=0.0, ge=-30, le=30, description="turns the course about the start, anticlockwise")
    generate: Generate | None = None
    generated_from: Generate | None = Field(default=None, description="a note of where the segments came from")

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        ways = sum(map(bool, (self.generate, self.segments, self.mesh)))
        if ways != 1 or (self.generate and (self.obstacles or self.skew_deg)):
            raise ValueError("give either segments (and obstacles) or generate, or a mesh in place of the segments")
        return self
