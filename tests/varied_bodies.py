"""Write `anything` courses whose wearer and device are drawn from wide ranges, and declared to the planner.

python tests/varied_bodies.py FOLDER FIRST_SEED COUNT && exosim suite FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import yaml

STRENGTH, ANKLE, SERVO, HIP, KNEE = (0.3, 1), (20, 300), (1000, 9000), (80, 160), (80, 160)


def scenario(seed):
    """The odd seeds walk without pauses."""
    rng = np.random.default_rng([seed, 1])
    strength, ankle, servo, hip, knee = (round(rng.uniform(*span), 2) for span in (STRENGTH, ANKLE, SERVO, HIP, KNEE))
    return {
        "seed": seed,
        "conditions": "lab",
        "world": {"generate": {"family": "anything"}},
        "crutches": {"strength": strength},
        "device": {"ankle_stiffness": ankle, "stiffness": servo, "torque": {"hip": hip, "knee": knee}},
        "gait": {"speed": 0.35} if seed % 2 else {},
    }


if __name__ == "__main__":
    folder, first, count = Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])
    folder.mkdir(parents=True)
    for seed in range(first, first + count):
        (folder / f"body_{seed}.yaml").write_text(yaml.safe_dump(scenario(seed)))
