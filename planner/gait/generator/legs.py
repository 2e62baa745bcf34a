"""Both legs over the support foot, and how whatever is worked out from them changes with the four joints.

Every array here has five layers: the joints as they are, and then with each of the four nudged. So any expression of
those arrays carries its own gradient, which `rows` turns into linear bounds.
"""

import numpy as np

from planner.body import Body, Limits
from planner.gait.posture import support_hip
from planner.kinematics import Array, Foothold, Values, turn
from planner.kmp.coupled import UNBOUNDED, Rows

NUDGE = 1e-6  # radians
FAR = 0.1  # metres; a point with more room than this is left out of a pass
LAYERS = NUDGE * np.eye(5, 4, -1)[:, None, :]
# How far the whole body's centre of mass moves for each metre that a segment's lower end does: the support thigh and
# shin, which carry what is above them, then the swing thigh and shin. They follow from Winter's tables.
CARRIED = (-0.876, -0.949, 0.124, 0.042)


class Legs:
    """`joints` is samples × (support hip, support knee, swing hip, swing knee). `misfit` moves the swing leg alone."""

    def __init__(self, body: Body, limits: Limits, hold: Foothold, joints: Array, misfit: Values = 0j) -> None:
        self.joints, angles = joints, joints + LAYERS
        thighs, shins = angles[..., ::2], angles[..., ::2] - angles[..., 1::2]
        thigh, shin = -1j * body.thigh * turn(thighs), -1j * body.shin * turn(shins)
        self.hip, base = support_hip(body, limits, hold, angles[..., 0], angles[..., 1])
        self.lean = hold.slope - shins[..., 0]  # of the support shin over its foot, which rolls beyond the stop
        self.shin = shins[..., 1]  # of the swing leg
        self.pitch = self.shin + limits.ankle_rest  # of its foot in the air
        self.flexion = angles[..., 1]  # of the support knee
        self.knee = self.hip + thigh[..., 0]  # of the support leg
        self.ankle = self.hip + thigh[..., 1] + shin[..., 1] + misfit
        self.centre = base + thigh @ CARRIED[::2] + shin @ CARRIED[1::2]  # of mass; only its x is right

    def point(self, arm: complex) -> Array:
        """Of the free swing foot, given from the ankle."""
        return np.asarray(self.ankle + arm * turn(self.pitch))

    def outline(self, samples: Array, arms: Array) -> Array:
        """Layers × samples × points of that foot."""
        return np.asarray(self.ankle[:, samples, None] + arms * turn(self.pitch[:, samples, None]))

    def rows(self, samples: Array, values: Array, low: Values, high: Values = UNBOUNDED) -> Rows:
        """`low` ≤ `values` ≤ `high`, linearised here. `values` is layers × these samples."""
        gradient = ((values[1:] - values[0]) / NUDGE).T
        matrix = np.zeros((len(samples), *self.joints.shape))
        matrix[np.arange(len(samples)), samples] = gradient
        offset = (gradient * self.joints[samples]).sum(axis=1) - values[0]
        return Rows(matrix.reshape(len(samples), self.joints.size), low + offset, high + offset)

    def clear(self, samples: Array, spare: Array) -> Rows:
        """`spare`, layers × these samples × points, must not be negative."""
        sample, point = np.nonzero(spare[0] < FAR)
        return self.rows(samples[sample], spare[:, sample, point], 0.0)

    def sums(self, combination: Array, values: Array, low: Values) -> Rows:
        """Sums of `values` over the samples, one for each row of `combination`, which aim at `low` or are above it."""
        gradient = ((values[1:] - values[0]) / NUDGE).T
        matrix = (combination[:, :, None] * gradient).reshape(len(combination), self.joints.size)
        return Rows(matrix, matrix @ self.joints.ravel() - combination @ values[0] + low)
