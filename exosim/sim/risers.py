"""Whether a contact with the ground is one with a riser."""

import cmath
import math
from typing import Any

import numpy as np

from exosim.sim.physics import FEET, Physics
from worlds.mesh import near_steep_face, surface_height
from worlds.parts import LOWEST_RISER, Parts
from worlds.shapes import Part

UPWARD = 0.7  # least upward part of the normal on ground; a steeper face is a riser
SKIN = 0.004  # contact points are good to about this
BESIDE = 0.001  # from a contact, where the ground is measured to either side of a face
OVERHEAD = 0.5  # above a contact, from where a mesh is a ceiling and not the top of that face
ON_SOLE = 0.0015  # above the sole's plane


def on_riser(physics: Physics, contact: Any, part: Part) -> bool:
    """A contact that does not point upwards is on a steep face or under an overhang, with three exceptions. A sole may
    roll over a top edge; where two pieces of ground meet level there is no edge; and a low ledge is no riser.
    """
    (x, y, z), normal, parts = contact[6], contact[7], physics.parts
    if normal[2] < -UPWARD:
        return True
    if not (part.shape or _by_steep_face(parts, contact[6])):
        return False
    out = BESIDE * cmath.rect(1, math.atan2(normal[1], normal[0]))
    near, far = ((x + sign * out.real, y + sign * out.imag) for sign in (-1, 1))
    inside = surface_height(part.triangles, *near) if part.shape else parts.ground_height(*near, z + OVERHEAD)
    outside = parts.ground_height(*far, (max(inside, z) if part.shape else z) + SKIN)
    if abs(inside - outside) <= LOWEST_RISER and parts.is_ledge(x, y):
        return False
    # On a mesh the normal may point any way, so the top of the face may be to either side.
    if abs((inside if part.shape else max(inside, parts.ground_height(*far, z + OVERHEAD))) - z) > SKIN:
        return True
    return abs(inside - outside) > 2 * BESIDE and not _by_sole(physics, contact, part)


def _by_steep_face(parts: Parts, point: tuple[float, float, float]) -> bool:
    """PyBullet also tilts the normal at the edges between the triangles of a level mesh."""
    tiles = (part.triangles for part in parts.within(point[0] - SKIN, point[0] + SKIN) if not part.shape)
    return any(near_steep_face(triangles, np.array(point), UPWARD, SKIN) for triangles in tiles)


def _by_sole(physics: Physics, contact: Any, part: Part) -> bool:
    """The normal is square to the sole; or on a mesh, where it cannot be trusted, the point is in the sole's plane."""
    if contact[3] not in FEET:
        return False
    x, y, z, pitch = physics.feet()[contact[3] // 3]
    back = cmath.rect(-math.sin(pitch), physics.facing)
    up = np.array([back.real, back.imag, math.cos(pitch)])
    over_sole = (contact[6] - np.array([x, y, z])) @ up + physics.rig.body.foot_height
    return bool(contact[7] @ up >= UPWARD or (not part.shape and over_sole < ON_SOLE))
