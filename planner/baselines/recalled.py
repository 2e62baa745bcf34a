"""The scenes of a walk, put together. The paper's camera does not see what lies between the feet."""

import numpy as np

from planner.body import Body
from planner.lanes import CELL, Lanes
from planner.scene.lanes import lanes_of
from planner.scene.scene import Scene

BEHIND, AHEAD = 1.5, 1.6  # metres about the sensor that are kept
MARGIN = 0.1  # of the nearest ground in view, in which a thing may be cut off by the frame's edge
ASIDE = 0.03  # of a foot, within which a thing is in its lane


class Recalled:
    def __init__(self, body: Body) -> None:
        self._body = body
        self.lanes: Lanes | None = None

    def note(self, scene: Scene) -> None:
        """What is in view replaces what was known of that ground. At first the nearest plane runs under the feet."""
        if scene.surface is None:
            return
        (ahead, _, up), old = scene.sensor, self.lanes
        first = round((ahead - BEHIND) / CELL)
        x = (first + 0.5 + np.arange(round((BEHIND + AHEAD) / CELL))) * CELL
        top, seen, ground = lanes_of(scene.surface, scene.obstacles, self._body, x - ahead, ASIDE, shadows=False)
        top = top + up
        if old:
            cells, passed = old.index(x), x - ahead < scene.surface.patches[0].x0 + MARGIN
            kept = old.seen[:, cells] & (x < old.x[-1]) & (passed | ~seen)
            top, ground = (np.where(kept, was[:, cells], now) for was, now in ((old.top, top), (old.ground, ground)))
            seen |= kept
        self.lanes = Lanes(first, top, seen, ground, np.zeros(top.shape))
