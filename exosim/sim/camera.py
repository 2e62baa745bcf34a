"""The depth camera on the pelvis."""

import numpy as np

from exosim.devices.solids import Solid
from exosim.sim.bullet import pybullet
from exosim.sim.physics import JOINTS, Physics
from exosim.sim.render import render
from exosim.sim.sensor import Flaws, Sensor
from exosim.sim.sensor_model import SensorModel
from planner.frame import DepthFrame, camera_axes
from planner.kinematics import Array
from worlds.shapes import Shape

THIGHS = 0, 3  # of JOINTS


def rotation(quaternion: tuple[float, ...]) -> Array:
    return np.reshape(pybullet.getMatrixFromQuaternion(quaternion), (3, 3))


class Camera:
    def __init__(self, physics: Physics, seed: int) -> None:
        self._physics = physics
        rig, faults, rng = physics.rig, physics.rig.faults, np.random.default_rng(seed)
        flaws = Flaws(rig.noise, faults.fixed_noise, 1 + faults.depth_scale, faults.smear, faults.dropout)
        self._sensor = SensorModel(rig.sensor_model, rng) if rig.sensor_model else Sensor(rig.intrinsics, flaws, rng)
        self._last: DepthFrame | None = None
        self._limbs = [_drawn(physics, link) for link in JOINTS]

    def pose(self) -> tuple[Array, Array]:
        """The true origin, and the rotation from optical axes to the world's."""
        physics = self._physics
        mount, faults, trunk = physics.rig.mount, physics.rig.faults, rotation(physics.orientation)
        origin = physics.pelvis + trunk @ (mount.forward, mount.aside, mount.up)
        return origin, trunk @ camera_axes(mount.pitch + faults.mount_pitch, faults.mount_roll)

    def true_depth(self, legs: bool = True) -> Array:
        physics = self._physics
        origin, axes = self.pose()
        return render(physics.rig.intrinsics, origin, axes, physics.parts, self._legs() if legs else ())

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

    def _legs(self) -> list[Array]:
        links = self._physics.client.getLinkStates(self._physics.robot, JOINTS, computeForwardKinematics=True)
        return [own @ rotation(link[5]).T + link[4] for link, own in zip(links, self._limbs, strict=True)]


def _drawn(physics: Physics, link: int) -> Array:
    """The triangles that the camera may see of this link, about its joint."""
    rig, client = physics.rig, physics.client
    if rig.segments:
        solids = rig.segments[link].solids
    else:
        centre, shapes = (
            client.getDynamicsInfo(physics.robot, link)[3],
            client.getCollisionShapeData(physics.robot, link),
        )
        solids = tuple(Solid(_shape(centre, *shape[2:]), flesh=True) for shape in shapes)
    hidden = rig.mount.within_wearer and link in THIGHS
    return np.concatenate(
        [np.zeros((0, 3, 3)), *(solid.triangles() for solid in solids if not (hidden and solid.flesh))]
    )


def _shape(
    centre: tuple[float, ...], kind: int, size: Array, _: bytes, offset: Array, turn: tuple[float, ...]
) -> Shape:
    """PyBullet places it from its link's centre of mass."""
    is_round = kind == pybullet.GEOM_CYLINDER
    half = np.array((size[1], size[1], size[0] / 2)) if is_round else np.array(size) / 2
    return Shape(np.add(centre, offset), rotation(turn), half, is_round)
