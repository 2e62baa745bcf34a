"""Where the body stands in the map: by its legs from the support foot, with the trunk's tilt from the last frame."""

from dataclasses import replace

import numpy as np

from planner.body import Side
from planner.frame import DepthFrame
from planner.kinematics import Array, Foothold, foot_outline, foot_pitches, turn
from planner.lanes import Lanes, resting_place
from planner.perception import pose
from planner.perception.ankles import flat_ankles, standing_ankles
from planner.perception.calibration import Calibration
from planner.perception.image import Image, thinned, wearer_balls, without_wearer
from planner.perception.registration import Fit, Prior, Reference, register
from planner.perception.settings import MapSettings
from planner.protocol import Setup, Stance

LANDED, SUNK = (-0.03, 0.002), -0.01  # metres over the map: of a landing foot's lowest corner, of any foot's highest


class Placement:
    """Where a method takes `joints` they are corrected for the encoders' biases, and `measured` are as read."""

    def __init__(self, setup: Setup, settings: MapSettings) -> None:
        self.body, self.limits, self._settings = setup.body, setup.limits, settings
        self.calibration = Calibration(setup.mount, setup.limits.encoder_error, settings)
        self.feet: list[Foothold] = []
        self.support = Side.LEFT
        self.pitch = self.roll = 0.0  # of the trunk

    @property
    def hold(self) -> Foothold:
        """Of the support foot."""
        return self.feet[self.support]

    def hip_and_ankles(self, joints: Array) -> tuple[complex, Array]:
        return pose.place_body(self.body, joints, self.pitch, self.support, self.hold)

    def view(self, hip: complex) -> tuple[Array, Array]:
        """The camera's place and axes."""
        return self.calibration.camera(hip, self.pitch, self.roll, self.hold.sole.imag)

    def image(self, frame: DepthFrame, joints: Array) -> tuple[Image, Array, Array]:
        """The frame without the wearer, and the camera's place and axes."""
        hip = self.hip_and_ankles(joints)[0]
        camera, axes = self.view(hip)
        angles = np.cumsum(joints * [1, -1, 1], axis=1) - self.pitch
        balls = wearer_balls(self.body, self.calibration.mount, hip, angles, self._settings)
        if not self.limits.ankle_encoders:  # a foot that is taken to hang free may have landed
            angles[:, 2] = self.hold.slope
            balls = np.vstack([balls, wearer_balls(self.body, self.calibration.mount, hip, angles, self._settings)])
        return without_wearer(thinned(frame, self.calibration.scale), balls, camera, axes), camera, axes

    def fit(self, frame: DepthFrame, joints: Array, reference: Reference, prior: Prior) -> tuple[Image, Fit | None]:
        """That image, and how the body must turn and rise about its support ankle for it to lie on the reference."""
        (image, camera, axes), pivot = self.image(frame, joints), self.hold.ankle(self.body)
        return image, register(image, camera, axes, pivot, reference, prior, self.calibration.noise)

    def slide_back(self, metres: float) -> None:
        self.feet[self.support] = replace(self.hold, sole=self.hold.sole - metres * turn(self.hold.slope))

    def with_ankles(self, measured: Array, standing_on: Lanes | None = None, both_down: bool = False) -> Array:
        """As six encoders would read. Unless both feet are down, the one that does not support hangs free."""
        if self.limits.ankle_encoders:
            return measured
        joints = self.calibration.corrected(measured)
        if both_down and standing_on:
            joints = standing_ankles(joints, self.body, self.limits, self.support, self.hold, standing_on)
        else:
            joints = flat_ankles(joints, self.limits, self.hold.slope)
            if not both_down:
                joints[self.support.other, 2] = self.limits.ankle_rest
        return np.column_stack([measured[:, :2], (joints + self.calibration.bias)[:, 2]])

    def feel(self, measured: Array, side: Side) -> list[float]:
        """This foot is flat, unless its ankle is at the stop. Returns its pitch by the raw encoders, if it is."""
        if not self.limits.ankle_encoders or abs(measured[side, 2]) > self.limits.ankle - self._settings.upright:
            return []
        raw = float(foot_pitches(measured, 0.0)[side])
        self.calibration.flat_foot(side, raw, self.pitch)
        return [raw]

    def carry(self, measured: Array, lanes: Lanes) -> complex:
        """The hip between two frames of a walk that does not pause. The foot that stands lower on the map supports."""
        body, other, joints = self.body, self.support.other, self.calibration.corrected(self.with_ankles(measured))
        hip, ankles = pose.place_body(body, joints, 0.0, self.support, self.hold)
        pitch = foot_pitches(joints, 0.0)[other]
        sole = ankles[other] + turn(pitch) * foot_outline(body)[:2]
        over = sole.imag - lanes.height(other, sole.real)
        landed = LANDED[0] < over.min() < LANDED[1] and ankles[other].real > ankles[self.support].real
        if landed or over.max() < SUNK:
            self.feet[other], self.support = pose.footing(lanes, body, other, ankles[other], pitch), other
        return hip

    def hold_on(self, lanes: Lanes) -> Foothold:
        """The support foot's, on the map as it now is."""
        return resting_place(lanes, self.body, self.support, self.hold.sole, self.hold.slope)

    def stand(self, measured: Array, lanes: Lanes) -> Stance:
        """Put both feet on the map as it now is.

        A rear foot that has rolled on its toe is poorly placed by the map. The foot that landed, which carries the next
        step, is then put on the ground, and the rear one goes where the legs say.
        """
        body, support, swing = self.body, self.support, self.support.other
        self.feet[support] = self.hold_on(lanes)
        joints = self.calibration.corrected(measured)
        hip, ankles = self.hip_and_ankles(joints)
        pitches = foot_pitches(joints, self.pitch)
        self.feet[swing] = pose.footing(lanes, body, swing, ankles[swing], pitches[swing])
        apart = (pose.ankle_over(body, self.feet[swing], pitches[swing]) - ankles[swing]).imag
        deepest, highest = self._settings.closure
        rolled = np.clip((self.hold.slope - pitches[support]) / self._settings.rolled, 0, 1)
        rise, feet = 1j * float(rolled * max(apart, deepest) * (apart < highest)), list(self.feet)
        feet[support] = replace(feet[support], sole=feet[support].sole + rise)
        return Stance(hip + rise, self.pitch, measured, ankles + rise, (feet[0], feet[1]), self.calibration.bias)
