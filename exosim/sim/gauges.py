"""What a clinician reads of a walk: the load on a foot, and the margin of stability."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from exosim.sim.physics import FEET, PERIOD, Physics
from planner.body import GRAVITY
from planner.compiled import compiled
from planner.kinematics import Array

LOAD_WINDOW = round(0.02 / PERIOD)  # physics steps
NO_WRENCH: tuple[float, ...] = (0.0,) * 6


class Gauges:
    def __init__(self, physics: Physics) -> None:
        self._physics = physics
        self._loads = deque([[0.0, 0.0]] * LOAD_WINDOW)
        self._left = self._right = self._peak = 0.0  # sums over that window
        self._before = physics.time, physics.centre()
        self._pushes, self._watched = [NO_WRENCH], 0  # since the last reading

    def watch(self) -> None:
        """After every physics step."""
        new, old = self._physics.loads, self._loads.popleft()
        self._loads.append(new)
        self._left, self._right = self._left + new[0] - old[0], self._right + new[1] - old[1]
        self._peak = max(self._peak, self._left, self._right)
        if self._physics.hands:
            self._pushes += self._under_the_feet()
            self._watched += 1

    def read(self) -> list[float]:
        """The trace's columns from `pelvis_roll` on. The foot's load is the highest since the last reading.

        The feet's wrench is the mean since then, because a foot's strike is shorter than a row.
        """
        physics, peak, self._peak = self._physics, self._peak, 0.0
        centre = physics.centre()
        row = [physics.tilt[0], physics.tilt[2], *centre, peak / LOAD_WINDOW]
        if physics.hands:
            held = list(zip(physics.hands, physics.held(), strict=True))
            row += [value for hand, values in held for value in (*values, float(hand.on_rail))]
            row += [sum(parts) / self._watched for parts in zip(*self._pushes, strict=True)]
            row.append(self._margin(centre, [values[:3] for hand, values in held if hand.down]))
            self._pushes, self._watched = [NO_WRENCH], 0
        return row

    def _under_the_feet(self) -> Iterator[tuple[float, ...]]:
        """The ground's force at each contact of a foot, and its torque about the hips."""
        hx, hy, hz = self._physics.pelvis
        for contact in (each for each in self._physics.contacts if each[3] in FEET):
            _, _, _, _, _, (x, y, z), _, (nx, ny, nz), _, n, a, (ax, ay, az), b, (bx, by, bz) = contact
            fx, fy, fz = n * nx + a * ax + b * bx, n * ny + a * ay + b * by, n * nz + a * az + b * bz
            x, y, z = x - hx, y - hy, z - hz
            yield fx, fy, fz, y * fz - z * fy, z * fx - x * fz, x * fy - y * fx

    def _margin(self, centre: list[float], tips: list[tuple[float, ...]]) -> float:
        """Hof's: from the extrapolated centre of mass to the edge of what the feet and the planted tips enclose."""
        physics, (then, before), self._before = self._physics, self._before, (self._physics.time, centre)
        soles = [contact[5] for contact in physics.contacts if contact[3] in FEET]
        if not soles:
            return math.nan
        base = np.array(soles + tips)
        ahead = math.sqrt(max(centre[2] - min(z for _, _, z in soles), 0) / GRAVITY) / (physics.time - then)
        x, y = (now + ahead * (now - old) for now, old in zip(centre[:2], before, strict=False))
        return depth_within(base[:, 0] + 1j * base[:, 1], complex(x, y))


@compiled("f8(c16[::1], c16)")
def depth_within(corners: Array, point: complex) -> float:
    """How far the point is inside their convex hull. Outside, it is the negative of the distance."""
    depth = np.inf
    for one in corners:
        for other in corners:
            # The way out is square to a side or, from outside, may be the way from a corner.
            way = 1j * (other - one) if other != one else point - one
            if way != 0:
                reach = -np.inf
                for corner in corners:
                    reach = max(reach, ((corner - point) * way.conjugate()).real / abs(way))
                depth = min(depth, reach)
    return min(depth, 0.0) if len(corners) < 3 else depth
