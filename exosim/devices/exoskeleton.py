"""From a URDF's links and joints to the seven segments and the measurements that simulator and planner work with.

Each segment gets a frame at its upper joint, in which it hangs straight down. Any other joint is locked at zero.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from exosim.devices.urdf import Joint, Mass, Robot, Solid, read_urdf
from planner.body import Body
from planner.errors import InputError
from planner.kinematics import Array
from planner.protocol import JOINTS
from planner.textfile import require_file

SEGMENTS = ("left_thigh", "left_shin", "left_foot", "right_thigh", "right_shin", "right_foot", "trunk")
FLEXION = (-1, 1, -1) * 2  # the y of the axis about which each joint flexes
OFF_AXIS = math.radians(2)
UNEQUAL = 0.003  # metres by which the legs may differ
FLAT = 0.003  # and by which a point of the sole may be over its lowest
Naming = Mapping[str, tuple[str, int | None]]  # our joint: its name in the file, and its sign if that is stated


@dataclass(frozen=True, eq=False)
class Segment:
    mass: Mass
    solids: tuple[Solid, ...]


@dataclass(frozen=True, eq=False)
class Exoskeleton:
    segments: tuple[Segment, ...]  # in the order of SEGMENTS
    lengths: dict[str, float]  # those of a scenario's `wearer`
    outline: dict[str, float]  # the rest of the Body that encloses its legs
    device: dict[str, Any]  # keys of a scenario's `device`
    camera: dict[str, float]  # and of its `camera`, if the file has a camera_link
    files: dict[str, bytes]

    @property
    def mass(self) -> float:
        return sum(segment.mass.kilograms for segment in self.segments)


def load_exoskeleton(path: Path, naming: Naming) -> Exoskeleton:
    require_file(path, 10**9)
    return _load(path, tuple(naming.get(joint, (joint, None)) for joint in JOINTS), path.stat().st_mtime_ns)


@lru_cache(maxsize=4)
def _load(path: Path, naming: tuple[tuple[str, int | None], ...], _: int) -> Exoskeleton:
    robot, names = read_urdf(path), [name for name, _ in naming]
    joints = [_joint(path, robot, index, names, sign) for index, (_, sign) in enumerate(naming)]
    places = np.array([joint.place for joint in joints]).reshape(2, 3, 3)
    legs = places[..., 0] + 1j * places[..., 2]
    if np.abs(legs[0] - legs[1]).max() > UNEQUAL:
        which = int(np.abs(legs[0] - legs[1]).argmax())
        raise InputError(f"{path}: {names[which]} and {names[which + 3]} are not side by side; both legs must be alike")
    hanging = np.append(np.angle(1j * np.diff(legs[0])), 0.0)  # of thigh, shin and foot in the file's zero pose
    members: list[list[Any]] = [[] for _ in SEGMENTS]
    for link in robot.links.values():
        members[max((i for i, name in enumerate(names) if name in link.joints), default=-1)].append(link)
    soles = [_sole(path, SEGMENTS[foot], members[foot]) for foot in (2, 5)]
    lanes = [float(sole[:, 1].min() + sole[:, 1].max()) / 2 for sole in soles]
    if not lanes[0] > lanes[1]:
        raise InputError(f"{path}: the left foot is not on the left; x must point forward, y left and z up")
    frames = [_frame(legs[i // 3, i % 3], lanes[i // 3], hanging[i % 3]) for i in range(6)]
    frames.append(_frame(legs[0, 0], float(np.mean(lanes)), 0.0))
    segments = tuple(_merged(links, frame) for links, frame in zip(members, frames, strict=True))
    lengths, outline = _measured(segments, np.abs(np.diff(legs[0])), (lanes[0] - lanes[1]) / 2)
    at_zero = [hanging[0], hanging[0] - hanging[1], -hanging[1]] * 2  # our angles in that pose
    device = _limits(path, names, joints, at_zero)
    return Exoskeleton(segments, lengths, outline, device, _camera(robot, frames[-1]), robot.files)


def _joint(path: Path, robot: Robot, index: int, names: list[str], stated: int | None) -> Joint:
    ours, name = JOINTS[index], names[index]
    if (joint := robot.joints.get(name)) is None:
        listed = ", ".join(name for name, joint in robot.joints.items() if joint.kind != "fixed") or "none"
        raise InputError(f"{path}: it has no joint {name!r}; name it in device.joints.{ours}. Its joints are {listed}")
    if {*joint.joints} & {*names} != {*names[index - index % 3 : index]} or names.count(name) > 1:
        raise InputError(
            f"{path}: {name} cannot be the {ours}: each leg must run from the trunk through hip and knee to ankle"
        )
    if joint.kind == "fixed" and "ankle" in ours:
        return joint
    if joint.kind != "revolute":
        raise InputError(f"{path}: {name} is a {joint.kind} joint; it must be revolute, with limits")
    if (off := math.acos(min(abs(joint.axis[1]), 1))) > OFF_AXIS:
        raise InputError(f"{path}: {name} is {math.degrees(off):.0f}° off the sagittal axis, which is y")
    if stated not in (None, _sign(joint, index)):
        raise InputError(
            f"{path}: by its axis, {name} has the sign {_sign(joint, index)}, and device.joints.{ours} says {stated}"
        )
    return joint


def _sign(joint: Joint, index: int) -> int:
    """1 if its angle rises with flexion, or an ankle's with dorsiflexion."""
    return 1 if joint.axis[1] * FLEXION[index] > 0 else -1


