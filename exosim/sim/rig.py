"""The simulated device's settings, and the URDF that they give."""

import math
from dataclasses import dataclass, field
from functools import cache

import jinja2

from exosim.devices.solids import Segment
from exosim.devices.worn import SHARES
from exosim.resources import data_folder
from planner.body import GRAVITY, Body, Limits, Link, Mount
from planner.frame import Intrinsics
from worlds.route import Frame

DEVICE_SHARES = (0.18, 0.09, 0.03)  # of our own device's mass in a thigh, a shin and a foot
STRONGEST_ARM = 0.45  # share of the wearer's own weight, at the usual strength
OVERTRAVEL = math.radians(5)  # a motor's hard stop lies beyond its range, so that going past the range shows


@dataclass(frozen=True)
class Spasm:
    begins: float  # seconds
    ends: float
    joint: int  # of the six
    torque: float


@dataclass(frozen=True)
class Faults:
    """What is wrong with the device. The planner is told none of it."""

    dropout: float = 0.0  # share of the image lost in patches
    blank_after: float = math.inf  # seconds
    frozen_after: float = math.inf
    mount_pitch: float = 0.0
    mount_roll: float = 0.0
    encoder_bias: tuple[float, ...] = (0.0,) * 6
    motor_lag: float = 0.0  # time constant, seconds
    friction: float = 0.9
    fixed_noise: float = 0.0  # share of the depth error's variance that is fixed to the image
    depth_scale: float = 0.0  # relative error of every depth
    smear: int = 0  # pixels
    frame_age: float = 0.0  # seconds from a frame's exposure to its arrival
    motor_delay: float = 0.0  # seconds of dead time, before the lag
    backlash: float = 0.0  # the whole play between a motor and its limb, whose angle the encoder reads
    spasm: Spasm | None = None


@dataclass(frozen=True)
class Rig:
    body: Body = field(default_factory=Body)
    limits: Limits = field(default_factory=Limits)
    mount: Mount = field(default_factory=Mount)
    intrinsics: Intrinsics = field(default_factory=Intrinsics)
    faults: Faults = field(default_factory=Faults)
    noise: float = 1.0  # scales the camera's error; 0 is an ideal camera
    sensor_model: str | None = None  # module:function, in place of the built-in sensor
    segments: tuple[Segment, ...] | None = None  # of a lab's own exoskeleton and its wearer, in place of our model
    contracture: float = 0.0  # the knees' angle at which the wearer's own tissue is taut; 0 is none

    @property
    def masses(self) -> dict[str, float]:
        """Of one thigh, shin and foot, and of the trunk."""
        if self.segments:
            own = (segment.mass.kilograms for segment in self.segments[3:])
            return dict(zip(("thigh", "shin", "foot", "trunk"), own, strict=True))
        shares = zip(("thigh", "shin", "foot"), SHARES, DEVICE_SHARES, strict=True)
        limbs = {name: own * self.body.mass + device * self.body.device_mass for name, own, device in shares}
        return limbs | {"trunk": self.body.mass + self.body.device_mass - 2 * sum(limbs.values())}

    @property
    def arm(self) -> float:
        """The most that one arm gives on a planted crutch, in newtons."""
        return self.body.arms.strength * STRONGEST_ARM * self.body.mass * GRAVITY

    @property
    def first_seat(self) -> Frame:
        """The middle of its front edge, for a walk that starts seated."""
        return Frame(0.0, -self.body.arms.taught.seat * self.body.leg)

    @property
    def links(self) -> tuple[Link, ...] | None:
        """Of a lab's own exoskeleton and its wearer, as a planner is told them."""
        masses = [segment.mass for segment in (self.segments or ())[3:]]
        return tuple(Link(m.kilograms, complex(*m.centre[::2]), float(m.inertia[1, 1])) for m in masses) or None

    @property
    def trunk_centre(self) -> complex:
        """The trunk's centre of mass, from the hips."""
        return complex(*self.segments[-1].mass.centre[::2]) if self.segments else 0.3j * self.body.leg


def urdf_text(rig: Rig, for_others: bool = True) -> str:
    """Of our own model. Its camera and ankle springs are `for_others`: the simulator works those itself."""
    return _template().render(
        b=rig.body,
        l=rig.limits,
        mount=rig.mount,
        masses=rig.masses,
        trunk_centre=rig.trunk_centre.imag,
        damping=rig.limits.ankle_damping,
        for_others=for_others,
        overtravel=OVERTRAVEL,
    )


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(undefined=jinja2.StrictUndefined, keep_trailing_newline=True)
    environment.filters["n"] = lambda value: f"{value:.7g}"
    return environment.from_string((data_folder("urdf") / "exoskeleton.urdf.j2").read_text(encoding="utf-8"))
