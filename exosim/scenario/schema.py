"""What a scenario file may hold. Lengths are metres; a key in other units says so."""

from typing import Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    JsonValue,
    Tag,
    ValidationInfo,
    field_validator,
    model_serializer,
    model_validator,
)

from worlds.families import lengths_for
from worlds.geometry import SLAB

VERSION = 1
SHORTEST, TALLEST = 1.2, 2.2  # wearers
# Of a device, each in the unit of its key.
WIDEST, MOST_ANKLE, MOST_DAMPING, SLOWEST, FASTEST = (-90, 170), 60, 5, 0.3, 20
MOST_LAG, MOST_DELAY, MOST_BACKLASH = 1000, 300, 10
STRAIGHTEST_KNEE = 15  # degrees, at the most
ONE, EACH = "[one]", "[each]"  # the two ways to give a torque or a speed


def _lower(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


def _lower_kind(value: Any) -> Any:
    return value | {"kind": _lower(value["kind"])} if isinstance(value, dict) and "kind" in value else value


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


Text = Annotated[str, BeforeValidator(_text), Field(max_length=2000)]
Length = Annotated[float, Field(gt=0, le=2000)]
Size = Annotated[float, Field(gt=0, le=5)]
Height = Annotated[float, Field(gt=0, le=3)]
Cross = Annotated[float, Field(ge=-20, le=20, description="tilted about the centre line, left side up")]
Rail = Annotated[
    Literal["left", "right", "both"] | None, BeforeValidator(_lower), Field(description="the side that has a handrail")
]
ToldError = Annotated[float, Field(ge=-0.05, le=0.05, description="added to what the planner is told")]
Seed = Annotated[int, Field(ge=0, lt=2**63)]
Ends = Field(min_length=2, max_length=2)
Pair = Annotated[list[Annotated[float, Field(ge=WIDEST[0], le=WIDEST[1])]], Ends]
Lag = Annotated[float, Field(ge=0, le=MOST_LAG)]
Delay = Annotated[float, Field(ge=0, le=MOST_DELAY)]
Backlash = Annotated[float, Field(ge=0, le=MOST_BACKLASH)]
Family = Annotated[
    Literal["flat", "stairs", "slopes", "obstacles", "clutter", "mixed", "impassable", "buildings", "anything"],
    BeforeValidator(_lower),
]
Outcome = Annotated[Literal["arrived", "refused", "collided", "fell", "timeout", "aborted"], BeforeValidator(_lower)]
JointName = Literal["left_hip", "left_knee", "left_ankle", "right_hip", "right_knee", "right_ankle"]
WalkFigure = Literal[
    "steps",
    "distance_m",
    "sim_time_s",
    "collisions",
    "scuffs",
    "joint_limit_violations",
    "tracking_rmse_deg",
    "min_clearance_m",
    "plan_ms_median",
    "plan_ms_max",
    "max_landing_gap_m",
    "speed_m_s",
    "crutch_lift_mean",
    "crutch_force_mean",
    "jerk_rms",
]
LoadFigure = Literal[
    "foot_load_peak",
    "left_arm_peak",
    "left_arm_mean",
    "right_arm_peak",
    "right_arm_mean",
    "min_stability_m",
    "left_hip_at_cap",
    "left_knee_at_cap",
    "right_hip_at_cap",
    "right_knee_at_cap",
]
Figure = Literal[WalkFigure, LoadFigure]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)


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
    FlatSpec | StairsSpec | SlopeSpec | GapSpec, Field(discriminator="kind"), BeforeValidator(_lower_kind)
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
    up: Annotated[Literal["y", "z"], BeforeValidator(_lower)] = "z"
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


