"""Steps that the environments make in a second of the processor, with the actions that take `lckmp` up a kerb."""

import subprocess
import sys
import time
from typing import Any

import gymnasium
import mujoco.rollout
import numpy as np

from exosim.envs.adapters import PlannerAgent
from exosim.fast.stepping import TICKS
from planner.body import Body, Limits
from planner.gait.predict.model import Model
from planner.kinematics import Array

MANY = 32
# A process of its own, since a child's rusage would count what it shared with its parent.
HOLDING = """
import gymnasium, exosim, pathlib, re
gymnasium.make_vec("exosim/Joint-v1", 256, physics="fast").reset(seed=0)
status = pathlib.Path("/proc/self/status")
print(re.search(r"VmHWM:\\s*(\\d+)", status.read_text())[1] if status.exists() else "")
"""


def _walked(name: str, **keywords: Any) -> tuple[float, list[Array]]:
    with gymnasium.make(f"exosim/{name}", scenario="kerb", **keywords) as env:
        env.reset(seed=0)
        agent, actions, spent, done = PlannerAgent(env), list[Any](), 0.0, False
        while not done:
            actions.append(agent.act())
            began = time.process_time()
            done = any(env.step(actions[-1])[2:4])
            spent += time.process_time() - began
    return len(actions) / spent, actions


def _replayed(env: Any, actions: list[Array], worlds: int = 1) -> float:
    env.reset(seed=0)
    began, count = time.process_time(), 0
    for action in actions:
        count += worlds
        if np.any(env.step(action if worlds == 1 else np.tile(action, (worlds, 1)))[2:4]):
            break
    rate = count / (time.process_time() - began)
    env.close()
    return rate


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
    rates = {
        f"{name.lower()}_{kind}_steps_per_s": _walked(f"{name}-v0", observation=kind)[0]
        for name, kind in (("Joint", "privileged"), ("Joint", "perceived"), ("Footstep", "perceived"))
    }
    rates["footstep_privileged_steps_per_s"], footsteps = _walked("Footstep-v0", observation="privileged")
    actions, fast = _walked("Joint-v1", observation="privileged")[1], {"scenario": "kerb", "physics": "fast"}
    return rates | {
        "footstep_fast_steps_per_s": _replayed(gymnasium.make("exosim/Footstep-v0", None, None, **fast), footsteps),
        "joint_fast_steps_per_s": _replayed(gymnasium.make("exosim/Joint-v1", None, None, **fast), actions),
        "joint_fast_vector_steps_per_s": _replayed(
            gymnasium.make_vec("exosim/Joint-v1", MANY, None, None, None, **fast), actions, MANY
        ),
        "bare_rollout_steps_per_s": _bare_rollout(),
    }


def many_worlds() -> dict[str, float]:
    peak = subprocess.run([sys.executable, "-P", "-c", HOLDING], capture_output=True, text=True, check=True).stdout
    return {"256_fast_worlds_mb": int(peak) / 1000} if peak.strip() else {}
