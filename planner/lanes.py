"""The ground as a planner sees it: one height profile for each foot's lane."""

from dataclasses import dataclass, replace

import numpy as np

from planner.body import Body
from planner.compiled import compiled
from planner.kinematics import Array, Foothold, Values

CELL = 0.01
JUMP = 0.015  # a change of height between neighbouring cells that is an edge; a 35° slope makes 0.007
LIP = 0.009  # and a lesser one that a toe can still catch on
FLATNESS = 0.007  # ground further than this from the sole's plane does not carry it
BEARING = 0.02  # ahead of the ankle, where a standing foot bears its weight
PROUD, HOLLOW = 0.03, 0.07  # over and under a foot's supposed plane, beyond which a cell is not what it rests on
LEAST_CARRIED = 0.05  # ahead of the ankle, that a foot which does stand must have under it
UNBOUNDED = 1e4  # the top of a cell about which nothing is known


@dataclass(frozen=True)
class Lanes:
    """Arrays are 2 × cells, left lane first. Cell i covers x from (`first` + i) · CELL to one CELL further."""

    first: int
    top: Array  # the highest thing across the lane; where unseen, the most that a line of sight allows
    seen: Array  # the lane's whole width was observed
    ground: Array  # seen, and part of the terrain: a foot may rest here
    sigma: Array  # standard error of the cell's height and of any edge in it
    camber: Array | None = None  # for each cell, the ground's grade to the left, which `top` already holds
    # Where a cell overhangs, as a nosing does, the space between these two heights is free. Elsewhere both are `top`.
    floor: Array | None = None
    roof: Array | None = None
    searched: float = np.inf  # the x beyond which too few frames have been taken to show the smallest things
    verges: Array | None = None  # beside each lane, a crutch's tip may stand on ground like the path's

    @property
    def x(self) -> Array:
        """The cells' centres."""
        return np.asarray((self.first + 0.5 + np.arange(self.top.shape[1])) * CELL)

    def index(self, x: Values) -> Values:
        return np.minimum(np.maximum(np.floor(x / CELL).astype(int) - self.first, 0), self.top.shape[1] - 1)

    def height(self, side: int, x: Values) -> Values:
        return self.top[side, self.index(x)]

    @property
    def overhangs(self) -> Array:
        if self.floor is None or self.roof is None:
            return np.zeros(self.top.shape, bool)
        return np.asarray((self.floor < self.roof) & (self.roof < self.top))

    def beneath(self) -> "Lanes":
        """Without what overhangs."""
        return self if self.floor is None else replace(self, top=np.where(self.overhangs, self.floor, self.top))

    def bare(self) -> tuple[Array, Array]:
        """The lower lane's ground, carried on under whatever hides it; and where it was seen."""
        x, seen = self.x, np.asarray((self.ground & self.seen).any(axis=0))
        top = np.where(self.ground & self.seen, self.top, np.inf).min(axis=0)
        return np.interp(x, x[seen], top[seen]) if seen.any() else np.zeros(len(x)), seen

    def lean(self, side: Values, x: Values, body: Body) -> Values:
        """How much higher than the middle of the path the camber makes this lane."""
        return 0.0 if self.camber is None else self.camber[self.index(x)] * body.lane * (1 - 2 * side)


def toe_overhangs(body: Body, front: Values) -> Values:
    """Whether a foot of which `front` is carried ahead of the ankle rolls over an edge, and not about its toe."""
    return front < body.toe - CELL


@compiled("i8[:, ::1](f8[:, :], i8)")
def supports(heights: Array, middle: int) -> Array:
    """For each row of heights under a sole: the two that it rests on, with its weight just past column `middle`.

    They are the pair whose chord is highest there, and of equals the nearest. NaN bears nothing, and -1 means none.
    """
    found = np.full((len(heights), 2), -1)
    for row in range(len(heights)):
        highest = -np.inf
        for rear in range(middle, -1, -1):
            for front in range(middle + 1, heights.shape[1]):
                chord = heights[row, rear] + (heights[row, front] - heights[row, rear]) * (middle + 0.5 - rear) / (
                    front - rear
                )
                if chord > highest + 1e-5:
                    highest, found[row, 0], found[row, 1] = chord, rear, front
    return found


def resting_place(lanes: Lanes, body: Body, side: int, sole: complex, slope: float) -> Foothold:
    """The foothold of a foot that already stands at about `sole`, on ground of about this slope."""
    behind = round(body.heel / CELL)
    cells = lanes.index(sole.real + np.arange(-behind, round(body.toe / CELL) + 1) * CELL)
    x, z, ground = lanes.x[cells] - sole.real, lanes.top[side, cells], lanes.ground[side, cells]
    over = z - sole.imag - np.tan(slope) * x
    near = (over < PROUD) & (over > -HOLLOW)
    bearing = near & ground if 2 * (near & ground).sum() > near.sum() else near
    rear, front = supports(np.where(bearing, z, np.nan)[None], behind + round(BEARING / CELL))[0]
    if rear < 0 or x[rear] == x[front] or over[[rear, front]].max() < -PROUD:
        return Foothold(sole, slope, body.toe, body.heel)  # the map has nothing here: the foot is the only witness
    grade = float((z[front] - z[rear]) / (x[front] - x[rear]))
    level = float(z[rear] - grade * x[rear])
    over = z - level - grade * x
    # Only at an edge does the sole roll short of its end: over a crest or a valley, the toe finds the ground.
    carried = x[(over > -4 * FLATNESS) & (over < 3 * FLATNESS)]
    front, back = carried.max(initial=LEAST_CARRIED) + CELL / 2, CELL / 2 - carried.min(initial=0.0)
    # The cells end up to one short of the sole's own ends. A foot that is rolled about the wrong point slides.
    front, back = (end if length > end - CELL else length for length, end in ((front, body.toe), (back, body.heel)))
    return Foothold(complex(sole.real, level), float(np.arctan(grade)), front, back)
