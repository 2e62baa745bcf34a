"""What one planted crutch can do, whatever its user wants of it. These are rules of the world."""

import math
from collections import deque

import numpy as np

from exosim.sim.wearer.places import Place, Point

STIFFNESS, DAMPING = 12_000.0, 800.0  # of an arm along its crutch: N/m and N·s/m
REACH = 1.9  # leg lengths from a shoulder to its tip
STEERED = math.radians(9)  # the most by which a push leaves the line from tip to shoulder, for the normal
FASTEST = 2.5  # m/s of a tip that is carried
LIFT = 0.06  # metres by which it is carried over what lies between two places
NO_FORCE = (0.0, 0.0, 0.0)


class Crutch:
    """`force` is what it last did to the wearer, along a line through `tip`. It bears only while it is `down`."""

    def __init__(
        self, shoulder: Point, place: Place | None, strongest: float, reach: float, friction: float, period: float
    ) -> None:
        self.place, self.down, self.force = place, place is not None, NO_FORCE
        self.tip = place.point if place else (*shoulder[:2], shoulder[2] - reach / 2)
        self._strongest, self._reach, self._cone, self._period = strongest, reach, math.atan(friction), period
        self._way = deque[Point]()
        self._short: float | None = None  # of the length that was last asked for

    @property
    def carried(self) -> bool:
        return bool(self._way)

    def carry_to(self, place: Place, over: float) -> None:
        """Unloaded, and at least as high as `over` between the two places."""
        top = max(over, self.tip[2], place.point[2]) + LIFT
        corners = np.array([self.tip, (*self.tip[:2], top), (*place.point[:2], top), place.point])
        gone = np.cumsum(np.linalg.norm(np.diff(corners, axis=0, prepend=corners[:1]), axis=1))
        # At its quickest, halfway, a move of this shape goes at one and a half times its mean speed.
        phase = np.linspace(0, 1, math.ceil(1.5 * gone[-1] / FASTEST / self._period) + 1)
        along = gone[-1] * phase**2 * (3 - 2 * phase)
        self._way = deque(zip(*(np.interp(along, gone, axis).tolist() for axis in corners.T), strict=True))
        self.place, self.down = place, False

    def direction(self, shoulder: Point, place: Place) -> tuple[Point, float]:
        """Of a push from there, and its angle to the ground's normal."""
        length, normal = math.dist(shoulder, place.point), place.normal
        line = [(end - start) / length for start, end in zip(place.point, shoulder, strict=True)]
        slant = math.acos(min(sum(a * b for a, b in zip(line, normal, strict=True)), 1.0)) + 1e-9
        steer = min(STEERED, slant / 2)
        own, other = math.sin(slant - steer) / math.sin(slant), math.sin(steer) / math.sin(slant)
        x, y, z = (own * a + other * b for a, b in zip(line, normal, strict=True))
        return (x, y, z), slant - steer

    def bear(self, shoulder: Point, length: float, push: float) -> None:
        """One physics step, in which the arm would give `push` if the shoulder were this far from the tip."""
        self.force, before, self._short = NO_FORCE, self._short, None
        if self._way:
            self.tip = self._way.popleft()
            self.down = not self._way
        apart = math.dist(shoulder, self.tip)
        if apart > self._reach:  # it comes along with the arm, off the ground
            x, y, z = (end + (start - end) * self._reach / apart for start, end in zip(self.tip, shoulder, strict=True))
            self.tip, self.down, self._way = (x, y, z), False, deque()
        if not (self.place and self.down):
            return
        self._short = short = length - apart
        push += STIFFNESS * short + (0.0 if before is None else DAMPING * (short - before) / self._period)
        (x, y, z), slant = self.direction(shoulder, self.place)
        if push > 0 and slant > self._cone:
            self.down = False  # it slips, and bears nothing until it is put down anew
        elif push > 0:
            push = min(push, self._strongest)
            self.force = push * x, push * y, push * z
