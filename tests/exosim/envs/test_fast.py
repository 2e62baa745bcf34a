"""Joint-v1 on both engines, many worlds in one call, and Footstep-v0 on the fast one."""

import copy

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import exosim
from exosim.envs.footstep import HIGH, LOW
from exosim.envs.spaces import normalise
from exosim.runs.runner import simulate
from exosim.scenario.building import build_setup, resolve
from tests.support import flat

V1, STEPS = "exosim/Joint-v1", "exosim/Footstep-v0"
BOX = {"kind": "box", "x": 0.4, "length": 0.1, "width": 0.6, "height": 0.3}


def made(physics, name=V1, **keywords):
    return gymnasium.make(name, physics=physics, observation="privileged", **keywords).unwrapped


@pytest.mark.parametrize(("name", "physics"), [(V1, "fast"), (V1, "pybullet"), (STEPS, "fast")])
def test_each_passes_check_env(name, physics):
    with made(physics, name, family="flat") as env:
        check_env(env, skip_render_check=True)


def lckmps_walk(scenario, **keywords):
    with made("pybullet", scenario=scenario, **keywords) as env:
        first, agent, walk = env.reset(seed=3)[0], exosim.PlannerAgent(env), []
        while not (walk and any(walk[-1][3:5])):
            walk.append((action := agent.act(), *env.step(action)))
    return first, walk


@pytest.mark.parametrize(
    ("scenario", "keywords"),
    [
        (flat(0.5), {"conditions": "lab"}),
        (
            {
                "world": {
                    "segments": [
                        {"kind": "flat", "length": 0.6},
                        {"kind": "stairs", "steps": 1, "rise": 0.12, "tread": 0.3},
                    ]
                }
            },
            {},
        ),
        (flat(0.3, gait={"stride": 0.5}), {"crutches": "planted"}),
    ],
)
def test_the_same_actions_lead_to_much_the_same_on_both_engines(scenario, keywords):
    first, walk = lckmps_walk(scenario, **keywords)
    assert walk[-1][-1]["outcome"] == "arrived" and walk[-1][-1]["verdict"]
    assert walk[-1][-1]["referee"]["joint_limit_violations"] == 0
    with made("fast", scenario=scenario, **keywords) as env:
        seen, apart, progress = env.reset(seed=3)[0], [], np.zeros(2)
        assert all(np.allclose(seen[key], first[key], atol=0.02) for key in first) and seen.keys() == first.keys()
        for action, theirs, *_, their_info in walk:
            seen, _, ended, _, info = env.step(action)
            apart.append(np.abs(seen["joints"] - theirs["joints"]).mean())
            progress += info["reward_terms"]["progress"], their_info["reward_terms"]["progress"]
            if ended:
                break
    assert info["outcome"] in ("", "arrived") and not info["verdict"] and "referee" not in info
    assert np.mean(apart) < 0.02 and progress[0] == pytest.approx(progress[1], rel=0.1)


@pytest.mark.parametrize("physics", ["fast", "pybullet"])
@pytest.mark.parametrize(("obstacles", "action"), [([BOX], [0.5, 0.4, 0, 0]), ([], [1, 1, 1, 1])])
def test_a_kick_at_a_box_or_a_collapse_is_harm_on_both(physics, obstacles, action):
    with made(physics, scenario=flat(1.0, obstacles)) as env:
        env.reset(seed=0)
        for count in range(300):
            _, _, ended, _, info = env.step(action if count < 40 else np.zeros(4))
            if ended:
                break
        assert info["reward_terms"]["harm"] == -5 and (info["outcome"] == "collided" or not obstacles)
        with pytest.raises(gymnasium.error.ResetNeeded):
            env.step(action)


def test_a_world_of_many_is_the_single_one_of_its_seed_and_a_copy_goes_on_alike():
    actions = np.random.default_rng(0).uniform(-1, 1, (30, 16, 4))
    many = gymnasium.make_vec(V1, 16, physics="fast", conditions="lab")
    many.reset(seed=40)
    with made("fast", conditions="lab") as one:
        one.reset(seed=40 + 11)
        for action in actions:
            (seen, rewards, *_), (own, reward, *_) = many.step(action), one.step(action[11])
            assert seen in many.observation_space and rewards[11] == pytest.approx(reward)
            assert all((seen[key][11] == own[key]).all() for key in own)
        assert copy.deepcopy(one).step(actions[0, 0])[1] == one.step(actions[0, 0])[1]
    many.close()


