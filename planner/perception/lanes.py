"""The ground as a planner sees it: one height profile for each foot's lane."""

from dataclasses import dataclass

import numpy as np

from planner.body import Body
from planner.kinematics import Array, Foothold, Values

CELL = 0.01
JUMP = 0.015  # a change of height between neighbouring cells that is an edge; a 35° slope makes 0.007
FLATNESS = 0.007  # ground further than this from the sole's plane does not carry it
UNBOUNDED = 1e4  # the top of a cell about which nothing is known


@dataclass(frozen=True)
class Lanes:
    """Arrays are 2 × cells, left lane first. Cell i covers x from (`first` + i) · CELL to one CELL further."""

    first: int
    top: Array  # the highest thing across the lane; where unseen, the most that a line of sight allows
    seen: Array  # the lane's whole width was observed
    ground: Array  # seen, and part of the terrain: a foot may rest here
    sigma: Array  # standard error of the cell's height and of any edge in it

    @property
    def x(self) -> Array:
        """The cells' centres."""
        return np.asarray((self.first + 0.5 + np.arange(self.top.shape[1])) * CELL)

    def index(self, x: Values) -> Values:
        return np.minimum(np.maximum(np.floor(x / CELL).astype(int) - self.first, 0), self.top.shape[1] - 1)

    def height(self, side: int, x: Values) -> Values:
        return self.top[side, self.index(x)]


def resting_place(lanes: Lanes, body: Body, side: int, sole: complex, slope: float) -> Foothold:
    """The foothold of a foot that already stands at about `sole`, on ground of about this slope."""
    along = np.arange(-round(body.heel / CELL), round(body.toe / CELL) + 1) * CELL
    cells = lanes.index(sole.real + along)
    x, z = lanes.x[cells] - sole.real, lanes.top[side, cells]
    near = np.abs(z - sole.imag - np.tan(slope) * x) < 0.03
    core = near & (x > -0.02) & (x < body.toe / 2)
    if core.sum() < 5:  # the map has nothing here: the foot itself is the only witness
        return Foothold(sole, slope, body.toe, body.heel)
    centred = x[core] - x[core].mean()
    grade = float(centred @ z[core] / (centred @ centred))
    level = float(z[core].mean() - grade * x[core].mean())
    over = z - level - grade * x
    # Only at an edge does the sole roll short of its end: over a crest or a valley, the toe finds the ground.
    carried = x[(over > -4 * FLATNESS) & (over < 3 * FLATNESS)]
    front, back = carried.max(initial=0.05) + CELL / 2, CELL / 2 - carried.min(initial=0.0)
    # The cells end up to one short of the sole's own ends. A foot that is rolled about the wrong point slides.
    front, back = (end if length > end - CELL else length for length, end in ((front, body.toe), (back, body.heel)))
    return Foothold(complex(sole.real, level), float(np.arctan(grade)), front, back)
