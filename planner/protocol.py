"""What passes between a backend, the walk loop and a planner."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

import numpy as np

from planner.body import Body, Limits, Mount, Preferences, Side
from planner.frame import DepthFrame
from planner.kinematics import Array, Foothold
from planner.lanes import Lanes
from planner.model import GaitModel, load_model

if TYPE_CHECKING:
    from planner.scene.scene import Scene

MOTORS = ("left_hip", "left_knee", "right_hip", "right_knee")
HIPS = np.array([1.0, 0.0, 1.0, 0.0])  # among those
JOINTS = ("left_hip", "left_knee", "left_ankle", "right_hip", "right_knee", "right_ankle")
DECIMALS = 6  # angles in whole microradians cross the socket unchanged, so emulator and simulator walk alike
LONGEST_STEP = 20.0  # seconds
TOGETHER, ABREAST = 0.06, 0.01  # metres between the feet within which they are closed, and neither is behind
PLANNING_DELAY = 0.15  # seconds that are allowed for planning a step during the one before it


@dataclass(frozen=True)
class Setup:
    """All that a planner is told before the walk."""

    body: Body = field(default_factory=Body)
    limits: Limits = field(default_factory=Limits)
    mount: Mount = field(default_factory=Mount)
    preferences: Preferences = field(default_factory=Preferences)
    model: GaitModel = field(default_factory=load_model)
    seed: int = 0


def as_measured(joints: Array, limits: Limits) -> Array:
    """These 2 × 3 angles, with NaN for each that the device has no encoder for."""
    return joints if limits.ankle_encoders else joints * [1, 1, np.nan]


@dataclass(frozen=True)
class Glimpse:
    """One frame of the camera's stream, with the encoders of the moment at which it was exposed."""

    frame: DepthFrame
    joints: Array
    time: float
    elapsed: float | None = None  # since the last step began, if that step was still under way


class Ask(StrEnum):
    """The operator's buttons. Each is held for as long as that is wanted."""

    SHORT = "short"  # steps, to stop at a mark
    LEFT = "left"  # turn on the spot
    RIGHT = "right"
    STAND = "stand"  # up from a seat
    SIT = "sit"


TURNING, AT_A_CHAIR = (Ask.LEFT, Ask.RIGHT), (Ask.STAND, Ask.SIT)


@dataclass(frozen=True)
class Request:
    """What the operator asks for, and what they vouch for with it."""

    kind: Ask
    clear: float = 0.0  # metres all round the ankles within which the floor is level and bare, but for the chair
    seat: float = 0.0  # the height of a seat that stands where the wearer was taught to have it

    @property
    def on_the_spot(self) -> bool:
        return self.kind != Ask.SHORT

    @property
    def turning(self) -> bool:
        return self.kind in TURNING


@dataclass(frozen=True)
class Observation:
    """All that the device senses, between two steps or in the middle of one."""

    frame: DepthFrame
    joints: Array  # 2 × 3 radians: (hip, knee, ankle) of the left leg, then of the right; NaN with no encoder
    time: float = 0.0
    finish: bool = False  # the operator asks for the feet to be brought together
    glimpses: tuple[Glimpse, ...] = ()  # the frames that came between the last observation's and this one's
    vouched: float = 0.0  # the ground is clear and even to this far ahead of the ankles at the start, says the operator
    elapsed: float | None = None  # of the step under way, if the next one is to be planned before it ends
    dropped: bool = False  # the step that was so planned came too late or was not wanted, and the legs came to rest
    on_rail: tuple[bool, bool] = (False, False)  # the left hand and the right hold a handrail, as a button tells
    request: Request | None = None


@dataclass(frozen=True)
class Moving:
    """How the motors will be running when the step under way ends. Arrays are 2 × (hip, knee)."""

    command: Array  # the last of that step, from which the next must start
    speeds: Array
    time: float
    way: "Step | None" = None  # the way onward that ends so, with what the check foresaw of it


@dataclass(frozen=True)
class Stance:
    """The estimated pose, in the map's frame. Points are x + iz."""

    hip: complex
    pitch: float  # of the trunk, positive leaning forward, beyond the wearer's usual lean; that is in the hips' `bias`
    joints: Array  # as in Observation
    ankles: Array  # left, right
    feet: tuple[Foothold, Foothold]
    bias: Array = field(default_factory=lambda: np.zeros((2, 3)))  # estimated: `joints` less this are the true angles
    moving: Moving | None = None  # if it is not measured at rest, but foreseen for the end of the step under way

    @property
    def together(self) -> bool:
        return bool(abs((self.feet[0].sole - self.feet[1].sole).real) < TOGETHER)

    @property
    def rear(self) -> Side:
        """The foot that is behind; the right one when there is nothing in it."""
        return Side.LEFT if self.feet[0].sole.real < self.feet[1].sole.real - ABREAST else Side.RIGHT


