"""Steps that the environments make in a second of the processor, with the actions that take `lckmp` up a kerb."""

import subprocess
import sys
import time
from itertools import product
from typing import Any

import gymnasium
import mujoco.rollout
import numpy as np

from exosim.fast.stepping import TICKS
from exosim.studies.probe import replayed, walked
from planner.body import Body, Limits
from planner.gait.predict.model import Model

MANY = 32
# A process of its own, since a child's rusage would count what it shared with its parent.
HOLDING = """
import gymnasium, exosim, pathlib, re
gymnasium.make_vec("exosim/Joint-v1", 256, physics="fast").reset(seed=0)
status = pathlib.Path("/proc/self/status")
print(re.search(r"VmHWM:\\s*(\\d+)", status.read_text())[1] if status.exists() else "")
"""


def _bare_rollout(steps: int = 4000) -> float:
    """Of the same model, which stands on stiff springs, with no servos, wearer, referee or observation."""
    body = Body()
    model = Model(body, Limits(), 1.0, seat=False)
    for side in (0, 1):
        model.lay(side, np.array([[-1 + 0j, 1]]), 0.9)
    model.model.jnt_stiffness[2:], model.model.dof_damping[2:], model.model.dof_armature[2:] = 3000, 50, 1
    state = np.zeros(mujoco.mj_stateSize(model.model, mujoco.mjtState.mjSTATE_FULLPHYSICS))
    state[2] = body.leg + body.foot_height  # after the time and the hips' x
    began = time.process_time()
    mujoco.rollout.rollout(model.model, model.data, state, nstep=steps)
    return steps / TICKS / (time.process_time() - began)


def environments() -> dict[str, float]:
    timings, actions, fast = {}, {}, dict[str, Any](scenario="kerb", physics="fast")
    for name, kind in product(("Joint", "Footstep"), ("perceived", "privileged")):
        timings[f"{name.lower()}_{kind}"], actions[name] = walked(f"{name}-v0", 0, observation=kind, scenario="kerb")
    rates = walked("Joint-v1", 0, observation="privileged", scenario="kerb")[1]
    timings["footstep_fast"] = replayed(gymnasium.make("exosim/Footstep-v0", **fast), 0, actions["Footstep"])
    timings["joint_fast"] = replayed(gymnasium.make("exosim/Joint-v1", **fast), 0, rates)
    timings["joint_fast_vector"] = replayed(gymnasium.make_vec("exosim/Joint-v1", MANY, **fast), 0, rates, MANY)
    figures = {f"{name}_steps_per_s": own["count"] / own["seconds"] for name, own in timings.items()}
    return figures | {"bare_rollout_steps_per_s": _bare_rollout()}


def many_worlds() -> dict[str, float]:
    peak = subprocess.run([sys.executable, "-P", "-c", HOLDING], capture_output=True, text=True, check=True).stdout
    return {"256_fast_worlds_mb": int(peak) / 1000} if peak.strip() else {}