class Wearer(Section):
    thigh: float = Field(default=0.46, ge=0.25, le=0.65)
    shin: float = Field(default=0.40, ge=0.25, le=0.60)
    foot_height: float = Field(default=0.09, ge=0.02, le=0.15)
    heel: float = Field(default=0.08, ge=0.03, le=0.15)
    toe: float = Field(default=0.20, ge=0.10, le=0.30)
    mass: float = Field(default=75.0, ge=25, le=200)
    height: float | None = Field(
        default=None, ge=SHORTEST, le=TALLEST, exclude=True, description="sizes each length that is left out"
    )

    @model_validator(mode="before")
    @classmethod
    def _sized(cls, data: Any) -> Any:
        height = data.get("height") if isinstance(data, dict) else None
        return lengths_for(height) | data if isinstance(height, int | float) and SHORTEST <= height <= TALLEST else data


class Gait(Section):
    stride: float = Field(default=0.7, ge=0.15, le=1.4, description="the swing foot's travel")
    step_height: float = Field(default=0.1, ge=0, le=0.5, description="the least peak lift of the ankle")
    speed: float | None = Field(
        default=None, ge=0.05, le=1, description="m/s on open ground; it then does not pause there"
    )
    model: Text | None = Field(default=None, description="a file from `exosim train`, relative to the scenario")


class CrutchesSpec(Section):
    model: Annotated[Literal["assisted", "planted"], BeforeValidator(_lower)] = Field(
        default="assisted", description="steadied as if by a therapist, or on two real crutches"
    )
    lean_deg: float = Field(default=20.0, ge=0, le=28, description="of the trunk, on planted crutches")
    strength: float = Field(default=1.0, ge=0, le=4, description="scales the caps")
    strength_error: float = Field(default=0.0, ge=-0.9, le=1, description="0.1 tells the planner 10 % too much")
    strength_accuracy: float = Field(
        default=0.0, ge=0, le=1, description="the largest share by which the strength may be overstated"
    )


class JointSpec(Section):
    name: Text
    sign: Literal[1, -1] | None = Field(default=None, description="1 if it rises with flexion; its axis must agree")


Torque = Annotated[float, Field(gt=0, le=1000)]
Speed = Annotated[float, Field(ge=SLOWEST, le=FASTEST)]


class Torques(Section):
    hip: Torque
    knee: Torque


class Speeds(Section):
    hip: Speed
    knee: Speed


def _one_or_each(value: Any) -> str:
    return EACH if isinstance(value, dict | Section) else ONE


def hip_and_knee(value: float | Torques | Speeds) -> tuple[float, float]:
    return (value.hip, value.knee) if isinstance(value, Section) else (value, value)


