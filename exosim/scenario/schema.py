"""What a scenario file may hold. Lengths are metres; a key in other units says so."""

from typing import Annotated, Any, ClassVar, Literal, get_args

from pydantic import BeforeValidator, ConfigDict, Field, JsonValue, model_serializer, model_validator

from exosim.scenario.device_keys import Backlash, Delay, Device, JointName, Lag
from exosim.scenario.section import AnyCase, Section, Text
from exosim.scenario.world_keys import WorldSpec
from worlds.families import lengths_for

VERSION = 1
SHORTEST, TALLEST = 1.2, 2.2  # wearers


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


ToldError = Annotated[float, Field(ge=-0.05, le=0.05, description="added to what the planner is told")]
Seed = Annotated[int, Field(ge=0, lt=2**63)]
Outcome = Annotated[Literal["arrived", "refused", "collided", "fell", "timeout", "aborted"], AnyCase]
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
TestFigure = Literal["test_time_s", "test_speed_m_s", "test_distance_m"]
Figure = Literal[WalkFigure, LoadFigure, TestFigure]


class Wearer(Section):
    """What is not impaired is not written, so released wearers keep their digest."""

    IMPAIRMENTS: ClassVar = frozenset(("knee_contracture_deg", "spasticity"))

    thigh: float = Field(default=0.46, ge=0.25, le=0.65)
    shin: float = Field(default=0.40, ge=0.25, le=0.60)
    foot_height: float = Field(default=0.09, ge=0.02, le=0.15)
    heel: float = Field(default=0.08, ge=0.03, le=0.15)
    toe: float = Field(default=0.20, ge=0.10, le=0.30)
    mass: float = Field(default=75.0, ge=25, le=200)
    height: float | None = Field(
        default=None, ge=SHORTEST, le=TALLEST, exclude=True, description="sizes each length that is left out"
    )
    knee_contracture_deg: float = Field(default=0.0, ge=0, le=25, description="neither knee straightens past this")
    spasticity: float = Field(default=0.0, ge=0, le=60, description="N·m per rad/s with which a knee resists bending")

    @property
    def sizes(self) -> dict[str, Any]:
        return self.model_dump(exclude=set(self.IMPAIRMENTS))

    @property
    def only_impaired(self) -> bool:
        """No size was given, so those of a generated world are still drawn from its seed."""
        return bool(self.model_fields_set) and self.model_fields_set <= self.IMPAIRMENTS

    @model_serializer(mode="wrap")
    def _as_released(self, dump: Any) -> Any:
        return {key: value for key, value in dump(self).items() if value or key not in self.IMPAIRMENTS}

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
    stairs: Annotated[Literal["auto", "step_to"], AnyCase] = Field(
        default="auto", description="step_to requires both feet on each tread"
    )

    @model_serializer(mode="wrap")
    def _as_released(self, dump: Any) -> Any:
        return {key: value for key, value in dump(self).items() if (key, value) != ("stairs", "auto")}


class CrutchesSpec(Section):
    model: Annotated[Literal["assisted", "planted"], AnyCase] = Field(
        default="assisted", description="steadied as if by a therapist, or on two real crutches"
    )
    lean_deg: float = Field(default=20.0, ge=0, le=28, description="of the trunk, on planted crutches")
    strength: float = Field(default=1.0, ge=0, le=4, description="scales the caps")
    strength_error: float = Field(default=0.0, ge=-0.9, le=1, description="0.1 tells the planner 10 % too much")
    strength_accuracy: float = Field(
        default=0.0, ge=0, le=1, description="the largest share by which the strength may be overstated"
    )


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


class SpasmSpec(Section):
    at_s: float = Field(ge=0, le=1e6)
    joint: Annotated[JointName, AnyCase]
    torque: float = Field(ge=-200, le=200, description="N·m; a positive one bends the joint, or lifts the toe")
    duration_s: float = Field(default=1.0, gt=0, le=1e6)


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
    spasm: SpasmSpec | None = Field(default=None, description="a torque of the wearer's own muscles")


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
    conditions: Annotated[Literal["ideal", "lab", "rough"], AnyCase] = Field(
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
    path_only: bool | None = Field(
        default=None, description="use only the path of a SwingPlanner, with the usual footsteps and timing"
    )
    time_limit_s: float | None = Field(
        None, gt=0, le=1e6, description="of simulated time; left out, it follows the course"
    )
    clinical_test: Annotated[Literal["timed_up_and_go", "ten_metre_walk", "six_minute_walk"] | None, AnyCase] = Field(
        default=None, description="the protocol by which the walk is also scored"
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
