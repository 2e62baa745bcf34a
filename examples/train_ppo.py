"""Train PPO on Footstep-v0 and set it beside a random policy. It needs the `rl` extra.

    python train_ppo.py --minutes 15
    exosim benchmark --planner train_ppo:trained,train_ppo:untrained

The policy's weights are kept as plain arrays, so scoring it needs neither torch nor a pickle.
"""

import argparse
import time
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np

import exosim

WEIGHTS = Path("ppo_weights.npz")


def features(observation: dict[str, np.ndarray]) -> np.ndarray:
    """Joints, and the highest point of each 4 cm of both lanes, scaled to about ±1."""
    terrain = observation["terrain"][:, :100].reshape(2, -1, 2).max(axis=2)
    return np.concatenate([2 * observation["joints"], np.clip(4 * terrain.ravel(), -3, 3)]).astype(np.float32)


def trained(setup: exosim.Setup) -> exosim.FootstepPolicy:
    with np.load(WEIGHTS) as stored:
        w0, b0, w1, b1, w2, b2 = (stored[f"arr_{index}"] for index in range(6))
    return exosim.FootstepPolicy(setup, lambda seen: w2 @ np.tanh(w1 @ np.tanh(w0 @ features(seen) + b0) + b1) + b2)


def untrained(setup: exosim.Setup) -> exosim.FootstepPolicy:
    rng = np.random.default_rng(setup.seed)
    return exosim.FootstepPolicy(setup, lambda seen: rng.uniform(-1, 1, 4))


def make_env() -> gymnasium.Env:
    env = gymnasium.make(
        "exosim/Footstep-v0", family="mixed", difficulty=0.5, observation="privileged", max_episode_steps=60
    )
    return gymnasium.wrappers.TransformObservation(env, features, gymnasium.spaces.Box(-7, 7, (106,), np.float32))


def train(minutes: float, jobs: int) -> None:
    import torch
    from stable_baselines3 import PPO
    from stable_baselines3.common.callbacks import ConvertCallback
    from stable_baselines3.common.vec_env import SubprocVecEnv, VecMonitor

    torch.set_num_threads(1)
    envs = VecMonitor(SubprocVecEnv([make_env] * jobs))
    model = PPO("MlpPolicy", envs, n_steps=128, gamma=0.9, policy_kwargs={"log_std_init": -1}, seed=0, verbose=1)
    deadline = time.monotonic() + 60 * minutes

    def in_time(*_: Any) -> bool:
        return time.monotonic() < deadline

    model.learn(10**9, ConvertCallback(in_time))
    envs.close()
    layers = [*model.policy.mlp_extractor.policy_net.parameters(), *model.policy.action_net.parameters()]
    np.savez(WEIGHTS, *(layer.detach().numpy() for layer in layers))
    print(f"{model.num_timesteps} steps; weights in {WEIGHTS}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--minutes", type=float, default=15)
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    if WEIGHTS.exists():
        parser.error(f"{WEIGHTS} exists already; move it away first")
    train(arguments.minutes, arguments.jobs)
