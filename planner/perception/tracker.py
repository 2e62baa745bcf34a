"""Observations in, situations out: the pose and the map, carried from frame to frame and step to step."""

from collections import deque
from dataclasses import replace

import numpy as np

from planner.body import Side
from planner.errors import FaultError
from planner.kinematics import Array, Foothold, foot_outline, turn
from planner.lag import LagEstimate
from planner.perception import pose
from planner.perception.ankles import flat_ankles, standing_ankles
from planner.perception.calibration import Calibration
from planner.perception.frame import DepthFrame
from planner.perception.grid import Grid, Y
from planner.perception.ground import fit_ground, grades_between
from planner.perception.image import Image, as_used, sharpened, thinned, wearer_balls, without_wearer
from planner.perception.lanes import Lanes, resting_place
from planner.perception.lie import find_lie
from planner.perception.nosings import Nosings
from planner.perception.profile import side_view
from planner.perception.registration import Fit, Prior, Reference, register
from planner.perception.relief import Relief, find_relief, undersides
from planner.perception.scene import Scene, describe_frame
from planner.perception.settings import MapSettings
from planner.perception.sills import Sills
from planner.perception.start import START_PATCH, starting_feet
from planner.perception.survey import lanes_of, survey
from planner.perception.underway import Underway, foreseen_stance
from planner.perception.watch import Watch
from planner.protocol import Glimpse, Observation, Setup, Situation, Stance, Step

MOUNT_ERROR = np.radians(4)  # the most that the first frame may correct the stated mounting by
LANDED, SUNK = (-0.03, 0.002), -0.01  # metres over the map: of a landing foot's lowest corner, of any foot's highest
LEAST_SLIP = 0.002  # metres for which a frame is measured again
CALIBRATION_ROUNDS = 2  # the first frame's noise is known only after one
JOIN_TOLERANCE = 0.011  # seconds by which the frame at the join of two steps may come early
ROLLS_KEPT = 14  # frames: about two steps, over which the trunk's roll from side to side cancels
NOISY = 0.012  # metres of depth error at 1 m above which a refusal mentions it


