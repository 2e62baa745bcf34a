"""What lies ahead that no step can pass, and how to say so."""

from dataclasses import dataclass

import numpy as np

from planner.gait.footholds import HIGHEST_RISER, STEEPEST
from planner.kinematics import Array
from planner.perception.lanes import CELL, JUMP, Lanes
from planner.protocol import Stance

HIGHEST_OBSTACLE = 0.28
WIDEST_GAP = 0.35
RANGE = 1.3  # beyond this the map is too rough to give up on
LONGEST_OBSTACLE = 35  # cells
FALLING_AWAY = 0.06  # by which a slope may be lower behind an obstacle than before it
BASE = 4  # cells over which a change of level is measured: a real riser is blurred over a few


@dataclass(frozen=True)
class Barrier:
    x: float
    reason: str


def find_barrier(lanes: Lanes, stance: Stance) -> Barrier | None:
    """The nearest feature, in either lane, that was seen to be past a limit."""
    lead = max(foot.sole.real for foot in stance.feet)
    found = [item for side in (0, 1) for item in _in_lane(lanes, side, stance.feet[side].sole.real, lead + RANGE)]
    if not found:
        return None
    x, what, limit = min(found)
    return Barrier(x, f"{what} at {max(x - lead, 0):.1f} m ahead; the limit is {limit}")


def _ends_an_obstacle(top: Array, ground: Array, near: int, edge: int) -> bool:
    """Whether the fall from cell `near`, which is steepest after cell `edge`, only undoes a rise just before it."""
    before = top[max(near - LONGEST_OBSTACLE, 0) : near + 1].min()
    returns = not ground[edge] and top[near + BASE] > before - FALLING_AWAY
    return bool(returns or not ground[max(edge - 2 * BASE, 0) : edge + 1].any() or top[near] - before >= HIGHEST_RISER)


def _in_lane(lanes: Lanes, side: int, x0: float, x1: float) -> list[tuple[float, str, str]]:
    start = int(lanes.index(x0))
    cells = start + np.flatnonzero(lanes.seen[side, start:])
    x, top, ground = lanes.x[cells], lanes.top[side, cells], lanes.ground[side, cells]
    if len(cells) <= 2 * BASE:
        return []
    found = []
    change = top[BASE:] - top[:-BASE]
    for i in np.flatnonzero((np.abs(change) > HIGHEST_RISER) & (x[:-BASE] < x1))[:16]:
        edge = i + int(np.argmax(np.abs(np.diff(top[i : i + BASE + 1]))))
        after = slice(edge + 1, edge + 30)
        if change[i] > 0:
            height = float(top[i : i + 2 * BASE].max() - top[i])
            if (top[max(i - 40, 0) : i + 1] > top[i + BASE] - 0.05).any() or x[edge + 1] - x[edge] > 0.1:
                continue  # the far side of a gap
            if ground[after].mean() > 0.8 and (np.abs(top[after] - top[edge + 1]) < 0.1).all() and len(top[after]) > 28:
                found.append((x[edge], f"riser of {height:.2f} m", f"{HIGHEST_RISER} m"))
            elif height > HIGHEST_OBSTACLE:
                found.append((x[edge], f"riser or obstacle {height:.2f} m high", f"{HIGHEST_OBSTACLE} m"))
        elif not _ends_an_obstacle(top, ground, i, edge):
            regained = np.flatnonzero(top[edge + 1 :] > top[i] - HIGHEST_RISER)
            width = x[edge + 1 + regained[0]] - x[edge] if len(regained) else np.inf
            if np.isinf(width):
                found.append((x[edge], f"drop of {-change[i]:.2f} m", f"{HIGHEST_RISER} m"))
            elif width > WIDEST_GAP:
                found.append((x[edge], f"gap {width:.2f} m long", f"{WIDEST_GAP} m"))
    # A hole shows no floor: only sight lines that pass far below its rim.
    for edge in np.flatnonzero((np.diff(x) > WIDEST_GAP) & (x[:-1] < x1) & ground[:-1]):
        if lanes.top[side, cells[edge] : cells[edge + 1]].min() < min(top[edge], top[edge + 1]) - HIGHEST_RISER:
            found.append((x[edge], f"gap {x[edge + 1] - x[edge]:.2f} m long", f"{WIDEST_GAP} m"))

    run = 30  # cells: a steep stretch shorter than this can be stepped across
    if len(cells) > run:
        edges = np.cumsum((np.abs(np.diff(top, prepend=top[0])) > JUMP) | ~ground)
        smooth = (edges[run:] == edges[:-run]) & (x[run:] - x[:-run] < (run + 1) * CELL) & (x[:-run] < x1)
        angle = np.arctan(np.abs(top[run:] - top[:-run]) / (run * CELL)) * smooth
        steep = np.flatnonzero(angle > STEEPEST + 0.02)
        if len(steep):
            worst = angle[steep[0] : steep[0] + run].max()
            foot = x[steep[0]] + run * CELL * (1 - np.tan(angle[steep[0]]) / np.tan(worst))
            found.append((foot, f"slope of {np.degrees(worst):.0f}°", f"{np.degrees(STEEPEST):.0f}°"))
    return found
