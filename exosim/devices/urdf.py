"""Reading a URDF: its links and joints, all placed as they are when every joint is at zero."""

import copy
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

import numpy as np
from scipy.spatial import QhullError
from scipy.spatial.transform import Rotation

from exosim.devices.description import read_description
from exosim.devices.findings import Finding, note
from exosim.devices.packages import UNKNOWN, located
from exosim.devices.solids import Mass, Segment, Solid
from exosim.meshfiles import read_mesh
from planner.errors import InputError
from planner.kinematics import Array
from worlds.shapes import Shape

MAX_MESH_BYTES, MOST_LINKS = 50_000_000, 500
LARGEST_PART = 2.5  # metres; a mesh that is larger is in other units
COPY = "device.urdf"  # its name in a run folder; its meshes are device-0.stl and so on
KEPT = ("inertial", "collision", "parent", "child", "origin", "axis", "limit", "dynamics")  # in that copy
NUMBERS = {
    "limit": ("lower", "upper", "effort", "velocity"),
    "dynamics": ("damping", "friction", "spring_stiffness", "spring_reference"),
    "safety_controller": ("soft_lower_limit", "soft_upper_limit"),
}
GAZEBO_SPRING = {"springStiffness": "spring_stiffness", "springReference": "spring_reference"}
GAZEBO_UNUSED = {"mu1": "friction", "mu2": "friction", "kp": "contact stiffness", "sensor": "sensors"}


@dataclass(frozen=True, eq=False)
class Link:
    pose: Array  # 4 × 4, in the root's frame, as its body is
    body: Segment
    joints: tuple[str, ...]  # between the root and it
    unread: tuple[str, ...]  # why each mesh that it lacks could not be read


@dataclass(frozen=True, eq=False)
class Joint:
    kind: str
    place: Array
    axis: Array
    numbers: dict[str, float]  # those of NUMBERS that it has
    joints: tuple[str, ...]  # between the root and it
    mimics: str


@dataclass(frozen=True, eq=False)
class Robot:
    links: dict[str, Link]
    joints: dict[str, Joint]
    files: dict[str, bytes]  # a copy that names no file outside its folder, and the meshes that it does name
    findings: list[Finding]

    def turned(self, axes: Array) -> "Robot":
        """The rows of `axes` become x, y and z."""
        pose = np.eye(4)
        pose[:3, :3] = axes
        links = {n: replace(it, pose=pose @ it.pose, body=it.body.moved(pose)) for n, it in self.links.items()}
        joints = {n: replace(it, place=axes @ it.place, axis=axes @ it.axis) for n, it in self.joints.items()}
        return replace(self, links=links, joints=joints)


def read_urdf(path: Path, arguments: Mapping[str, str]) -> Robot:
    """What is wrong with a part of the file is in `findings`, so that all of it can be told at once."""
    return _Reader(path, arguments).robot()


