"""What every motion capture format is reduced to, and what a user may say about a file."""

import re
from dataclasses import dataclass, field

from planner.kinematics import Array


@dataclass(frozen=True)
class Hints:
    """Each is worked out from the file when left unset."""

    markers: dict[str, str] = field(default_factory=dict)  # "left_knee" → the file's label
    up: str | None = None  # "+z", "-y", ...
    forward: str | None = None
    angle_unit: str | None = None  # "deg" or "rad"
    knee_flexion: str | None = None  # "positive" or "negative"


@dataclass(frozen=True)
class Recording:
    """Both legs in the sagittal plane (2 × frames, left first, radians). A gap is NaN."""

    time: Array
    thigh_angle: Array  # from the vertical
    knee: Array
    lengths: tuple[float, float] | None  # thigh and shin, where the file tells
    strikes: list[tuple[float, int]]  # the file's own heel strikes: time, side
    notes: list[str]  # what was worked out, for the user to read


def plain(label: str) -> str:
    """A label without subject prefix, punctuation or letter case."""
    return re.sub(r"[^a-z0-9]", "", label.rsplit(":", 1)[-1].lower())


def sided(side: int, names: tuple[str, ...]) -> list[str]:
    """The plain labels that these names take on one side of the body, best first."""
    word = ("left", "right")[side]
    return [form for name in names for form in (word[0] + name, word + name, name + word[0], name + word)]
