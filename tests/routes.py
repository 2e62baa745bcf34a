"""Write scenarios for a clinic's figures: the benchmark's routes, or a walk with a spasm.

python tests/routes.py flights|landings|chairs|spasms assisted|planted FOLDER FIRST_SEED COUNT && exosim suite FOLDER
"""

import sys
from pathlib import Path

import yaml

from exosim.batch.routes import ROUTES, drawn


def spasms(rng):
    joint, torque = f"{rng.choice(['left', 'right'])}_{rng.choice(['hip', 'knee'])}", int(rng.choice([-30, 30]))
    spasm = {"at_s": round(rng.uniform(2, 12), 2), "joint": joint, "torque": torque, "duration_s": 0.5}
    world = {"generate": {"family": "mixed", "rail": "right"}}
    return {"conditions": "lab", "gait": {"speed": 0.3}, "world": world, "faults": {"spasm": spasm}}


def scenario(kind, model, seed):
    changes = {"name": f"{kind}_{seed}", "crutches": {"model": model}, "camera": {"pitch_deg": 45}}
    return drawn((ROUTES | {"spasms": spasms})[kind], seed, **changes).model_dump(mode="json", exclude_unset=True)


if __name__ == "__main__":
    kind, model, folder, first, count = *sys.argv[1:3], Path(sys.argv[3]), *map(int, sys.argv[4:6])
    folder.mkdir(parents=True)
    for seed in range(first, first + count):
        (folder / f"{kind}_{seed}.yaml").write_text(yaml.safe_dump(scenario(kind, model, seed)))
