"""Perception's error on simulated frames with exact truth, beside the paper's Table I."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from exosim.sim.render import render
from exosim.sim.sensor import Flaws, Sensor
from planner.body import Body, Mount
from planner.frame import DepthFrame, Intrinsics, camera_axes
from planner.scene.snapshot import perceive
from worlds.geometry import Box, Cylinder, Flat, Obstacle, Slope, Stairs, World
from worlds.parts import Parts

PAPER = {
    "stair height (mm)": 2.0,
    "stair tread (mm)": 2.9,
    "stair distance (mm)": 2.5,
    "slope (°)": 1.12,
    "obstacle height (mm)": 4.2,
    "obstacle length (mm)": 3.8,
    "obstacle distance (mm)": 1.9,
}
DRAWS = 4
NOTE = (
    f"Mean absolute error over {DRAWS} draws. The paper's figures come from a real camera and ours do not: "
    "ours are simulated D435 frames with exact truth, so they show the method, not a sensor. "
    "Pitch is told to within 1°; roll and height are not told."
)


def photograph(
    world: World, height: float, pitch: float, roll: float, rng: np.random.Generator, flaws: Flaws | None = None
) -> DepthFrame:
    """A frame from above x = 0, with no wearer in it."""
    depth = render(Intrinsics(), np.array([0, 0, height]), camera_axes(pitch, roll), Parts(world))
    return DepthFrame(Sensor(Intrinsics(), flaws or Flaws(), rng).measure(depth), Intrinsics())


def _worlds(count: int, rng: np.random.Generator) -> Iterator[World]:
    """Stairs and slopes, up and down in turn, and obstacles; each where the next step or two would meet it."""
    for index in range(count):
        distance, sign = rng.uniform(0.35, 0.9), 1 - 2 * (index // 3 % 2)
        if index % 3 == 0:
            yield World((Flat(distance), Stairs(6, sign * rng.uniform(0.05, 0.2), rng.uniform(0.28, 0.4))))
        elif index % 3 == 1:
            yield World((Flat(distance), Slope(3.0, sign * rng.uniform(4, 20))))
        else:
            y, length, height = rng.choice([-0.12, 0, 0.12]), *rng.uniform(0.05, 0.25, 2)
            obstacle: Obstacle = Box(distance, y, length, rng.uniform(0.05, 0.4), height)
            yield World((Flat(3.0),), (Cylinder(distance, y, length, height) if index % 4 == 0 else obstacle,))


def perception_errors(count: int = 240, seed: int = 0) -> list[dict[str, Any]]:
    """A row for each of the paper's figures. `missed` counts frames where it was not found, or the class was wrong."""
    rng = np.random.default_rng(seed)
    errors: dict[str, list[float | None]] = defaultdict(list)
    for world in _worlds(count, rng):
        height = (Body().leg + Body().foot_height) * rng.uniform(0.87, 1.09) + Mount().up
        pitch, roll = Mount().pitch + math.radians(rng.uniform(-1, 1)), math.radians(rng.uniform(-1, 1))
        found = perceive(
            photograph(world, height, pitch, roll, rng), camera_axes(Mount().pitch)[2], rough=True
        ).describe()
        for name, truth, ours in _compare(world, found):
            errors[name].append(None if ours is None else abs(ours - truth) * (1 if "°" in name else 1000))
    rows = []
    for name, published in PAPER.items():
        measured = [error for error in errors[name] if error is not None]
        ours = round(float(np.mean(measured)), 2) if measured else None
        rows.append(
            {
                "figure": name,
                "paper": published,
                "ours": ours,
                "frames": len(errors[name]),
                "missed": errors[name].count(None),
            }
        )
    return rows


def mean_of_draws(seeds: Iterable[int] = range(DRAWS)) -> list[dict[str, Any]]:
    """The same over several draws of frames, with the least and the most: a few bad frames move one draw a long way."""
    rows = []
    for draws in zip(*(perception_errors(seed=seed) for seed in seeds), strict=True):
        ours = [row["ours"] for row in draws if row["ours"] is not None] or [math.nan]
        counts = {key: sum(row[key] for row in draws) for key in ("frames", "missed")}
        rows.append(draws[0] | counts | {"ours": round(float(np.mean(ours)), 2), "least": min(ours), "most": max(ours)})
    return rows


def _compare(world: World, found: dict[str, Any]) -> Iterator[tuple[str, float, float | None]]:
    feature = world.segments[-1]
    if isinstance(feature, Stairs):
        stairs = found["stairs"] if found["terrain"] == ("stairs_up" if feature.rise > 0 else "stairs_down") else {}
        yield "stair height (mm)", abs(feature.rise), stairs.get("rise_m")
        yield "stair tread (mm)", feature.tread, stairs.get("tread_m")
        yield "stair distance (mm)", world.risers[0][0], stairs.get("edge_m")
    elif isinstance(feature, Slope):
        yield (
            "slope (°)",
            feature.angle_deg,
            found["slope"]["angle_deg"] if found["terrain"].startswith("slope") else None,
        )
    else:
        true = world.obstacles[0]
        beside = [o for o in found["obstacles"] if o["right_m"] - 0.02 < true.y < o["left_m"] + 0.02]
        box: dict[str, float] = min(beside, key=lambda o: abs(o["distance_m"] - true.x), default={})
        for key, truth in (("height", true.height), ("length", true.length), ("distance", true.x)):
            yield f"obstacle {key} (mm)", truth, box.get(f"{key}_m")
