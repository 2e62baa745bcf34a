"""The environments as those who train on them use them."""

import subprocess
import sys
from functools import partial

import gymnasium
import numpy as np
import pytest

import exosim
from tests.support import flat

IDS = ("exosim/Footstep-v0", "exosim/Joint-v0")
STRIDE = np.array([0.1, -0.5, 0.0, 1.0], np.float32)


@pytest.mark.parametrize("name", IDS)
def test_conditions_and_buildings_are_keywords(name):
    with gymnasium.make(name, family="buildings", conditions="lab", observation="privileged") as env:
        env.reset(seed=1)
        scenario = env.unwrapped.scenario
    assert scenario.world.generated_from.family == "buildings" and 100 <= scenario.faults.motor_lag_ms <= 140
    with pytest.raises(exosim.InputError, match="conditions"):
        gymnasium.make(name, conditions="kitchen")


def test_the_difficulty_can_be_raised_between_episodes():
    def rise(**keywords):
        env.reset(seed=0, **keywords)
        assert env.unwrapped.scenario.gait.speed == 0.3 and env.unwrapped.scenario.faults.motor_lag_ms > 0
        return max(abs(part.rise) for part in env.unwrapped.scenario.world.segments if part.kind == "stairs")

    with gymnasium.make(IDS[0], family="stairs", difficulty=0.1, speed=0.3, conditions="lab") as env:
        low, high, kept = rise(), rise(options={"difficulty": 1.0}), rise()
        env.unwrapped.set_difficulty(0.1)
        assert rise() == low < high == kept
        with pytest.raises(exosim.InputError, match="difficulty"):
            env.unwrapped.set_difficulty(2)
    with gymnasium.make(IDS[0], scenario="kerb") as env, pytest.raises(ValueError, match="only a generated world"):
        env.reset(options={"difficulty": 0.5})


@pytest.mark.slow
@pytest.mark.needs("moviepy")
def test_a_video_lasts_as_long_as_the_episode(tmp_path):
    import imageio_ffmpeg

    made = gymnasium.make(IDS[0], scenario=flat(2.0), observation="privileged", render_mode="rgb_array")
    with exosim.RecordVideo(made, str(tmp_path / "videos"), fps=10) as env:
        env.reset(seed=0)
        began = env.unwrapped.simulation.physics.time
        lasted = env.step(STRIDE)[4]["referee"]["sim_time_s"] - began
    frames, seconds = imageio_ffmpeg.count_frames_and_secs(next((tmp_path / "videos").glob("*.mp4")))
    assert lasted > 1 and seconds == pytest.approx(lasted, abs=0.21) and frames == pytest.approx(10 * lasted, abs=2)


@pytest.mark.slow
@pytest.mark.needs("stable_baselines3")
@pytest.mark.parametrize("name", IDS)
def test_stable_baselines_accepts_them_and_learns_on_two_at_once(name):
    from stable_baselines3 import PPO
    from stable_baselines3.common.env_checker import check_env
    from stable_baselines3.common.env_util import make_vec_env

    make = partial(gymnasium.make, name, family="flat", observation="privileged")
    with make() as env, pytest.warns(UserWarning, match="unconventional shape"):  # the profile has a row for each lane
        check_env(env)
    envs = make_vec_env(make, 2, seed=0)
    assert PPO("MultiInputPolicy", envs, n_steps=2, batch_size=4, n_epochs=1).learn(4).num_timesteps == 4
    envs.env_method("set_difficulty", 0.9)
    envs.reset()
    assert [scenario.world.generated_from.difficulty for scenario in envs.get_attr("scenario")] == [0.9, 0.9]
    envs.close()


@pytest.mark.parametrize(
    "imports",
    ["import exosim, gymnasium", "import gymnasium, exosim", "import exosim; find_spec('gymnasium'); import gymnasium"],
)
def test_the_ids_are_registered_whichever_is_imported_first(imports):
    program = f"from importlib.util import find_spec; {imports}; gymnasium.spec('exosim/Joint-v0')"
    subprocess.run([sys.executable, "-W", "error", "-c", program], check=True)
