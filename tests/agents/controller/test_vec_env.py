"""What Stable-Baselines3 expects of the environment and of the native `VecEnv`, for every id."""

import copy
import pickle
from itertools import combinations

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.utils import get_action_masks, is_masking_supported
from stable_baselines3 import DQN, PPO
from stable_baselines3.common.env_checker import check_env
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import (
    DummyVecEnv,
    VecCheckNan,
    VecNormalize,
    VecVideoRecorder,
)

from pathfinder_gym.agents import PathfinderVecEnv
from pathfinder_gym.envs import InputError

pytestmark = pytest.mark.filterwarnings("error")
N90 = "Pathfinder/N90-v0"
every_id = pytest.mark.parametrize(
    "env_id", sorted(name for name in gym.registry if name.startswith("Pathfinder/"))
)


def native(env_id, size=3, **options):
    return PathfinderVecEnv(size, **gym.spec(env_id).kwargs | options)


def native_and_dummy(env_id):
    return [native(env_id), DummyVecEnv([lambda: Monitor(gym.make(env_id))] * 3)]


def comparable(infos):
    """Monitor rounds the return, and the time of day is no part of an episode."""
    returns = [info.pop("episode") for info in infos if "episode" in info]
    return tuple(infos), np.array([(each["r"], each["l"]) for each in returns])


def reset_infos(envs):
    return tuple({"TimeLimit.truncated": False} | info for info in envs.reset_infos)


def reset_together(vectors, seed=None, options=None):
    for each in vectors:
        if seed is not None:
            each.seed(seed)
        each.set_options(options)
    first, *others = ((each.reset(), reset_infos(each)) for each in vectors)
    assert all(data_equivalence(first, other, exact=True) for other in others)


def step_together(vectors, steps):
    rng = np.random.default_rng(steps)
    for _ in range(steps):
        masks = get_action_masks(vectors[0])
        assert all(np.array_equal(masks, get_action_masks(each)) for each in vectors)
        actions = (rng.random(masks.shape) + 0.9 * masks).argmax(axis=1)
        (*arrays, infos), *others = (each.step(actions) for each in vectors)
        infos, returns = comparable(infos)
        for *their_arrays, their_infos in others:
            their_infos, their_returns = comparable(their_infos)
            assert data_equivalence((*arrays, infos), (*their_arrays, their_infos), exact=True)
            assert their_returns == pytest.approx(returns, abs=1e-5)


@every_id
def test_sb3s_checker_passes(env_id):
    check_env(gym.make(env_id))


@every_id
def test_it_matches_dummy_vec_env_across_episodes_and_resets(env_id):
    pair = native_and_dummy(env_id)
    assert pair[0].observation_space == pair[1].observation_space
    assert pair[0].action_space == pair[1].action_space
    reset_together(pair, seed=11)
    step_together(pair, 2 * pair[0].scenario.time.ticks + 5)
    assert data_equivalence(*map(reset_infos, pair), exact=True)
    reset_together(pair)
    step_together(pair, 10)


@pytest.mark.parametrize(
    "options",
    [
        {"episode": 4},
        [{}, {"episode": 2}, {"episode": 7}],
    ],
)
def test_a_seed_and_options_apply_once_at_the_next_reset(options):
    pair = native_and_dummy(N90)
    reset_together(pair, seed=0)
    assert [each.seed(5) for each in pair] == [[5, 6, 7]] * 2
    step_together(pair, 100)
    reset_together(pair, options=options)
    reset_together(pair)


@every_id
def test_threads_and_copies_give_identical_results(env_id):
    vectors = [native(env_id, 7), native(env_id, 7, threads=3)]
    reset_together(vectors, seed=2)
    step_together(vectors, 10)
    vectors += [copy.deepcopy(vectors[0]), pickle.loads(pickle.dumps(vectors[1]))]
    step_together(vectors, vectors[0].scenario.time.ticks)


