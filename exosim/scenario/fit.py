"""What is wrong with a course whose every value is right by itself."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from exosim.scenario.schema import Wearer
from exosim.scenario.yamlfile import Place
from exosim.sim.sections import skyline
from exosim.sim.wearer.places import grip_near, place_near
from exosim.sim.wearer.statics import shoulders_over
from planner.body import Arms, Body, Side
from planner.perception.start import START_PATCH
from worlds.geometry import HALF_WIDTH, World
from worlds.parts import Parts
from worlds.shapes import Part

MAX_LENGTH = 2000.0
WEARER_HALF_WIDTH = 0.2
TRUNK = 0.6  # its height over the hips, in leg lengths
UNEVEN_START = 0.15  # by which a mesh may rise under the wearer: more than any slope that can be walked
NEVER_MET = 1.0  # metres past the finish, or behind the start


def misfit(world: World, wearer: Wearer) -> tuple[Place, str] | None:
    toes = wearer.toe + START_PATCH
    if world.end > MAX_LENGTH:
        return ("world", "segments"), f"the course is {world.end:.0f} m long; the limit is {MAX_LENGTH:.0f} m"
    skew = math.radians(world.skew_deg)
    if (
        world.risers
        and not world.mesh
        and world.risers[0][0] < toes * math.cos(skew) + WEARER_HALF_WIDTH * abs(math.sin(skew))
    ):
        return ("world", "segments", 0), f"the wearer stands here: begin with at least {toes:.2f} m of flat or slope"
    parts, head = Parts(world), wearer.foot_height + (1 + TRUNK) * (wearer.thigh + wearer.shin)
    for index, obstacle in enumerate(world.obstacles):
        near = obstacle.x < toes + obstacle.width + abs(obstacle.y) and obstacle.z < head
        if near and _over(parts.of(obstacle), -wearer.heel, toes):
            return ("world", "obstacles", index, "x"), f"the wearer stands here: obstacles begin at x = {toes:.2f} m"
    if world.mesh:
        x = np.linspace(-wearer.heel, wearer.toe, 30)
        if (top := skyline(parts, x, -WEARER_HALF_WIDTH, WEARER_HALF_WIDTH, head)[0].max()) > UNEVEN_START:
            return ("world", "mesh", "start"), f"something {top:.2f} m high is where the wearer stands; start elsewhere"
    return None


def no_hold_at_start(world: World, wearer: Wearer, lean: float) -> bool:
    """Whether one on planted crutches would find nothing for either hand, and so could not even stand."""
    body, parts = Body(**wearer.sizes, arms=Arms(planted=True, lean=lean)), Parts(world, 0.0)
    taught, shoulders = body.arms.taught, shoulders_over(body, 1j * (body.leg + body.foot_height), 0.0)
    wanted = [(taught.ahead * body.leg, side.sign * taught.aside, 0.0) for side in Side]
    holds = product((place_near, grip_near), zip(wanted, shoulders, strict=True))
    return not any(near(parts, place, (shoulder,), body.leg) for near, (place, shoulder) in holds)


def strays(world: World) -> Iterator[tuple[Place, str]]:
    """Obstacles that the wearer will never come near. Such a course can be walked, but it is likely to be a slip."""
    for index, obstacle in enumerate(world.obstacles):
        centre = complex(obstacle.x + obstacle.length / 2, obstacle.y) * np.exp(1j * math.radians(world.skew_deg))
        radius = math.hypot(obstacle.length, obstacle.width * bool(obstacle.yaw_deg or world.skew_deg)) / 2
        if not -NEVER_MET - radius < centre.real < world.end + NEVER_MET + radius:
            yield ("world", "obstacles", index, "x"), f"it is off the course, which runs from 0 to {world.end:.2f} m"
        elif abs(centre.imag) - max(radius, obstacle.width / 2) > HALF_WIDTH - NEVER_MET:
            yield ("world", "obstacles", index, "y"), f"it is off the course, {abs(centre.imag):.1f} m from the path"


def _over(part: Part, near: float, far: float) -> bool:
    """Whether any of it is over the wearer's place on the ground: no line in the plan parts the two."""
    corners = part.triangles.reshape(-1, 3) @ [1, 1j, 0]
    place = np.array([near, far])[:, None] + np.array([-1j, 1j]) * WEARER_HALF_WIDTH
    edges = np.diff(part.triangles @ [1, 1j, 0], axis=1).ravel()
    directions = np.append(1j * edges[np.abs(edges) > 1e-9], [1, 1j]).conj()[:, None]
    own, other = (corners * directions).real, (place.ravel() * directions).real
    return not ((own.min(axis=1) >= other.max(axis=1)) | (own.max(axis=1) <= other.min(axis=1))).any()