class Device(Section):
    urdf: Text | None = Field(
        default=None, description="your own exoskeleton, as URDF or xacro, relative to the scenario"
    )
    xacro: dict[Text, bool | Text] | None = Field(default=None, description="the arguments of a xacro file; it is run")
    joints: dict[JointName, Text | JointSpec] = Field(
        default={}, description="their names in that file, if they differ"
    )
    urdf_has_wearer: bool | None = Field(default=None, description="left out: if the file weighs over 45 kg")
    mass: float = Field(default=20.0, ge=1, le=100)
    hip_range_deg: Pair = [-30.0, 120.0]
    knee_range_deg: Pair = [0.0, 120.0]
    ankle_range_deg: float = Field(default=35.0, ge=0, le=MOST_ANKLE, description="each way; 0 is a rigid ankle")
    torque: Annotated[Annotated[Torque, Tag(ONE)] | Annotated[Torques, Tag(EACH)], Discriminator(_one_or_each)] = Field(
        default=120.0, description="N·m: one number for every motor, or {hip, knee}"
    )
    speed: Annotated[Annotated[Speed, Tag(ONE)] | Annotated[Speeds, Tag(EACH)], Discriminator(_one_or_each)] = Field(
        default=2.5, description="rad/s, likewise"
    )
    stiffness: float | None = Field(
        default=None,
        ge=300,
        le=12000,
        description="N·m/rad from a command to its limb; left out, as stiff as is stable",
    )
    ankle_stiffness: float = Field(default=80.0, ge=0, le=600, description="N·m/rad")
    ankle_rest_deg: float = Field(default=0.0, ge=-10, le=25, description="the dorsiflexion of a free foot")
    ankle_damping: float = Field(default=2.0, ge=0, le=MOST_DAMPING, description="N·m·s/rad")
    lag_range_ms: Annotated[list[Lag], Ends] = Field(
        default=[0.0, 0.0], description="of the motors' lag, as the data sheet has it; the planner starts from it"
    )
    delay_range_ms: Annotated[list[Delay], Ends] = Field(default=[0.0, 0.0], description="the same for their dead time")
    backlash_range_deg: Annotated[list[Backlash], Ends] = Field(default=[0.0, 0.0], description="and for their play")
    encoder_accuracy_deg: float = Field(
        default=0.0, ge=0, le=5, description="the most that an encoder may be biased by; the margins grow with it"
    )
    ankle_stiffness_accuracy: float = Field(
        default=0.0, ge=0, le=1, description="the largest share by which the ankle's stiffness may be overstated"
    )
    torque_accuracy: float = Field(default=0.0, ge=0, le=1, description="the same for the motors' torques")
    stiffness_accuracy: float = Field(default=0.0, ge=0, le=1, description="and for their stiffness")
    mass_accuracy: float = Field(
        default=0.0, ge=0, le=1, description="the largest share by which wearer and device may weigh more than is said"
    )
    ankle_encoders: bool = Field(default=True, description="false: only the four motors' angles are measured")

    @model_validator(mode="after")
    def _rests_in_range(self) -> Self:
        if abs(self.ankle_rest_deg) > self.ankle_range_deg:
            raise ValueError("ankle_rest_deg must be within ankle_range_deg")
        return self

    @field_validator("lag_range_ms", "delay_range_ms", "backlash_range_deg")
    @classmethod
    def _low_to_high(cls, pair: list[float]) -> list[float]:
        if pair[0] > pair[1]:
            raise ValueError("must run from low to high")
        return pair

    @field_validator("hip_range_deg", "knee_range_deg")
    @classmethod
    def _can_stand(cls, pair: list[float], info: ValidationInfo) -> list[float]:
        """A knee that does not straighten is stood on a little more bent, and its hip too."""
        low = min(max(pair[0], 4), STRAIGHTEST_KNEE) if info.field_name == "knee_range_deg" else 4
        if not pair[0] <= low < low + 6 <= pair[1]:
            raise ValueError(f"must run from low to high and include {low:g}° to {low + 6:g}°, where the wearer stands")
        return pair


class CameraSpec(Section):
    pitch_deg: float = Field(default=58.0, ge=10, le=85, description="below the horizontal")
    forward: float = Field(
        default=0.15, ge=-0.15, le=0.4, description="from the hips; behind them, it sees through the wearer"
    )
    aside: float = Field(default=0.0, ge=-0.1, le=0.1, description="to the left")
    up: float = Field(default=0.05, ge=-0.2, le=0.6)
    noise: float = Field(default=1.0, ge=0, le=10, description="scales a D435's error; 0 is an ideal camera")
    model: Annotated[str, Field(pattern=r"^[\w.]+:\w+$", max_length=200)] | None = Field(
        default=None, description="module:function of measure(depth, rng), in place of the built-in sensor; it is run"
    )


