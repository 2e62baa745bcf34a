"""Train the planner `ppo` from the reward of Joint-v1 alone, on the fast engine. It needs the `rl` extra.

    python train_ppo.py --out runs/ppo
    exosim run flat_70_10 --planner ppo --set planner_options.weights=runs/ppo/weights.npz

`python score_ppo.py runs/ppo/weights.npz` then scores it on both engines.
"""

import argparse
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.logger import configure
from stable_baselines3.common.vec_env import VecEnv, VecMonitor

from exosim.envs import ppo
from exosim.envs.weights import write_weights

SEED = 10**6  # of the first world, far from those that are scored
GROUNDS = (("flat", 0.5), ("obstacles", 0.1), ("stairs", 0.1))  # each family and its difficulty
CONDITIONS = ("ideal", "lab")
EACH = 32  # worlds of each ground under each of those


class Worlds(VecEnv):
    """The fast worlds as Stable-Baselines3 takes them: it holds each action, and at once lays out one that ends."""

    def __init__(self, crutches: str, each: int) -> None:
        keywords: dict[str, Any] = {"physics": "fast", "crutches": crutches}
        self.groups = [
            gymnasium.make_vec(
                "exosim/Joint-v1", each, family=family, difficulty=difficulty, conditions=own, **keywords
            )
            for family, difficulty in GROUNDS
            for own in CONDITIONS
        ]
        inputs = gymnasium.spaces.Box(-5, 5, (ppo.INPUTS,))
        super().__init__(each * len(self.groups), inputs, self.groups[0].single_action_space)

    def reset(self) -> Any:
        seen = (group.reset(seed=SEED + i * group.num_envs)[0] for i, group in enumerate(self.groups))
        return np.vstack(list(map(ppo.features, seen)))

    def step_async(self, actions: np.ndarray) -> None:
        self.actions = np.split(actions, len(self.groups))

    def step_wait(self) -> Any:
        inputs, rewards, outcomes = map(np.concatenate, zip(*map(_held, self.groups, self.actions), strict=True))
        return inputs, rewards, outcomes != "", [{"is_success": own == "arrived"} if own else {} for own in outcomes]

    def close(self) -> None:
        for group in self.groups:
            group.close()

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return [getattr(group, attr_name) for group in self.groups for _ in range(group.num_envs)]

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        return [False] * self.num_envs

    def set_attr(self, *_: Any, **__: Any) -> Any:
        raise NotImplementedError("the worlds are not environments of their own")

    env_method = set_attr


def _held(worlds: Any, actions: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    total, outcomes = np.zeros(len(actions), np.float32), np.full(len(actions), "", object)
    for _ in range(ppo.HELD):
        seen, rewards, ended, cut, info = worlds.step(actions * (going := outcomes == "")[:, None])
        total += rewards * going
        if (over := ended | cut).any():
            outcomes[over], seen = info["outcome"][over], worlds.reset(options={"reset_mask": over})[0]
    return ppo.features(seen), total, outcomes


def store(policy: Any, path: Path) -> None:
    layers = zip(ppo.LAYERS, (*policy.mlp_extractor.policy_net[::2], policy.action_net), strict=True)
    named = {name + end: own for name, layer in layers for end, own in (("", layer.weight), ("_bias", layer.bias))}
    write_weights(path, {name: own.detach().numpy() for name, own in named.items()})


def train(out: Path, steps: int, crutches: str = "assisted", each: int = EACH) -> PPO:
    torch.set_num_threads(1)
    worlds = VecMonitor(Worlds(crutches, each))
    network = {"net_arch": [ppo.UNITS] * 2, "log_std_init": -0.5}
    model = PPO(
        "MlpPolicy",
        worlds,
        learning_rate=lambda left: 6e-4 * left,
        n_steps=48,
        batch_size=8 * worlds.num_envs,
        n_epochs=5,
        gamma=0.98,
        policy_kwargs=network,
        seed=0,
    )
    model.set_logger(configure(str(out), ["stdout", "csv"]))
    store(model.learn(steps // ppo.HELD, log_interval=10).policy, out / "weights.npz")
    worlds.close()
    return model


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--out", type=Path, required=True, help="a new folder, for the weights and progress.csv")
    parser.add_argument("--steps", type=int, default=16_000_000, help="of the environment")
    parser.add_argument("--crutches", choices=("assisted", "planted"), default="assisted")
    arguments = parser.parse_args()
    if arguments.out.exists():
        parser.error(f"{arguments.out} exists already")
    if arguments.steps < ppo.HELD:
        parser.error(f"--steps must be at least {ppo.HELD}")
    train(arguments.out, arguments.steps, arguments.crutches)
