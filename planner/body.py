"""The measurements of wearer and device: all that the planner is told before it starts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

GRAVITY = 9.81
STIFF = 8000.0  # N·m/rad, from which a servo counts as stiff
STRAIGHT = math.radians(4)  # a knee that reaches this straightens as far as any step asks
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
class Technique:
    """How a wearer is taught to place the tips of planted crutches, to turn and to sit. No sensor shows any of it."""

    ahead: float = 0.63  # leg lengths from the support ankle
    nearest: float = 0.5  # from the foot that has landed: a tip that could not be put so far is moved again
    behind: float = -0.55  # and for a step whose weight stays behind that foot
    aside: float = 0.52  # metres from the path
    tucked: float = 0.33  # and where the reach is short: behind on the support side, and across from a rail
    drop: float = 0.1  # metres down to a tip, from which the foot will roll on to its toe
    rolling: float = 0.75  # share of the toe by which such a tip goes further
    climbing: tuple[float, float] = (1.5, 0.12)  # metres less for each that a tip is higher, and the most
    # With a hand on a rail, metres less for each by which the other foot is lower: the arms must then lift the body.
    hauling: float = 2.0
    steadying: float = 0.05  # seconds after a landing before a tip is moved
    # The most by which the body is brought round in one step: assisted, and on planted crutches, where each takes long.
    turn: tuple[float, float] = (math.radians(22.5), math.radians(30))
    # Where the tips stand in a turn, on its inside and on its outside: leg lengths ahead, and metres aside.
    turning: tuple[tuple[float, float], tuple[float, float]] = ((0.8, 0.35), (0.55, 0.6))
    seat: float = 0.27  # leg lengths from the ankles back to the front edge of a seat
    perch: float = 0.1  # metres from there back to the hips
    seated: float = math.radians(26)  # the least lean of the trunk, which keeps the weight ahead of that edge

    def further(self, toe: float, down: float) -> float:
        """Metres by which a tip that is this far below its foot goes further ahead; one above it goes less far."""
        return self.rolling * toe * (down > self.drop) - min(self.climbing[0] * max(-down, 0.0), self.climbing[1])


@dataclass(frozen=True)
class Arms:
    """The most that the wearer can do with the crutches."""

    push: float = 0.25  # share of the whole weight: along the path, across it and upward, each
    twist: float = 150.0  # N·m on the trunk
    error: float = 0.0  # the largest share by which both may be overstated
    planted: bool = False  # they are on real crutches, and those two then only say how strong they are
    lean: float = 0.0  # radians by which they hold the trunk forward
    taught: Technique = Technique()

    @property
    def strength(self) -> float:
        """As a share of most people's."""
        return self.push / Arms.push

    @property
    def turn(self) -> float:
        return self.taught.turn[self.planted]

    @property
    def seated_bow(self) -> float:
        return max(self.taught.seated - self.lean, 0.0)

    @property
    def weakest(self) -> "Arms":
        return replace(self, push=self.push / (1 + self.error), twist=self.twist / (1 + self.error), error=0.0)


@dataclass(frozen=True)
class Link:
    """A segment of wearer and device together, in the side view."""

    mass: float
    centre: complex  # x + iz from its joint, in a wearer who stands straight; the trunk's is from the hips
    inertia: float  # about that centre


