"""The vector reward, and each step's counts."""

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pathfinder_gym.envs import InputError, OneGateAtATime, PathfinderEnv, PathfinderVectorEnv

COUNTS = "unfilled_rounds", "complete_rejections", "failures"


def episode(env, seed):
    rng, (_, info), over, steps = np.random.default_rng(seed), env.reset(seed=seed), False, []
    while not over:
        _, reward, over, _, info = env.step(rng.choice(np.flatnonzero(info["action_mask"])))
        steps.append((reward, info))
    return np.array([reward for reward, _ in steps]), [info for _, info in steps]


@given(seed=st.integers(0, 10**6), step=st.sampled_from(["tick", "decision"]))
def test_the_vector_times_the_charges_is_the_excess_reward_at_every_step(aging, seed, step):
    env = PathfinderEnv(aging, reward="vector", step=step, reference=True)
    vectors, infos = episode(env, seed)
    excess, _ = episode(PathfinderEnv(aging, reward="excess", step=step), seed)
    assert vectors @ [1, 0.15, 0.3] == pytest.approx(excess)
    assert all(map(env.reward_space.contains, vectors)) and env.reward_dim == 3
    total = infos[-1]["summary"]
    delay = (total["delay_minutes"] - total["reference_minutes"]) / 1000
    assert -vectors.sum(0) == pytest.approx([delay, total["unfilled_rounds"], total["failures"]])


def test_no_charge_enters_the_vector(aging):
    dear = aging.replace({"costs.failure_minutes": 9000, "costs.unfilled_round_minutes": 7000})
    ours, theirs = (episode(PathfinderEnv(each, reward="vector"), 3)[0] for each in (aging, dear))
    assert (ours == theirs).all() and ours[:, 1:].any()


@pytest.mark.parametrize("reward", ["cost", "excess", "shaped", "vector"])
@pytest.mark.parametrize("wrap", [lambda env: env, OneGateAtATime])
def test_the_steps_counts_add_up_to_the_summary(aging, reward, wrap):
    env, seen = wrap(PathfinderEnv(aging, reward=reward, step="decision")), np.zeros(3)
    for seed in range(25):
        rewards, infos = episode(env, seed)
        sums = [sum(info[name] for info in infos) for name in COUNTS]
        assert sums == [infos[-1]["summary"][name] for name in COUNTS]
        assert rewards.shape[1:] == ((3,) if reward == "vector" else ())
        seen += sums
    assert seen.all()


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_the_vector_environment_gives_each_single_ones_rewards_and_counts(aging, mode):
    options = {"reward": "vector", "step": "decision"}
    envs = PathfinderVectorEnv(4, aging, autoreset_mode=mode, **options)
    singles = [PathfinderEnv(aging, **options) for _ in range(4)]
    _, info = envs.reset(seed=0)
    ended = [each.reset(seed=i) is None for i, each in enumerate(singles)]
    for _ in range(80):
        actions = (info["action_mask"] * np.arange(9)).argmax(1)
        _, rewards, _, _, info = envs.step(actions)
        for i, single in enumerate(singles):
            if ended[i]:
                reward, ended[i], own = np.zeros(3), False, single.reset()[1]
            else:
                _, reward, ended[i], _, own = single.step(actions[i])
            told = info["final_info"] if ended[i] and mode == "SameStep" else info
            assert [*rewards[i], *(told[k][i] for k in COUNTS)] == [*reward, *map(own.get, COUNTS)]
            if ended[i] and mode == "SameStep":
                ended[i] = single.reset() is None


def test_only_a_vector_reward_has_a_space_and_sb3_refuses_it():
    from pathfinder_gym.agents import PathfinderVecEnv

    assert not hasattr(gym.make("Pathfinder/N90-v1").unwrapped, "reward_space")
    assert gym.make_vec("Pathfinder/N90-v0", 2, reward="vector").reward_space.shape == (3,)
    with pytest.raises(InputError, match="not for Stable-Baselines3"):
        PathfinderVecEnv(2, reward="vector")
