import importlib.util
import subprocess
import sys

import numpy as np
import pytest

import exosim
from exosim.envs import learned
from exosim.envs.weights import read_weights
from tests.support import ROOT, course, exosim_command

TRAINER = ROOT / "examples/train_learned.py"


@pytest.mark.slow
def test_it_crosses_a_box_and_stairs_without_the_check_and_without_torch(tmp_path):
    program = (
        "import sys, exosim; scenario = exosim.load_scenario('demo', planner='learned', check=False);"
        "print(exosim.run(scenario, sys.argv[1])['outcome'], 'torch' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program, tmp_path], text=True) == "arrived False\n"


@pytest.mark.slow
def test_the_random_policy_to_compare_with_takes_steps(tmp_path):
    planner = "docs.figures.policies:at_random"
    scenario = exosim.load_scenario("flat_70_10", planner=planner, check=False, time_limit_s=5)
    assert exosim.run(scenario, tmp_path)["steps"] > 0


@pytest.mark.slow
@pytest.mark.needs("stable_baselines3")
def test_the_trainer_learns_the_teachers_choice_and_its_weights_score_alike_without_torch(tmp_path):
    import torch

    trainer = importlib.util.module_from_spec(spec := importlib.util.spec_from_file_location("trainer", TRAINER))
    spec.loader.exec_module(trainer)
    with trainer.Footholds("ideal") as env:
        inputs, advice = env.reset(seed=0)[0], env.advice()
        policy = trainer.PPO(trainer.Policy, env, seed=0).policy
    seen = {name: values[None] for name, values in inputs.items()}
    trainer.fit(policy, [(seen, advice[None])] * 200)
    policy.store(tmp_path / "weights.npz")
    scores = learned.scores(read_weights(tmp_path / "weights.npz", learned.SHAPES, "learned"), inputs)
    with torch.no_grad():
        logits = policy.get_distribution(policy.obs_to_tensor(seen)[0]).distribution.logits[0].numpy()
    np.testing.assert_allclose(scores - scores.max(), logits - logits.max(), atol=1e-3)
    assert advice[scores.argmax()] > 0.5 * advice.max()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format_version": 2}, "format version 2"),
        ({"bias": np.zeros(3)}, r"`bias` must hold finite numbers of shape \(48,\)"),
        ({"bias": np.full(48, np.nan)}, "finite"),
        ({"bias": np.array([{}])}, "cannot be read"),
        ({"bias": np.zeros(10**6)}, "larger than this network"),
    ],
)
def test_wrong_weights_are_named(tmp_path, change, words):
    np.savez_compressed(tmp_path / "mine.npz", **dict(np.load(learned.SHIPPED)) | change)
    with pytest.raises(exosim.InputError, match=f"mine.npz: .*{words}"):
        learned.learned(exosim.Setup(), tmp_path / "mine.npz")


def test_missing_weights_are_bad_input(tmp_path):
    arguments = "--planner", "learned", "--set", "planner_options.weights=none.npz", "--out", tmp_path / "out"
    assert "none.npz" in exosim_command("run", course(tmp_path / "s.yaml"), *arguments, status=2).stderr
