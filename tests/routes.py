"""Write scenarios for a clinic's figures: two flights and a turn, two roomy landings, Timed Up and Go, or a spasm.

python tests/routes.py flights|landings|chairs|spasms assisted|planted FOLDER FIRST_SEED COUNT && exosim suite FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import yaml

TIMED_UP_AND_GO = Path(__file__).parent.parent / "scenarios" / "clinic" / "timed_up_and_go.yaml"


def flights(rng):
    def flight():
        rise, tread = round(rng.uniform(0.12, 0.18) * rng.choice([-1, 1]), 3), round(rng.uniform(0.28, 0.34), 3)
        return {
            "kind": "stairs",
            "steps": int(rng.integers(2, 6)),
            "rise": float(rise),
            "tread": tread,
            "rail": "right",
        }

    angle, size = round(rng.uniform(45, 180) * rng.choice([-1, 1])), round(rng.uniform(1.2, 1.8), 2)
    turn = {"kind": "turn", "angle_deg": angle, "size": size}
    segments = [{"kind": "flat", "length": 1.0}, flight(), turn, flight(), {"kind": "flat", "length": 0.4}]
    return {"conditions": "lab", "gait": {"speed": 0.3}, "world": {"segments": segments}}


def landings(rng):
    """Raised off the room's floor by a slight ramp."""
    turns = [
        {"kind": "turn", "angle_deg": int(angle), "size": 2.3} for angle in rng.uniform(40, 90, 2) * rng.choice([-1, 1])
    ]
    segments = [{"kind": "slope", "length": 0.3, "angle_deg": 0.5}, *turns, {"kind": "flat", "length": 0.1}]
    return {"conditions": "lab", "gait": {"speed": 0.3}, "world": {"segments": segments}}


def spasms(rng):
    joint, torque = f"{rng.choice(['left', 'right'])}_{rng.choice(['hip', 'knee'])}", int(rng.choice([-30, 30]))
    spasm = {"at_s": round(rng.uniform(2, 12), 2), "joint": joint, "torque": torque, "duration_s": 0.5}
    world = {"generate": {"family": "mixed", "rail": "right"}}
    return {"conditions": "lab", "gait": {"speed": 0.3}, "world": world, "faults": {"spasm": spasm}}


def chairs(_):
    return yaml.safe_load(TIMED_UP_AND_GO.read_text())


def scenario(kind, model, seed):
    rng = np.random.default_rng([seed, 2])
    wearer = {"height": round(rng.uniform(1.55, 1.9), 2), "mass": round(rng.uniform(50, 90), 1)}
    course = {"flights": flights, "landings": landings, "chairs": chairs, "spasms": spasms}[kind](rng)
    return course | {"seed": seed, "wearer": wearer, "crutches": {"model": model}, "camera": {"pitch_deg": 45}}


if __name__ == "__main__":
    kind, model, folder, first, count = *sys.argv[1:3], Path(sys.argv[3]), *map(int, sys.argv[4:6])
    folder.mkdir(parents=True)
    for seed in range(first, first + count):
        (folder / f"{kind}_{seed}.yaml").write_text(yaml.safe_dump(scenario(kind, model, seed)))
