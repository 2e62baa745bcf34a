"""What every motion capture format is reduced to, and what a user may say about a file."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from planner.kinematics import Array

Strike = tuple[float, int]  # time, side
FEWEST_ROWS = 10


@dataclass(frozen=True)
class Hints:
    """Each is worked out from the file when left unset."""

    markers: dict[str, str] = field(default_factory=dict)  # "left_knee" → the file's label
    up: str | None = None  # "+z", "-y", ...
    forward: str | None = None
    angle_unit: str | None = None  # "deg" or "rad"
    knee_flexion: str | None = None  # "positive" or "negative"
    subject: str | None = None


@dataclass(frozen=True)
class Table:
    """A file's columns against time. Each is read only when it is asked for, so one that is not used cannot block."""

    path: Path
    labels: list[str]
    column: Callable[[int], Array]
    time: Array
    angle_unit: str | None = None  # if the header says
    strikes: list[Strike] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Recording:
    """Both legs in the sagittal plane (2 × frames, left first, radians). A gap is NaN."""

    time: Array
    thigh_angle: Array  # from the vertical
    knee: Array
    lengths: tuple[float, float] | None  # thigh and shin, where the file tells
    strikes: list[Strike]  # the file's own heel strikes
    notes: list[str]  # what was worked out, for the user to read
    height: Array | None = None  # of the pelvis in the laboratory, in metres, where the file tells
