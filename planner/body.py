"""The measurements of wearer and device: all that the planner is told before it starts."""

import math
from dataclasses import dataclass
from enum import IntEnum

GRAVITY = 9.81
INSTEP = (0.4, 0.3)  # of an ordinary shoe, ahead of the ankle and below it: shares of the toe and of the foot's height


class Side(IntEnum):
    """A leg. Arrays with one row per leg are indexed by it."""

    LEFT = 0
    RIGHT = 1

    @property
    def other(self) -> "Side":
        return Side(1 - self)

    @property
    def sign(self) -> int:
        """The sign of y in this leg's lane."""
        return 1 - 2 * self


@dataclass(frozen=True)
class Body:
    """The wearer in the device, in metres and kilograms. The defaults are the paper's wearer."""

    thigh: float = 0.46
    shin: float = 0.40
    foot_height: float = 0.09
    heel: float = 0.08
    toe: float = 0.20
    mass: float = 75.0
    device_mass: float = 20.0
    foot_width: float = 0.10
    lane: float = 0.12  # |y| of each foot's centre line
    sole: float = 0.02  # thickness of the foot plate, and so of the toe cap
    shin_radius: float = 0.045
    thigh_radius: float = 0.06

    @property
    def leg(self) -> float:
        """Hip to ankle with the knee straight."""
        return self.thigh + self.shin

    @property
    def weight(self) -> float:
        """Wearer and device together, in newtons."""
        return (self.mass + self.device_mass) * GRAVITY

    @property
    def instep(self) -> tuple[float, float]:
        """The shoe's upper front corner, forward and up from the ankle."""
        return INSTEP[0] * self.toe, -INSTEP[1] * self.foot_height


@dataclass(frozen=True)
class Limits:
    """What the joints can do, in SI units. The defaults are assumptions: UANGO has no public data sheet."""

    hip: tuple[float, float] = (math.radians(-30), math.radians(120))
    knee: tuple[float, float] = (0.0, math.radians(120))
    ankle: float = math.radians(35)
    torque: float = 120.0
    speed: float = 2.5
    ankle_stiffness: float = 80.0
    lag: tuple[float, float] = (0.0, 0.0)  # least and most time constant with which the motors follow a command
    encoder_error: float = 0.0  # the most by which an encoder may be biased
    ankle_encoders: bool = True  # without them the ankles read NaN, and the tracker works their angles out
    ankle_rest: float = 0.0  # the dorsiflexion at which its spring holds a free foot
    stiffness_error: float = 0.0  # the largest share by which `ankle_stiffness` may be overstated

    def astray(self, body: Body) -> float:
        """How far from where the encoders say a foot may be. A walk shows their biases only in part."""
        return body.leg * self.encoder_error

    @property
    def lower(self) -> tuple[float, ...]:
        """Per motor: left hip, left knee, right hip, right knee."""
        return (self.hip[0], self.knee[0]) * 2

    @property
    def upper(self) -> tuple[float, ...]:
        return (self.hip[1], self.knee[1]) * 2


@dataclass(frozen=True)
class Mount:
    """Where the camera sits on the pelvis, from the midpoint of the hip joints."""

    forward: float = 0.15
    up: float = 0.05
    pitch: float = math.radians(58)  # below the horizontal


@dataclass(frozen=True)
class Preferences:
    """The gait asked for where the ground leaves a choice."""

    stride: float = 0.7  # the swing foot's travel
    step_height: float = 0.1  # the least peak lift of the ankle
    speed: float | None = None  # on open ground, without pauses; None pauses after every step
