"""A world as PyBullet bodies. Only the part near the walker exists, so a long course costs no more per step."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from exosim.sim.bullet import Client, pybullet
from worlds.parts import Parts
from worlds.shapes import Part, Role

BEHIND, AHEAD, SHOWN = 1.5, 2.0, 3.0  # of the pelvis, and how much further for a window or a film
MOVE = 0.4  # of the pelvis, after which the bodies are chosen again
GROUNDS = (0.78, 0.76, 0.72, 1), (0.62, 0.66, 0.70, 1)  # in turn, so that one tread shows against the next
OBSTACLE = (0.90, 0.55, 0.15, 1)
MOST_TRIANGLES = 20_000  # in one body; PyBullet limits the vertices of each call


class Scenery:
    def __init__(self, client: Client, parts: Parts, friction: float, visible: bool) -> None:
        self._client, self._world, self._friction, self._visible = client, parts, friction, visible
        self._built: dict[Part, list[int]] = {}
        self._centre, self._grounds_built = math.inf, 0
        self.parts: dict[int, Part] = {}
        self.furniture: list[Part] = []  # that is there besides the world's own parts

    def follow(self, x: float, changed: bool = False) -> None:
        if abs(x - self._centre) < MOVE and not changed:
            return
        self._centre, extra = x, SHOWN * self._visible
        near = self._world.within(x - BEHIND - extra, x + AHEAD + extra)
        wanted = dict.fromkeys(part for part in (*near, *self.furniture) if part.reachable or self._visible)
        for part in [part for part in self._built if part not in wanted]:
            for body in self._built.pop(part):
                self._client.removeBody(body)
                del self.parts[body]
        for part in wanted:
            if part not in self._built:
                self._built[part] = self._build(part)
                self.parts.update(dict.fromkeys(self._built[part], part))

    def _build(self, part: Part) -> list[int]:
        client, bodies = self._client, self._solid(part) if part.shape else self._sheets(part)
        thing = part.role in (Role.OBSTACLE, Role.SEAT)
        self._grounds_built += not thing
        colour = OBSTACLE if thing else GROUNDS[self._grounds_built % 2 * bool(part.shape)]
        for body in bodies:
            client.changeDynamics(body, -1, lateralFriction=self._friction)
            client.changeVisualShape(body, -1, rgbaColor=colour)
        return bodies

    def _solid(self, part: Part) -> list[int]:
        client, shape = self._client, part.shape
        assert shape is not None
        if shape.round:
            made = client.createCollisionShape(pybullet.GEOM_CYLINDER, radius=shape.half[0], height=2 * shape.half[2])
        else:
            made = client.createCollisionShape(pybullet.GEOM_BOX, halfExtents=shape.half)
        turn = Rotation.from_matrix(shape.axes).as_quat()
        return [int(client.createMultiBody(0, made, -1, shape.centre, turn, useMaximalCoordinates=True))]

    def _sheets(self, part: Part) -> list[int]:
        bodies = []
        for triangles in np.array_split(part.triangles, math.ceil(len(part.triangles) / MOST_TRIANGLES)):
            corners = triangles.reshape(-1, 3).tolist()
            made = self._client.createCollisionShape(
                pybullet.GEOM_MESH,
                vertices=corners,
                indices=list(range(len(corners))),
                flags=pybullet.GEOM_FORCE_CONCAVE_TRIMESH,
            )
            bodies.append(int(self._client.createMultiBody(0, made, useMaximalCoordinates=True)))
        return bodies
