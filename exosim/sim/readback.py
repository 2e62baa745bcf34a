"""The body that PyBullet has loaded, against the one that was meant. Its parser can alter a file with no word."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from exosim.devices.exoskeleton import SEGMENTS
from exosim.sim.bullet import Client, pybullet
from exosim.sim.rig import OVERTRAVEL, Rig
from planner.errors import FaultError
from planner.protocol import JOINTS

LINKS = (*range(len(JOINTS)), -1)  # of SEGMENTS
ALIKE = 1e-5  # in SI units


def require_as_meant(client: Client, robot: int, rig: Rig) -> None:
    """Every joint must still be at zero."""
    if (count := client.getNumJoints(robot)) != len(JOINTS):
        raise FaultError(f"PyBullet has loaded a body of {count} joints, not {len(JOINTS)}")
    for what, read, meant in (*_joints(client, robot, rig), *_segments(client, robot, rig)):
        if np.shape(read) != np.shape(meant) or not np.allclose(read, meant, ALIKE, ALIKE):
            raise FaultError(f"PyBullet has loaded {what} as {np.round(read, 5)}, not {np.round(meant, 5)}")


def _joints(client: Client, robot: int, rig: Rig) -> Iterator[tuple[str, Any, Any]]:
    body, limits = rig.body, rig.limits
    ranges = [*(np.add(ends, (-OVERTRAVEL, OVERTRAVEL)) for ends in (limits.hip, limits.knee)), limits.ankle_range]
    places = np.array([link[4] for link in client.getLinkStates(robot, LINKS[:-1], computeForwardKinematics=True)])
    for index, name in enumerate(JOINTS):
        joint, meant = client.getJointInfo(robot, index), (2 * body.lane, body.thigh, body.shin)[index % 3]
        yield f"the range of {name}", joint[8:10], ranges[index % 3]
        yield f"the axis of {name}", joint[13], (0, 1 if "knee" in name else -1, 0)
        other = index - 1 if index % 3 else 3 - index
        yield f"the distance from {JOINTS[other]} to {name}", np.linalg.norm(places[index] - places[other]), meant


def _segments(client: Client, robot: int, rig: Rig) -> Iterator[tuple[str, Any, Any]]:
    for index, (name, link) in enumerate(zip(SEGMENTS, LINKS, strict=True)):
        mass, _, moments, centre, *_ = client.getDynamicsInfo(robot, link)
        if not rig.segments:
            yield f"the mass of {name}", mass, rig.masses[name.rpartition("_")[2]]
            continue
        own, shapes = rig.segments[index], client.getCollisionShapeData(robot, link)
        yield f"the mass of {name}", mass, own.mass.kilograms
        yield f"the centre of mass of {name}", centre[::2], own.mass.centre[::2]
        yield f"the inertia of {name}", moments, np.diag(own.mass.inertia)
        yield f"the number of shapes of {name}", len(shapes), len(own.solids)
        boxes = [2 * each.shape.half for each in own.solids if each.corners is None and not each.shape.round]
        yield f"the boxes of {name}", [shape[3] for shape in shapes if shape[2] == pybullet.GEOM_BOX], boxes
