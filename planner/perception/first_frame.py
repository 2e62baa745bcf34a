"""Calibrating the camera before the first step. The nearest floor in view is taken to go on from under the feet."""

import numpy as np

from planner.body import Side
from planner.perception.grid import Grid, Y
from planner.perception.ground import fit_ground, grades_between
from planner.perception.orientation import find_orientation
from planner.perception.placement import Placement
from planner.perception.profile import side_view
from planner.perception.registration import Prior, Reference
from planner.perception.settings import MapSettings
from planner.protocol import Glimpse
from planner.scene.surface import Patch

MOUNT_ERROR = np.radians(4)  # the most that the first frame may correct the stated mounting by
ROUNDS = 2  # the frame's noise is known only after one


def calibrate(placement: Placement, glimpse: Glimpse, camber: float, scatter: float, settings: MapSettings) -> None:
    """`camber` is that of the ground under the feet, and `scatter` turns a map's standard errors into real ones."""
    for _ in range(ROUNDS):
        grid, (image, camera, axes) = Grid(settings), placement.image(glimpse.frame, glimpse.joints)
        grid.fuse(grid.measure(image, camera, axes, placement.calibration.noise), 1.0)
        grid.height -= camber * Y
        if not (floor := _learn_pitch_and_height(placement, grid, complex(*camera[::2]), scatter, settings)):
            break
        reference = _as_plane(floor, grid, np.tan(placement.feet[0].slope), camber, scatter, settings)
        prior = Prior(settings.mount_height, settings.mount_angle, settings.mount_angle)
        if fit := placement.fit(glimpse.frame, glimpse.joints, reference, prior)[1]:
            placement.calibration.roll += fit.roll
            placement.calibration.learn_noise(fit.noise, 1.0)
    for side in Side:
        placement.feel(glimpse.joints, side)
    placement.pitch += placement.calibration.settle()[1]


def _learn_pitch_and_height(
    placement: Placement, grid: Grid, camera: complex, scatter: float, settings: MapSettings
) -> Patch | None:
    """From the nearest ground, which is returned; or from nothing, if that cannot be the floor under the feet."""
    calibration, grade, profile = placement.calibration, np.tan(placement.feet[0].slope), side_view(grid, scatter)
    ground = fit_ground(grid, profile, 0.0, settings)
    if not ground.patches:
        return None
    floor = ground.patches[0]
    middle = (floor.x0 + floor.x1) / 2
    if abs(floor.at(middle) - grade * middle) > settings.mount_height + MOUNT_ERROR * middle:
        return None
    calibration.floors(grades_between(ground, profile, 0.0, settings.range), grade)
    tilt, pitch = calibration.settle()
    placement.pitch += pitch
    if abs(floor.grade - grade - tilt) > settings.mount_angle:  # a ramp, which began before the view does
        return None
    calibration.raise_by(grade * middle + tilt * (middle - camera.real) - floor.at(middle), camera.imag)
    return floor


def _as_plane(
    floor: Patch, grid: Grid, grade: float, camber: float, scatter: float, settings: MapSettings
) -> Reference:
    """The plane under the feet, for as far as the floor leans alike."""
    found = find_orientation(grid, scatter, settings).camber
    alike = np.abs(found - np.interp(floor.x0, grid.x, found)) < settings.least_camber
    cells = np.repeat((alike & (grid.x < floor.x1))[:, None], grid.height.shape[1], axis=1)
    plane = grade * np.maximum(grid.x, 0)[:, None] + camber * Y
    return Reference(grid.first, plane, cells, np.full(len(plane), camber))
