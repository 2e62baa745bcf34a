"""Both legs over a flat support foot, and how the things that are bounded change with the four joints."""

from dataclasses import dataclass

import numpy as np

from planner.body import GRAVITY, Body
from planner.kinematics import Array, Values, turn
from planner.kmp.coupled import UNBOUNDED, Rows

# How far the whole body's centre of mass moves for each metre that a segment's lower end does: the support thigh and
# shin, which carry what is above them, then the swing thigh and shin. They follow from Winter's tables.
CARRIED = (-0.876, -0.949, 0.124, 0.042)
CENTRE_HEIGHT = 1.16  # of that centre over the ankle, in leg lengths


@dataclass(frozen=True)
class Legs:
    body: Body
    joints: Array  # samples × 4
    base: Array  # the support ankle at each sample

    @property
    def shin(self) -> Array:
        """Of the swing leg, which is the pitch of its foot in the air."""
        return np.asarray(self.joints[:, 2] - self.joints[:, 3])

    def point(self, arm: complex = 0j) -> tuple[Array, Array]:
        """A point of the free swing foot, given from its ankle, and its gradient (samples × 4)."""
        segments = self._segments() * [-1, -1, 1, 1]
        segments[:, 3] += arm * turn(self.shin)
        return self.base + segments.sum(axis=1), _gradient(segments)

    def centre(self) -> tuple[Array, Array]:
        """How far the centre of mass is ahead of the support ankle, and its gradient."""
        segments = self._segments() * CARRIED
        return segments.sum(axis=1).real, _gradient(segments).real

    def toppling(self, acceleration: Array, pressure: Array) -> Rows:
        """The crutches' forward force as a share of the weight, by a linear inverted pendulum, to be made small.

        `acceleration` takes the samples to their second derivative, and `pressure` is where the ground pushes.
        """
        (centre, gradient), height = self.centre(), CENTRE_HEIGHT * self.body.leg
        pendulum = acceleration / GRAVITY - np.eye(len(centre))[1:-1] / height
        matrix = (pendulum[:, :, None] * gradient).reshape(len(pendulum), -1)
        return Rows(matrix, matrix @ self.joints.ravel() - pendulum @ centre - pressure[1:-1] / height)

    def rows(self, samples: Array, value: Array, gradient: Array, low: Values, high: Values = UNBOUNDED) -> Rows:
        """`low` ≤ value ≤ `high` at these samples, linearised here. Value and gradient are given for all samples."""
        matrix = np.zeros((len(samples), *self.joints.shape))
        matrix[np.arange(len(samples)), samples] = gradient[samples]
        offset = (gradient * self.joints).sum(axis=1)[samples] - value[samples]
        return Rows(matrix.reshape(len(samples), self.joints.size), low + offset, high + offset)

    def _segments(self) -> Array:
        """From the upper end of each thigh and shin to its lower."""
        hips, knees = self.joints[:, ::2], self.joints[:, 1::2]
        both = np.stack([self.body.thigh * turn(hips), self.body.shin * turn(hips - knees)], axis=2)
        return np.asarray(-1j * both.reshape(-1, 4))


def _gradient(segments: Array) -> Array:
    """A hip turns its thigh and shin forward, and a knee its shin back."""
    thighs, shins = segments[:, ::2], segments[:, 1::2]
    return np.asarray(1j * np.stack([thighs + shins, -shins], axis=2).reshape(-1, 4))
