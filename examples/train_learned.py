"""Train the planner `learned` on Footstep-v0: by imitation of lckmp, and then by PPO. It needs the `rl` extra.

    python train_learned.py --out runs/learned
    exosim run demo --planner learned --set planner_options.weights=runs/learned/ppo.npz

The weights are kept as plain arrays, so walking with them needs neither torch nor a pickle.
"""

import argparse
import csv
import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import gymnasium
import matplotlib.pyplot as plt
import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.callbacks import ConvertCallback
from stable_baselines3.common.policies import MultiInputActorCriticPolicy
from stable_baselines3.common.vec_env import SubprocVecEnv, VecEnv, VecMonitor
from threadpoolctl import threadpool_limits

import exosim
from exosim.envs import learned
from exosim.envs.weights import write_weights

SEED = 0
CONDITIONS = ("ideal", "lab")  # one environment for each
# Each round of imitation: its share of all the steps, and the difficulty of its courses.
ROUNDS = ((0.02, 0.5), (0.03, 0.5), (0.05, 0.5), (0.1, 0.5), (0.2, 0.6), (0.3, 0.7), (0.3, 0.8))
EPOCHS, BATCH = 12, 64
SPREAD = 0.01  # metres about each of the teacher's footholds that count as it
LONGEST_EPISODE = 70  # steps


class Footholds(gymnasium.Wrapper):
    """Footstep-v0 with the network's inputs for observations, and one of its lengths for an action."""

    def __init__(self, conditions: str) -> None:
        threadpool_limits(1)
        keywords = {"family": "mixed", "conditions": conditions, "speed": 0.35, "max_episode_steps": LONGEST_EPISODE}
        super().__init__(gymnasium.make("exosim/Footstep-v0", **keywords))
        shapes = {"ground": (learned.CHANNELS, len(learned.ALONG)), "height": learned.LENGTHS.shape}
        boxes = {
            name: gymnasium.spaces.Box(-9, 9, shape) for name, shape in (shapes | {"sizes": (learned.SIZES,)}).items()
        }
        self.observation_space = gymnasium.spaces.Dict(boxes)
        self.action_space = gymnasium.spaces.Discrete(len(learned.LENGTHS))
        self.walk: Any = self.unwrapped

    def reset(self, **keywords: Any) -> Any:
        observation, info = self.env.reset(**keywords)
        inputs, self.swing = learned.features(observation, self.walk.setup.body)
        self.teacher = exosim.LCKMP(self.walk.setup)
        return inputs, info

    def step(self, action: Any) -> Any:
        """Choosing a step that the legs cannot make from rest ends the walk, as it does in `exosim run`."""
        at_rest = not self.walk.situation.stance.moving
        observation, reward, ended, cut, info = self.env.step(learned.action_to(action, self.swing, self.walk.setup))
        inputs, self.swing = learned.features(observation, self.walk.setup.body)
        return inputs, reward, ended or (at_rest and not info["stepped"]), cut, info

    def advice(self) -> np.ndarray:
        """The chance of each length, by the costs that lckmp gives its footholds; all 0 if it has none."""
        situation = replace(self.walk.situation, finish=False, blind="")
        steps = [step for step in self.teacher.footsteps(situation) if step.swing == self.swing]
        chances = np.zeros(len(learned.LENGTHS), np.float32)
        for step in steps:
            length = (step.landing.sole - situation.stance.feet[self.swing.other].sole).real
            chances += np.exp(steps[0].cost - step.cost - 0.5 * ((learned.LENGTHS - length) / SPREAD) ** 2)
        return chances / max(chances.sum(), 1e-9)


