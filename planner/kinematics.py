"""Sagittal kinematics of a leg. A point is the complex number x + iz, so a turn is a product.

Segment angles are measured from the vertical, positive with the lower end forward. A foot's pitch is positive
toe up, so a free foot, which stays square to its shin, has the shin's angle as its pitch.
"""

import cmath
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.body import Body

Array = NDArray[Any]
Values = Any  # a number, or an array of them: the functions here broadcast


def turn(angle: Values) -> Values:
    return cmath.exp(1j * angle) if isinstance(angle, float) else np.exp(1j * angle)  # NumPy is slow on one number


def leg_vector(body: Body, thigh_angle: Values, knee: Values) -> Values:
    """The ankle as seen from the hip."""
    return -1j * (body.thigh * turn(thigh_angle) + body.shin * turn(thigh_angle - knee))


def leg_length(body: Body, knee: float) -> float:
    """Hip to ankle at this knee flexion."""
    return float(abs(leg_vector(body, 0.0, knee)))


def knee_moment(body: Body, knee: Values, push: float = 1.0) -> Values:
    """The moment about the knee of a force that pushes the hip towards the ankle. For a unit force, it is the lever."""
    return push * body.thigh * body.shin * np.sin(knee) / abs(leg_vector(body, 0.0, knee))


def two_links(upper: Values, lower: Values, vector: Values) -> tuple[Values, Values]:
    """Upper link's angle and the flexion that span `vector`; out of reach, the links point at it."""
    cosine = (np.abs(vector) ** 2 - upper**2 - lower**2) / (2 * upper * lower)
    flexion = np.arccos(np.minimum(np.maximum(cosine, -1.0), 1.0))
    return np.angle(1j * vector) + np.arctan2(lower * np.sin(flexion), upper + lower * np.cos(flexion)), flexion


def inverse(body: Body, vector: Values) -> tuple[Values, Values]:
    """Thigh angle and knee flexion that put the ankle at `vector` from the hip."""
    return two_links(body.thigh, body.shin, vector)


def seated_legs(body: Body, height: float) -> tuple[float, float]:
    """Thigh angle and knee flexion of one who sits as they were taught, on the front edge of a seat this high."""
    taught, thigh, knee = body.arms.taught, np.pi / 2, 0.0
    for _ in range(20):  # a thigh that slopes down to the knee rests on the edge, and its hip is higher
        over = (body.thigh_radius + taught.perch * max(np.cos(thigh), 0)) / np.sin(min(thigh, np.pi / 2))
        ankle = complex(taught.seat * body.leg + taught.perch, body.foot_height - height - over)
        thigh, knee = inverse(body, ankle)
    return float(thigh), float(knee)


def foot_pitches(joints: Array, trunk_pitch: float) -> Array:
    return np.asarray(joints[:, 0] - trunk_pitch - joints[:, 1] + joints[:, 2])


def foot_outline(body: Body) -> Array:
    """The shoe's corners from the ankle: heel, toe, toe cap, instep, top of the heel."""
    low, (instep_x, instep_z) = -body.foot_height, body.instep
    return np.array(
        [
            complex(-body.heel, low),
            complex(body.toe, low),
            complex(body.toe, low + body.sole),
            complex(instep_x, instep_z),
            complex(-body.heel, instep_z),
        ]
    )


def smoothstep(value: Values) -> Values:
    """0 below 0, 1 above 1, and a cubic with level ends between."""
    clipped = np.minimum(np.maximum(value, 0.0), 1.0)
    return clipped * clipped * (3 - 2 * clipped)


@dataclass(frozen=True)
class Foothold:
    """Where a foot rests when flat. The fields may be arrays, to describe many footholds at once."""

    sole: Values  # the point of the ground beneath the ankle
    slope: Values
    front: Values  # length of sole that is supported ahead of the ankle
    back: Values  # and behind it

    def pivot(self, on_toe: Values) -> Values:
        """The point that the foot rolls about: the last supported one at that end of the sole."""
        return self.sole + (on_toe * self.front - (1 - on_toe) * self.back) * turn(self.slope)

    def ankle(self, body: Body, roll: Values = 0.0) -> Values:
        """The ankle, with the foot rolled on to its toe (`roll` < 0) or its heel (`roll` > 0)."""
        pivot = self.pivot(roll < 0)
        return pivot + (self.sole + 1j * body.foot_height * turn(self.slope) - pivot) * turn(roll)

    def height_of(self, points: Values) -> Values:
        """How far points lie above this foothold's plane."""
        return ((points - self.sole) * turn(-self.slope)).imag

    @staticmethod
    def stack(holds: Sequence["Foothold"]) -> "Foothold":
        return Foothold(
            *(np.array([getattr(hold, name) for hold in holds]) for name in ("sole", "slope", "front", "back"))
        )

    def __getitem__(self, index: Any) -> "Foothold":
        return Foothold(self.sole[index], self.slope[index], self.front[index], self.back[index])
