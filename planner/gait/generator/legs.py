"""Both legs over the support foot, and how whatever is worked out from them changes with the four joints.

Every array here has five layers: the joints as they are, and then with each of the four nudged. So any expression of
those arrays carries its own gradient, which `rows` turns into linear bounds.
"""

import numpy as np

from planner.body import Body, Limits
from planner.compiled import compiled
from planner.gait.posture import support_hip
from planner.kinematics import Array, Foothold, Values
from planner.kmp.rows import UNBOUNDED, Rows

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
        thigh, shin = -1j * body.thigh * _turns(thighs), -1j * body.shin * _turns(shins)
        self.hip, base = support_hip(body, limits, hold, angles[..., 0], angles[..., 1])
        self.lean = hold.slope - shins[..., 0]  # of the support shin over its foot, which rolls beyond the stop
        self.shin = shins[..., 1]  # of the swing leg
        self.pitch = self.shin + limits.ankle_rest  # of its foot in the air
        self._turned = _turns(self.pitch[..., None])[..., 0]
        self.flexion = angles[..., 1]  # of the support knee
        self.knee = self.hip + thigh[..., 0]  # of the support leg
        self.ankle = self.hip + thigh[..., 1] + shin[..., 1] + misfit
        self.centre = base + thigh @ CARRIED[::2] + shin @ CARRIED[1::2]  # of mass; only its x is right

    def point(self, arm: complex) -> Array:
        """Of the free swing foot, given from the ankle."""
        return np.asarray(self.ankle + arm * self._turned)

    def outline(self, samples: Array, arms: Array) -> Array:
        """Layers × samples × points of that foot."""
        return np.asarray(self.ankle[:, samples, None] + arms * self._turned[:, samples, None])

    def rows(self, samples: Array, values: Array, low: Values, high: Values = UNBOUNDED) -> Rows:
        """`low` ≤ `values` ≤ `high`, linearised here. `values` is layers × these samples."""
        matrix = np.zeros((len(samples), self.joints.size))
        offset = _linearise(matrix, self.joints, samples, values)
        return Rows(matrix, low + offset, high + offset)

    def clear(self, samples: Array, spare: Array) -> Rows:
        """`spare`, layers × these samples × points, must not be negative."""
        sample, point = np.nonzero(spare[0] < FAR)
        return self.rows(samples[sample], spare[:, sample, point], 0.0)

    def sums(self, combination: Array, values: Array, low: Values) -> Rows:
        """Sums of `values` over the samples, one for each row of `combination`, which aim at `low` or are above it."""
        matrix = np.zeros((len(combination), self.joints.size))
        return Rows(matrix, _linearise_sums(matrix, self.joints, combination, values) + low)


@compiled("c16[:, :, ::1](f8[:, :, :])")
def _turns(angles: Array) -> Array:
    """`turn` of every layer. A nudge leaves most angles as they are, and those are not worked out again."""
    turned = np.empty(angles.shape, np.complex128)
    for layer, sample, leg in np.ndindex(*angles.shape):
        angle = angles[layer, sample, leg]
        same = layer > 0 and angle == angles[0, sample, leg]
        turned[layer, sample, leg] = turned[0, sample, leg] if same else complex(np.cos(angle), np.sin(angle))
    return turned


@compiled("f8[::1](f8[:, ::1], f8[:, :], i8[:], f8[:, :])")
def _linearise(matrix: Array, joints: Array, samples: Array, values: Array) -> Array:
    """Put the gradients into `matrix`, and return by how much its rows exceed the values at these joints."""
    offset = -values[0]
    for row, sample in enumerate(samples):
        for joint in range(4):
            gradient = matrix[row, 4 * sample + joint] = (values[1 + joint, row] - values[0, row]) / NUDGE
            offset[row] += gradient * joints[sample, joint]
    return offset


@compiled("f8[::1](f8[:, ::1], f8[:, :], f8[:, :], f8[:, :])")
def _linearise_sums(matrix: Array, joints: Array, combination: Array, values: Array) -> Array:
    """The same for sums of the values over the samples."""
    offset = np.zeros(len(matrix))
    for row in range(len(matrix)):
        for sample in range(len(joints)):
            share = combination[row, sample]
            if share:
                offset[row] -= share * values[0, sample]
                for joint in range(4):
                    gradient = share * (values[1 + joint, sample] - values[0, sample]) / NUDGE
                    matrix[row, 4 * sample + joint] = gradient
                    offset[row] += gradient * joints[sample, joint]
    return offset
