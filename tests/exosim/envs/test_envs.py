import copy
import ctypes
import gc
import os
import pickle
import platform
import warnings
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence

import exosim
from tests.support import flat

IDS = ("exosim/Footstep-v0", "exosim/Joint-v0")
BOX = flat(1.4, [{"kind": "box", "x": 0.7, "length": 0.1, "width": 0.6, "height": 0.1}])
WALL = flat(1.5, [{"kind": "box", "x": 1.0, "length": 0.1, "width": 2, "height": 0.45}])
KERB = {
    "world": {
        "segments": [{"kind": "flat", "length": 0.7}, {"kind": "stairs", "steps": 1, "rise": -0.13, "tread": 0.5}]
    }
}
STRIDE = np.array([0.1, -0.5, 0.0, 1.0], np.float32)


def episode(env, choose):
    """The outcome, the sum of each reward term, and the last transition."""
    terms = {}
    while not isinstance(action := choose(), exosim.Refusal):
        *_, reward, terminated, truncated, info = last = env.step(action)
        assert reward == pytest.approx(sum(info["reward_terms"].values()))
        terms = {name: terms.get(name, 0) + value for name, value in info["reward_terms"].items()}
        if terminated or truncated:
            return info["outcome"], terms, last
    return "refused", terms, None


@pytest.mark.slow
@pytest.mark.parametrize("observation", ["perceived", "depth", "privileged"])
@pytest.mark.parametrize("name", IDS)
def test_check_env_passes_without_warnings(name, observation):
    with gymnasium.make(name, observation=observation) as env, warnings.catch_warnings(action="error"):
        check_env(env.unwrapped, skip_render_check=True)
        assert env.reset(seed=0)[1]["privileged"] == (observation == "privileged")
        env.close()


@pytest.mark.parametrize("name", IDS)
def test_it_renders(name):
    with gymnasium.make(name, render_mode="rgb_array") as env:
        env.reset(seed=0)
        picture = env.render()
    assert (picture.shape, picture.dtype) == ((320, 480, 3), np.uint8)
    assert len(np.unique(picture.reshape(-1, 3), axis=0)) > 50


@pytest.mark.parametrize("name", IDS)
def test_a_seed_repeats_an_episode_whatever_another_environment_does(name):
    def played(disturb):
        with gymnasium.make(name) as env:
            found = [env.reset(seed=3)]
            for _ in range(2):
                disturb()
                found.append(env.step(STRIDE))
        return found

    with gymnasium.make(name, family="stairs") as other:
        assert data_equivalence(played(lambda: None), played(lambda: (other.reset(), other.step(-STRIDE))), exact=True)


@pytest.mark.slow
@pytest.mark.parametrize("name", IDS)
def test_sync_and_async_vector_environments_agree(name):
    found = []
    for mode, options in (("sync", {}), ("async", {"context": "spawn"})):
        envs = gymnasium.make_vec(name, 2, mode, options, observation="privileged")
        envs.reset(seed=1)
        found.append(envs.step(np.stack([STRIDE, STRIDE]))[:4])
        envs.close()
    assert found[0][0]["terrain"].shape == (2, 2, 101)
    assert data_equivalence(*found, exact=True)


@pytest.mark.slow
@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the memory is read with /proc and glibc's malloc_trim")
def test_200_resets_leave_nothing_behind():
    def resident_after(resets):
        for _ in range(resets):
            env.reset()
        gc.collect()
        ctypes.CDLL(None).malloc_trim(0)  # malloc may keep some 20 MB that a reset has freed, which is no leak
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")

    with gymnasium.make(IDS[1], observation="privileged") as env:
        env.reset(seed=0)
        before = resident_after(10)
        assert resident_after(200) - before < 10e6


@pytest.mark.slow
@pytest.mark.parametrize(("scenario", "outcome"), [(BOX, "arrived"), (KERB, "arrived"), (WALL, "refused")])
def test_lckmp_gets_the_verdicts_of_a_run_through_both_adapters(tmp_path, scenario, outcome):
    summary = exosim.run(exosim.load_scenario(scenario), tmp_path)
    assert summary["outcome"] == outcome
    feet_gone = np.mean([x for x, *_ in exosim.read_run(tmp_path).steps[summary["steps"] - 1]["executed"]["ankles"]])
    for name in IDS:
        with gymnasium.make(
            name, scenario=scenario, observation="perceived" if name == IDS[0] else "privileged"
        ) as env:
            env.reset(seed=0)
            found, terms, _ = episode(env, exosim.PlannerAgent(env).act)
        assert found == outcome
        assert 0.7 < terms["progress"] / feet_gone < 1.05
        assert terms["harm"] == terms["violations"] == terms["scuffs"] == 0


def test_a_collision_terminates():
    with gymnasium.make(IDS[1], scenario=WALL, observation="privileged") as env:
        env.reset(seed=0)
        outcome, terms, (*_, terminated, truncated, _) = episode(env, exosim.PlannerAgent(env, "fixed").act)
        assert (outcome, terms["harm"], terminated, truncated) == ("collided", -5, True, False)
        with pytest.raises(gymnasium.error.ResetNeeded):
            env.step(STRIDE)


