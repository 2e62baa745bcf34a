"""The planner `ppo`: a small network that moves the joints, and was taught by the reward of Joint-v1 alone.

examples/train_ppo.py fits it. It runs here on plain arrays.
"""

from pathlib import Path

import numpy as np

from exosim.envs.adapters import JointPolicy
from exosim.envs.spaces import PROFILE_X, sizes
from exosim.envs.weights import read_weights
from planner.body import Body
from planner.kinematics import Array
from planner.protocol import Setup

SHIPPED = Path(__file__).with_name("ppo.npz")
HELD = 4  # steps of the environment for which each action is kept
MOTORS, CELLS = [0, 1, 3, 4], np.arange(5, 66, 3)  # among the joints, and of each lane's profile
INPUTS, UNITS = 20 + 2 * len(CELLS), 128
LAYERS = {"first": (UNITS, INPUTS), "second": (UNITS, UNITS), "action": (4, UNITS)}
SHAPES = LAYERS | {f"{name}_bias": shape[:1] for name, shape in LAYERS.items()}
# What brings each input to about 1: radians of a joint and of its command's lead, a share of a size, and metres.
ANGLE, LEAD, SIZE, HEIGHT, MOST = 3, 6, 8, 10, 5
_USUAL = sizes(Body())


def features(seen: dict[str, Array]) -> Array:
    """Of one observation or of many. The ground counts from the lower lane under the hips."""
    joints, terrain = seen["joints"], seen["terrain"]
    under = terrain[..., np.searchsorted(PROFILE_X, 0)].min(axis=-1, keepdims=True)
    ground = terrain[..., CELLS].reshape(*joints.shape[:-1], -1) - under
    lead, size = seen["command"] - joints[..., MOTORS], seen["wearer"] / _USUAL - 1
    parts = ANGLE * joints, seen["speeds"], LEAD * lead, SIZE * size, HEIGHT * ground
    return np.concatenate(parts, axis=-1).clip(-MOST, MOST)


def action(weights: dict[str, Array], inputs: Array) -> Array:
    for name in ("first", "second"):
        inputs = np.tanh(inputs @ weights[name].T + weights[f"{name}_bias"])
    return np.asarray(inputs @ weights["action"].T + weights["action_bias"]).clip(-1, 1)


class Policy:
    """For one episode of Joint-v1, on either engine."""

    def __init__(self, weights: Path = SHIPPED) -> None:
        self._weights, self._count = read_weights(weights, SHAPES, "ppo"), 0

    def __call__(self, seen: dict[str, Array]) -> Array:
        if self._count % HELD == 0:
            terrain = np.array(list(map(_filled, seen["terrain"], seen["known"] > 0)))
            self._action = action(self._weights, features(seen | {"terrain": terrain}))
        self._count += 1
        return self._action


def _filled(heights: Array, known: Array) -> Array:
    """It was trained with nothing unseen."""
    return np.interp(PROFILE_X, PROFILE_X[known], heights[known]) if known.any() else heights


def ppo(setup: Setup, weights: str | None = None) -> JointPolicy:
    """`weights` is a file from the trainer, in place of the shipped one."""
    return JointPolicy(setup, Policy(SHIPPED if weights is None else Path(str(weights))), version=1)