@every_id
def test_no_two_calls_share_memory(env_id):
    envs = native(env_id, 2, step="tick")
    calls = [[envs.reset()]]
    results = [envs.step(np.zeros(2, int)) for _ in range(envs.scenario.time.ticks + 1)]
    for *arrays, infos in results[-3:]:
        calls += [arrays, [v for info in infos for v in info.values() if isinstance(v, np.ndarray)]]
    assert "terminal_observation" in results[-2][-1][0]
    for ours, theirs in combinations(calls, 2):
        assert not any(np.shares_memory(a, b) for a in ours for b in theirs)


def test_attributes_and_methods_answer_for_each_environment():
    envs = native(N90)
    envs.seed(1)
    envs.reset()
    step_together([envs], 20)
    assert is_masking_supported(envs)
    assert not envs.has_attr("unknown")
    for ask in (envs.get_attr, envs.env_method):
        with pytest.raises(AttributeError):
            ask("unknown")
    assert envs.get_attr("render_mode") == [None] * 3
    assert envs.get_attr("scenario", 1) == [envs.scenario]
    assert np.array_equal(
        envs.env_method("action_masks", indices=[2, 0]), envs.action_masks()[[2, 0]]
    )
    envs.set_attr("label", "x")
    assert envs.get_attr("label") == ["x"] * 3
    with pytest.raises(ValueError, match="shared"):
        envs.set_attr("label", "y", 0)


@pytest.mark.parametrize("actions", [[0, 0, 25], [-1, 0, 0], [0], [0.0, 0.0, 0.0]])
def test_actions_outside_the_space_raise(actions):
    envs = native(N90)
    envs.reset()
    with pytest.raises(InputError, match="action"):
        envs.step(np.array(actions))


@pytest.mark.parametrize(
    ("algorithm", "options"),
    [
        (MaskablePPO, {"n_steps": 80, "batch_size": 160, "n_epochs": 1}),
        (PPO, {"n_steps": 80, "batch_size": 160, "n_epochs": 1}),
        (DQN, {"buffer_size": 1000, "train_freq": 40}),
    ],
)
def test_stock_algorithms_learn_the_same_as_on_dummy_vec_env(algorithm, options):
    weights = []
    for envs in (
        native("Pathfinder/Custom-v0", 2),
        DummyVecEnv([lambda: gym.make("Pathfinder/Custom-v0")] * 2),
    ):
        wrapped = VecNormalize(VecCheckNan(envs, raise_exception=True))
        model = algorithm("MlpPolicy", wrapped, seed=0, device="cpu", **options)
        untrained = model.policy.parameters_to_vector()
        weights.append(model.learn(320).policy.parameters_to_vector())
    assert np.array_equal(*weights)
    assert not np.array_equal(untrained, weights[0])


def test_evaluate_policy_takes_it_for_monitored():
    """Otherwise it warns, and behind `VecNormalize` it reports the normalised rewards."""
    envs = VecNormalize(native("Pathfinder/Custom-v0", 2))
    model, costs = PPO("MlpPolicy", envs, seed=0, device="cpu"), []

    def note_cost(variables, _):
        if variables["done"]:
            costs.append(variables["info"]["summary"]["cost"])

    returns, _ = evaluate_policy(model, envs, 2, callback=note_cost, return_episode_rewards=True)
    assert returns == pytest.approx(-np.array(costs) / 1000)


def test_the_scenario_cannot_be_swapped_in_silence():
    envs = native(N90)
    with pytest.raises(InputError, match="set_env"):
        envs.set_attr("scenario", envs.scenario.replace({"flights.reward": 0}))


@pytest.mark.filterwarnings("ignore")
def test_it_records_a_video(tmp_path):
    envs = PathfinderVecEnv(2, "one-gate", render_mode="rgb_array")
    envs = VecVideoRecorder(envs, str(tmp_path), lambda step: step == 0, video_length=2)
    envs.reset()
    for _ in range(3):
        envs.step(np.zeros(2, int))
    envs.close()
    assert next(tmp_path.glob("*.mp4")).stat().st_size > 1000
