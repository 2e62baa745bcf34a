"""Reading a URDF file: its links and joints, all placed as they are when every joint is at zero."""

import copy
import re
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from planner.errors import InputError
from planner.kinematics import Array
from planner.textfile import read_text, require_file
from worlds.shapes import Shape

MAX_BYTES, MAX_MESH_BYTES, MOST_LINKS = 2_000_000, 50_000_000, 500
COPY = "device.urdf"  # its name in a run folder; its meshes are device-0.stl and so on
MESH_SUFFIXES = (".stl", ".obj", ".ply", ".glb")


@dataclass(frozen=True, eq=False)
class Solid:
    """A box or a cylinder; or the convex hull of `corners`, which `shape` then encloses."""

    shape: Shape
    corners: Array | None = None

    def moved(self, pose: Array) -> "Solid":
        turned = self.shape.turned(pose[:3, :3])
        corners = None if self.corners is None else self.corners @ pose[:3, :3].T + pose[:3, 3]
        return Solid(replace(turned, centre=turned.centre + pose[:3, 3]), corners)

    @property
    def points(self) -> Array:
        return self.shape.triangles().reshape(-1, 3) if self.corners is None else self.corners


@dataclass(frozen=True, eq=False)
class Mass:
    kilograms: float
    centre: Array
    inertia: Array  # about that centre

    def moved(self, pose: Array) -> "Mass":
        turn = pose[:3, :3]
        return Mass(self.kilograms, turn @ self.centre + pose[:3, 3], turn @ self.inertia @ turn.T)


@dataclass(frozen=True, eq=False)
class Link:
    pose: Array  # 4 × 4, in the root's frame, as the mass and the solids are
    mass: Mass
    solids: tuple[Solid, ...]
    joints: tuple[str, ...]  # between the root and it


@dataclass(frozen=True, eq=False)
class Joint:
    kind: str
    place: Array
    axis: Array
    numbers: dict[str, float]  # the attributes of its <limit> and <dynamics>
    joints: tuple[str, ...]  # between the root and it


@dataclass(frozen=True, eq=False)
class Robot:
    links: dict[str, Link]
    joints: dict[str, Joint]
    files: dict[str, bytes]  # a copy that names no file outside its folder, and the meshes that it does name


def read_urdf(path: Path) -> Robot:
    text = read_text(path, MAX_BYTES)
    if "<!ENTITY" in text or re.search(r"<xacro:|\$\{", re.sub(r"<!--.*?-->", "", text, flags=re.DOTALL)):
        raise InputError(f"{path}: it holds macros; expand them first, as with: xacro FILE -o device.urdf")
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", lambda found: "\n" * found[0].count("\n"), text))
    except ElementTree.ParseError as error:
        raise InputError(f"{path}:{error.position[0]}: not valid XML: {error}") from error
    if root.tag != "robot" or not 0 < len(root.findall("link")) <= MOST_LINKS:
        raise InputError(f"{path}: expected a <robot> with 1 to {MOST_LINKS} links")
    return _Reader(path, root).robot()


