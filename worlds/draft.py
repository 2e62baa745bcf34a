"""A course that is being drawn: its random numbers, and the parts that several families share.

A seed must mean the same world in every release. So only `random.Random.random`, whose sequence Python
guarantees, is used, and every figure is rounded. To draw differently, add a family: do not edit one.
"""

import random
from collections.abc import Sequence
from dataclasses import dataclass, field

from worlds.geometry import Box, Cylinder, Flat, Obstacle, Segment, Slope, Stairs, World

LANE = 0.12


@dataclass
class Draft:
    """A course being laid out, from the start forward."""

    source: random.Random
    difficulty: float
    scale: float
    segments: list[Segment] = field(default_factory=list)
    obstacles: list[Obstacle] = field(default_factory=list)
    x: float = 0.0
    skew_deg: float = 0.0
    chosen: Sequence[float] = ()  # shares of their ranges that the first sizes take, in place of those drawn
    shares: list[float] = field(default_factory=list)  # that the sizes so far have taken

    @property
    def world(self) -> World:
        return World(tuple(self.segments), tuple(self.obstacles), self.skew_deg)

    def between(self, low: float, high: float) -> float:
        drawn, place = self.source.random(), len(self.shares)
        self.shares.append(self.chosen[place] if place < len(self.chosen) else drawn)
        return round(low + (high - low) * self.shares[-1], 3)

    def graded(self, easiest: float, hardest: float) -> float:
        """Uniform from the easiest value to as far towards the hardest as the difficulty allows."""
        return self.between(easiest, easiest + (hardest - easiest) * self.difficulty)

    def index(self, count: int) -> int:
        return int(self.source.random() * count)

    def sign(self) -> int:
        return 1 - 2 * self.index(2)

    def add(self, segment: Segment) -> None:
        self.segments.append(segment)
        self.x += segment.steps * segment.tread if isinstance(segment, Stairs) else segment.length

    def landing(self) -> None:
        self.add(Flat(self.between(0.8, 1.3)))

    def flight(self, sign: int, most: int = 12) -> None:
        steps = 1 + self.index(1 + round((most - 1) * self.difficulty))
        self.add(Stairs(steps, sign * self.graded(0.05, 0.20 * self.scale), self.graded(0.40, 0.28)))

    def ramp(self, sign: int) -> None:
        self.add(Slope(self.between(1.0, 2.5), sign * self.graded(2.0, 20.0)))

    def obstacle(self, x: float) -> float:
        """Put one obstacle with its near face at x, and return its length."""
        x, kind = round(x, 3), self.index(3)
        found: Obstacle
        if kind == 0:
            length, height = self.graded(0.03, 0.20 * self.scale), self.graded(0.03, 0.15 * self.scale)
            found = Box(x, 0.0, length, self.between(0.4, 1.0), height)
        else:
            y = self.sign() * self.between(LANE - 0.01, LANE + 0.03)
            length, height = self.graded(0.03, 0.25 * self.scale), self.graded(0.03, 0.25 * self.scale)
            found = Box(x, y, length, self.between(0.05, 0.2), height) if kind == 1 else Cylinder(x, y, length, height)
        self.obstacles.append(found)
        return length

    def obstacle_run(self, count: int, widest_gap: float) -> None:
        length = self.obstacle(self.x)
        for _ in range(count - 1):
            length += self.graded(widest_gap, 0.6)
            length += self.obstacle(self.x + length)
        self.add(Flat(round(length, 3)))
