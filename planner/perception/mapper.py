"""Keeping the map: each frame is laid on it and fused into it, and before each decision it is surveyed."""

from collections import deque
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.ndimage import binary_dilation

from planner.frame import DepthFrame
from planner.kinematics import Array
from planner.lanes import JUMP, Lanes
from planner.perception.ankles import flat_ankles
from planner.perception.first_frame import calibrate
from planner.perception.grid import Columns, Grid, Y
from planner.perception.ground import grades_between
from planner.perception.image import Image, as_used, sharpened
from planner.perception.nosings import Nosings
from planner.perception.placement import Placement
from planner.perception.registration import Fit, Prior, Reference
from planner.perception.relief import Relief, find_relief, undersides
from planner.perception.settings import MapSettings
from planner.perception.sills import Sills, rims, trodden
from planner.perception.slivers import Slivers
from planner.perception.start import START_PATCH, starting_feet
from planner.perception.survey import Survey, lanes_of, survey
from planner.protocol import Glimpse, Observation
from planner.scene.scene import Scene, describe_frame

LEAST_SLIP = 0.002  # metres for which a frame is measured again
ROLLS_KEPT = 14  # frames: about two steps, over which the trunk's roll from side to side cancels


class Mapper:
    """The map's origin is the ground under the ankles at the start, where the wearer stands feet together."""

    def __init__(self, placement: Placement, settings: MapSettings) -> None:
        self._placement, self._calibration, self._settings = placement, placement.calibration, settings
        self._grid, self._sills, self._nosings = Grid(settings), Sills(settings), Nosings(settings)
        self._slivers = Slivers(self._grid, settings)
        self.lanes: Lanes | None = None  # as last surveyed
        self.views: dict[float, tuple[Array, Array]] = {}  # by the time of each frame that was fused
        self._reference: Reference | None = None  # the ground that frames are laid on
        self._scatter = 1.0
        self._trusted = 0.0  # the x up to which the ground at the start was not seen
        self._camber = 0.0  # of that ground
        self._rolls: deque[float] = deque(maxlen=ROLLS_KEPT)
        self._camera = np.full(3, np.inf)

    def start(self, first: Observation) -> None:
        """The feet give the ground's slope and camber; the first frame of use then calibrates the camera on it."""
        placement, body, limits = self._placement, self._placement.body, self._placement.limits
        joints = first.joints if limits.ankle_encoders else flat_ankles(first.joints, limits)
        placement.feet, self._camber = starting_feet(body, joints, self._settings)
        self._trusted = max(body.toe + START_PATCH, first.vouched)
        self._grid.assume_start(np.tan(placement.feet[0].slope), self._camber, body.toe, self._trusted)

    def resume(self, level: float) -> None:
        """With a camera that an earlier map has calibrated, on a floor that is known to be level for this far."""
        grid = self._grid
        cells = np.repeat((grid.x < level)[:, None], grid.height.shape[1], axis=1)
        self._reference = Reference(grid.first, np.zeros(cells.shape), cells, np.zeros(len(cells)))
        self._calibration.leave_the_map()

    def look(self, glimpse: Glimpse) -> tuple[Image, Fit | None]:
        """Find the frame's pose, and add the frame to the map unless it will not fit."""
        settings = self._settings
        as_read, fit, camera, axes = self._locate(glimpse)
        image = sharpened(as_read, axes, self._calibration.noise)
        columns = self._measure(image, camera, axes)
        moved, self._camera = float(np.linalg.norm(camera - self._camera)), camera
        if not (fit and fit.lost):
            self.views[glimpse.time] = camera, axes
            self._grid.fuse(columns, min(max(moved / settings.fresh_travel, settings.least_fresh), 1.0))
            self._slivers.look(as_read, camera, axes)
            self._nosings.look(image, camera, axes)
        return image, fit

    def _locate(self, glimpse: Glimpse) -> tuple[Image, Fit | None, Array, Array]:
        """Lay the frame on the map's ground, which tilts the trunk and teaches the calibration."""
        settings, calibration, placement = self._settings, self._calibration, self._placement
        if self._reference is None:
            calibrate(placement, glimpse, self._camber, self._scatter, settings)
            nothing = np.zeros(self._grid.height.shape)
            self._reference = Reference(self._grid.first, nothing, nothing > 0, np.zeros(len(nothing)))
        else:
            placement.pitch = placement.roll = 0.0
        joints = calibration.corrected(glimpse.joints)
        prior = Prior(settings.hip_height, settings.trunk_pitch, settings.trunk_roll)
        image, found = placement.fit(glimpse.frame, joints, self._reference, prior)
        fit = found or Fit(0.0, 0.0, 0.0, calibration.noise)
        placement.pitch, placement.roll = placement.pitch + fit.pitch, placement.roll + fit.roll
        camera, axes = placement.view(placement.hip_and_ankles(joints)[0] + 1j * fit.lift)
        self._rolls.append(placement.roll)
        calibration.learn_noise(fit.noise, settings.noise_gain)
        calibration.raise_by(settings.height_gain * fit.lift, camera[2] - placement.hold.sole.imag)
        return image, found, camera, axes

    def _measure(self, image: Image, camera: Array, axes: Array) -> Columns:
        """If the frame's edges are off the map's, the support foot has slipped. It is moved, and `camera` with it."""
        grid, noise = self._grid, self._calibration.noise
        columns = grid.measure(image, camera, axes, noise)
        if slip := self._settings.slip_gain * grid.offset(columns, camera[0] + self._settings.slip_range):
            self._placement.slide_back(slip)
            camera[0] -= slip
        return grid.measure(image, camera, axes, noise) if abs(slip) > LEAST_SLIP else columns

    def describe(self, frame: DepthFrame, image: Image, hip: complex, ankles: Array) -> Scene:
        """What this frame alone shows, which is worked out only if someone reads it."""
        (camera, axes), calibration = self._placement.view(hip), self._calibration
        floor = ankles[ankles.real.argmax()].imag - self._placement.body.foot_height
        return Scene.deferred(
            partial(_scene_of, frame, image, calibration.scale, camera, axes, floor, calibration.noise)
        )

    def level(self, hip: complex, lean: float) -> None:
        """Fit the ground, and level the map by it. `lean` is the trunk's mean pitch in the frames just fused."""
        settings, grid, calibration, placement = self._settings, self._grid, self._calibration, self._placement
        grid.follow(hip.real)
        relief = self._relief(hip.real)
        near, far = (hip.real + ahead for ahead in settings.fresh)
        grades = grades_between(relief.ground, relief.profile, max(near, self._trusted), far)
        calibration.remember(grades, lean)
        if not placement.limits.ankle_encoders:
            calibration.doubt_first_floor(grades)
        calibration.floors(grades)
        tilt, pitch = calibration.settle()
        grid.shear(pitch, hip.real)
        # What a wrong mounting did to the nearest ground in view was put down to the camera's height.
        grid.shear(tilt - pitch, hip.real + settings.viewed_at, behind=False)
        lift = (tilt - pitch) * (settings.viewed_at - calibration.mount.forward)
        calibration.raise_by(lift, hip.imag - placement.hold.sole.imag)
        placement.pitch += pitch
        # A floor may lean sideways, so only the wearer tells which way is up: on the whole, the trunk does not roll.
        grid.height -= settings.upright_gain * np.mean(self._rolls or 0.0) * Y

    def survey(self, hip: float, soles: Array, wary: bool) -> Lanes:
        """`hip` is its x, `soles` that of each heel and toe. A `wary` survey also holds what may well be nothing."""
        settings, grid, body, relief = self._settings, self._grid, self._placement.body, self._relief(hip)
        found = survey(grid, relief, hip, self._scatter, settings, soles.min() + body.heel)
        self._scatter = found.scatter
        if self._reference is not None:
            near = (grid.x < hip + settings.reference_range)[:, None]
            model = found.model + np.outer(relief.orientation.camber - relief.orientation.sure, Y)
            self._reference = Reference(grid.first, model, found.plain & near, relief.orientation.camber)
        self._nosings.follow(relief)
        things = self._things(relief, found, hip, soles, wary)
        raised = np.maximum(things, (grid.height - found.model) * (found.known & ~found.ground))
        borne = trodden(grid.x, found.model, raised, body, soles)
        grid.things[borne] = things[borne] = 0
        lanes = lanes_of(grid, replace(found, ground=found.ground | borne), things, body, soles, settings)
        lanes = self._nosings.under(lanes)
        searched = self._slivers.searched(self._trusted, self._calibration.noise)
        self.lanes = replace(lanes, searched=searched) if wary else lanes
        return self.lanes

    def _things(self, relief: Relief, found: Survey, hip: float, soles: Array, wary: bool) -> Array:
        """Cells × strips: the least height of what stands there. A refit of the ground loses none that is close."""
        settings, grid = self._settings, self._grid
        kept = grid.things * (grid.x < hip + settings.kept_within[wary])[:, None] * ~rims(grid, relief, wary, settings)
        sills = JUMP * self._sills.cells(grid, relief, soles)
        grid.things = np.maximum(kept, sills)
        near = wary & (grid.x < hip + settings.wary_reach)
        faint = JUMP * binary_dilation(found.faint & near[:, None])
        small = np.maximum(self._slivers.heights(near), faint)
        return np.asarray(np.maximum(grid.things, small * (grid.x > self._trusted)[:, None]))

    def _relief(self, hip: float) -> Relief:
        # A camera that is pitched further than is thought puts every rim too near, by that angle times its height.
        rim_sigma = max(self._settings.rim_sigma, self._calibration.mount_doubt * self._placement.body.leg)
        self._grid.forget(undersides(self._grid, self._placement.hold.sole, self._settings))
        return find_relief(self._grid, hip, self._scatter, replace(self._settings, rim_sigma=rim_sigma))


def _scene_of(
    frame: DepthFrame, image: Image, scale: float, camera: Array, axes: Array, floor: float, noise: float
) -> Scene:
    return describe_frame(as_used(frame, image, scale), camera, axes, floor, noise)