class _Reader:
    def __init__(self, path: Path, arguments: Mapping[str, str]) -> None:
        read = read_description(path, arguments)
        self._path, self._root, self._lines, self._findings = path, read.root, read.lines, read.findings
        self._meshes: dict[str, bytes] = {}

    def robot(self) -> Robot:
        elements, joined, root = self._tree()
        links, joints, waiting = {}, {}, [(root, np.eye(4), tuple[str, ...]())]
        while waiting:
            name, pose, between = waiting.pop()
            links[name] = self._link(elements[name], pose, between)
            for joint, _, child in (entry for entry in joined if entry[1] == name):
                own, frame = joint.get("name", ""), pose @ self._pose(joint)
                joints[own] = self._joint(joint, frame, between)
                waiting.append((child, frame, (*between, own)))
        if looped := [name for name in elements if name not in links]:
            raise InputError(f"{self._path}: its links must make one tree, and {', '.join(looped)} make a loop")
        if unused := {GAZEBO_UNUSED.get(each.tag, "") for each in self._root.findall("gazebo/*")} - {""}:
            self._findings.append(note(f"the scenario's settings are used, not the {_and(unused)} under <gazebo>"))
        kept = Element("robot", name=self._root.get("name", ""))
        kept.extend(map(_stripped, (*elements.values(), *(joint for joint, *_ in joined))))
        return Robot(links, joints, {COPY: tostring(kept)} | self._meshes, self._findings)

    def _tree(self) -> tuple[dict[str, Element], list[tuple[Element, str, str]], str]:
        """The links, each joint with its parent and its child, and the root."""
        path, links, joints = self._path, self._root.findall("link"), self._root.findall("joint")
        if self._root.tag != "robot" or not 0 < len(links) <= MOST_LINKS:
            raise InputError(f"{path}: expected a <robot> with 1 to {MOST_LINKS} links")
        for (tag, name), count in Counter((each.tag, each.get("name")) for each in links + joints).items():
            if count > 1:
                raise InputError(f"{path}: {count} of its {tag}s are called {name!r}")
        elements = {link.get("name", ""): link for link in links}
        joined = [(each, self._end(each, "parent", elements), self._end(each, "child", elements)) for each in joints]
        children = [child for *_, child in joined]
        roots = [name for name in elements if name not in children]
        if len(roots) != 1 or len({*children}) != len(children):
            raise InputError(f"{path}: its links must make one tree; the roots are {', '.join(roots) or 'none'}")
        return elements, joined, roots[0]

    def _end(self, joint: Element, end: str, links: dict[str, Element]) -> str:
        name = _child(joint, end).get("link", "")
        if name not in links:
            raise InputError(f"{self._path}: the {end} of the joint {joint.get('name')!r}, {name!r}, is not a link")
        return name

    def _wrong(self, element: Element, words: str) -> None:
        self._findings.append(Finding(f"line {self._lines[element]}: {words}" if element in self._lines else words))

    def _numbers(self, element: Element, key: str, default: tuple[float, ...], needed: bool = False) -> Array:
        try:
            values = np.array(element.get(key, "").split() if needed or key in element.attrib else default, float)
        except ValueError:
            values = np.empty(0)
        if len(values) == len(default) and np.isfinite(values).all():
            return values
        self._wrong(element, f"<{element.tag} {key}={element.get(key)!r}> needs {len(default)} number(s)")
        return np.array(default, float)

    def _number(self, element: Element, key: str) -> float:
        return float(self._numbers(element, key, (0,))[0])

    def _size(self, shape: Element, key: str, count: int = 1) -> Array:
        if (size := self._numbers(shape, key, (0.01,) * count, needed=True)).min() < 0:
            self._wrong(shape, f"<{shape.tag}> has a negative {key}")
        return np.maximum(size, 1e-4)

    def _pose(self, owner: Element) -> Array:
        origin, pose = _child(owner, "origin"), np.eye(4)
        pose[:3, :3] = Rotation.from_euler("xyz", self._numbers(origin, "rpy", (0, 0, 0))).as_matrix()
        pose[:3, 3] = self._numbers(origin, "xyz", (0, 0, 0))
        return pose

    def _joint(self, joint: Element, frame: Array, between: tuple[str, ...]) -> Joint:
        for extra in (each for each in self._root.findall("gazebo") if each.get("reference") == joint.get("name")):
            if spring := {GAZEBO_SPRING[each.tag]: each.text or "" for each in extra if each.tag in GAZEBO_SPRING}:
                joint.insert(0, Element("dynamics", spring | _child(joint, "dynamics").attrib))
        parts = [(_child(joint, tag), key) for tag, keys in NUMBERS.items() for key in keys]
        numbers = {key: self._number(part, key) for part, key in parts if key in part.attrib}
        axis = frame[:3, :3] @ self._numbers(_child(joint, "axis"), "xyz", (1, 0, 0))
        axis /= max(float(np.linalg.norm(axis)), 1e-9)
        kind, mimics = joint.get("type", "").lower(), _child(joint, "mimic").get("joint", "")
        return Joint(kind, frame[:3, 3], axis, numbers, between, mimics)

    def _link(self, link: Element, pose: Array, between: tuple[str, ...]) -> Link:
        inertial, solids, unread = _child(link, "inertial"), [], []
        moments = _child(inertial, "inertia")
        tensor = np.array([[self._number(moments, "i" + "".join(sorted(a + b))) for b in "xyz"] for a in "xyz"])
        mass = Mass(self._number(_child(inertial, "mass"), "value"), np.zeros(3), tensor)
        if mass.kilograms < 0 or np.diag(tensor).min() < 0:
            self._wrong(link, f"the link {link.get('name')!r} has a negative mass or inertia")
        for part in link.findall("collision"):
            try:
                solids.append(self._solid(link, part).moved(pose @ self._pose(part)))
            except InputError as error:
                unread.append(str(error))
                link.remove(part)
        return Link(pose, Segment(mass.moved(pose @ self._pose(inertial)), tuple(solids)), between, tuple(unread))

    def _solid(self, link: Element, collision: Element) -> Solid:
        shape = next(iter(_child(collision, "geometry")), Element("nothing"))
        if shape.tag == "mesh":
            return self._mesh(link, shape)
        if shape.tag == "box":
            return Solid(Shape(np.zeros(3), np.eye(3), self._size(shape, "size", 3) / 2))
        if shape.tag not in ("cylinder", "sphere", "capsule"):
            raise InputError(f"the link {link.get('name')!r} collides as <{shape.tag}>, which is no shape of URDF's")
        radius, half = (
            self._size(shape, "radius")[0],
            0 if shape.tag == "sphere" else self._size(shape, "length")[0] / 2,
        )
        if shape.tag == "cylinder":
            return Solid(Shape(np.zeros(3), np.eye(3), np.array([radius, radius, half]), round=True))
        up, around = np.meshgrid(np.linspace(-np.pi / 2, np.pi / 2, 7), np.linspace(0, 2 * np.pi, 12, endpoint=False))
        ball = radius * np.stack([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)], axis=-1)
        return Solid.hull(np.vstack([ball.reshape(-1, 3) + np.array([0, 0, end]) for end in sorted({-half, half})]))

    def _mesh(self, link: Element, mesh: Element) -> Solid:
        """As in RViz and Gazebo, a COLLADA file's unit counts and its `up_axis` does not."""
        name = mesh.get("filename", "")
        named = f"the mesh {name.replace(UNKNOWN, 'package:/')!r} of the link {link.get('name')!r}"
        file, guessed = located(name, self._path.parent)
        if file is None:
            lacking = f"; put the package {guessed} beside this one, or in ROS_PACKAGE_PATH" * bool(guessed)
            raise InputError(f"{named} is missing{lacking}")
        if guessed:
            self._findings.append(note(f"no package is called {guessed}, so its meshes are taken from {file.parent}"))
        points = read_mesh(file, MAX_MESH_BYTES).vertices * self._numbers(mesh, "scale", (1, 1, 1))
        if (size := np.ptp(points, axis=0).max()) > LARGEST_PART:
            self._wrong(mesh, f"{named} is {size:.0f} m across; if it is in millimetres, its scale is 0.001")
        try:
            solid = Solid.hull(points)
        except (QhullError, ValueError) as error:
            raise InputError(f"{named} is flat, and has no volume") from error
        mesh.set("filename", f"device-{len(self._meshes)}{file.suffix.lower()}")
        self._meshes[mesh.attrib["filename"]] = file.read_bytes()
        return solid


def _and(words: set[str]) -> str:
    return " and ".join(sorted(words))


def _child(element: Element, tag: str) -> Element:
    found = element.find(tag)
    return Element(tag) if found is None else found


def _stripped(element: Element) -> Element:
    kept = copy.copy(element)
    kept[:] = [child for child in element if child.tag in KEPT]
    return kept
