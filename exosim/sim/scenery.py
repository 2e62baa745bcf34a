"""A world as PyBullet bodies. Only the part near the walker exists, so a long course costs no more per step."""

import math
from dataclasses import dataclass

from exosim.sim.bullet import Client, pybullet
from worlds.geometry import HALF_WIDTH, Cylinder, Obstacle, Span, World

BEHIND, AHEAD = 1.5, 2.0
PLATE = 0.01  # a slope is a thin tilted box: a thick one would jut past its own ends
DEPTH = 2.5
GROUNDS = (0.78, 0.76, 0.72, 1), (0.62, 0.66, 0.70, 1)  # in turn, so that one tread shows against the next
OBSTACLE = (0.90, 0.55, 0.15, 1)


@dataclass(frozen=True)
class Solid:
    """A box, or an upright cylinder of diameter `size[0]`, tilted about y by `pitch`."""

    centre: tuple[float, float, float]
    size: tuple[float, float, float]
    pitch: float = 0.0
    round: bool = False


def obstacle_solid(world: World, obstacle: Obstacle) -> Solid:
    bottom, top = world.extent(obstacle)
    centre = (obstacle.x + obstacle.length / 2, obstacle.y, (bottom + top) / 2)
    return Solid(centre, (obstacle.length, obstacle.width, top - bottom), round=isinstance(obstacle, Cylinder))


def _span_solids(world: World, span: Span) -> list[Solid]:
    def block(x0: float, x1: float, top: float) -> Solid:
        return Solid(((x0 + x1) / 2, 0, top - DEPTH / 2), (x1 - x0, 2 * HALF_WIDTH, DEPTH))

    if span.z0 == span.z1:
        return [block(span.x0, span.x1, span.z0)]
    run, rise = span.x1 - span.x0, span.z1 - span.z0
    angle = math.atan2(rise, run)
    x, z = (span.x0 + span.x1 + PLATE * math.sin(angle)) / 2, (span.z0 + span.z1 - PLATE * math.cos(angle)) / 2
    solids = [Solid((x, 0, z), (math.hypot(run, rise), 2 * HALF_WIDTH, PLATE), -angle)]
    for end, inner in ((span.x0, span.x0 + PLATE), (span.x1, span.x1 - PLATE)):
        if any(abs(riser[0] - end) < 1e-9 for riser in world.risers):
            solids.append(block(min(end, inner), max(end, inner), min(span.height(end), span.height(inner))))
    return solids


class Scenery:
    def __init__(self, client: Client, world: World, friction: float, visible: bool) -> None:
        self._client, self._world, self._friction, self._visible = client, world, friction, visible
        self._built: dict[Span | Obstacle, list[int]] = {}
        self._centre, self._spans_built = math.inf, 0
        self.parts: dict[int, Span | Obstacle] = {}

    def change_to(self, world: World) -> None:
        """It is built at the next `follow`."""
        self._world, self._centre = world, math.inf

    def follow(self, x: float) -> None:
        if abs(x - self._centre) < 0.4:
            return
        self._centre = x
        extra = 3.0 if self._visible else 0.0
        x0, x1 = x - BEHIND - extra, x + AHEAD + extra
        wanted: list[Span | Obstacle] = [*self._world.spans_within(x0, x1), *self._world.obstacles_within(x0, x1)]
        for part in [part for part in self._built if part not in wanted]:
            for body in self._built.pop(part):
                self._client.removeBody(body)
                del self.parts[body]
        for part in wanted:
            if part not in self._built:
                if isinstance(part, Span):
                    solids, colour = _span_solids(self._world, part), GROUNDS[self._spans_built % 2]
                    self._spans_built += 1
                else:
                    solids, colour = [obstacle_solid(self._world, part)], OBSTACLE
                self._built[part] = [self._build(solid, colour) for solid in solids]
                self.parts.update(dict.fromkeys(self._built[part], part))

    def _build(self, solid: Solid, colour: tuple[float, ...]) -> int:
        client, half = self._client, [side / 2 for side in solid.size]
        if solid.round:
            shape = client.createCollisionShape(pybullet.GEOM_CYLINDER, radius=half[0], height=solid.size[2])
        else:
            shape = client.createCollisionShape(pybullet.GEOM_BOX, halfExtents=half)
        turn = pybullet.getQuaternionFromEuler((0, solid.pitch, 0))
        body = int(client.createMultiBody(0, shape, -1, solid.centre, turn, useMaximalCoordinates=True))
        client.changeDynamics(body, -1, lateralFriction=self._friction)
        client.changeVisualShape(body, -1, rgbaColor=colour)
        return body