@dataclass(frozen=True)
class Housing:
    """A box about a device's own parts on a thigh, a shin or a foot, in a wearer who stands straight."""

    limb: int  # 0, 1 or 2
    low: tuple[float, ...]  # a corner: forward of that limb's upper joint, outward from its lane, and up
    high: tuple[float, ...]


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
    arms: Arms = Arms()
    links: tuple[Link, ...] | None = None  # a thigh, a shin, a foot and the trunk; None takes those of most people
    mass_error: float = 0.0  # the largest share by which the masses may be understated
    housings: tuple[Housing, ...] = ()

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
    torque: float = 120.0  # of the weakest motor,
    speed: float = 2.5  # and of the slowest
    ankle_stiffness: float = 80.0
    lag: tuple[float, float] = (0.0, 0.0)  # least and most time constant with which the motors follow a command
    encoder_error: float = 0.0  # the most by which an encoder may be biased
    ankle_encoders: bool = True  # without them the ankles read NaN, and the tracker works their angles out
    ankle_rest: float = 0.0  # the dorsiflexion at which its spring holds a free foot
    stiffness_error: float = 0.0  # the largest share by which `ankle_stiffness` may be overstated
    torque_ratios: tuple[float, float] = (1.0, 1.0)  # of a hip's and a knee's to `torque`
    speed_ratios: tuple[float, float] = (1.0, 1.0)
    torque_error: float = 0.0  # the largest share by which the torques may be overstated
    servo: float | None = None  # N·m/rad from a command to its limb; None is a stiff one, sized to the wearer
    servo_error: float = 0.0  # the largest share by which that may be overstated
    ankle_damping: float = 2.0
    delay: tuple[float, float] = (0.0, 0.0)  # least and most dead time before a motor begins to follow
    backlash: tuple[float, float] = (0.0, 0.0)  # and the whole play between it and its limb
    spasticity: float = 0.0  # N·m per rad/s with which the wearer's knees resist bending; a contracture is in `knee`

    @property
    def ankle_range(self) -> tuple[float, float]:
        return -self.ankle, self.ankle

    @property
    def crouch(self) -> float:
        """How much more than usual the knees are bent, wherever they would be nearly straight."""
        return max(self.knee[0] - STRAIGHT, 0.0)

    @property
    def hip_torque(self) -> float:
        return self.torque * self.torque_ratios[0]

    @property
    def knee_torque(self) -> float:
        return self.torque * self.torque_ratios[1]

    @property
    def torques(self) -> tuple[float, ...]:
        """Per motor: left hip, left knee, right hip, right knee."""
        return (self.hip_torque, self.knee_torque) * 2

    @property
    def speeds(self) -> tuple[float, ...]:
        return tuple(self.speed * ratio for ratio in self.speed_ratios) * 2

    def with_motors(self, torques: Sequence[float], speeds: Sequence[float]) -> "Limits":
        """Each is a hip's and a knee's."""
        torque, speed = min(torques), min(speeds)
        ratios = (torques[0] / torque, torques[1] / torque), (speeds[0] / speed, speeds[1] / speed)
        return replace(self, torque=torque, speed=speed, torque_ratios=ratios[0], speed_ratios=ratios[1])

    def from_the_vertical(self, body: Body) -> "Limits":
        """With the hips' range as that of the thighs, for a trunk that leans."""
        return replace(self, hip=(self.hip[0] - body.arms.lean, self.hip[1] - body.arms.lean))

    def foot_error(self, body: Body) -> float:
        """How far from where the encoders say a foot may be. A walk shows their biases only in part."""
        return body.leg * self.encoder_error

    astray = foot_error  # its released name

    def give(self, body: Body) -> float:
        """How much further than a stiff, tight one a servo may throw a foot, once it has wound up against its grip."""
        bent = self.hip_torque * max(1 / self.servo - 1 / STIFF, 0) if self.servo else 0.0
        return body.leg * (bent + self.backlash[1])

    @property
    def lower(self) -> tuple[float, ...]:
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
    aside: float = 0.0  # to the left

    @property
    def within_wearer(self) -> bool:
        """As in a model that was drawn with no one in it. Such a camera is taken to see through trunk and thighs."""
        return self.forward < 0


@dataclass(frozen=True)
class Preferences:
    """The gait asked for where the ground leaves a choice."""

    stride: float = 0.7  # the swing foot's travel
    step_height: float = 0.1  # the least peak lift of the ankle
    speed: float | None = None  # on open ground, without pauses; None pauses after every step
    step_to: bool = False  # both feet must stand on each tread
