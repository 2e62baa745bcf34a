"""What the walk learns of the device's own errors: the camera's mounting and scale, the encoders, and gravity.

Without an IMU, three things tell of pitch, and each is a little wrong: floors are level, a loaded foot lies flat,
and the wearer is upright. A small Kalman filter weighs them.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.body import Mount, Side
from planner.kinematics import Array, turn
from planner.perception.frame import camera_axes
from planner.perception.ground import Grade
from planner.perception.settings import MapSettings

# The filter's state, in radians: the sum of each leg's encoder biases; how much further down the camera looks than
# is thought; the wearer's habitual lean; the grade that the map has where it should have none; and how much of that
# each step adds, as it does when the image is warped.
MOUNT, LEAN, TILT, CREEP = 2, 3, 4, 5
_STATE = np.eye(6)


class Calibration:
    def __init__(self, mount: Mount, settings: MapSettings) -> None:
        self._settings = settings
        self.mount, self.roll, self.scale = mount, 0.0, 1.0
        self.noise = settings.first_noise  # depth error over depth squared
        self._state = np.zeros(len(_STATE))
        # The first frame is laid down as if mounting and wearer were as told, so both their errors tilt the map.
        causes = np.array(
            [_STATE[Side.LEFT], _STATE[Side.RIGHT], _STATE[MOUNT] + _STATE[TILT], _STATE[LEAN] + _STATE[TILT]]
        )
        sigmas = np.array([settings.leg_bias, settings.leg_bias, settings.mount_angle, settings.habitual_lean])
        self._covariance = causes.T @ np.diag(sigmas**2) @ causes
        self._covariance[CREEP, CREEP] = settings.map_creep**2

    @property
    def bias(self) -> Array:
        """Of each encoder, 2 × 3. Only a leg's hip - knee + ankle shows, and each is as likely its cause."""
        return np.asarray(np.outer(self._state[:2], [1, -1, 1]) / 3)

    def corrected(self, joints: Array) -> Array:
        return np.asarray(joints - self.bias)

    def camera(self, hip: complex, pitch: float, roll: float, over_foot: float) -> tuple[Array, Array]:
        """Its place, and the rotation from optical axes to level ones. The body rolls about its support foot."""
        spot = hip + complex(self.mount.forward, self.mount.up) * turn(-pitch)
        place = np.array([spot.real, -roll * (spot.imag - over_foot), spot.imag])
        return place, camera_axes(self.mount.pitch + pitch, self.roll + roll)

    def raise_by(self, lift: float, height: float) -> None:
        """The camera seems `lift` higher than the `height` that the legs give: its scale is off, or their length."""
        share = self._settings.scale_share
        self.scale *= 1 - share * lift / height
        self.mount = replace(self.mount, up=self.mount.up + (1 - share) * lift)

    def hear(self, noise: float, gain: float) -> None:
        self.noise += gain * (max(noise, self._settings.least_noise) - self.noise)

    def flat_foot(self, side: Side, apart: float, on_level: bool) -> None:
        """The trunk's pitch by this foot's raw encoders is `apart` more than by the camera.

        A slope comes from the map, and shares its tilt with the camera's pitch. Level ground does not, so a foot on
        it tells of gravity: on stairs nothing else does.
        """
        if abs(apart) < self._settings.upright:
            self._update(_STATE[side] - _STATE[MOUNT] + on_level * _STATE[TILT], apart, self._settings.flat_foot)

    def step_taken(self, pitch: float) -> None:
        """With the trunk at this mean pitch, by the camera."""
        settings = self._settings
        onward = _STATE + np.outer(_STATE[TILT], _STATE[CREEP])
        drift = (
            settings.mount_drift * _STATE[MOUNT]
            + settings.map_drift * _STATE[TILT]
            + settings.map_creep * _STATE[CREEP]
        )
        self._state, self._covariance = onward @ self._state, onward @ self._covariance @ onward.T + np.diag(drift**2)
        self._update(_STATE[MOUNT] + _STATE[LEAN] - _STATE[TILT], pitch, settings.step_lean)

    def floors(self, grades: Sequence[Grade], level: float = 0.0) -> None:
        """Each piece, from the nearest on, that the map's tilt could explain is a floor of the grade `level`."""
        for grade in grades:
            doubt = 2 * np.sqrt(self._covariance[TILT, TILT] + grade.sigma**2)
            if abs(grade.value - level - self._state[TILT]) < max(self._settings.level, doubt):
                self._update(_STATE[TILT], grade.value - level, np.hypot(grade.sigma, self._settings.floor_grade))

    def settle(self) -> tuple[float, float]:
        """Take what was learned into the mounting. Returns the map's tilt, for the caller to take out, and how much
        more the trunk is then pitched than it seemed.
        """
        mount, tilt = self._state[[MOUNT, TILT]]
        self.mount, self._state[[MOUNT, TILT]] = replace(self.mount, pitch=self.mount.pitch + mount), 0.0
        return float(tilt), float(tilt - mount)

    def _update(self, row: Array, measured: float, sigma: float) -> None:
        spread = self._covariance @ row
        gain = spread / (row @ spread + sigma**2)
        self._state += gain * (measured - row @ self._state)
        self._covariance -= np.outer(gain, spread)
