"""What a simulated operator vouches for, which is only ever what is so."""

import numpy as np

from exosim.sim.physics import Physics
from exosim.sim.sections import skyline
from planner.frame import Intrinsics
from planner.lanes import CELL
from planner.perception.start import blind_strip
from worlds.layout import laid_out
from worlds.route import Frame

PATH_HALF_WIDTH = 0.2  # of the strip that the operator looks over at the start
EVEN = 0.01  # metres by which that strip may depart from a plane
FURTHEST, STRIP = 1.0, 0.04  # metres all round that are looked over, and the width of each look
RAIL_ROOM = 0.3  # metres from the wearer's middle; a handrail that is further away is not in the way of a turn
BEHIND_A_SITTER, BESIDE = 0.75, 0.3  # metres of floor that a chair needs


def strip_ahead(physics: Physics, lens: Intrinsics, start: complex) -> float:
    """What the camera cannot see from this place in the wearer's frame, if it is clear and even; or else 0."""
    rig, strip = physics.rig, blind_strip(physics.rig.body, physics.rig.mount, lens)
    x = np.arange(CELL, max(strip, rig.body.toe), CELL)
    for right in (start.imag - PATH_HALF_WIDTH, start.imag):
        sides = right, right + PATH_HALF_WIDTH
        top, ground = skyline(physics.view, start.real + x, *sides, physics.pelvis[2] + rig.body.leg)
        if not ground.all() or np.ptp(top - np.polyfit(x, top, 1)[0] * x) > EVEN:
            return 0.0
    return strip


def clear_all_round(physics: Physics, middle: complex, floor: float) -> float:
    """The radius about this place of the world within which the floor is level and bare."""
    parts, x = physics.parts.without_rails, np.arange(-FURTHEST, FURTHEST, CELL)
    radius, overhead = FURTHEST, physics.pelvis[2] + physics.rig.body.leg
    for y in np.arange(-FURTHEST, FURTHEST, STRIP):
        # The highest of a strip hides a drop along one side of it, so its middle line is looked at too.
        for right, left in middle.imag + y + STRIP * np.array([(0, 1), (0.5, 0.5)]):
            top, ground = skyline(parts, middle.real + x, right, left, overhead)
            wrong = ~ground | (np.abs(top - floor) > EVEN)
            radius = np.hypot(x[wrong], max(abs(y + STRIP / 2) - STRIP / 2, 0)).min(initial=radius)
    near = (part.triangles @ [1, 1j, 0] - middle for part in physics.parts.rail_parts)
    return max(float(radius) - STRIP / 2, 0.0) * all(np.abs(ends).min() > RAIL_ROOM for ends in near)


def room_for_a_chair(physics: Physics, wearer: Frame, floor: float) -> bool:
    world, overhead = physics.world, physics.pelvis[2]
    parts = laid_out(world, physics.parts.reached, wearer) if world.turns else physics.parts
    start = 0j if world.turns else wearer.origin
    x = start.real + np.arange(-BEHIND_A_SITTER, 0, CELL)
    strips = (skyline(parts, x, start.imag + y, start.imag + y + BESIDE, overhead) for y in (-BESIDE, 0))
    return all(ground.all() and np.abs(top - floor).max() < EVEN for top, ground in strips)
