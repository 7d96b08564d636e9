"""The controller's environments in other libraries. `.ci/examples` installs those and runs this."""

import runpy

import gymnasium as gym
import numpy as np
import pytest

from pathfinder_gym.common.ids import SCENARIO_OF_ID
from pathfinder_gym.experiments import evaluate

each_id = pytest.mark.parametrize("env_id", SCENARIO_OF_ID)


@each_id
def test_torchrl_opens_every_id_and_finishes_an_episode(env_id):
    envs = pytest.importorskip("torchrl.envs")
    env = envs.GymEnv(env_id)
    envs.check_env_specs(env)
    assert env.rollout(1000)["next", "terminated"][-1]


@each_id
def test_minari_stores_infos_and_recovers_the_environment(env_id, tmp_path, monkeypatch):
    minari = pytest.importorskip("minari")
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))
    env = minari.DataCollector(gym.make(env_id, summary="always"), record_infos=True)
    infos, over = [env.reset(seed=0)[1]], False
    while not over:
        *_, over, _, info = env.step(np.flatnonzero(infos[-1]["action_mask"])[-1])
        infos.append(info)
    with pytest.warns(UserWarning, match="is set to None"):
        env.create_dataset("test/first-v0")
    dataset = minari.load_dataset("test/first-v0")
    assert dataset[0].infos["summary"]["cost"].tolist() == [i["summary"]["cost"] for i in infos]
    assert np.array_equal(dataset[0].infos["action_mask"], [i["action_mask"] for i in infos])
    assert dataset.recover_environment().unwrapped.scenario == env.unwrapped.scenario


def test_the_recurrent_example_plays_in_a_batch_as_it_does_one_episode_at_a_time(aging, root):
    from sb3_contrib import RecurrentPPO

    env = gym.make("Pathfinder/Custom-v0", scenario=aging, step="decision", split="test")
    model = RecurrentPPO("MlpLstmPolicy", env, policy_kwargs={"lstm_hidden_size": 8}, seed=0)

    def cost(episode, remember):
        (flat, info), state, over = env.reset(seed=0, options={"episode": episode}), None, False
        while not over:
            action, after = model.predict(flat, state, deterministic=True)
            state = after if remember else None
            flat, _, over, _, info = env.step(action)
        return info["summary"]["cost"]

    costs, forgetful = ([cost(episode, keep) for episode in range(6)] for keep in (True, False))
    assert costs != forgetful
    policy = runpy.run_path(root / "examples/recurrent_policy.py")["Remembering"](model, 6)
    for _ in range(2):
        assert evaluate(aging, policy, 6)["cost"].tolist() == costs


@pytest.mark.parametrize("native", [True, False])
def test_mo_gymnasiums_vector_wrappers_add_up_the_three_measures(native):
    mo_gym = pytest.importorskip("mo_gymnasium")
    from mo_gymnasium.wrappers import vector

    name = "Pathfinder/N90Severe-v1"
    env = (
        gym.make_vec(name, 3, reward="vector")
        if native
        else vector.MOSyncVectorEnv([lambda: mo_gym.make(name, reward="vector")] * 3)
    )
    env, ended = vector.MORecordEpisodeStatistics(env), 0
    _, info = env.reset(seed=0)
    while ended < 6:
        *_, over, _, info = env.step((info["action_mask"] * np.arange(25)).argmax(1))
        for row in np.flatnonzero(over):
            summary, ended = {key: each[row] for key, each in info["summary"].items()}, ended + 1
            counts = summary["unfilled_rounds"], summary["failures"]
            assert tuple(-info["episode"]["r"][row, 1:]) == counts


def test_mo_gymnasiums_wrappers_go_above_and_below_ours():
    mo_gym = pytest.importorskip("mo_gymnasium")
    from mo_gymnasium.wrappers import LinearReward, MOClipReward, MONormalizeReward

    from pathfinder_gym.envs import OneGateAtATime

    def total(env):
        rewards, over = [0 * env.reset(seed=1)[0][0]], False
        while not over:
            _, reward, over, *_ = env.step(len(rewards) % 3)
            rewards.append(reward)
        return np.sum(rewards[1:], axis=0)

    def vector():
        return mo_gym.make("Pathfinder/N90Severe-v1", reward="vector")

    weight = np.array([1, 0.15, 0.5])
    excess = total(OneGateAtATime(gym.make("Pathfinder/N90Severe-v1")))
    assert total(LinearReward(OneGateAtATime(vector()), weight)) == pytest.approx(excess)
    assert total(OneGateAtATime(LinearReward(vector(), weight))) == pytest.approx(excess)
    assert total(MOClipReward(MONormalizeReward(vector(), 0), 1, 0, 0))[1] == 0