class FaultsSpec(Section):
    depth_dropout: float = Field(default=0.0, ge=0, le=1, description="share of each frame lost in patches")
    depth_fixed_share: float = Field(default=0.0, ge=0, le=1, description="of the noise's variance, fixed to the image")
    depth_scale_error: float = Field(default=0.0, ge=-0.2, le=0.2, description="0.01 makes every depth 1 % too long")
    depth_smear_px: int = Field(default=0, ge=0, le=41, description="pixels over which disparity is averaged")
    frame_age_ms: float = Field(default=0.0, ge=0, le=1000, description="from a frame's exposure to its arrival")
    camera_blank_after_s: float | None = Field(default=None, ge=0)
    camera_frozen_after_s: float | None = Field(default=None, ge=0)
    camera_pitch_error_deg: float = Field(default=0.0, ge=-20, le=20)
    camera_roll_error_deg: float = Field(default=0.0, ge=-20, le=20)
    camera_forward_error: ToldError = 0.0
    camera_up_error: ToldError = 0.0
    thigh_error: ToldError = 0.0
    shin_error: ToldError = 0.0
    ankle_stiffness_error: float = Field(default=0.0, ge=-0.9, le=1, description="0.2 tells the planner 20 % too much")
    encoder_bias_deg: dict[JointName, Annotated[float, Field(ge=-20, le=20)]] = {}
    motor_lag_ms: Lag = Field(default=0.0, description="time constant")
    motor_delay_ms: Delay = Field(default=0.0, description="dead time, before the lag")
    backlash_deg: Backlash = Field(default=0.0, description="the whole play between each motor and its limb")
    motor_strength: float = Field(default=1.0, gt=0, le=1, description="share of the rated torque that is really there")
    friction: float = Field(default=0.9, ge=0, le=2)


class Bound(Section):
    min: float | None = None
    max: float | None = None


class Expect(Section):
    """An outcome or several, words that the reason must hold, and for any figure a value or a bound."""

    model_config = Section.model_config | ConfigDict(extra="allow")
    __pydantic_extra__: dict[Figure, Bound] = Field(init=False)  # type: ignore[assignment]

    outcome: Annotated[list[Outcome], BeforeValidator(_listed)] = []
    reason: Text = ""

    @model_validator(mode="before")
    @classmethod
    def _exact_values(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        exact = {key for key, value in data.items() if isinstance(value, int | float) and key not in cls.model_fields}
        return {key: {"min": value, "max": value} if key in exact else value for key, value in data.items()}


class Scenario(Section):
    version: Literal[1] = 1
    name: Text = Field(default="", max_length=200, description="the file's name if left out")
    description: Text = ""
    tags: Annotated[list[Text], BeforeValidator(_listed)] = []
    seed: Seed = 0
    conditions: Annotated[Literal["ideal", "lab", "rough"], BeforeValidator(_lower)] = Field(
        default="ideal", description="draws from the seed each imperfection of the device that is not given"
    )
    world: WorldSpec
    wearer: Wearer | None = Field(
        default=None, description="left out: the paper's, or for a generated world one drawn from the seed"
    )
    gait: Gait = Gait()
    crutches: CrutchesSpec = CrutchesSpec()
    device: Device = Device()
    camera: CameraSpec = CameraSpec()
    faults: FaultsSpec = FaultsSpec()
    planner: Text = "lckmp"
    planner_options: dict[str, JsonValue] = Field(default={}, description="keywords for the planner's factory")
    check: bool | None = Field(default=None, description="the step check; left out, it is on for all but the baselines")
    time_limit_s: float | None = Field(
        None, gt=0, le=1e6, description="of simulated time; left out, it follows the course"
    )
    expect: Expect = Expect()
    seeds: list[Seed] | Annotated[str, Field(pattern=r"^\d{1,18}:\d{1,18}$")] | None = Field(
        default=None, description='for a suite: a list, or "A:B" without B'
    )
    grid: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(
        {}, description="for a suite: dotted key → values"
    )


def json_schema() -> dict[str, Any]:
    """For editors. It also admits the short forms that the validators above widen."""
    schema = Scenario.model_json_schema()
    expect = schema["$defs"]["Expect"]
    for section, key in ((expect, "outcome"), (schema, "tags")):
        listed = section["properties"][key]
        section["properties"][key] = {"anyOf": [listed["items"], listed]}
    expect["properties"] |= {
        name: {"anyOf": [{"type": "number"}, {"$ref": "#/$defs/Bound"}]} for name in get_args(Figure)
    }
    expect["additionalProperties"] = False
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | schema