@dataclass(frozen=True)
class Situation:
    """What a planner decides on. `scene` is None, and `blind` says why, when the frame was of no use."""

    stance: Stance
    lanes: Lanes
    scene: "Scene | None" = None
    finish: bool = False
    blind: str = ""
    observation: Observation | None = None
    lag: tuple[float, float] | None = None  # of the motors, as learned so far; None leaves it to the data sheet
    doubt: str = ""  # what is wrong with the frames, if they are of use but poor
    # By the time of each frame that was used: the camera's place in the map, and the rotation from its axes.
    views: dict[float, tuple[Array, Array]] = field(default_factory=dict)
    on_rail: tuple[bool, bool] = (False, False)  # as in Observation
    request: Request | None = None  # likewise, but no more is `clear` than the frames bear out
    last_swing: Side | None = None  # of the last step on the spot

    @property
    def asked(self) -> Ask | None:
        return self.request.kind if self.request else None


@dataclass(frozen=True)
class Step:
    """Joint angles against time, joined by straight lines. `joints` is samples × 4, in the order of MOTORS.

    A step ends at rest. It may also offer a way `onward`: the same commands up to the `fork`, and then others that end
    in motion. That way is taken only if a next step has passed the check by then.

    `bow` is the part of both hips' angles that is meant to lean the trunk further, and not to swing the legs. A wearer
    on planted crutches is shown it, and goes with it.
    """

    swing: Side
    times: Array
    joints: Array
    onward: "Step | None" = None
    bow: Array | None = None  # at each of the times

    def __post_init__(self) -> None:
        times, joints = np.asarray(self.times, float), np.asarray(self.joints, float)
        if times.ndim != 1 or len(times) < 2 or joints.shape != (len(times), 4):
            raise ValueError(f"a step needs n ≥ 2 times and n × 4 joints, not {times.shape} and {joints.shape}")
        if not (np.isfinite(times).all() and np.isfinite(joints).all()):
            raise ValueError("the step holds NaN or infinity")
        if times[0] != 0 or np.diff(times).min() <= 0 or times[-1] > LONGEST_STEP:
            raise ValueError(f"a step's times must rise from 0 to at most {LONGEST_STEP:g} s")
        if self.bow is not None:
            object.__setattr__(self, "bow", bow := np.asarray(self.bow, float))
            if bow.shape != times.shape or not np.isfinite(bow).all():
                raise ValueError(f"a step's bow needs a number for each of its {len(times)} times")
        object.__setattr__(self, "swing", Side(self.swing))
        object.__setattr__(self, "times", times)
        object.__setattr__(self, "joints", joints)

    @staticmethod
    def from_legs(swing: Side, times: Array, swing_leg: Array, support_leg: Array) -> "Step":
        """From each leg's samples × (hip, knee)."""
        return Step(swing, times, np.hstack([swing_leg, support_leg][:: swing.sign]))

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    @property
    def fork(self) -> float:
        """Until when the way onward is the same as this one; 0 if there is none."""
        if self.onward is None or self.onward.swing != self.swing:
            return 0.0
        times = np.union1d(self.times, self.onward.times)
        same = (np.abs(self.at(times) - self.onward.at(times)) < 10.0**-DECIMALS).all(axis=1)
        return float(times[np.logical_and.accumulate(same & (times <= self.onward.duration))].max(initial=0))

    def at(self, times: Array) -> Array:
        return np.column_stack([np.interp(times, self.times, joint) for joint in self.joints.T])

    def bow_at(self, times: Array) -> Array:
        return np.zeros(len(times)) if self.bow is None else np.asarray(np.interp(times, self.times, self.bow))

    @property
    def unbowed(self) -> "Step":
        """The same motion of the legs, under a trunk that keeps its usual lean."""
        return self if self.bow is None else Step(self.swing, self.times, self.joints - np.outer(self.bow, HIPS))


@dataclass(frozen=True)
class Refusal:
    """There is no safe step; `reason` says why, in words."""

    reason: str


class Planner(Protocol):
    """One that knows turns or chairs also has `turn`, or `stand_up` and `sit_down`, which are like `plan`."""

    def plan(self, situation: Situation) -> Step | Refusal | Iterable[Step | Refusal]:
        """The next step, or several in order of preference: the first to pass the check is taken."""


class Backend(Protocol):
    """The simulator, or a device."""

    def observe(self) -> Observation | None:
        """A frame taken after the last step ended, or None once the walk is over."""

    def interpolate(self, step: Step) -> Step:
        """The motion that the motors would be asked for, which is what must be checked."""

    def execute(self, step: Step) -> dict[str, Any]:
        """Take the step, come to rest, and report what was measured."""

    def close(self) -> None: ...


@runtime_checkable
class Streaming(Protocol):
    """A backend that hands on its glimpses as they come, so that little is left to do when the last frame is in."""

    def stream_to(self, see: Callable[[Glimpse], None]) -> None:
        """`see` is to get the first of each observation's glimpses, in their order: all of them, or some, or none.

        It gets none before the first observation, nor while it is open whether a step that follows will be taken.
        """


@runtime_checkable
class Unpausing(Protocol):
    """A backend that can go from one step into the next."""

    def set_off(self, step: Step) -> Observation | None:
        """Begin the step, and give what is sensed shortly before its fork; None if no step can follow it."""

    def carry_on(self, following: Step | None) -> tuple[dict[str, Any], bool]:
        """Take the rest of it, to rest or on into `following`. Returns what was measured, and whether it went on.

        If it did, that step has begun, and is the next that `set_off` or `execute` is given.
        """