class Tracker:
    """The map's origin is the ground under the ankles at the start, where the wearer stands feet together."""

    def __init__(self, setup: Setup, settings: MapSettings | None = None) -> None:
        self._body, self._settings = setup.body, settings or MapSettings()
        self.calibration = Calibration(setup.mount, setup.limits.encoder_error, self._settings)
        self._limits = setup.limits
        self._lanes: Lanes | None = None  # as last surveyed
        self._lag = LagEstimate(setup.limits.lag)
        self._grid = Grid(self._settings)
        self._sills = Sills(self._settings)
        self._nosings = Nosings(self._settings)
        self._reference: Reference | None = None
        self._scatter = 1.0
        self._trusted = 0.0  # the x up to which the ground at the start was not seen
        self._camber = 0.0  # of that ground
        self._feet: list[Foothold] = []
        self._support, self._support_before = Side.LEFT, Side.LEFT
        self._underway: Underway | None = None
        self._midway = False  # the last observation came from the middle of that step
        self._queued: Step | None = None
        self._seen = 0  # glimpses since the last observation
        self._pitch = self._roll = 0.0
        self._rolls: deque[float] = deque(maxlen=ROLLS_KEPT)
        self._camera = np.full(3, np.inf)
        self._views: dict[float, tuple[Array, Array]] = {}  # since the last situation
        self._watch = Watch(self._settings)

    def stepped(self, step: Step) -> None:
        """A step that is announced while another is under way follows it without a pause."""
        if self._midway:
            self._queued = step
        else:
            self._begin(Underway(step))

    def stayed(self) -> None:
        """The step last announced was not taken after all."""
        self._support, self._underway = self._support_before, None

    def see(self, glimpse: Glimpse) -> None:
        """Take in the next of the glimpses that the next observation will hold, so that it leaves less to do."""
        underway, queued = self._underway, self._queued
        self._seen += 1
        if queued and underway:
            underway.step = underway.step.onward or underway.step
            if (glimpse.elapsed or 0) > underway.step.duration - JOIN_TOLERANCE:  # it ends one and begins the other
                self._queued = None
                self._arrive(glimpse)
                return self._begin(Underway(queued, glimpse.joints[:, :2].ravel()))
        self._follow(glimpse)
        if underway:
            underway.glimpses.append(glimpse)

    def update(self, observation: Observation) -> Situation:
        """The stance as it is; or, from the middle of a step, as it will be at the end of its way onward."""
        if not self._feet:
            self._start(observation)
        self._queued = None if observation.dropped else self._queued
        for glimpse in observation.glimpses[self._seen :]:
            self.see(glimpse)
        self._seen = 0
        if self._queued:
            raise FaultError("one step ran into the next, but the backend gave no glimpse at their join")
        last = Glimpse(observation.frame, observation.joints, observation.time, observation.elapsed)
        self._midway = last.elapsed is not None
        found = self._foresee(last) if self._midway else self._arrive(last)
        views, self._views = self._views, {}
        learned = replace(found, lag=self._lag.range, doubt=self._doubt(), views=views)
        return replace(learned, finish=observation.finish, observation=observation)

    def _begin(self, underway: Underway) -> None:
        self._support_before, self._support, self._underway = self._support, underway.step.swing.other, underway

    def _follow(self, glimpse: Glimpse) -> None:
        """Take in a frame of the step under way."""
        underway, glimpse = self._underway, self._with_ankles(glimpse, standing=glimpse.elapsed is None)
        if not self._watch.blindness(glimpse) and (fit := self._look(glimpse)[1]) and not fit.lost and underway:
            low, high = (share * underway.step.duration for share in self._settings.single_support)
            underway.pitches.append(self._pitch)
            underway.felt += self._feel(glimpse.joints, self._support) if low < (glimpse.elapsed or 0) < high else []

    def _arrive(self, last: Glimpse) -> Situation:
        """Both feet are down. Learn from the step that brought them there, and stand them on the map."""
        done, self._underway, last = self._underway, None, self._with_ankles(last, standing=True)
        if done:
            self._lag.learn(done.step, done.glimpses, done.start)
        if done and done.felt:
            middle = self._feet[self._support].sole.real + (self._body.toe - self._body.heel) / 2
            self.calibration.felt(self._support, float(np.mean(done.felt)), middle)
        image, fit, blind = self._look_last(last)
        lean = float(np.mean((done and done.pitches) or self._pitch))
        if done and (done.pitches or (fit and not fit.lost)):
            self.calibration.step_taken(lean)
        hip, ankles = self._place(self.calibration.corrected(last.joints))
        scene = self._describe(last.frame, image, hip, ankles) if image else None
        self._level(hip, lean)
        lanes = self._survey(hip.real, ankles.real)
        stance = self._stand(last.joints, lanes)
        if done:
            self.calibration.feet_level(stance, self._body, self._roll)
        return Situation(stance, lanes, scene, blind=blind)

    def _foresee(self, last: Glimpse) -> Situation:
        underway, body, support, last = self._underway, self._body, self._support, self._with_ankles(last)
        assert underway is not None and last.elapsed is not None
        if underway.start is None:  # setting off, the lag may still be only the data sheet's
            self._lag.learn(underway.step, [*underway.glimpses, last])
        image, _, blind = self._look_last(last)
        hip, ankles = self._place(self.calibration.corrected(last.joints))
        scene = self._describe(last.frame, image, hip, ankles[[support]]) if image else None
        lanes = self._survey(hip.real, np.array([foot.sole.real for foot in self._feet]))
        hold = resting_place(lanes, body, support, self._feet[support].sole, self._feet[support].slope)
        lag, began = float(np.mean(self._lag.range)), last.time - last.elapsed
        stance = foreseen_stance(underway, hold, lanes, body, self.calibration.bias, lag, began)
        if underway.astray(last, lag) > self._settings.stumble:
            blind = "the legs are not following the step: a foot may have caught"
        return Situation(stance, lanes, scene, blind=blind)

    def _with_ankles(self, glimpse: Glimpse, standing: bool = False) -> Glimpse:
        return replace(glimpse, joints=self._all_joints(glimpse.joints, standing))

    def _all_joints(self, measured: Array, standing: bool = False) -> Array:
        """As six encoders would read. Unless both feet are `standing`, the one that does not support hangs free."""
        if self._limits.ankle_encoders:
            return measured
        joints, hold = self.calibration.corrected(measured), self._feet[self._support]
        if standing and self._lanes:
            joints = standing_ankles(joints, self._body, self._limits, self._support, hold, self._lanes)
        else:
            joints = flat_ankles(joints, self._limits, hold.slope)
            if not standing:
                joints[self._support.other, 2] = self._limits.ankle_rest
        return np.column_stack([measured[:, :2], (joints + self.calibration.bias)[:, 2]])

    def _look_last(self, last: Glimpse) -> tuple[Image | None, Fit | None, str]:
        """The frame that a decision rests on, and why it is of no use if it is not."""
        if blind := self._watch.blindness(last):
            return None, None, blind
        image, fit = self._look(last)
        lost = "the frame does not fit the map: the wearer has leaned or slipped, or the ground has changed"
        return image, fit, lost if fit and fit.lost else ""

    def _describe(self, frame: DepthFrame, image: Image, hip: complex, ankles: Array) -> Scene:
        (camera, axes), calibration = self._view(hip), self.calibration
        floor = ankles[ankles.real.argmax()].imag - self._body.foot_height
        scene = describe_frame(as_used(frame, image, calibration.scale), axes, camera[2] - floor, calibration.noise)
        self._sills.note(scene.obstacles, camera)
        return scene

    def carry(self, joints: Array, lanes: Lanes) -> complex:
        """The hip between two frames of a walk that does not pause. The foot that stands lower on the map supports."""
        body, other, joints = self._body, self._support.other, self.calibration.corrected(self._all_joints(joints))
        hip, ankles = pose.place_body(body, joints, 0.0, self._support, self._feet[self._support])
        pitch = pose.foot_pitches(joints, 0.0)[other]
        sole = ankles[other] + turn(pitch) * foot_outline(body)[:2]
        over = sole.imag - lanes.height(other, sole.real)
        landed = LANDED[0] < over.min() < LANDED[1] and ankles[other].real > ankles[self._support].real
        if landed or over.max() < SUNK:
            self._feet[other], self._support = pose.footing(lanes, body, other, ankles[other], pitch), other
        return hip

    def _start(self, first: Observation) -> None:
        """The feet give the ground's slope and camber; the first frame of use then calibrates the camera on it."""
        body = self._body
        joints = first.joints if self._limits.ankle_encoders else flat_ankles(first.joints, self._limits)
        self._feet, self._camber = starting_feet(body, joints, self._settings)
        self._trusted = max(body.toe + START_PATCH, first.vouched)
        self._grid.assume_start(np.tan(self._feet[0].slope), self._camber, body.toe, self._trusted)

    def _calibrate(self, glimpse: Glimpse) -> None:
        """The nearest floor in view is taken to go on from under the feet."""
        settings, calibration, grade = self._settings, self.calibration, np.tan(self._feet[0].slope)
        for _ in range(CALIBRATION_ROUNDS):
            grid, (image, camera, axes) = Grid(settings), self._image(glimpse, glimpse.joints)
            grid.fuse(grid.measure(image, camera, axes, calibration.noise), 1.0)
            grid.height -= self._camber * Y
            profile = side_view(grid, self._scatter)
            ground = fit_ground(grid, profile, 0.0, settings)
            pieces = ground.patches
            middle = (pieces[0].x0 + pieces[0].x1) / 2 if pieces else 0.0
            if not pieces or abs(pieces[0].at(middle) - grade * middle) > settings.mount_height + MOUNT_ERROR * middle:
                break
            calibration.floors(grades_between(ground, profile, 0.0, settings.range), grade)
            tilt, pitch = calibration.settle()
            self._pitch += pitch
            calibration.raise_by(grade * middle + tilt * (middle - camera[0]) - pieces[0].at(middle), camera[2])
            camber = find_lie(grid, self._scatter, settings).camber
            alike = np.abs(camber - np.interp(pieces[0].x0, grid.x, camber)) < settings.least_camber
            floor = np.repeat((alike & (grid.x < pieces[0].x1))[:, None], grid.height.shape[1], axis=1)
            prior = Prior(settings.mount_height, settings.mount_angle, settings.mount_angle)
            plane = grade * np.maximum(grid.x, 0)[:, None] + self._camber * Y
            self._reference = Reference(grid.first, plane, floor, np.full(len(plane), self._camber))
            if fit := self._fit(glimpse, glimpse.joints, prior)[1]:
                calibration.roll += fit.roll
                calibration.hear(fit.noise, 1.0)
        for side in Side:
            self._feel(glimpse.joints, side)
        self._pitch += calibration.settle()[1]
        nothing = np.zeros(self._grid.height.shape)
        self._reference = Reference(self._grid.first, nothing, nothing > 0, np.zeros(len(nothing)))

    def _feel(self, joints: Array, side: Side) -> list[float]:
        """This foot is flat, unless its ankle is at the stop. Returns its pitch by the raw encoders, if it is."""
        if not self._limits.ankle_encoders or abs(joints[side, 2]) > self._limits.ankle - self._settings.upright:
            return []
        raw = float(pose.foot_pitches(joints, 0.0)[side])
        self.calibration.flat_foot(side, raw, self._pitch)
        return [raw]

    def _look(self, glimpse: Glimpse) -> tuple[Image, Fit | None]:
        """Find the frame's pose, and add the frame to the map."""
        settings, calibration, grid = self._settings, self.calibration, self._grid
        if self._reference is None:
            self._calibrate(glimpse)
        else:
            self._pitch = self._roll = 0.0
        joints, hold = calibration.corrected(glimpse.joints), self._feet[self._support]
        prior = Prior(settings.hip_height, settings.trunk_pitch, settings.trunk_roll)
        image, found = self._fit(glimpse, joints, prior)
        fit = found or Fit(0.0, 0.0, 0.0, calibration.noise)
        self._pitch, self._roll = self._pitch + fit.pitch, self._roll + fit.roll
        camera, axes = self._view(self._place(joints)[0] + 1j * fit.lift)
        height = camera[2] - hold.sole.imag
        self._rolls.append(self._roll)
        calibration.hear(fit.noise, settings.noise_gain)
        calibration.raise_by(settings.height_gain * fit.lift, height)

        image = sharpened(image, axes, calibration.noise)
        columns = grid.measure(image, camera, axes, calibration.noise)
        if slip := settings.slip_gain * grid.offset(columns, camera[0] + settings.slip_range):
            self._feet[self._support] = replace(hold, sole=hold.sole - slip * turn(hold.slope))
            camera[0] -= slip
            columns = grid.measure(image, camera, axes, calibration.noise) if abs(slip) > LEAST_SLIP else columns
        moved, self._camera = float(np.linalg.norm(camera - self._camera)), camera
        if not fit.lost:
            self._views[glimpse.time] = camera, axes
            grid.fuse(columns, min(max(moved / settings.fresh_travel, settings.least_fresh), 1.0))
            self._nosings.look(image, camera, axes)
        return image, found

    def _fit(self, glimpse: Glimpse, joints: Array, prior: Prior) -> tuple[Image, Fit | None]:
        assert self._reference is not None
        (image, camera, axes), pivot = self._image(glimpse, joints), self._feet[self._support].ankle(self._body)
        return image, register(image, camera, axes, pivot, self._reference, prior, self.calibration.noise)

    def _image(self, glimpse: Glimpse, joints: Array) -> tuple[Image, Array, Array]:
        """The frame without the wearer, and the camera's place and axes."""
        hip = self._place(joints)[0]
        camera, axes = self._view(hip)
        angles = np.cumsum(joints * [1, -1, 1], axis=1) - self._pitch
        balls = wearer_balls(self._body, hip, angles, self._settings)
        if not self._limits.ankle_encoders:  # a foot that is taken to hang free may have landed
            angles[:, 2] = self._feet[self._support].slope
            balls = np.vstack([balls, wearer_balls(self._body, hip, angles, self._settings)])
        return without_wearer(thinned(glimpse.frame, self.calibration.scale), balls, camera, axes), camera, axes

    def _level(self, pelvis: complex, lean: float) -> None:
        """Fit the ground, and level the map by it. `lean` is the trunk's mean pitch in the frames just fused."""
        settings, grid, hip = self._settings, self._grid, pelvis.real
        grid.follow(hip)
        relief = self._relief(hip)
        near, far = (hip + ahead for ahead in settings.fresh)
        grades = grades_between(relief.ground, relief.profile, max(near, self._trusted), far)
        self.calibration.saw(grades, lean)
        if not self._limits.ankle_encoders:
            self.calibration.reconsider(grades)
        self.calibration.floors(grades)
        tilt, pitch = self.calibration.settle()
        grid.shear(pitch, hip)
        # What a wrong mounting did to the nearest ground in view was put down to the camera's height.
        grid.shear(tilt - pitch, hip + settings.viewed_at, behind=False)
        self.calibration.raise_by(
            (tilt - pitch) * (settings.viewed_at - self.calibration.mount.forward),
            pelvis.imag - self._feet[self._support].sole.imag,
        )
        self._pitch += pitch
        # A floor may lean sideways, so only the wearer tells which way is up: on the whole, the trunk does not roll.
        grid.height -= settings.upright_gain * np.mean(self._rolls or 0.0) * Y

    def _relief(self, hip: float) -> Relief:
        # A camera that is pitched further than is thought puts every rim too near, by that angle times its height.
        rim_sigma = max(self._settings.rim_sigma, self.calibration.mount_doubt * self._body.leg)
        self._grid.forget(undersides(self._grid, self._feet[self._support].sole, self._settings))
        return find_relief(self._grid, hip, self._scatter, replace(self._settings, rim_sigma=rim_sigma))

    def _survey(self, hip: float, feet: Array) -> Lanes:
        """`hip` and `feet` are their x."""
        settings, grid = self._settings, self._grid
        relief = self._relief(hip)
        found = survey(grid, relief, hip, self._scatter, settings)
        self._scatter = found.scatter
        if self._reference is not None:
            near = (grid.x < hip + settings.reference_range)[:, None]
            model = found.model + np.outer(relief.lie.camber - relief.lie.sure, Y)
            self._reference = Reference(grid.first, model, found.plain & near, relief.lie.camber)
        self._nosings.follow(relief)
        sills = self._sills.cells(grid, relief, np.add.outer(feet, [-self._body.heel, self._body.toe]))
        self._lanes = self._nosings.under(lanes_of(grid, found, sills, self._body, feet, settings))
        return self._lanes

    def _stand(self, measured: Array, lanes: Lanes) -> Stance:
        """Put both feet on the map as it now is.

        A rear foot that has rolled on its toe is poorly placed by the map. The foot that landed, which carries the next
        step, is then put on the ground, and the rear one goes where the legs say.
        """
        body, support, swing = self._body, self._support, self._support.other
        hold = self._feet[support]
        self._feet[support] = resting_place(lanes, body, support, hold.sole, hold.slope)
        joints = self.calibration.corrected(measured)
        hip, ankles = self._place(joints)
        pitches = pose.foot_pitches(joints, self._pitch)
        self._feet[swing] = pose.footing(lanes, body, swing, ankles[swing], pitches[swing])
        apart = (pose.ankle_over(body, self._feet[swing], pitches[swing]) - ankles[swing]).imag
        deepest, highest = self._settings.closure
        rolled = np.clip((self._feet[support].slope - pitches[support]) / self._settings.rolled, 0, 1)
        rise, feet = 1j * float(rolled * max(apart, deepest) * (apart < highest)), list(self._feet)
        feet[support] = replace(feet[support], sole=feet[support].sole + rise)
        return Stance(hip + rise, self._pitch, measured, ankles + rise, (feet[0], feet[1]), self.calibration.bias)

    def _place(self, joints: Array) -> tuple[complex, Array]:
        return pose.place_body(self._body, joints, self._pitch, self._support, self._feet[self._support])

    def _view(self, hip: complex) -> tuple[Array, Array]:
        return self.calibration.camera(hip, self._pitch, self._roll, self._feet[self._support].sole.imag)

    def _doubt(self) -> str:
        noise = self.calibration.noise
        return f"the camera is noisy: its depth errs by {1000 * noise:.0f} mm at 1 m" if noise > NOISY else ""
