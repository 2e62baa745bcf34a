"""The things that frames' scenes have listed, in the map: none is held lower there than it was last listed.

A frame also lists noise, and the faces of risers. So a listed thing counts only while the map, which has more frames,
bears it out. That is asked again at each step, and what the map shows to be bare ground is struck from the list.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import binary_dilation, binary_propagation, uniform_filter

from planner.kinematics import Array
from planner.lanes import CELL, JUMP
from planner.perception.grid import STRIP, Grid, Y
from planner.perception.profile import medians
from planner.perception.relief import Relief
from planner.perception.settings import MapSettings
from planner.perception.survey import Survey
from planner.scene.obstacles import Obstacle
from planner.scene.scene import Scene

MOST = 200  # that are kept, for a wearer who stands and looks for long
SMOOTHED = 5  # cells and strips over which the map is averaged


@dataclass
class _Thing:
    obstacle: Obstacle
    near: float
    far: float
    strips: Array
    top: float  # its height in the map's frame
    refuted: bool = False


class Listed:
    def __init__(self, settings: MapSettings) -> None:
        self._settings, self._things = settings, list[_Thing]()

    def note(self, scene: Scene, camera: Array) -> None:
        """What is listed again takes the place of what was listed there before."""
        new, across = [], Y - camera[1]
        for thing in scene.obstacles:
            assert scene.surface
            middle = np.array([thing.distance + thing.length / 2])
            top = camera[2] + float(scene.surface.height(middle, (thing.left + thing.right) / 2)[0]) + thing.height
            near, strips = camera[0] + thing.distance, (across > thing.right - STRIP) & (across < thing.left + STRIP)
            new.append(_Thing(thing, near, near + thing.length, strips, top))
        self._things = [old for old in self._things if not any(_meet(old, thing) for thing in new)][-MOST:] + new

    def heights(self, grid: Grid, relief: Relief, found: Survey) -> Array:
        """Cells × strips: how high over the ground a listed thing stands there, or 0."""
        heights, self._things = np.zeros(grid.height.shape), [thing for thing in self._things if thing.far > grid.x[0]]
        if not (self._things and relief.ground.patches):
            return heights
        seen, over = grid.seen, grid.height - relief.ground.height(relief.lie.along(grid.x)) - relief.lie.lean
        smooth = uniform_filter(over * seen, SMOOTHED) / np.maximum(uniform_filter(seen * 1.0, SMOOTHED), 1e-3)
        for thing in self._things:
            place = _cells(grid, thing, thing.near - CELL / 2, thing.far + CELL / 2)
            cells = place & ~found.ground & (over > 0) & _rises(grid, thing, self._settings)
            cells &= over > over[cells].max(initial=0) / 2
            if thing.obstacle.height < self._settings.highest_sill or not cells.any():
                cells |= self._faint(thing, grid, relief, over, smooth)
            thing.refuted = bool(place.any() and not cells.any() and thing.top > found.model[place].max() + JUMP)
            heights = np.maximum(heights, np.maximum((thing.top - found.model) * place, JUMP) * cells)
        return heights

    def without_refuted(self, scene: Scene) -> Scene:
        struck = [thing.obstacle for thing in self._things if thing.refuted]
        return replace(scene, obstacles=[thing for thing in scene.obstacles if thing not in struck])

    def _faint(self, thing: _Thing, grid: Grid, relief: Relief, over: Array, smooth: Array) -> Array:
        """Its cells, if none need stand out but together they show a rise before it and a fall after it.

        Noise may lift only a part of a thing into the list, so what joins it and is half as high counts too.
        """
        settings, near, far, nothing = self._settings, thing.near, thing.far, np.zeros(over.shape, bool)
        risers = [
            (joint.x - settings.face_blur, joint.x + (settings.face_blur if joint.rise > 0 else settings.hidden_tread))
            for joint in relief.ground.joints
            if abs(joint.rise) > settings.highest_sill
        ]
        if any(start < far and near < end for start, end in [*risers, *relief.rough]):
            return nothing
        blur, beyond = settings.edge_blur, settings.edge_blur + settings.sill_surround
        bounds = near - beyond, near - blur, near, far + CELL, far + blur, far + beyond
        places = [_cells(grid, thing, *ends) for ends in list(pairwise(bounds))[::2]]
        before, top, after = (np.median(over[cells]) if cells.any() else np.nan for cells in places)
        if not top - before > settings.lowest_sill < top - after:
            return nothing
        about = (np.abs(grid.x - (near + far) / 2) < settings.longest_sill / 2)[:, None]
        high = about & (smooth > (top + max(before, after)) / 2)
        return np.asarray(binary_dilation(binary_propagation(places[1] & high, mask=high)))


def _cells(grid: Grid, thing: _Thing, near: float, far: float) -> Array:
    """Those of its strips that were seen, between these places."""
    return np.asarray(np.outer((grid.x > near) & (grid.x < far), thing.strips) & grid.seen)


def _rises(grid: Grid, thing: _Thing, settings: MapSettings) -> bool:
    """Whether the map goes up on to it. Behind an edge, smear leaves a trail of readings that only goes down."""
    about = (grid.x > thing.near - settings.face_blur) & (grid.x < thing.far + CELL)
    tops = medians(grid.height[about], (grid.precision[about] > 0) & thing.strips)
    return bool((tops - np.fmin.accumulate(tops) > settings.lowest).any())


def _meet(one: _Thing, other: _Thing) -> bool:
    return bool(one.near < other.far and other.near < one.far and (one.strips & other.strips).any())
