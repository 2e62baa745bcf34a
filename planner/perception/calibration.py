"""What the walk learns of the device's own errors: the camera's mounting and scale, the encoders, and gravity.

Without an IMU, four things tell of pitch, and each is a little wrong: floors are level, a loaded foot lies flat, both
feet stand on the ground, and the wearer is upright. A small Kalman filter weighs them.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.body import Body, Mount, Side
from planner.frame import camera_axes
from planner.kinematics import Array, foot_pitches, turn
from planner.perception.ground import Grade
from planner.perception.settings import MapSettings
from planner.protocol import Stance

# The filter's state, in radians: the six encoders' biases; how much further down the camera looks than is thought;
# the wearer's habitual lean; the grade that the map has where it should have none; and how much of that each step
# adds, as it does when the image is warped.
MOUNT, LEAN, TILT, CREEP = 6, 7, 8, 9
_STATE = np.eye(10)
_ENCODERS = _STATE[:6].reshape(2, 3, -1)
_FOOT = [1, -1, 1] @ _ENCODERS  # what a leg's biases add to its foot's pitch
FLAT = 0.003  # radians; a foothold with less slope is on a piece that was levelled
FOOT_SIGMAS, FLOOR_SIGMAS = 3, 2  # standard errors within which a foot's slope, and a piece's, may be none
VIEWS = 40  # pieces of ground that are remembered until a foot gets there


class Calibration:
    def __init__(self, mount: Mount, encoder_error: float, settings: MapSettings) -> None:
        self._settings = settings
        self.mount, self.roll, self.scale = mount, 0.0, 1.0
        self._told = mount.pitch
        self.noise = settings.first_noise  # depth error over depth squared
        self._views: deque[Grade] = deque(maxlen=VIEWS)
        self._surprise = 0.0
        self._state = np.zeros(len(_STATE))
        # The first frame is laid down as if mounting and wearer were as told, so both their errors tilt the map.
        causes = np.array([*(_FOOT / 3), _STATE[MOUNT] + _STATE[TILT], _STATE[LEAN] + _STATE[TILT]])
        sigmas = np.array([settings.leg_bias, settings.leg_bias, settings.mount_angle, settings.habitual_lean])
        self._covariance = causes.T @ np.diag(sigmas**2) @ causes
        self._covariance[:6, :6] += np.eye(6) * encoder_error**2 / 3  # the variance of an even spread
        self._covariance[CREEP, CREEP] = settings.map_creep**2

    @property
    def bias(self) -> Array:
        """Of each encoder, 2 × 3. A leg's hip - knee + ankle shows well, and how that is shared out only in part."""
        return np.asarray(_ENCODERS @ self._state)

    @property
    def mount_doubt(self) -> float:
        """The standard error of the mounting's pitch. It is greatest in the first steps."""
        return float(np.sqrt(self._covariance[MOUNT, MOUNT]))

    def corrected(self, joints: Array) -> Array:
        return np.asarray(joints - self.bias)

    def camera(self, hip: complex, pitch: float, roll: float, over_foot: float) -> tuple[Array, Array]:
        """Its place, and the rotation from optical axes to level ones. The body rolls about its support foot."""
        spot = hip + complex(self.mount.forward, self.mount.up) * turn(-pitch)
        aside = self.mount.aside
        place = np.array([spot.real, aside - roll * (spot.imag - over_foot), spot.imag + roll * aside])
        return place, camera_axes(self.mount.pitch + pitch, self.roll + roll)

    def raise_by(self, lift: float, height: float) -> None:
        """The camera seems `lift` higher than the `height` that the legs give: its scale is off, or their length."""
        share = self._settings.scale_share
        self.scale *= 1 - share * lift / height
        self.mount = replace(self.mount, up=self.mount.up + (1 - share) * lift)

    def leave_the_map(self) -> None:
        self._views.clear()

    def learn_noise(self, noise: float, gain: float) -> None:
        self.noise += gain * (max(noise, self._settings.least_noise) - self.noise)

    def flat_foot(self, side: Side, raw: float, pitch: float) -> None:
        """This foot is flat, at the pitch `raw` by its encoders, with the trunk at `pitch` by the camera.

        If the foot finds the ground level, it tells of gravity. On stairs nothing else does.
        """
        row, lean = _FOOT[side] - _STATE[MOUNT] + _STATE[TILT], raw - pitch
        doubt = FOOT_SIGMAS * np.sqrt(_FOOT[side] @ self._covariance @ _FOOT[side])
        if (
            abs(raw - _FOOT[side] @ self._state) < max(self._settings.least_ramp, doubt)
            and abs(lean) < self._settings.upright
        ):
            self._update(row, lean, self._settings.flat_foot)

    def felt(self, side: Side, raw: float, x: float) -> None:
        """A foot at `x` finds the grade that the camera saw there some steps ago. Level or not, the two must agree.

        If twice running they do not, a gentle ramp was taken for a floor, and the mounting is learned afresh.
        Once is enough if the mounting as it was told would explain it.
        """
        settings, row = self._settings, _FOOT[side] - _STATE[MOUNT]
        views = [view for view in self._views if view.start < x < view.end]
        if views:
            view = min(views, key=lambda view: view.sigma)
            apart = raw - view.value + self.mount.pitch
            surprise = float(apart - row @ self._state)
            before, self._surprise = self._surprise, surprise * (view.end - view.start > settings.longest_tread)
            before = self._surprise if self._undoes(-self._surprise, x) else before
            if max(min(before, self._surprise), -max(before, self._surprise)) > settings.surprise:
                both = _STATE[MOUNT] + _STATE[TILT]
                self._covariance += np.outer(both, both) * before * self._surprise
            if abs(surprise) < settings.upright + settings.surprise:
                self._update(row, apart, np.hypot(view.sigma, settings.felt_grade))

    def feet_level(self, stance: Stance, body: Body, roll: float) -> None:
        """On one level floor the legs must put both soles at the same height. This tells hip from ankle."""
        settings, joints, (left, right) = self._settings, stance.joints - stance.bias, stance.feet
        pitches = foot_pitches(joints, stance.pitch)
        level = abs((left.sole - right.sole).imag) < settings.seam and max(abs(left.slope), abs(right.slope)) < FLAT
        if level and np.abs(pitches).max() < settings.rolled:
            over = (stance.ankles - [left.ankle(body, pitches[0]), right.ankle(body, pitches[1])]).imag
            legs, shins = (stance.ankles - stance.hip).real, body.shin * np.sin(pitches - joints[:, 2])
            turned = _ENCODERS[:, 0] - _STATE[MOUNT] + _STATE[TILT]
            row = [1, -1] @ (legs[:, None] * turned - shins[:, None] * _ENCODERS[:, 1])
            apart = over[0] - over[1] + 2 * body.lane * roll + row[:6] @ stance.bias.ravel()
            self._update(row, apart, settings.feet_level)

    def remember(self, grades: Sequence[Grade], pitch: float) -> None:
        """Keep these for `felt`, as angles from the camera's own axis. The trunk was at this mean pitch."""
        self._views.extend(replace(g, value=np.arctan(g.value) + pitch + self.mount.pitch) for g in grades)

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
            doubt = FLOOR_SIGMAS * np.sqrt(self._covariance[TILT, TILT] + grade.sigma**2)
            if abs(grade.value - level - self._state[TILT]) < max(self._settings.level, doubt):
                self._update(_STATE[TILT], grade.value - level, np.hypot(grade.sigma, self._settings.floor_grade))

    def doubt_first_floor(self, grades: Sequence[Grade]) -> None:
        """For a device with no ankle to feel that the first floor in view was a gentle ramp.

        If the next ground would be level with the mounting much nearer to what was told, that ground is the floor.
        """
        settings = self._settings
        for grade in grades:
            if grade.end - grade.start > settings.longest_tread and self._undoes(grade.value, grade.start):
                both = _STATE[MOUNT] + _STATE[TILT]
                self._covariance += np.outer(both, both) * grade.value**2
                self._update(_STATE[TILT], grade.value, np.hypot(grade.sigma, settings.floor_grade))
                return

    def _undoes(self, change: float, x: float) -> bool:
        """Whether ground at this x is near the start, and its change of the mounting would take back a large one."""
        settings, learned = self._settings, self.mount.pitch - self._told
        doubted = x < settings.first_floors and abs(learned) > settings.doubted_mount
        return bool(doubted and abs(learned + change) < abs(learned) / 2)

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
