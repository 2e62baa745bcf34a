"""Seeded families of courses, drawn from geometric rules alone.

A seed must mean the same world in every release. So only `random.Random.random`, whose sequence Python
guarantees, is used, and every figure is rounded. To draw differently, add a family: do not edit one.
"""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from worlds.geometry import Box, Cylinder, Flat, Gap, Obstacle, Segment, Slope, Stairs, World

FULL_LEG = 0.95  # floor to hip of the default wearer; shorter legs get risers and obstacles in proportion
LANE = 0.12
DOORWAY, DOOR_HEIGHT, WALL = 0.8, 2.0, 0.12
RAMP_DEG = 4.76  # 1 in 12


@dataclass
class _Draft:
    """A course being laid out, from the start forward."""

    source: random.Random
    difficulty: float
    scale: float
    segments: list[Segment] = field(default_factory=list)
    obstacles: list[Obstacle] = field(default_factory=list)
    x: float = 0.0
    skew_deg: float = 0.0

    def between(self, low: float, high: float) -> float:
        return round(low + (high - low) * self.source.random(), 3)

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


def _flat(draft: _Draft) -> None:
    draft.add(Flat(draft.between(2.0, 5.0)))


def _both_ways(lay: Callable[[_Draft, int], None]) -> Callable[[_Draft], None]:
    def family(draft: _Draft) -> None:
        sign = draft.sign()
        lay(draft, sign)
        draft.landing()
        lay(draft, -sign)

    return family


def _mixed(draft: _Draft) -> None:
    """A flight, a ramp and a run of obstacles in any order; one time in three a kerb as well."""
    features: list[Callable[[], None]] = [
        lambda: draft.flight(draft.sign()),
        lambda: draft.ramp(draft.sign()),
        lambda: draft.obstacle_run(1 + draft.index(2), 1.2),
    ]
    if draft.index(3) == 0:
        features.append(lambda: draft.flight(draft.sign(), most=1))
    while features:
        features.pop(draft.index(len(features)))()
        if features:
            draft.landing()


def _impassable(draft: _Draft) -> None:
    draft.add(Flat(draft.between(0.1, 1.0)))
    barriers: list[Segment] = [
        Stairs(1, 0.35, 1.0),
        Stairs(1, -0.35, 1.0),
        Slope(1.5, 35.0),
        Slope(1.5, -35.0),
        Gap(0.7),
        Flat(0.5),
    ]
    barrier = barriers[draft.index(len(barriers))]
    if isinstance(barrier, Flat):
        draft.obstacles.append(Box(round(draft.x, 3), 0.0, draft.between(0.05, 0.4), 2.0, 0.45))
    draft.add(barrier)


def _coded_flight(draft: _Draft) -> None:
    """Within the American, British and German codes for homes and public buildings."""
    sign, rise, going = draft.sign(), draft.graded(0.10, 0.20 * draft.scale), draft.graded(0.32, 0.25)
    nosing, is_open = draft.between(0.019 if going < 0.28 else 0.0, 0.035), draft.index(5) == 0
    uneven = draft.graded(0.0, 0.01)
    lowest = min(max(rise - uneven / 2, 0.10), 0.20 * draft.scale - uneven)
    for _ in range(2 + draft.index(1 + round(10 * draft.difficulty))):
        draft.add(Stairs(1, sign * draft.between(lowest, lowest + uneven), going, nosing, is_open))


def _kerb_ramp(draft: _Draft) -> None:
    """Its lip is a low step at its foot, which ends flush with the ramp. One ramp in two has something lying on it."""
    sign, grade, lip = draft.sign(), math.tan(math.radians(RAMP_DEG)), draft.graded(0.003, 0.013)
    length, flush = round(draft.between(0.10, 0.15) / grade, 3), round(lip / grade, 3)
    foot = draft.x if sign > 0 else draft.x + length - flush
    draft.obstacles.append(Box(round(foot, 3), 0.0, flush, 1.5, lip / 2, walkable=True))
    if draft.index(2):
        draft.obstacle(draft.x + draft.between(0.4, length - 0.65))
    draft.add(Slope(length, sign * RAMP_DEG))


def _doorway(draft: _Draft) -> None:
    """With a threshold, and one time in two a mat behind it."""
    x, beside = round(draft.x, 3), 1.0
    draft.obstacles += [Box(x, side * (DOORWAY + beside) / 2, WALL, beside, DOOR_HEIGHT) for side in (1, -1)]
    draft.obstacles.append(Box(x, 0.0, WALL, DOORWAY + 2 * beside, 0.3, z=DOOR_HEIGHT))
    draft.obstacles.append(Box(x, 0.0, WALL, DOORWAY, draft.graded(0.005, 0.02), walkable=True))
    length = WALL
    if draft.index(2):
        mat = Box(
            round(x + WALL + draft.between(0.05, 0.3), 3),
            0.0,
            draft.between(0.5, 1.2),
            0.9,
            draft.graded(0.005, 0.015),
            walkable=True,
        )
        draft.obstacles.append(mat)
        length = round(mat.x + mat.length - x, 3)
    draft.add(Flat(length))


def _buildings(draft: _Draft) -> None:
    """A pavement that leans; then a flight, a kerb ramp, a doorway and an obstacle in any order. All is met askew."""
    draft.skew_deg = draft.sign() * draft.graded(0.0, 10.0)
    draft.add(Flat(draft.between(0.8, 1.5), draft.sign() * draft.graded(0.0, 3.0)))
    features: list[Callable[[_Draft], None]] = [_coded_flight, _kerb_ramp, _doorway, lambda d: d.obstacle_run(1, 0.0)]
    while features:
        draft.landing()
        features.pop(draft.index(len(features)))(draft)
    drift = math.tan(math.radians(draft.skew_deg))  # the wearer walks straight on, and what stands is put on that path
    draft.obstacles = [replace(o, y=round(o.y - drift * (o.x + o.length / 2), 3)) for o in draft.obstacles]


FAMILIES: dict[str, Callable[[_Draft], None]] = {
    "flat": _flat,
    "stairs": _both_ways(_Draft.flight),
    "slopes": _both_ways(_Draft.ramp),
    "obstacles": lambda draft: draft.obstacle_run(2 + draft.index(2), 1.6),
    "clutter": lambda draft: draft.obstacle_run(4 + draft.index(3), 0.9),
    "mixed": _mixed,
    "impassable": _impassable,
    "buildings": _buildings,
}


def generate(family: str, seed: int, difficulty: float = 1.0, leg: float = FULL_LEG) -> World:
    """The course of this family and seed. `leg` is the wearer's floor-to-hip length."""
    draft = _Draft(random.Random(f"{family} {seed}"), difficulty, min(1.0, round(leg / FULL_LEG, 3)))
    draft.landing()
    FAMILIES[family](draft)
    draft.add(Flat(0.5))
    return World(tuple(draft.segments), tuple(draft.obstacles), draft.skew_deg)


def generate_wearer(seed: int) -> dict[str, float]:
    """A wearer of 1.55-1.95 m and 50-100 kg."""
    source = random.Random(f"wearer {seed}")
    return lengths_for(1.55 + 0.40 * source.random()) | {"mass": round(50 + 50 * source.random(), 1)}


def lengths_for(height: float) -> dict[str, float]:
    """Of a person this tall, with the proportions of the default wearer, who is 1.79 m."""
    lengths = {"thigh": 0.46, "shin": 0.40, "foot_height": 0.09, "heel": 0.08, "toe": 0.20}
    return {name: round(value * (height / 1.79), 3) for name, value in lengths.items()}
