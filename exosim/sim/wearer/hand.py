"""What one hand can do, on a planted crutch or on a rail, whatever its owner wants. These are rules of the world."""

import math
from collections import deque

import numpy as np

from exosim.sim.wearer.places import Place, Point
from worlds.route import Frame

STIFFNESS, DAMPING = 12_000.0, 800.0  # of an arm along its crutch: N/m and N·s/m
ON_RAIL = 0.6  # share of both that it has on a rail, in every direction
STEERED = math.radians(9)  # the most by which a push leaves the line from tip to shoulder
FASTEST = 2.8  # m/s of a tip that is carried
LIFT = 0.06  # metres by which it is carried over what lies between two places
HASTENING = 0.08  # seconds in which it gains that speed, and loses it
GIVING = 0.06  # seconds in which an arm lets its load go, or takes it up
HOVERING = 0.03  # metres beyond its reach, from which a tip is drawn away from its place
STRAIGHTENING = 0.3  # seconds in which an arm that has given way comes back to its length
TAKING_UP = 1.0  # and in which one that has come a long way does so, from the length at which its tip met the ground
BEHIND = 0.25  # metres behind its shoulder from which a tip has such a way to the front, as one has from a rail
NO_FORCE = (0.0, 0.0, 0.0)


class Hand:
    """`force` is what it last did to the wearer, along a line through `tip`. It bears only while it is `down`."""

    def __init__(self, place: Place, down: bool, strongest: float, friction: float, period: float) -> None:
        self.place, self.tip, self.down, self.force = place, place.point, down, NO_FORCE
        self.wanted = (0.0, 0.0, 1.0)  # the direction of a push on the crutch
        self._strongest, self._cone, self._period = strongest, math.cos(math.atan(friction)), period
        self._next, self._way, self._reach = place, deque[Point](), place.reach
        self._hovering = False
        self._bent = 0.0  # metres by which the arm has given way
        self.from_rail = False  # it was last carried from a rail to the ground
        self._gently, self._shoulder = False, place.point[0]  # it has come a long way; and that x, as it last was
        self._taken = 1.0  # share of its load
        self._short: list[float] = []  # how far the body last was from where it should be

    @property
    def carried(self) -> bool:
        return bool(self._way)

    @property
    def lost(self) -> bool:
        """It has slipped, or been drawn off its place."""
        return not (self.down or self.carried or self._hovering)

    @property
    def on_rail(self) -> bool:
        return self.down and self.place.rail

    def carry_to(self, place: Place, over: float) -> None:
        """Unloaded, and at least as high as `over` between the two places."""
        top = max(over, self.tip[2], place.point[2]) + LIFT
        corners = np.array([self.tip, (*self.tip[:2], top), (*place.point[:2], top), place.point])
        gone = np.cumsum(np.linalg.norm(np.diff(corners, axis=0, prepend=corners[:1]), axis=1))
        ticks = np.arange(math.ceil((gone[-1] / FASTEST + HASTENING) / self._period) + 1)
        along = np.cumsum(np.minimum(np.minimum(ticks, ticks[::-1]) * self._period / HASTENING, 1))
        along *= gone[-1] / along[-1]
        self._way = deque(zip(*(np.interp(along, gone, axis).tolist() for axis in corners.T), strict=True))
        self._next, self._reach = place, max(place.reach, self._reach)
        self.from_rail = self.place.rail and not place.rail
        self._gently = self.from_rail or self.tip[0] + BEHIND < self._shoulder < place.point[0]

    def reckon_from(self, old: Frame) -> None:
        """The owner's axes have turned, and the old ones lie so in the new. Nothing moves."""

        def anew(point: Point, frame: Frame = old) -> Point:
            place = complex(frame.outward(complex(*point[:2])))
            return place.real, place.imag, point[2]

        self.tip, self._way = anew(self.tip), deque(map(anew, self._way))
        self.place, self._next = (
            each._replace(point=anew(each.point), normal=anew(each.normal, Frame(old.heading)))
            for each in (self.place, self._next)
        )

    def follow(self, shoulder: Point) -> None:
        """Begin a physics step. A tip that is carried moves on, and one that is out of reach comes off its place.

        A tip ahead that was only just lifted so comes down there again by itself, as the shoulder comes on.
        """
        self.force, self._shoulder, change = NO_FORCE, shoulder[0], self._period / GIVING
        self._taken = max(self._taken - change, 0.0) * self.down if self._way else min(self._taken + change, 1.0)
        if self._way and not self._taken:
            self.place, self.tip = self._next, self._way.popleft()
            self.down, self._short = not self._way, []
        elif self._hovering and not self._way:
            self.tip, self.down, self._short = self.place.point, True, []
        beyond = (apart := math.dist(shoulder, self.tip)) - self.place.reach
        self._hovering = self.down and not self.place.rail and 0 < beyond < HOVERING and self.tip[0] > shoulder[0]
        self.down &= beyond <= 0
        if apart > self._reach:
            x, y, z = (end + (at - end) * self._reach / apart for at, end in zip(self.tip, shoulder, strict=True))
            self.tip = x, y, z

    def direction(self, shoulder: Point) -> Point:
        """Of a push: as near to the one that is `wanted` as the line from tip to shoulder lets it be."""
        length, (u, v, w) = math.dist(shoulder, self.tip), self.wanted
        x, y, z = ((end - start) / length for start, end in zip(self.tip, shoulder, strict=True))
        if (apart := math.acos(min(x * u + y * v + z * w, 1.0))) < STEERED:
            return self.wanted
        own, other = math.sin(apart - STEERED) / math.sin(apart), math.sin(STEERED) / math.sin(apart)
        return own * x + other * u, own * y + other * v, own * z + other * w

    def lean(self, shoulder: Point, length: float, push: float) -> None:
        """On the crutch. The arm would give `push` if the shoulder were this far from the tip.

        One that is overloaded gives way, and stores none of that work. A spring would throw the body back with it.
        """
        short, easing = length - math.dist(shoulder, self.tip), TAKING_UP if self._gently else STRAIGHTENING
        bent = self._bent if self._short else short * self._gently
        overload = short - max(self._strongest - push, 0.0) / STIFFNESS
        self._bent = max(min(bent * (1 - self._period / easing), short), overload, 0.0)
        push += self._sprung([short])[0] - STIFFNESS * self._bent
        (x, y, z), (u, v, w) = self.direction(shoulder), self.place.normal
        if push > 0 and x * u + y * v + z * w < self._cone:
            self.down = False  # it slips, and bears nothing until it is put down anew
        elif push > 0:
            push = self._taken * min(push, self._strongest)
            self.force = push * x, push * y, push * z

    def ease(self, effort: float) -> None:
        """Give only this share of that push."""
        x, y, z = self.force
        self.force = effort * x, effort * y, effort * z

    def hold(self, short: list[float], force: list[float]) -> None:
        """The rail. The arm would give `force` if the body, at the hand, were moved by `short`."""
        x, y, z = (meant + ON_RAIL * more for meant, more in zip(force, self._sprung(short), strict=True))
        scale = self._taken * min(self._strongest / (math.hypot(x, y, z) or 1.0), 1.0)
        self.force = scale * x, scale * y, scale * z

    def _sprung(self, short: list[float]) -> list[float]:
        before, self._short = self._short or short, short
        return [
            STIFFNESS * now + DAMPING * (now - then) / self._period for now, then in zip(short, before, strict=True)
        ]
