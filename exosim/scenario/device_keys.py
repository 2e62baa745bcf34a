"""The keys of a scenario's `device`, in SI units unless a key says otherwise."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, ValidationInfo, field_validator, model_validator

from exosim.scenario.section import Section, Text

# Each is in the unit of its key.
WIDEST, MOST_ANKLE, MOST_DAMPING, SLOWEST, FASTEST = (-90, 170), 60, 5, 0.3, 20
MOST_LAG, MOST_DELAY, MOST_BACKLASH = 1000, 300, 10
STRAIGHTEST_KNEE = 15  # degrees, at the most
ONE, EACH = "[one]", "[each]"  # the two ways to give a torque or a speed
Ends = Field(min_length=2, max_length=2)
Pair = Annotated[list[Annotated[float, Field(ge=WIDEST[0], le=WIDEST[1])]], Ends]
Lag = Annotated[float, Field(ge=0, le=MOST_LAG)]
Delay = Annotated[float, Field(ge=0, le=MOST_DELAY)]
Backlash = Annotated[float, Field(ge=0, le=MOST_BACKLASH)]
Torque = Annotated[float, Field(gt=0, le=1000)]
Speed = Annotated[float, Field(ge=SLOWEST, le=FASTEST)]
JointName = Literal["left_hip", "left_knee", "left_ankle", "right_hip", "right_knee", "right_ankle"]


class JointSpec(Section):
    name: Text
    sign: Literal[1, -1] | None = Field(default=None, description="1 if it rises with flexion; its axis must agree")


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
