"""What is asked of one step, and the path that answers it."""

from dataclasses import dataclass

import numpy as np

from planner.body import Body
from planner.kinematics import Array, Foothold, Values, smoothstep
from planner.protocol import TOGETHER

USUAL_LIFT = 0.15  # metres that the ankle rises anyway, for the passive toe to clear the floor
PHASE = np.linspace(0, 1, 51)
SAMPLES = np.arange(len(PHASE))
# For a step of one second, these take the samples to themselves, to their first derivative at each, and to their
# differences of the first, second and third order.
SAME = np.eye(len(PHASE))
RATE = np.asarray(np.gradient(SAME, PHASE[1], axis=0, edge_order=2))
SPEED, ACCELERATION, JERK = (np.diff(SAME, order, axis=0) / PHASE[1] ** order for order in (1, 2, 3))


def each_joint(over_samples: Array) -> Array:
    """Such a matrix for all four joints at once."""
    spread = np.zeros((len(over_samples), 4, len(PHASE), 4))
    for joint in range(4):
        spread[:, joint, :, joint] = over_samples
    return spread.reshape(4 * len(over_samples), -1)


ACCELERATIONS, JERKS = each_joint(ACCELERATION), each_joint(JERK)


def blend(first: Array, last: Array, share: Array) -> Array:
    """From one set of angles to another, smoothly, as `share` goes from 0 to 1."""
    return np.asarray(first + np.outer(smoothstep(share), last - first))


@dataclass(frozen=True)
class State:
    angles: Array
    speeds: Array


@dataclass(frozen=True)
class Hazard:
    corners: Array  # of its top, x + iz
    sigma: float  # the map's standard error there
    hanging: bool = False  # it may be passed underneath, and `corners` has its underside too


@dataclass(frozen=True)
class Course:
    """The swing foot's lane."""

    x: Array
    floor: Array  # its height at each x, without the hazards
    hazards: tuple[Hazard, ...] = ()

    def height(self, x: Values) -> Array:
        return np.asarray(np.interp(x, self.x, self.floor))

    def room_ahead(self, hold: Foothold, body: Body, level: float) -> float:
        """From the toe of a foot that stands here to the next thing that is higher over its sole than `level`."""
        faces = [h.corners.real.min() for h in self.hazards if hold.height_of(h.corners).max() > level]
        return float(min((x for x in faces if x > hold.sole.real), default=np.inf) - hold.sole.real - body.toe)


@dataclass(frozen=True)
class Task:
    """Without `ends` the step is a steady one, which ends as the next would begin."""

    support: Foothold
    origin: Foothold  # of the swing foot
    landing: Foothold
    course: Course
    duration: float  # the least; it is lengthened where the motors need that
    steady_duration: float  # of the step that it is modelled on
    lag: float
    lift: float  # the least peak of the ankle over where it stood
    ends: tuple[State, State] | None = None  # where it starts, and where it should be near at the end
    misfit: complex = 0j  # where the swing ankle is, less where the start puts it
    room: float = 1.0  # scales the clearances
    toe_heights: Array | None = None  # that say when the foot lifts off, if they are not to be the reference's own
    leads: tuple[float, float] | None = None  # as in `tripod`, on planted crutches
    waiting: float = 0.0  # share of the step in which the weight is only shifted, with both feet down
    taught: bool = False  # the reference was shown on such stairs

    @property
    def staggered(self) -> bool:
        """The swing foot starts behind the other, and not beside it."""
        return bool((self.support.sole - self.origin.sole).real > TOGETHER)

    @property
    def to_rest(self) -> bool:
        return self.ends is not None and not self.ends[1].speeds.any()

    @property
    def from_rest(self) -> bool:
        return self.ends is not None and not self.ends[0].speeds.any()


@dataclass(frozen=True)
class Path:
    angles: Array  # at each phase
    duration: float
    to_rest: bool
    bow: Array | None = None  # of the trunk at each phase, beyond its usual lean

    @property
    def speeds(self) -> Array:
        return np.asarray(RATE @ self.angles / self.duration)

    def state(self, sample: int) -> State:
        return State(self.angles[sample], self.speeds[sample])
