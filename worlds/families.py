"""Seeded families of courses, drawn from geometric rules alone. A released family is never edited."""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import replace

from worlds.anything import lay_anything
from worlds.draft import Draft
from worlds.geometry import Box, Flat, Gap, Segment, Slope, Stairs, World

FULL_LEG = 0.95  # floor to hip of the default wearer; shorter legs get risers and obstacles in proportion
DOORWAY, DOOR_HEIGHT, WALL = 0.8, 2.0, 0.12
RAMP_DEG = 4.76  # 1 in 12


def _flat(draft: Draft) -> None:
    draft.add(Flat(draft.between(2.0, 5.0)))


def _both_ways(lay: Callable[[Draft, int], None]) -> Callable[[Draft], None]:
    def family(draft: Draft) -> None:
        sign = draft.sign()
        lay(draft, sign)
        draft.landing()
        lay(draft, -sign)

    return family


def _mixed(draft: Draft) -> None:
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


def _impassable(draft: Draft) -> None:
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


def _coded_flight(draft: Draft) -> None:
    """Within the American, British and German codes for homes and public buildings."""
    sign, rise, going = draft.sign(), draft.graded(0.10, 0.20 * draft.scale), draft.graded(0.32, 0.25)
    nosing, is_open = draft.between(0.019 if going < 0.28 else 0.0, 0.035), draft.index(5) == 0
    uneven = draft.graded(0.0, 0.01)
    lowest = min(max(rise - uneven / 2, 0.10), 0.20 * draft.scale - uneven)
    for _ in range(2 + draft.index(1 + round(10 * draft.difficulty))):
        draft.add(Stairs(1, sign * draft.between(lowest, lowest + uneven), going, nosing, is_open))


def _kerb_ramp(draft: Draft) -> None:
    """Its lip is a low step at its foot, which ends flush with the ramp. One ramp in two has something lying on it."""
    sign, grade, lip = draft.sign(), math.tan(math.radians(RAMP_DEG)), draft.graded(0.003, 0.013)
    length, flush = round(draft.between(0.10, 0.15) / grade, 3), round(lip / grade, 3)
    foot = draft.x if sign > 0 else draft.x + length - flush
    draft.obstacles.append(Box(round(foot, 3), 0.0, flush, 1.5, lip / 2, walkable=True))
    if draft.index(2):
        draft.obstacle(draft.x + draft.between(0.4, length - 0.65))
    draft.add(Slope(length, sign * RAMP_DEG))


def _doorway(draft: Draft) -> None:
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


def _buildings(draft: Draft) -> None:
    """A pavement that leans; then a flight, a kerb ramp, a doorway and an obstacle in any order. All is met askew."""
    draft.skew_deg = draft.sign() * draft.graded(0.0, 10.0)
    draft.add(Flat(draft.between(0.8, 1.5), draft.sign() * draft.graded(0.0, 3.0)))
    features: list[Callable[[Draft], None]] = [_coded_flight, _kerb_ramp, _doorway, lambda d: d.obstacle_run(1, 0.0)]
    while features:
        draft.landing()
        features.pop(draft.index(len(features)))(draft)
    drift = math.tan(math.radians(draft.skew_deg))  # the wearer walks straight on, and what stands is put on that path
    draft.obstacles = [replace(o, y=round(o.y - drift * (o.x + o.length / 2), 3)) for o in draft.obstacles]


def _between_landings(lay: Callable[[Draft], None]) -> Callable[[Draft], None]:
    def family(draft: Draft) -> None:
        draft.landing()
        lay(draft)
        draft.add(Flat(0.5))

    return family


FAMILIES: dict[str, Callable[[Draft], None]] = {
    "flat": _between_landings(_flat),
    "stairs": _between_landings(_both_ways(Draft.flight)),
    "slopes": _between_landings(_both_ways(Draft.ramp)),
    "obstacles": _between_landings(lambda draft: draft.obstacle_run(2 + draft.index(2), 1.6)),
    "clutter": _between_landings(lambda draft: draft.obstacle_run(4 + draft.index(3), 0.9)),
    "mixed": _between_landings(_mixed),
    "impassable": _between_landings(_impassable),
    "buildings": _between_landings(_buildings),
    "anything": lay_anything,
}


def drafted(family: str, seed: int, difficulty: float, leg: float, sizes: Sequence[float] = ()) -> Draft:
    """`sizes` are shares of their ranges, which take the place of those that the seed draws, in their order."""
    draft = Draft(random.Random(f"{family} {seed}"), difficulty, min(1.0, round(leg / FULL_LEG, 3)), chosen=sizes)
    FAMILIES[family](draft)
    return draft


def generate(family: str, seed: int, difficulty: float = 1.0, leg: float = FULL_LEG) -> World:
    """The course of this family and seed. `leg` is the wearer's floor-to-hip length."""
    return drafted(family, seed, difficulty, leg).world


def generate_wearer(seed: int) -> dict[str, float]:
    """A wearer of 1.55-1.95 m and 50-100 kg."""
    source = random.Random(f"wearer {seed}")
    return lengths_for(1.55 + 0.40 * source.random()) | {"mass": round(50 + 50 * source.random(), 1)}


def lengths_for(height: float) -> dict[str, float]:
    """Of a person this tall, with the proportions of the default wearer, who is 1.79 m."""
    lengths = {"thigh": 0.46, "shin": 0.40, "foot_height": 0.09, "heel": 0.08, "toe": 0.20}
    return {name: round(value * (height / 1.79), 3) for name, value in lengths.items()}
