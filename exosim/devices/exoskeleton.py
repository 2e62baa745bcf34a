"""From a URDF's links and joints to the seven segments and the measurements that simulator and planner work with.

Each segment gets a frame at its upper joint, in which it hangs straight down. Any other joint is locked at zero.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from exosim.devices.facing import OFF_AXIS, axes_of
from exosim.devices.findings import Finding, note
from exosim.devices.outline import measured, sole_middle, sole_pitch
from exosim.devices.ratings import Ratings, sign_of
from exosim.devices.solids import Segment, joined, points_of
from exosim.devices.urdf import Joint, Link, Robot, read_urdf
from planner.kinematics import Array
from planner.protocol import JOINTS
from planner.textfile import require_file

SEGMENTS = ("left_thigh", "left_shin", "left_foot", "right_thigh", "right_shin", "right_foot", "trunk")
TRUNK, FEET = SEGMENTS.index("trunk"), (2, 5)
UNEQUAL = 0.003  # metres by which the legs may differ
ASKEW = math.radians(1)  # of the camera's yaw or roll
MOUNTING = ("camera.forward", "camera.up", "camera.pitch_deg")
Naming = Mapping[str, tuple[str, int | None]]  # our joint: its name in the file, and its sign if that is stated


@dataclass(frozen=True, eq=False)
class Exoskeleton:
    segments: tuple[Segment, ...]  # in the order of SEGMENTS
    lengths: dict[str, float]  # those of a scenario's `wearer`
    outline: dict[str, Any]  # the rest of the Body that encloses its legs
    device: dict[str, Any]  # keys of a scenario's `device`
    camera: dict[str, float]  # and of its `camera`, if the file has a camera_link
    files: dict[str, bytes]

    @property
    def mass(self) -> float:
        return sum(segment.mass.kilograms for segment in self.segments)


Reading = tuple[Exoskeleton | None, list[Finding]]  # there is none if the findings keep it from being measured


def load_exoskeleton(path: Path, naming: Naming, arguments: Mapping[str, str]) -> Reading:
    require_file(path, 10**9)
    named = tuple(naming.get(joint, (joint, None)) for joint in JOINTS)
    return _load(path.absolute(), named, tuple(arguments.items()), path.stat().st_mtime_ns)


@lru_cache(maxsize=4)
def _load(
    path: Path, naming: tuple[tuple[str, int | None], ...], given: tuple[tuple[str, str], ...], _: int
) -> Reading:
    robot, names = read_urdf(path, dict(given)), [name for name, _ in naming]
    findings, misnamed = [*robot.findings], list(_misnamed(robot, names))
    if misnamed:
        return None, findings + misnamed + [Finding(cause) for link in robot.links.values() for cause in link.unread]
    findings += _left_out(robot, names)
    robot = _upright(robot, names)
    joints, parts = [robot.joints[name] for name in names], _parts(robot, names)
    findings += _off_axis(joints, naming)
    legs = np.array([complex(*joint.place[::2]) for joint in joints]).reshape(2, 3)
    feet, bones = [points_of(parts[foot].solids) for foot in FEET], np.abs(np.diff(legs))
    # Of each thigh, shin and foot in the file's zero pose.
    hanging = np.column_stack([np.angle(1j * np.diff(legs)), [sole_pitch(foot) if len(foot) else 0 for foot in feet]])
    ratings = Ratings(names, joints, (np.diff(hanging, prepend=0) * (1, -1, 1)).ravel())
    findings += [*_unequal(names, legs, bones), *ratings.findings]
    if bare := [SEGMENTS[index].replace("_", " ") for index, foot in zip(FEET, feet, strict=True) if not len(foot)]:
        return None, findings + [Finding(f"the {name} has no <collision> to stand on") for name in bare]
    lanes = [sole_middle(foot, pitch) for foot, pitch in zip(feet, hanging[:, 2], strict=True)]
    frames = list(map(_frame, legs.flat, np.repeat(lanes, 3), hanging.flat))
    frames.append(_frame(legs[0, 0], float(np.mean(lanes)), 0.0))
    segments = tuple(part.moved(frame) for part, frame in zip(parts, frames, strict=True))
    lengths, outline = measured(segments, bones[0], (lanes[0] - lanes[1]) / 2)
    if lengths["toe"] < lengths["heel"]:
        return None, [*findings, Finding("its feet would point backwards: swap left and right in device.joints")]
    camera, remarks = _camera(robot, names, frames[TRUNK])
    return Exoskeleton(segments, lengths, outline, ratings.keys, camera, robot.files), findings + remarks


def _misnamed(robot: Robot, names: Sequence[str]) -> Iterator[Finding]:
    if lacking := [(ours, name) for ours, name in zip(JOINTS, names, strict=True) if name not in robot.joints]:
        movable = ", ".join(name for name, joint in robot.joints.items() if joint.kind != "fixed") or "none"
        keys = ", ".join(f"device.joints.{ours}" for ours, _ in lacking)
        absent = ", ".join(repr(name) for _, name in lacking)
        yield Finding(f"it has no joint {absent}; give its own name in {keys}. Its joints are {movable}")
        return
    for index, (ours, name) in enumerate(zip(JOINTS, names, strict=True)):
        joint = robot.joints[name]
        if {*joint.joints} & {*names} != {*names[index - index % 3 : index]} or names.count(name) > 1:
            yield Finding(
                f"{name} cannot be the {ours}: each leg must run from the trunk through hip and knee to ankle"
            )
        elif joint.kind not in ("revolute", "continuous") and (joint.kind != "fixed" or index not in FEET):
            yield Finding(f"{name} is a {joint.kind} joint, and the {ours} must be revolute or continuous")


def _left_out(robot: Robot, names: Sequence[str]) -> Iterator[Finding]:
    """A shape of the trunk that cannot be read is done without: it is far from the ground, and from the camera."""
    for link in robot.links.values():
        for cause in link.unread:
            yield (
                note(f"a shape of the trunk is left out: {cause}") if _segment(link, names) == TRUNK else Finding(cause)
            )
    movable = {name: joint for name, joint in robot.joints.items() if joint.kind != "fixed"}
    for name, joint in movable.items():
        if joint.mimics and (name in names or joint.mimics in names):
            yield Finding(f"{name} mimics {joint.mimics}, and joints that are coupled cannot be simulated")
    shared = {*robot.joints[names[0]].joints} & {*robot.joints[names[3]].joints}  # they only place the whole device
    if locked := [name for name in movable if name not in {*names, *shared}]:
        yield note(f"these joints are locked at zero: {', '.join(locked)}")


def _segment(link: Link, names: Sequence[str]) -> int:
    return max((index for index, name in enumerate(names) if name in link.joints), default=TRUNK)


def _parts(robot: Robot, names: Sequence[str]) -> list[Segment]:
    """In the order of SEGMENTS, and where the file has them."""
    links = robot.links.values()
    return [joined([link.body for link in links if _segment(link, names) == index]) for index in range(len(SEGMENTS))]


def _upright(robot: Robot, names: Sequence[str]) -> Robot:
    """With x forward, y left and z up."""
    joints, parts = [robot.joints[name] for name in names], _parts(robot, names)
    feet = [np.vstack([points_of(parts[foot].solids), joints[foot].place]).mean(axis=0) for foot in FEET]
    frames = [link.pose[:3, :3] for link in robot.links.values() if _segment(link, names) == TRUNK]
    return robot.turned(axes_of(joints, feet, frames))


def _off_axis(joints: Sequence[Joint], naming: Sequence[tuple[str, int | None]]) -> Iterator[Finding]:
    for index, (joint, (name, stated)) in enumerate(zip(joints, naming, strict=True)):
        if joint.kind == "fixed":
            continue
        if (off := math.acos(min(abs(joint.axis[1]), 1))) > OFF_AXIS:
            yield Finding(f"{name} is {math.degrees(off):.0f}° off the sagittal axis, which the other joints share")
        elif stated not in (None, sign := sign_of(joint, index)):
            yield Finding(f"by its axis, {name} has the sign {sign}, and device.joints.{JOINTS[index]} says {stated}")


def _unequal(names: Sequence[str], legs: Array, bones: Array) -> Iterator[Finding]:
    for index, apart in enumerate(np.abs([legs[0, 0] - legs[1, 0], *(bones[0] - bones[1])])):
        if apart > UNEQUAL:
            pair = f"{names[index]} and {names[index + 3]}"
            yield Finding(f"{pair} are not side by side, by {1000 * apart:.0f} mm; both legs must be alike")


def _frame(joint: complex, y: float, hanging: float) -> Array:
    """From the file's root to a segment's own frame."""
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_euler("y", hanging).as_matrix()
    pose[:3, 3] = -pose[:3, :3] @ (joint.real, y, joint.imag)
    return pose


def _camera(robot: Robot, names: Sequence[str], trunk: Array) -> tuple[dict[str, float], list[Finding]]:
    if (link := robot.links.get("camera_link")) is None:
        others = [name for name in robot.links if "cam" in name.lower()][:1]
        return {}, [
            note(f"the camera is not put at {name}, since only a camera_link is read", *MOUNTING) for name in others
        ]
    if (on := _segment(link, names)) != TRUNK:
        return {}, [Finding(f"camera_link is on the {SEGMENTS[on].replace('_', ' ')}, and not on the trunk", MOUNTING)]
    pose = trunk @ link.pose
    if (turned := math.acos(np.clip(pose[1, 1], -1, 1))) > ASKEW:
        yaw, roll = np.degrees([math.atan2(pose[1, 0], pose[0, 0]), math.atan2(pose[2, 1], pose[2, 2])])
        words = f"camera_link is turned {math.degrees(turned):.0f}° out of the sagittal plane"
        cause = f"{words} (yaw {yaw:z.0f}°, roll {roll:z.0f}°), and the camera must be upright and look along the path"
        return {}, [Finding(cause, MOUNTING)]
    found = dict(zip(("forward", "aside", "up"), pose[:3, 3], strict=True))
    found["pitch_deg"] = math.degrees(math.atan2(-pose[2, 0], pose[0, 0]))
    return {name: round(float(value), 4) + 0.0 for name, value in found.items()}, []
