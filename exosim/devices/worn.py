"""A lab's exoskeleton with the wearer in it, as the URDF that the physics loads."""

import warnings
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from exosim.devices.exoskeleton import SEGMENTS
from exosim.devices.ratings import FLEXION
from exosim.devices.solids import Mass, Segment, Solid, joined
from planner.body import Body, Limits
from planner.kinematics import Array
from planner.protocol import JOINTS
from worlds.shapes import Shape

SHARES = (0.100, 0.0465, 0.0145)  # of a person's mass in a thigh, a shin and a foot: Winter's
COLOUR = "0.10 0.35 0.75 1"


def with_wearer(segments: tuple[Segment, ...], body: Body) -> tuple[Segment, ...]:
    """The wearer is the same as in our own model. The feet are in the device's shoes."""
    usual, torso, foot = Body(), 0.6 * body.leg, body.toe + body.heel
    limbs = [
        _limb(SHARES[0] * body.mass, (0, 0, -0.43 * body.thigh), (0.14, 0.14, body.thigh), usual.thigh_radius),
        _limb(SHARES[1] * body.mass, (0, 0, -0.43 * body.shin), (0.1, 0.1, body.shin), usual.shin_radius),
        _limb(
            SHARES[2] * body.mass,
            ((body.toe - body.heel) / 3, 0, -0.6 * body.foot_height),
            (foot, 0.1, body.foot_height),
        ),
    ]
    trunk = _limb((1 - 2 * sum(SHARES)) * body.mass, (0, 0, 0.3 * body.leg), (0.22, 0.4, 1.4 * torso))
    trunk = replace(
        trunk, solids=(Solid(Shape(np.array([0, 0, torso / 2]), np.eye(3), np.array([0.1, 0.17, torso / 2]))),)
    )
    return tuple(map(joined, zip(segments, [*limbs, *limbs, trunk], strict=True)))


def _limb(kilograms: float, centre: tuple[float, ...], size: tuple[float, ...], radius: float = 0.0) -> Segment:
    squares = np.square(size)
    mass = Mass(kilograms, np.array(centre, float), np.diag(kilograms * (squares.sum() - squares) / 12))
    rod = Shape(np.array([0, 0, -size[2] / 2]), np.eye(3), np.array([radius, radius, size[2] / 2]), round=True)
    return Segment(mass, (Solid(rod, flesh=True),) if radius else ())


def write_urdf(path: Path, segments: tuple[Segment, ...], body: Body, limits: Limits, overtravel: float) -> None:
    """Hulls go beside it. Products of inertia are left out, so that each link's frame stays that of its joint."""
    robot = Element("robot", name="exoskeleton")
    for name, segment in zip(SEGMENTS, segments, strict=True):
        link, mass = SubElement(robot, "link", name=name), segment.mass
        inertial = SubElement(link, "inertial")
        SubElement(inertial, "origin", xyz=_text(mass.centre * (1, name != "trunk", 1)))
        SubElement(inertial, "mass", value=_text(mass.kilograms))
        moments = {f"i{axis * 2}": _text(value) for axis, value in zip("xyz", np.diag(mass.inertia), strict=True)}
        SubElement(inertial, "inertia", moments | dict.fromkeys(("ixy", "ixz", "iyz"), "0"))
        for index, solid in enumerate(segment.solids):
            _add_solid(link, solid, path.with_name(f"{name}-{index}.obj"))
    ranges = [(low - overtravel, high + overtravel) for low, high in (limits.hip, limits.knee)]
    for index, name in enumerate(JOINTS):
        place = ((0, body.lane * (1 if index < 3 else -1), 0), (0, 0, -body.thigh), (0, 0, -body.shin))[index % 3]
        low, high = [*ranges, limits.ankle_range][index % 3]
        joint = SubElement(robot, "joint", name=name, type="revolute")
        SubElement(joint, "parent", link=SEGMENTS[index - 1 if index % 3 else -1])
        SubElement(joint, "child", link=SEGMENTS[index])
        SubElement(joint, "origin", xyz=_text(place))
        SubElement(joint, "axis", xyz=f"0 {FLEXION[index]} 0")
        SubElement(joint, "limit", lower=_text(low), upper=_text(high), effort="0", velocity="100")
    indent(robot)  # PyBullet breaks a line after 8,191 bytes, even inside a number
    path.write_bytes(tostring(robot))


def _add_solid(link: Element, solid: Solid, hull: Path) -> None:
    shape, origin = solid.shape, {}
    if solid.corners is not None:
        lines = [*(f"v {_text(corner)}" for corner in solid.corners)]
        lines += ["f {} {} {}".format(*face + 1) for face in ConvexHull(solid.corners).simplices]
        hull.write_text("\n".join(lines) + "\n", encoding="utf-8")
        kind, size = "mesh", {"filename": hull.name}
    else:
        origin = {"xyz": _text(shape.centre), "rpy": _text(_angles(shape.axes))}
        kind = "cylinder" if shape.round else "box"
        size = (
            {"radius": _text(shape.half[0]), "length": _text(2 * shape.half[2])}
            if shape.round
            else {"size": _text(2 * shape.half)}
        )
    for role in ("collision", "visual"):
        part = SubElement(link, role)
        SubElement(part, "origin", origin)
        SubElement(SubElement(part, "geometry"), kind, size)
    SubElement(SubElement(part, "material", name="device"), "color", rgba=COLOUR)


def _angles(axes: Array) -> Array:
    """Roll, pitch and yaw. Any that give this rotation will do, where they are not unique."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return np.asarray(Rotation.from_matrix(axes).as_euler("xyz"))


def _text(values: Array | tuple[float, ...] | float) -> str:
    return " ".join(f"{value:.8g}" for value in np.atleast_1d(values))
