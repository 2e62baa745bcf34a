"""Observations in, situations out: the pose and the map, carried from step to step."""

from dataclasses import replace

import numpy as np

from planner.body import Body, Mount, Side
from planner.kinematics import Array, Foothold, foot_outline, turn
from planner.perception import pose
from planner.perception.cloud import from_depth, height_sigma, rotated
from planner.perception.frame import DepthFrame, camera_axes
from planner.perception.lanes import Lanes, resting_place
from planner.perception.memory import BODY_HALF_WIDTH, TerrainMemory
from planner.perception.planes import Plane, choose_ground, find_planes
from planner.perception.scene import Scene, understand
from planner.protocol import Observation, Situation, Stance

HALF_WIDTH = 0.4  # of the path that is looked at while walking
FEWEST_READINGS = 0.05  # share of the pixels below which the camera counts as blank
MOUNT_ERROR = np.radians(4)  # the most that the first frame may correct the stated mounting by
NEAR_GROUND = 0.2  # ahead of the camera: where old and new map are made to agree when gravity is corrected
START_PATCH = 0.05  # ground is assumed this far past the toes at the start


class Tracker:
    """The map's origin is the ground under the ankles at the start, where the wearer stands feet together."""

    def __init__(self, body: Body, mount: Mount) -> None:
        self._body, self.mount = body, mount
        self._memory = TerrainMemory(body)
        self._feet: list[Foothold] = []
        self._support = Side.LEFT
        self._roll = 0.0
        self._gravity = pose.Gravity()
        self._depth: Array | None = None
        self._depth_before_step: Array | None = None
        self._before_step: tuple[Side, Array | None] = self._support, None

    def stepped(self, swing: Side) -> None:
        self._before_step = self._support, self._depth_before_step
        self._support, self._depth_before_step = swing.other, self._depth

    def stayed(self) -> None:
        """The step last announced was not taken after all."""
        self._support, self._depth_before_step = self._before_step

    def update(self, observation: Observation) -> Situation:
        body, joints, frame = self._body, observation.joints, observation.frame
        blind = self._blindness(frame)
        if not self._feet:
            self._start(joints, None if blind else frame)
        pitch = pose.pitch_from_feet(joints, [self._feet[self._support].slope] * 2)
        scene = None
        if not blind:
            pitch, scene = self._look(frame, joints, pitch)
        lanes = self._memory.lanes()
        hip, ankles = self._place(joints, pitch)
        swing = self._support.other
        self._feet[swing] = pose.footing(lanes, body, swing, ankles[swing], pose.foot_pitches(joints, pitch)[swing])
        stance = Stance(hip, pitch, joints, ankles, (self._feet[0], self._feet[1]))
        return Situation(stance, lanes, scene, observation.finish, blind, observation)

    def carry(self, joints: Array, lanes: Lanes) -> complex:
        """The hip between two frames of a walk that does not pause. The foot that stands lower on the map supports."""
        body, other = self._body, self._support.other
        hip, ankles = self._place(joints, 0.0)
        pitch = pose.foot_pitches(joints, 0.0)[other]
        sole = ankles[other] + turn(pitch) * foot_outline(body)[:2]
        over = sole.imag - lanes.height(other, sole.real)
        landed = -0.03 < over.min() < 0.002 and ankles[other].real > ankles[self._support].real
        if landed or over.max() < -0.01:
            self._feet[other], self._support = pose.footing(lanes, body, other, ankles[other], pitch), other
        return hip

    def _blindness(self, frame: DepthFrame) -> str:
        self._depth = sample = frame.depth[::3, ::3].copy()
        frozen = self._depth_before_step is not None and np.array_equal(sample, self._depth_before_step)
        if np.count_nonzero(sample) < FEWEST_READINGS * sample.size:
            return "the camera gives no depth"
        return "the camera is frozen: its frame did not change with the last step" if frozen else ""

    def _start(self, joints: Array, frame: DepthFrame | None) -> None:
        """On level ground the encoders give the trunk's pitch, so the floor in view gives the camera's mounting."""
        body = self._body
        slope = float(pose.foot_pitches(joints, 0.0).mean())
        slope *= abs(slope) > pose.UPRIGHT
        self._feet = [Foothold(0j, slope, body.toe, body.heel)] * 2
        self._memory.assume_start(np.tan(slope), body.toe + START_PATCH)
        if frame is None or slope:
            return
        pitch = pose.pitch_from_feet(joints, [0.0, 0.0])
        height = self._camera(joints, pitch).imag
        cloud = from_depth(frame, camera_axes(self.mount.pitch + pitch), HALF_WIDTH)
        ground = choose_ground(find_planes(cloud.only(cloud.points[0] < 0.6)), height)
        if ground and ground.normal[2] > np.cos(MOUNT_ERROR) and abs(ground.distance - height) < 0.02:
            further, self._roll = tilt_of(ground)
            self.mount = replace(self.mount, pitch=self.mount.pitch + further)

    def _place(self, joints: Array, pitch: float) -> tuple[complex, Array]:
        return pose.place_body(self._body, joints, pitch, self._support, self._feet[self._support])

    def _camera(self, joints: Array, pitch: float) -> complex:
        return complex(self._place(joints, pitch)[0] + complex(self.mount.forward, self.mount.up) * turn(-pitch))

    def _look(self, frame: DepthFrame, joints: Array, pitch: float) -> tuple[float, Scene]:
        body, memory = self._body, self._memory
        axes = camera_axes(self.mount.pitch + pitch, self._roll)
        cloud = from_depth(frame, axes, HALF_WIDTH)
        planes, lanes, rise = find_planes(cloud), memory.lanes(), 0.0
        camera = self._camera(joints, pitch)
        fit = pose.register(np.hstack([plane.points for plane in planes]), lanes, camera) if planes else None
        if fit:
            pitch, self._roll = pitch + fit[1], self._roll + fit[2]
            rise = camera.imag + fit[0] - self._camera(joints, pitch).imag
        before, axes = axes, camera_axes(self.mount.pitch + pitch, self._roll)
        cloud, planes = cloud.turned(axes @ before.T), [plane.turned(axes @ before.T) for plane in planes]
        camera = self._camera(joints, pitch) + 1j * rise
        hip, ankles = self._place(joints, pitch)

        def wearer(points: Array) -> Array:
            return pose.on_legs(points, body, joints, pitch, hip + 1j * rise - camera)

        floor = ankles[ankles.real.argmax()].imag - body.foot_height
        scene = understand(cloud.without(wearer), planes, camera.imag - floor)
        joints_seen = scene.surface.joints if scene.surface else ()
        slip = pose.slip_along([(camera.real + j.x, j.rise) for j in joints_seen if j.rise and j.sigma < 0.005], lanes)
        points, sigma = path_points(frame, axes)
        keep = ~wearer(points)
        surface = scene.surface
        if surface:
            drift = self._gravity.correction(surface.patches)
            points[2] -= drift * (points[0] - NEAR_GROUND)
            pitch, surface = pitch + drift, surface.sheared(drift, NEAR_GROUND)
        if slip:
            hold = self._feet[self._support]
            self._feet[self._support] = resting_place(lanes, body, self._support, hold.sole - slip, hold.slope)
        memory.follow(hip.real)
        memory.add(points[:, keep], sigma[keep], surface, camera - slip, ankles.real.max() + body.toe)
        return pitch, scene


def tilt_of(ground: Plane) -> tuple[float, float]:
    """The further pitch down and roll of the camera that would make this plane level."""
    x, y, z = ground.normal
    return float(-np.arctan2(x, z)), float(np.arctan2(y, z))


def path_points(frame: DepthFrame, axes: Array) -> tuple[Array, Array]:
    """Points on the path and their errors, with rows close enough to hit every cell of the map."""
    lens = frame.intrinsics
    step = max(1, round(lens.fy / 212))
    grid = frame.points(
        slice(None, None, step), slice(int(lens.cx - 0.5 * lens.fx), int(lens.cx + 0.5 * lens.fx), 2 * step)
    )
    points, depth = rotated(axes, grid), grid[2].ravel()
    keep = (depth > 0) & (np.abs(points[1]) < BODY_HALF_WIDTH)
    points = points.compress(keep, axis=1)
    return points, height_sigma(points, depth[keep])
