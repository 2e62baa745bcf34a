import importlib.util

import numpy as np
import pytest

import exosim
from exosim.envs import learned, ppo
from exosim.envs.weights import read_weights
from tests.support import ROOT, exosim_command, flat


def example(name):
    module = importlib.util.module_from_spec(
        spec := importlib.util.spec_from_file_location(name, ROOT / f"examples/{name}.py")
    )
    spec.loader.exec_module(module)
    return module


@pytest.mark.parametrize("physics", ["fast", "pybullet"])
def test_the_shipped_policy_crosses_level_ground_where_random_actions_do_not(physics):
    walk, keywords = example("score_ppo").walk, {"family": "flat", "physics": physics}
    assert walk(ppo.SHIPPED, keywords, 1).startswith("arrived")
    assert not walk(None, keywords | {"max_episode_steps": 500}, 1).startswith("arrived")


def test_it_walks_as_a_planner_on_what_the_camera_sees(tmp_path):
    assert exosim.run(exosim.load_scenario(flat(1.5), planner="ppo"), tmp_path)["outcome"] == "arrived"


def test_it_says_that_it_has_no_step_to_print():
    assert "plans no steps" in exosim_command("plan", "--planner", "ppo", "--stride", 0.6, status=1).stderr


def test_the_weights_of_another_network_are_named():
    with pytest.raises(exosim.InputError, match=r"learned\.npz: cannot be read as the weights of `ppo`"):
        ppo.ppo(exosim.Setup(), str(learned.SHIPPED))


@pytest.mark.slow
@pytest.mark.needs("stable_baselines3")
def test_what_the_trainer_stores_acts_alike_without_torch(tmp_path):
    model = example("train_ppo").train(tmp_path, 2000, each=2)
    inputs = np.random.default_rng(0).uniform(-2, 2, (5, ppo.INPUTS)).astype(np.float32)
    own = ppo.action(read_weights(tmp_path / "weights.npz", ppo.SHAPES, "ppo"), inputs)
    assert np.abs(own).max() > 1e-3
    np.testing.assert_allclose(own, model.predict(inputs, deterministic=True)[0], atol=1e-5)
