"""Writes short courses with one small thing each in a foot's way, to measure how small a thing may be.

python tests/small_things.py small && exosim suite small --set conditions=lab --tag peg_1x3
"""

import random
import sys
from pathlib import Path

import yaml

FIRST_SEED, EACH = 312000, 40
THINGS = {  # by their width and height in centimetres
    "peg_1x3": {"kind": "cylinder", "diameter": 0.01, "height": 0.03},
    "peg_1x5": {"kind": "cylinder", "diameter": 0.01, "height": 0.05},
    "peg_1x15": {"kind": "cylinder", "diameter": 0.01, "height": 0.15},
    "peg_2x5": {"kind": "cylinder", "diameter": 0.02, "height": 0.05},
    "block_3x2": {"kind": "box", "length": 0.03, "width": 0.03, "height": 0.02},
    "block_10x2": {"kind": "box", "length": 0.03, "width": 0.1, "height": 0.02},
    "block_4x4": {"kind": "box", "length": 0.04, "width": 0.04, "height": 0.04},
    "cable_2": {"kind": "bar", "diameter": 0.02, "width": 1.0},
    "cable_4": {"kind": "bar", "diameter": 0.04, "width": 1.0},
}


def scenario(name, seed):
    draw = random.Random(seed)
    place = {"x": draw.uniform(0.6, 1.3), "y": draw.choice([-1, 1]) * draw.uniform(0.08, 0.16)}
    thing = THINGS[name] | {key: round(value, 3) for key, value in place.items()} | {"yaw_deg": draw.randint(-15, 15)}
    world = {"segments": [{"kind": "flat", "length": round(thing["x"] + 0.1, 3)}], "obstacles": [thing]}
    return {"tags": [name], "seed": seed, "world": world, "gait": {"speed": 0.35} if seed % 2 else {}}


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir()
    for name in THINGS:
        for seed in range(FIRST_SEED, FIRST_SEED + EACH):
            (folder / f"{name}-{seed}.yaml").write_text(yaml.safe_dump(scenario(name, seed)))