@pytest.mark.parametrize("physics", ["fast", pytest.param("pybullet", marks=pytest.mark.slow)])
def test_a_nan_ends_its_own_world_and_names_it(physics):
    many, actions = gymnasium.make_vec(V1, 2, physics=physics, observation="privileged"), np.zeros((2, 4))
    many.reset(seed=0)
    seen, rewards, _, truncated, info = many.step(actions + np.array([[0], [np.nan]]))
    assert truncated.tolist() == [False, True] and info["reason"][1].startswith("world 1: its action holds NaN")
    assert seen in many.observation_space and np.isfinite(rewards).all()
    assert not np.any([many.step(actions)[2:4] for _ in range(2)])
    many.close()


def test_a_mask_resets_only_those_worlds():
    many = gymnasium.make_vec(V1, 2, physics="fast")
    many.reset(seed=0)
    moved = many.step(np.ones((2, 4)))[0]["command"]
    again = many.reset(options={"reset_mask": np.array([False, True])})[0]["command"]
    assert (again[0] == moved[0]).all() and (again[1] < moved[1] - 0.02).all()


def test_a_world_that_diverges_ends_alone():
    many = gymnasium.make_vec(V1, 3, physics="fast")
    many.reset(seed=0)
    many._worlds._kept[2][0].data.qvel[4] = 1e4
    seen, rewards, _, truncated, info = many.step(np.zeros((3, 4)))
    assert truncated.tolist() == [False, False, True] and info["reason"][2] == "world 2: the model diverged"
    assert seen in many.observation_space and np.isfinite(rewards).all()


@pytest.mark.parametrize(
    ("name", "keywords", "words"),
    [
        (V1, {"observation": "depth"}, "no camera"),
        (V1, {"render_mode": "rgb_array"}, "render_mode"),
        (V1, {"scenario": flat(faults={"motor_delay_ms": 30})}, "motor_delay_ms"),
        (V1, {"scenario": "demo_on_crutches"}, "a rail"),
        (STEPS, {"speed": 0.3}, "a speed"),
        (V1, {"physics": "quick"}, "pybullet or fast"),
    ],
)
def test_what_the_fast_model_cannot_honour_is_refused(name, keywords, words):
    with pytest.raises(ValueError, match=words):
        gymnasium.make(name, **{"physics": "fast"} | keywords)


def test_a_mesh_is_refused(tmp_path):
    (tmp_path / "floor.obj").write_text("v -2 -2 0\nv 4 -2 0\nv 4 2 0\nv -2 2 0\nf 1 2 3\nf 1 3 4\n")
    with pytest.raises(ValueError, match=r"world\.mesh"):
        made("fast", scenario={"world": {"mesh": {"file": str(tmp_path / "floor.obj"), "length": 1}}})


@pytest.mark.parametrize("obstacles", [[], [BOX | {"height": 0.06, "x": 0.62}]])
def test_footsteps_end_alike_on_both_engines(obstacles):
    ends, action = [], normalise(np.array([0.3, 0.1, 1, -1]), LOW, HIGH)
    for physics in ("fast", "pybullet"):
        with made(physics, STEPS, scenario=flat(0.8, obstacles), conditions="lab") as env:
            env.reset(seed=1)
            rewards, over = [], False
            while not over:
                _, reward, ended, truncated, info = env.step(action)
                rewards, over = [*rewards, reward], ended or truncated
        ends.append((info["outcome"], sum(rewards)))
    assert ends[0][0] == ends[1][0] == ("collided" if obstacles else "arrived")
    assert ends[0][1] == pytest.approx(ends[1][1], abs=0.3)


def test_a_policy_of_version_1_runs_as_a_planner():
    seen = []
    scenario = exosim.load_scenario(flat(time_limit_s=1))
    with simulate(scenario := resolve(scenario)) as simulation:
        policy = exosim.JointPolicy(build_setup(scenario), lambda own: seen.append(own) or [0.1, 0, 0, 0], version=1)
        list(policy.drive(simulation))
    assert np.diff([own["command"][0] for own in seen]) == pytest.approx(0.1 * 2.5 * 0.02, rel=1e-3)