class _Reader:
    def __init__(self, path: Path, root: Element) -> None:
        self._path, self._root = path, root
        self._meshes: dict[str, bytes] = {}

    def robot(self) -> Robot:
        elements = {link.get("name", ""): link for link in self._root.findall("link")}
        joined = [
            (joint, self._end(joint, "parent", elements), self._end(joint, "child", elements))
            for joint in self._root.findall("joint")
        ]
        children = [child for *_, child in joined]
        roots = [name for name in elements if name not in children]
        if len(roots) != 1 or len({*children}) != len(children):
            raise InputError(f"{self._path}: its links must make one tree; the roots are {', '.join(roots) or 'none'}")
        links, joints, waiting = {}, {}, [(roots[0], np.eye(4), tuple[str, ...]())]
        while waiting:
            name, pose, between = waiting.pop()
            links[name] = self._link(elements[name], pose, between)
            for joint, _, child in (entry for entry in joined if entry[1] == name):
                own, frame = joint.get("name", ""), pose @ self._pose(joint)
                joints[own] = self._joint(joint, frame, between)
                waiting.append((child, frame, (*between, own)))
        kept = Element("robot", self._root.attrib)
        kept.extend(map(_without_visuals, (*elements.values(), *(joint for joint, *_ in joined))))
        return Robot(links, joints, {COPY: ElementTree.tostring(kept)} | self._meshes)

    def _end(self, joint: Element, end: str, links: dict[str, Element]) -> str:
        name = _child(joint, end).get("link", "")
        if name not in links:
            raise InputError(f"{self._path}: the {end} of the joint {joint.get('name')!r}, {name!r}, is not a link")
        return name

    def _numbers(self, element: Element, key: str, default: tuple[float, ...]) -> Array:
        try:
            values = np.array(element.attrib[key].split() if key in element.attrib else default, float)
        except ValueError:
            values = np.empty(0)
        if len(values) != len(default) or not np.isfinite(values).all():
            raise InputError(f"{self._path}: <{element.tag} {key}={element.get(key)!r}> needs {len(default)} number(s)")
        return values

    def _pose(self, owner: Element) -> Array:
        origin, pose = _child(owner, "origin"), np.eye(4)
        pose[:3, :3] = Rotation.from_euler("xyz", self._numbers(origin, "rpy", (0, 0, 0))).as_matrix()
        pose[:3, 3] = self._numbers(origin, "xyz", (0, 0, 0))
        return pose

    def _joint(self, joint: Element, frame: Array, between: tuple[str, ...]) -> Joint:
        axis = frame[:3, :3] @ self._numbers(_child(joint, "axis"), "xyz", (1, 0, 0))
        parts = _child(joint, "limit"), _child(joint, "dynamics")
        numbers = {key: float(self._numbers(part, key, (0,))[0]) for part in parts for key in part.attrib}
        return Joint(
            joint.get("type", ""), frame[:3, 3], axis / max(float(np.linalg.norm(axis)), 1e-9), numbers, between
        )

    def _link(self, link: Element, pose: Array, between: tuple[str, ...]) -> Link:
        inertial = _child(link, "inertial")
        tensor = [
            [self._numbers(_child(inertial, "inertia"), "i" + "".join(sorted(a + b)), (0,))[0] for b in "xyz"]
            for a in "xyz"
        ]
        mass = Mass(float(self._numbers(_child(inertial, "mass"), "value", (0,))[0]), np.zeros(3), np.array(tensor))
        if mass.kilograms < 0 or np.diag(mass.inertia).min() < 0:
            raise InputError(f"{self._path}: the link {link.get('name')!r} has a negative mass or inertia")
        solids = (self._solid(link, part).moved(pose @ self._pose(part)) for part in link.findall("collision"))
        return Link(pose, mass.moved(pose @ self._pose(inertial)), tuple(solids), between)

    def _solid(self, link: Element, collision: Element) -> Solid:
        shape, required = next(iter(_child(collision, "geometry")), Element("nothing")), (np.nan,)
        if shape.tag == "mesh":
            return _hull(self._mesh(link, shape))
        if shape.tag == "box":
            return Solid(Shape(np.zeros(3), np.eye(3), self._numbers(shape, "size", 3 * required) / 2))
        if shape.tag not in ("cylinder", "sphere"):
            raise InputError(
                f"{self._path}: the link {link.get('name')!r} collides as <{shape.tag}>, "
                "not a box, cylinder, sphere or mesh"
            )
        (radius,) = self._numbers(shape, "radius", required)
        if shape.tag == "sphere":
            up, around = np.meshgrid(
                np.linspace(-np.pi / 2, np.pi / 2, 7), np.linspace(0, 2 * np.pi, 12, endpoint=False)
            )
            unit = np.stack([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)], axis=-1)
            return _hull(max(radius, 1e-4) * unit.reshape(-1, 3))
        half = np.array([radius, radius, self._numbers(shape, "length", required)[0] / 2])
        return Solid(Shape(np.zeros(3), np.eye(3), half, round=True))

    def _mesh(self, link: Element, mesh: Element) -> Array:
        import trimesh

        named = mesh.get("filename", "")
        file = _located(named, self._path.absolute().parent)
        if file is None or file.suffix.lower() not in MESH_SUFFIXES:
            cause = "is missing" if file is None else f"is not {', '.join(MESH_SUFFIXES)}"
            raise InputError(f"{self._path}: the mesh {named!r} of the link {link.get('name')!r} {cause}")
        require_file(file, MAX_MESH_BYTES)
        try:
            points = np.asarray(trimesh.load_mesh(file).vertices) * self._numbers(mesh, "scale", (1, 1, 1))
            points = points[ConvexHull(points).vertices]
        except InputError:
            raise
        except Exception as error:  # Qhull's, and whatever trimesh's readers stumble on
            raise InputError(f"{file}: not a mesh with a volume: {str(error).partition(chr(10))[0]}") from error
        mesh.set("filename", f"device-{len(self._meshes)}{file.suffix.lower()}")
        self._meshes[mesh.attrib["filename"]] = file.read_bytes()
        return np.asarray(points)


def _located(name: str, folder: Path) -> Path | None:
    """package://NAME/REST is looked for as NAME/REST or REST, in the file's folder and in each above it."""
    if package := re.fullmatch(r"package://([^/]+)/(.*)", name):
        places = [top / inner / package[2] for top in (folder, *folder.parents) for inner in (package[1], "")]
    else:
        places = [folder / name.removeprefix("file://")]
    return next((place for place in places if place.is_file()), None)


def _hull(points: Array) -> Solid:
    low, high = points.min(axis=0), points.max(axis=0)
    return Solid(Shape((low + high) / 2, np.eye(3), (high - low) / 2), points)


def _child(element: Element, tag: str) -> Element:
    found = element.find(tag)
    return Element(tag) if found is None else found


def _without_visuals(element: Element) -> Element:
    kept = copy.copy(element)
    kept[:] = [
        child
        for child in element
        if child.tag in ("inertial", "collision", "parent", "child", "origin", "axis", "limit", "dynamics")
    ]
    return kept
