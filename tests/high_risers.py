"""Writes 160 scenarios in which a heavy wearer climbs high risers, where the support knee has the least to spare.

python tests/high_risers.py runs/risers
exosim suite runs/risers --out runs/climbed
"""

import sys
from pathlib import Path

import numpy as np
import yaml

from exosim.batch.benchmark import VERSIONS

SEEDS = range(723000, 723160)


def scenario(seed):
    rng = np.random.default_rng(seed)

    def drawn(low, high):
        return round(float(rng.uniform(low, high)), 3)

    leg, thigh_share = drawn(0.85, 0.95), drawn(0.5, 0.54)
    flight = {"steps": 5, "rise": drawn(0.185, 0.2), "tread": drawn(0.27, 0.3), "nosing": drawn(0.015, 0.035)}
    approach, landing = {"kind": "flat", "length": drawn(0.7, 1.1)}, {"kind": "flat", "length": 0.3}
    return {
        "seed": seed,
        "conditions": "lab",
        "gait": {"speed": 0.35},
        "camera": VERSIONS[2].mountings[seed % 2],
        "wearer": {"mass": drawn(96, 105), "thigh": leg * thigh_share, "shin": leg * (1 - thigh_share)},
        "world": {"segments": [approach, {"kind": "stairs", **flight}, landing]},
        "expect": {"collisions": 0},
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True)
    for seed in SEEDS:
        (folder / f"risers_{seed}.yaml").write_text(yaml.safe_dump(scenario(seed)), encoding="utf-8")
