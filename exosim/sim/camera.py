"""The depth camera on the pelvis."""

import numpy as np

from exosim.sim.bullet import pybullet
from exosim.sim.physics import JOINTS, Physics
from exosim.sim.render import render
from exosim.sim.sensor import Flaws, Sensor
from exosim.sim.sensor_model import SensorModel
from planner.frame import DepthFrame, camera_axes
from planner.kinematics import Array
from worlds.shapes import Shape


def rotation(quaternion: tuple[float, ...]) -> Array:
    return np.reshape(pybullet.getMatrixFromQuaternion(quaternion), (3, 3))


class Camera:
    def __init__(self, physics: Physics, seed: int) -> None:
        self._physics = physics
        rig, faults, rng = physics.rig, physics.rig.faults, np.random.default_rng(seed)
        flaws = Flaws(rig.noise, faults.fixed_noise, 1 + faults.depth_scale, faults.smear, faults.dropout)
        self._sensor = SensorModel(rig.sensor_model, rng) if rig.sensor_model else Sensor(rig.intrinsics, flaws, rng)
        self._last: DepthFrame | None = None
        self._limbs = [
            (link, *data[2:]) for link in JOINTS for data in physics.client.getCollisionShapeData(physics.robot, link)
        ]

    def pose(self) -> tuple[Array, Array]:
        """The true origin, and the rotation from optical axes to the world's."""
        physics = self._physics
        mount, faults, trunk = physics.rig.mount, physics.rig.faults, rotation(physics.orientation)
        origin = physics.pelvis + trunk @ (mount.forward, 0, mount.up)
        return origin, trunk @ camera_axes(mount.pitch + faults.mount_pitch, faults.mount_roll)

    def true_depth(self, legs: bool = True) -> Array:
        physics = self._physics
        origin, axes = self.pose()
        return render(physics.rig.intrinsics, origin, axes, physics.parts, self._leg_shapes() if legs else ())

    def frame(self) -> DepthFrame:
        rig, now = self._physics.rig, self._physics.time
        if now >= rig.faults.blank_after:
            return self.blank()
        if self._last is None or now < rig.faults.frozen_after:
            self._last = DepthFrame(self._sensor.measure(self.true_depth()), rig.intrinsics)
        return self._last

    def blank(self) -> DepthFrame:
        lens = self._physics.rig.intrinsics
        return DepthFrame(np.zeros((lens.height, lens.width), np.uint16), lens)

    def _leg_shapes(self) -> list[Shape]:
        links = self._physics.client.getLinkStates(self._physics.robot, JOINTS, computeForwardKinematics=True)
        if segments := self._physics.rig.segments:  # a hull is seen as the box that encloses it
            poses = [np.column_stack([rotation(link[5]), link[4]]) for link in links]
            return [solid.moved(pose).shape for pose, own in zip(poses, segments, strict=False) for solid in own.solids]
        shapes = []
        for link, kind, size, _, offset, turn in self._limbs:
            centre, orientation = pybullet.multiplyTransforms(*links[link][:2], offset, turn)
            is_round = kind == pybullet.GEOM_CYLINDER
            half = np.array((size[1], size[1], size[0] / 2)) if is_round else np.array(size) / 2
            shapes.append(Shape(np.array(centre), rotation(orientation), half, is_round))
        return shapes
