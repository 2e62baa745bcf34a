"""A course as the fast model has it: each lane seen from the side, and the ground beside it for a crutch's tip."""

from dataclasses import dataclass

import numpy as np

from exosim.scenario.schema import Scenario
from exosim.sim.sections import skyline
from planner.body import Body
from planner.compiled import compiled
from planner.gait.predict.ground import slabs_of
from planner.kinematics import Array
from planner.lanes import CELL, Lanes
from worlds.geometry import World
from worlds.layout import laid_out

BEFORE, BEYOND = 1.5, 3.0  # metres of it before the start, and past the end
LONGEST = 1000.0  # metres
# Rows of a course's table: each lane's top, and whether that is ground; then the same beside each lane.
TOP, GROUND, VERGE, BARE, ROWS = 0, 2, 4, 6, 8
SUNK = 0.015  # metres by which a sole may be under the top of ground, as at a lip; further, it has met a riser
SPACING = 0.02  # between the points of a leg that are looked up
TOUCHING = 0.003  # metres ahead of a toe, at which a face stops it


@dataclass(frozen=True)
class Course:
    lanes: Lanes
    table: Array
    slabs: list[Array]  # of each lane, from the rearmost on

    @staticmethod
    def of(world: World, body: Body) -> "Course":
        first, parts = -round(BEFORE / CELL), laid_out(world, np.inf).without_rails
        x = (np.arange(first, round((world.end + BEYOND) / CELL)) + 0.5) * CELL
        overhead = max(max(span.z0, span.z1) for span in world.spans) + 2 * body.leg
        strips = [(sign * body.lane, body.foot_width / 2) for sign in (1, -1)]
        strips += [(sign * body.arms.taught.aside, CELL) for sign in (1, -1) if body.arms.planted]
        top, ground = map(np.array, zip(*(skyline(parts, x, y - w, y + w, overhead) for y, w in strips), strict=True))
        lanes = Lanes(first, top[:2], np.ones((2, len(x)), bool), ground[:2], np.zeros((2, len(x))))
        slabs = [slabs_of(lanes, side, x[0], x[-1], len(x)) for side in (0, 1)]
        return Course(lanes, np.vstack([top[:2], ground[:2], top[-2:], ground[-2:]]), slabs)


def require_honoured(scenario: Scenario) -> None:
    world, faults, wearer = scenario.world, scenario.faults, scenario.wearer
    railed = any(getattr(part, "rail", None) for part in (*world.segments, world.generate))
    lacking = {
        "world.mesh": world.mesh,
        "an obstacle's appears_at": any(thing.appears_at is not None for thing in world.obstacles),
        "a rail to hold": railed and scenario.crutches.model == "planted",
        f"a course of over {LONGEST:g} m": sum(getattr(part, "length", 0) for part in world.segments) > LONGEST,
        "device.urdf": scenario.device.urdf,
        "faults.motor_delay_ms": faults.motor_delay_ms,
        "faults.spasm": faults.spasm,
        "wearer.knee_contracture_deg": wearer and wearer.knee_contracture_deg,
    }
    if what := next((name for name, given in lacking.items() if given), None):
        raise ValueError(f'{scenario.name}: physics="fast" cannot honour {what}; use physics="pybullet"')


@compiled("i8(f8[:, ::1], f8)")
def cell_at(table: Array, x: float) -> int:
    return min(max(int((x + BEFORE) / CELL), 0), table.shape[1] - 1)


@compiled("b1(f8[:, ::1], i8, c16, c16, c16, UniTuple(f8, 4))")
def strikes(table: Array, side: int, knee: complex, ankle: complex, foot: complex, sizes: tuple[float, ...]) -> bool:
    """Whether a sole or the front of a shin is in an obstacle, a riser or a pit. `foot` is the sole's direction."""
    heel, toe, height, radius = sizes
    for along in np.linspace(-heel, toe + TOUCHING, int((heel + toe) / SPACING) + 2):
        point = ankle + complex(along, -height) * foot
        cell = cell_at(table, point.real)
        if point.imag < table[TOP + side, cell] - SUNK * table[GROUND + side, cell]:
            return True
    shin = knee - ankle
    for share in np.linspace(0, 1, int(abs(shin) / SPACING / 2)):
        point = ankle + share * shin - 1j * radius * shin / abs(shin)
        if point.imag < table[TOP + side, cell_at(table, point.real)]:
            return True
    return False
