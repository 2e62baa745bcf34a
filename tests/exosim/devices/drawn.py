"""A made-up device, written as a URDF in any of the ways that its makers might have drawn it."""

from dataclasses import dataclass, field

import numpy as np
import trimesh
from scipy.spatial.transform import Rotation


@dataclass
class Drawing:
    """Lengths are those of the device as it stands. With `rng`, each frame is turned at random, and the pose bent."""

    thigh: float = 0.45
    shin: float = 0.41
    height: float = 0.08
    heel: float = 0.07
    toe: float = 0.19
    lane: float = 0.12
    strut: float = 0.07  # outside the lane
    ankle_deg: tuple = (-30, 30)
    bolts: int = 0  # small boxes on the pelvis
    meshes: str = ""  # their suffix, in place of boxes
    facing: Rotation = field(default_factory=Rotation.identity)
    camera: tuple | None = None  # forward, aside, up
    rng: np.random.Generator | None = None

    def write(self, path):
        self._path, self._parts = path, []
        root = np.eye(4)
        root[:3, :3] = self.facing.inv().as_matrix()
        bolts = [((-0.15, 0.01 * i - 0.1, 0.1), (0.01, 0.01, 0.01)) for i in range(self.bolts)]
        self._link("pelvis", root, np.eye(4), 7, [((-0.14, 0, 0.05), (0.05, 0.3, 0.1)), *bolts])
        if self.camera:
            self._parts.append('<link name="camera_link"/>')
            self._joint("mount", "pelvis", "camera_link", root, _pose(self.camera, 0.9), "fixed", "")
        for side, out in (("left", 1), ("right", -1)):
            self._leg(side, out, root)
        path.write_text("\n".join(['<robot name="drawn">', *self._parts, "</robot>"]))
        return path

    def _leg(self, side, out, frame):
        strut, foot = out * self.strut, ((self.toe - self.heel) / 2, 0, 0.01 - self.height)
        limbs = (
            (
                "hip",
                (0, out * self.lane, 0),
                -1,
                (-25, 110),
                3,
                ((0, strut, -self.thigh / 2), (0.05, 0.03, self.thigh)),
            ),
            ("knee", (0, 0, -self.thigh), 1, (0, 115), 2, ((0, strut, -self.shin / 2), (0.05, 0.03, self.shin))),
            ("ankle", (0, 0, -self.shin), -1, self.ankle_deg, 1, (foot, (self.toe + self.heel, 0.1, 0.02))),
        )
        parent, limb = "pelvis", np.eye(4)
        for name, place, flexion, ends, mass, box in limbs:
            bent, sign = (self.rng.uniform(0, 0.2), self.rng.choice([-1, 1])) if self.rng else (0.0, 1)
            limb = limb @ _pose(place, flexion * bent)
            own = limb @ self._turn()
            low, high = sorted(sign * (np.radians(ends) - bent))
            rest = f'<axis xyz="{_text(sign * flexion * own[1, :3])}"/>'
            rest += f'<limit lower="{low}" upper="{high}" effort="120" velocity="2.5"/>'
            rest += f'<dynamics spring_stiffness="80" spring_reference="{-sign * bent}"/>' * (name == "ankle")
            self._joint(f"{side}_{name}", parent, f"{side}_{name}_link", frame, own, "revolute", rest)
            self._link(parent := f"{side}_{name}_link", frame := own, limb, mass, [box])

    def _turn(self):
        turn = np.eye(4)
        turn[:3, :3] = Rotation.from_quat(self.rng.normal(size=4)).as_matrix() if self.rng else np.eye(3)
        return turn

    def _joint(self, name, parent, child, frame, own, kind, rest):
        ends = f'<parent link="{parent}"/><child link="{child}"/>'
        self._parts.append(
            f'<joint name="{name}" type="{kind}">{ends}{_origin(np.linalg.inv(frame) @ own)}{rest}</joint>'
        )

    def _link(self, name, frame, limb, mass, boxes):
        poses = [np.linalg.inv(frame) @ limb @ _pose(centre) for centre, _ in boxes]
        text = (
            f'<inertial>{_origin(poses[0])}<mass value="{mass}"/><inertia ixx="0.03" iyy="0.03" izz="0.01"/></inertial>'
        )
        for index, (pose, (_, size)) in enumerate(zip(poses, boxes, strict=True)):
            shape = f'<box size="{_text(size)}"/>'
            if self.meshes:  # drawn askew, and turned back by its origin
                askew, file = self._turn(), f"{name}{index}{self.meshes}"
                trimesh.creation.box(size, askew).export(self._path.with_name(file))
                pose, shape = pose @ askew.T, f'<mesh filename="{file}"/>'
            text += f"<collision>{_origin(pose)}<geometry>{shape}</geometry></collision>"
        self._parts.append(f'<link name="{name}">{text}</link>')


def _pose(place, pitch=0.0):
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = Rotation.from_euler("y", pitch).as_matrix(), place
    return pose


def _origin(pose):
    return f'<origin xyz="{_text(pose[:3, 3])}" rpy="{_text(trimesh.transformations.euler_from_matrix(pose))}"/>'


def _text(values):
    return " ".join(f"{value:.10g}" for value in values)