def _sole(path: Path, name: str, links: Sequence[Any]) -> Array:
    solids = [solid for link in links for solid in link.solids]
    if not solids:
        raise InputError(f"{path}: the {name.replace('_', ' ')} has no <collision> to stand on")
    points = np.vstack([solid.points for solid in solids])
    return np.asarray(points[points[:, 2] < points[:, 2].min() + FLAT])


def _frame(joint: complex, y: float, hanging: float) -> Array:
    """From the file's root to a segment's own frame."""
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_euler("y", hanging).as_matrix()
    pose[:3, 3] = -pose[:3, :3] @ (joint.real, y, joint.imag)
    return pose


def _merged(links: Sequence[Any], frame: Array) -> Segment:
    solids = tuple(solid.moved(frame) for link in links for solid in link.solids)
    return Segment(combined([link.mass.moved(frame) for link in links]), solids)


def combined(masses: Sequence[Mass]) -> Mass:
    total = sum(mass.kilograms for mass in masses)
    centre = sum((mass.kilograms * mass.centre for mass in masses), np.zeros(3)) / max(total, 1e-9)
    inertia = np.zeros((3, 3))
    for mass in masses:
        arm = mass.centre - centre
        inertia += mass.inertia + mass.kilograms * (arm @ arm * np.eye(3) - np.outer(arm, arm))
    return Mass(total, centre, inertia)


def _measured(segments: Sequence[Segment], bones: Array, lane: float) -> tuple[dict[str, float], dict[str, float]]:
    thigh, shin, foot = (
        np.vstack([np.zeros((0, 3)), *(solid.points for segment in segments[i:6:3] for solid in segment.solids)])
        for i in range(3)
    )
    lengths = {"thigh": bones[0], "shin": bones[1], "foot_height": -foot[:, 2].min()}
    lengths |= {"heel": -foot[:, 0].min(), "toe": foot[:, 0].max()}
    usual = Body(**lengths)
    # The outline of the shoe runs from its toe cap straight to its instep. The cap is made high enough to enclose it.
    (x, z), ahead = usual.instep, foot[foot[:, 0] > usual.instep[0] + FLAT]
    cap = z + (ahead[:, 2] - z) * (usual.toe - x) / (ahead[:, 0] - x)
    outline = {
        "lane": lane,
        "foot_width": 2 * np.abs(foot[:, 1]).max(),
        "sole": np.clip(cap.max(initial=-np.inf) + usual.foot_height, usual.sole, usual.foot_height),
        "shin_radius": np.abs(shin[:, :2]).max(initial=usual.shin_radius),
        "thigh_radius": np.abs(thigh[:, :2]).max(initial=usual.thigh_radius),
    }
    return tuple({name: round(float(value), 6) for name, value in part.items()} for part in (lengths, outline))  # type: ignore[return-value]


def _limits(path: Path, names: list[str], joints: Sequence[Joint], at_zero: Sequence[float]) -> dict[str, Any]:
    """The tighter of both legs', in our own angles. An ankle gets the lesser of its two ways."""

    def ours(index: int, key: str) -> float:
        return math.degrees(at_zero[index] + _sign(joints[index], index) * joints[index].numbers.get(key, 0.0))

    ends = np.sort([[ours(index, key) for key in ("lower", "upper")] for index in range(6)]).reshape(2, 3, 2)
    hip, knee, ankle = np.column_stack([ends[..., 0].max(axis=0), ends[..., 1].min(axis=0)]).round(4).tolist()
    rigid = any(joint.kind == "fixed" for joint in joints)
    found: dict[str, Any] = {"hip_range_deg": hip, "knee_range_deg": knee}
    found["ankle_range_deg"] = 0.0 if rigid else max(min(-ankle[0], ankle[1]), 0.0)
    for key, attribute in (("torque", "effort"), ("speed", "velocity")):
        hips, knees = (min((joints[i].numbers.get(attribute, 0.0), names[i]) for i in (j, j + 3)) for j in (0, 1))
        if not (least := min(hips, knees))[0] > 0:
            raise InputError(f"{path}: the <limit> of {least[1]} needs its {attribute}")
        found[key] = hips[0] if hips[0] == knees[0] else {"hip": hips[0], "knee": knees[0]}
    spring = joints[2].numbers
    found |= {
        key: spring[own]
        for key, own in (("ankle_damping", "damping"), ("ankle_stiffness", "spring_stiffness"))
        if own in spring
    }
    return found | ({"ankle_rest_deg": round(ours(2, "spring_reference"), 4)} if "spring_reference" in spring else {})


def _camera(robot: Robot, trunk: Array) -> dict[str, float]:
    if "camera_link" not in robot.links:
        return {}
    pose = trunk @ robot.links["camera_link"].pose
    found = {"forward": pose[0, 3], "up": pose[2, 3], "pitch_deg": math.degrees(math.atan2(-pose[2, 0], pose[0, 0]))}
    return {name: round(float(value), 4) for name, value in found.items()}
