"""The PettingZoo environments in other libraries. `.ci/examples` installs those and runs this."""

import warnings

import numpy as np
import pytest

from pathfinder_gym.envs import airlines_v0, flights_v0, mask_in_observation


@pytest.fixture(params=["flights", "airlines"])
def faces(request, aging):
    """The parallel and the AEC environment. Episodes are short, and often have no offer."""
    module, options = airlines_v0, {"initiative": "dispatcher"}
    if request.param == "flights":
        module, options = flights_v0, {"fixed_agents": True, "reward": "realised"}
    scenario = aging.replace({"time.ticks": 10})
    return module.parallel_env(scenario, **options), module.env(scenario, **options)


def test_supersuit_trains_on_copies_that_differ(faces):
    supersuit = pytest.importorskip("supersuit")
    from stable_baselines3 import PPO

    one = supersuit.pettingzoo_env_to_vec_env_v1(faces[0])
    vector = supersuit.concat_vec_envs_v1(one, 2, base_class="stable_baselines3")
    starts = np.array([np.split(vector.reset(), 2) for _ in range(4)])
    assert (starts[:, 0] != starts[:, 1]).any()
    model = PPO("MlpPolicy", vector, n_steps=32, n_epochs=1).learn(1)
    assert model.rollout_buffer.episode_starts[1:].any()
    assert model.rollout_buffer.rewards.sum() < 0


@pytest.mark.parametrize("face", [0, 1], ids=["parallel", "aec"])
def test_torchrl_checks_the_specs_and_finishes_episodes(faces, face):
    envs = pytest.importorskip("torchrl.envs")
    env = envs.PettingZooWrapper(faces[face], use_mask=bool(face), return_state=True, seed=0)
    envs.check_env_specs(env)
    assert env.rollout(14, break_when_any_done=False)["next", "done"].any()


def test_tianshou_collects_episodes(faces):
    pytest.importorskip("tianshou")
    from tianshou.algorithm.multiagent.marl import MultiAgentOffPolicyAlgorithm
    from tianshou.algorithm.random import MARLRandomDiscreteMaskedOffPolicyAlgorithm as Random
    from tianshou.data import Collector, VectorReplayBuffer
    from tianshou.env import DummyVectorEnv, PettingZooEnv

    env = PettingZooEnv(faces[1])
    everyone = [Random(action_space=env.action_space) for _ in env.agents]
    algorithm = MultiAgentOffPolicyAlgorithm(algorithms=everyone, env=env)
    collector = Collector(algorithm, DummyVectorEnv([lambda: env]), VectorReplayBuffer(200, 1))
    collected = collector.collect(n_episode=6, reset_before_collect=True)
    assert collected.returns.shape == (6, len(env.agents))
    assert collected.returns.sum() < 0


@pytest.mark.parametrize("face", [0, 1], ids=["parallel", "aec"])
def test_supersuit_stacks_frames_to_the_episodes_end(faces, face):
    env = pytest.importorskip("supersuit").frame_stack_v1(faces[face], 3)
    env.reset(seed=0)
    while env.agents:
        if face:
            seen, _, over, *_ = env.last()
            env.step(None if over else 0)
        else:
            seen = next(iter(env.step(dict.fromkeys(env.agents, 0))[0].values()))
    assert seen.size == 3 * faces[0].observation_space(env.possible_agents[0]).shape[0]


def test_supersuits_copies_of_a_seeded_environment_warn_or_get_their_own_seeds(faces):
    supersuit = pytest.importorskip("supersuit")
    faces[0].reset(seed=0)
    one = supersuit.pettingzoo_env_to_vec_env_v1(faces[0])
    with pytest.warns(UserWarning, match="copies play the same"):
        supersuit.concat_vec_envs_v1(one, 2).reset()
    vector = supersuit.concat_vec_envs_v1(one, 2)
    with warnings.catch_warnings(action="error"):
        starts = np.array([np.split(vector.reset(seed=seed)[0], 2) for seed in (5, None, None)])
    assert (starts[:, 0] != starts[:, 1]).any()


def test_tianshou_finds_the_mask_in_the_observation(aging):
    env = mask_in_observation(airlines_v0.env(aging, initiative="dispatcher"))
    theirs, masks = pytest.importorskip("tianshou.env").PettingZooEnv(env), []
    for seed in range(8):
        masks.append(theirs.reset(seed=seed)[0]["mask"])
        assert masks[-1] == env.infos[env.agent_selection]["action_mask"].astype(bool).tolist()
    assert not np.all(masks)