class Scorer(torch.nn.Module):
    """`learned.scores` in torch, with a value for PPO's critic beside it."""

    latent_dim_pi, latent_dim_vf = len(learned.LENGTHS), learned.UNITS

    def __init__(self) -> None:
        super().__init__()
        self.weights = torch.nn.ParameterDict(
            {name: torch.randn(shape) / np.prod(shape[1:] or (25,)) ** 0.5 for name, shape in learned.SHAPES.items()}
        )

    def forward(self, flat: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        weights, sizes = self.weights, [learned.CHANNELS * len(learned.ALONG), len(learned.LENGTHS), learned.SIZES]
        ground, height, sizes = flat.split(sizes, dim=1)
        first = torch.conv1d(ground.unflatten(1, (learned.CHANNELS, -1)), weights["ground"], dilation=2).mT
        first = first + weights["place"] + height[..., None] * weights["height"] + (sizes @ weights["sizes"].T)[:, None]
        hidden = torch.relu(torch.relu(first) @ weights["hidden"].T + weights["bias"])
        return hidden @ weights["score"], hidden.mean(dim=1).detach()

    def forward_actor(self, flat: torch.Tensor) -> torch.Tensor:
        return self(flat)[0]

    def forward_critic(self, flat: torch.Tensor) -> torch.Tensor:
        return self(flat)[1]


class Policy(MultiInputActorCriticPolicy):
    def _build_mlp_extractor(self) -> None:
        self.mlp_extractor = Scorer()

    def _build(self, lr_schedule: Any) -> None:
        super()._build(lr_schedule)
        self.action_net = torch.nn.Identity()  # the scores are the logits

    def store(self, path: Path) -> None:
        arrays = {name: weight.detach().numpy() for name, weight in self.mlp_extractor.weights.items()}
        write_weights(path, arrays)


class Curve:
    """Every episode of the training, in the order that they ended."""

    def __init__(self) -> None:
        self.steps, self.episodes = 0, list[tuple[int, str, float, bool]]()

    def note(self, stage: str, infos: Any) -> bool:
        self.steps += len(infos)
        ended = [info for info in infos if "episode" in info]
        self.episodes += [(self.steps, stage, float(i["episode"]["r"]), i["outcome"] == "arrived") for i in ended]
        return True

    def store(self, folder: Path, window: int = 10) -> None:
        with (folder / "episodes.csv").open("w", newline="") as file:
            csv.writer(file).writerows([("step", "stage", "reward", "arrived"), *self.episodes])
        figure, axes = plt.subplots(figsize=(7, 3), layout="constrained")
        for stage in dict.fromkeys(episode[1] for episode in self.episodes):
            own = [index for index, episode in enumerate(self.episodes) if episode[1] == stage]
            lately = [np.mean([e[3] for e in self.episodes[max(i + 1 - window, 0) : i + 1]]) for i in own]
            axes.plot([self.episodes[i][0] for i in own], 100 * np.array(lately), ".-", label=stage)
        axes.set(xlabel="steps of Footstep-v0", ylabel=f"arrived, % of last {window} episodes", ylim=(-2, 102))
        axes.legend(loc="lower right")
        figure.savefig(folder / "curve.png", dpi=110)


def imitate(model: PPO, envs: VecEnv, steps: int, curve: Curve) -> None:
    """DAgger: the network takes every step itself, and learns the teacher's advice for wherever it gets to."""
    lessons, seen = [], envs.reset()
    for share, difficulty in ROUNDS:
        envs.env_method("set_difficulty", difficulty)
        for _ in range(math.ceil(share * steps / envs.num_envs)):
            lessons.append((seen, np.array(envs.env_method("advice"))))
            seen, _, _, infos = envs.step(model.predict(seen, deterministic=True)[0])
            curve.note("imitation", infos)
        print(f"{curve.steps} steps; cross-entropy {fit(model.policy, lessons):.3f}", flush=True)


def fit(policy: Any, lessons: list[Any]) -> float:
    seen = {name: torch.as_tensor(np.concatenate([each[name] for each, _ in lessons])) for name in lessons[0][0]}
    advice = torch.as_tensor(np.concatenate([each for _, each in lessons]))
    optimiser = torch.optim.AdamW(policy.mlp_extractor.parameters(), weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.005, EPOCHS * -(-len(advice) // BATCH))
    for _ in range(EPOCHS):
        losses = []
        for batch in torch.randperm(len(advice)).split(BATCH):
            logits = policy.get_distribution({name: values[batch] for name, values in seen.items()}).distribution.logits
            losses.append(-(advice[batch] * logits).sum(dim=1).mean())
            optimiser.zero_grad()
            losses[-1].backward()
            optimiser.step()
            schedule.step()
    return float(torch.stack(losses).mean().detach())


def train(out: Path, imitation: int, ppo: int) -> None:
    torch.set_num_threads(1)
    envs, curve = VecMonitor(SubprocVecEnv([partial(Footholds, name) for name in CONDITIONS])), Curve()
    model = PPO(Policy, envs, 1e-4, 256, gamma=0.9, n_epochs=5, policy_kwargs={"ortho_init": False}, seed=SEED)
    imitate(model, envs, imitation, curve)
    model.policy.store(out / "imitation.npz")
    model.learn(
        ppo,
        ConvertCallback(
            lambda local, _: curve.note("PPO, with footholds drawn at random from the network", local["infos"])
        ),
    )
    model.policy.store(out / "ppo.npz")
    envs.close()
    curve.store(out)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--out", type=Path, required=True, help="a new folder, for the weights and the learning curve")
    parser.add_argument("--imitation", type=int, default=4000, help="steps of the environment")
    parser.add_argument("--ppo", type=int, default=1024, help="further steps")
    arguments = parser.parse_args()
    if arguments.out.exists():
        parser.error(f"{arguments.out} exists already")
    if min(arguments.imitation, arguments.ppo) < 10:
        parser.error("each stage needs at least 10 steps")
    arguments.out.mkdir(parents=True)
    train(arguments.out, arguments.imitation, arguments.ppo)
