"""Whether the ground beside the path, where the tips of planted crutches stand, is bare and like that on it.

The map does not reach so far aside. So each place is looked up in the frames, at the depth that such ground would have.
"""

import numpy as np

from planner.body import Body
from planner.frame import DepthFrame
from planner.kinematics import Array
from planner.lanes import Lanes

ALIKE = 0.035  # metres by which that ground may be higher or lower
BORDER = 0.05  # share of the image at each edge in which nothing is judged: a stereo camera is blind at its left
PATCH = np.arange(-4, 5, 2)  # pixels about a place, of whose readings the middle one counts
# A frame that shows such ground sets a place's credit to this, and each that does not takes one off. So a place
# that is only hidden for a moment, or where the camera has dropped some pixels, stays good.
CREDIT = 2


class Verges:
    def __init__(self, body: Body) -> None:
        self._aside, self._lane = body.arms.taught.aside * np.array([[1], [-1]]), body.lane
        self._first = 0
        self._credit: Array = np.zeros((2, 0), int)

    def look(self, frame: DepthFrame, view: tuple[Array, Array] | None, lanes: Lanes) -> Array:
        """For each side and cell, whether a tip may stand there. `view` is the camera's place and axes."""
        known = np.arange(len(lanes.x)) + lanes.first - self._first
        kept = (known >= 0) & (known < self._credit.shape[1])
        credit: Array = np.zeros(lanes.top.shape, int)
        credit[:, kept] = self._credit[:, known[kept]]
        if view:
            judged, bare = self._judged(frame, *view, lanes)
            credit = np.where(judged & bare, CREDIT, credit - judged)
        self._first, self._credit = lanes.first, credit
        return credit >= 0

    def _judged(self, frame: DepthFrame, camera: Array, axes: Array, lanes: Lanes) -> tuple[Array, Array]:
        """The places that are in the picture, and those at which it shows ground of the right height."""
        (lowest, seen), lens, camber = lanes.bare(), frame.intrinsics, 0.0 if lanes.camber is None else lanes.camber
        heights = lowest + np.abs(camber) * self._lane + camber * self._aside
        rays = np.stack(np.broadcast_arrays(lanes.x, self._aside, heights), axis=-1) - camera
        across, down, depth = np.moveaxis(rays @ axes, -1, 0)
        depth = np.maximum(depth, 1e-3)
        column, row = lens.cx + lens.fx * across / depth, lens.cy + lens.fy * down / depth
        inside = np.maximum(np.abs(column / lens.width - 0.5), np.abs(row / lens.height - 0.5)) < 0.5 - BORDER
        rows = np.clip(row.astype(int)[..., None, None] + PATCH[:, None], 0, lens.height - 1)
        columns = np.clip(column.astype(int)[..., None, None] + PATCH, 0, lens.width - 1)
        read = np.sort(frame.depth[rows, columns].reshape(*depth.shape, -1), axis=-1) * frame.scale
        middle = (np.count_nonzero(read == 0, axis=-1) + read.shape[-1] - 1) // 2
        measured = np.take_along_axis(read, middle[..., None], -1)[..., 0]
        return inside & np.logical_or.accumulate(seen[::-1])[::-1], np.abs(
            (measured / depth - 1) * rays[..., 2]
        ) < ALIKE