def holding(env):
    """Reset, and give the action that keeps the pose."""
    joints = env.reset(seed=0)[0]["joints"][[0, 1, 3, 4]]
    return 2 * (np.degrees(joints) - [-30, 0, -30, 0]) / [150, 120, 150, 120] - 1


def test_standing_still_does_not_pay_and_time_truncates():
    with gymnasium.make(IDS[1], scenario=flat(3, time_limit_s=3), observation="privileged") as env:
        hold = holding(env)
        outcome, terms, (*_, terminated, truncated, _) = episode(env, lambda: hold)
    assert (outcome, terminated, truncated) == ("timeout", False, True)
    assert sum(terms.values()) < 0


def test_sliding_along_with_both_feet_down_does_not_pay():
    with gymnasium.make(
        IDS[1], scenario=flat(5, time_limit_s=3, faults={"friction": 0.02}), observation="privileged"
    ) as env:
        hold, physics = holding(env), env.unwrapped.simulation.physics
        physics.client.resetBaseVelocity(physics.robot, (0.9, 0, 0))
        _, terms, (*_, info) = episode(env, lambda: hold)
    assert info["referee"]["distance_m"] > 0.3
    assert terms["progress"] < 0.02


@pytest.mark.parametrize(
    ("action", "words"), [([np.nan, 0, 0, 0], "NaN"), (np.zeros(3), r"shape \(4,\)"), ("go", "4 numbers")]
)
@pytest.mark.parametrize("name", IDS)
def test_a_bad_action_raises_a_clear_error(name, action, words):
    with gymnasium.make(name, observation="privileged") as env, pytest.raises(ValueError, match=words):
        env.reset(seed=0)
        env.step(action)


def striding(setup):
    return exosim.FootstepPolicy(setup, lambda seen: STRIDE)


def kneeling(setup):
    return exosim.JointPolicy(setup, lambda seen: np.array([-0.6, 1, -0.6, 1]))


@pytest.mark.parametrize(("policy", "outcomes"), [("striding", ["arrived"]), ("kneeling", ["fell", "collided"])])
def test_a_policy_is_scored_like_any_planner(tmp_path, policy, outcomes):
    scenario = exosim.load_scenario(flat(1.0, planner=f"{__name__}:{policy}"))
    assert exosim.run(scenario, tmp_path)["outcome"] in outcomes


@pytest.mark.slow
@pytest.mark.parametrize("name", ["exosim/Footstep-v0", "exosim/Joint-v0"])
@pytest.mark.parametrize("duplicate", [copy.deepcopy, copy.copy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_goes_on_from_the_same_state_on_physics_of_its_own(name, duplicate):
    action = [0.1, -0.5, 0.0, 1.0] if "Footstep" in name else [-0.53, -0.84, -0.53, -0.84]
    with gymnasium.make(name, family="flat").unwrapped as env:
        assert duplicate(env).reset(seed=3)[0].keys() == env.reset(seed=3)[0].keys()
        env.step(action)
        with duplicate(env) as twin:
            expected = twin.step(action)
            twin.step(action)
            following = twin.reset()[0]
        found = env.step(action)
        np.testing.assert_equal(found, expected)
        np.testing.assert_equal(env.reset()[0], following)


def test_a_simulation_is_never_shared_nor_used_once_closed():
    with gymnasium.make("exosim/Joint-v0", family="flat") as env:
        env.reset(seed=0)
        old = env.unwrapped.simulation
        with pytest.raises(TypeError, match="cannot be copied"):
            copy.deepcopy(old.physics)
        env.reset(seed=0)
        with pytest.raises(exosim.FaultError, match="closed"):
            old.stand(0.1)


@pytest.mark.slow
@pytest.mark.parametrize("observation", ["perceived", "privileged"])
def test_with_a_speed_the_steps_run_into_one_another(observation):
    seconds = []
    for keywords in ({}, {"speed": 0.35}):
        with gymnasium.make(IDS[0], scenario=flat(2.0), observation=observation, **keywords) as env:
            env.reset(seed=0)
            outcome, terms, (*_, info) = episode(env, exosim.PlannerAgent(env).act)
            assert outcome == "arrived" and 0.7 < terms["progress"] / 2.1 < 1.05 and terms["scuffs"] == 0
            seconds.append(info["referee"]["sim_time_s"])
    assert seconds[1] < 0.6 * seconds[0]


def test_at_speed_a_step_that_cannot_be_made_brings_the_wearer_to_rest_and_a_copy_agrees():
    with gymnasium.make(IDS[0], scenario=flat(3.0), speed=0.35) as env:
        env.reset(seed=0)
        for _ in range(2):
            env.step(STRIDE)
        with copy.deepcopy(env) as twin:
            assert env.unwrapped.situation.stance.moving
            ours, theirs = (each.step([1.0, 1.0, 0.0, 1.0]) for each in (env, twin))
        assert data_equivalence(ours, theirs) and not ours[4]["stepped"] and ours[4]["referee"]["steps"] == 2
        assert max(map(abs, env.unwrapped.simulation.physics.speeds)) < 0.1
        assert env.step(STRIDE)[4]["stepped"]
    with pytest.raises(exosim.InputError, match="speed"):
        gymnasium.make(IDS[0], speed=-1)
