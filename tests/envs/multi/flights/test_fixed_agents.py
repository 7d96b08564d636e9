import warnings
from collections import Counter

import gymnasium as gym
import numpy as np
import pettingzoo
import pytest
from pettingzoo.test import api_test, parallel_api_test, parallel_seed_test, seed_test

from pathfinder_gym.envs import flights_v0, load_scenario

SHORT = load_scenario("n90-reluctant").replace({"time.ticks": 30})
FACES = [flights_v0.env, flights_v0.parallel_env]


def test_pettingzoo_checks_pass_with_no_warning():
    options = {"scenario": SHORT, "fixed_agents": True, "reward": "realised"}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        api_test(flights_v0.env(**options))
        parallel_api_test(flights_v0.parallel_env(**options))
        seed_test(lambda: flights_v0.env(**options))
        parallel_seed_test(lambda: flights_v0.parallel_env(**options))


def steps(env, seed):
    """The rewards and infos of each step, under a rule that uses no random draw."""
    rule, rng = flights_v0.threshold(), np.random.default_rng(0)
    start = env.reset(seed=seed)
    while env.agents:
        if isinstance(env, pettingzoo.AECEnv):
            seen, _, finished, _, _ = env.last()
            env.step(None if finished else rule.act(seen, rng))
            if not finished:
                yield env.rewards, env.infos
        else:
            answers = rule.act([start[0][agent] for agent in env.agents], rng)
            start = env.step(dict(zip(env.agents, answers, strict=True)))
            yield start[1], start[4]


@pytest.mark.parametrize("face", FACES)
@pytest.mark.parametrize("reward", ["utility", "realised"])
def test_fixed_agents_play_the_same_episode_for_the_same_rewards(face, reward):
    returns, summaries = [Counter(), Counter()], []
    for fixed, total in enumerate(returns):
        env = face(SHORT, reward=reward, fixed_agents=bool(fixed))
        for rewards, _ in steps(env, 2):
            total.update({agent: value for agent, value in rewards.items() if value})
        summaries.append(env.summary())
    assert returns[0] == returns[1] != {}
    assert summaries[0] == summaries[1]


@pytest.mark.parametrize("face", FACES)
def test_every_step_has_every_agent_and_the_same_numeric_infos(face):
    env, active = face(SHORT, fixed_agents=True), set()
    for rewards, infos in steps(env, 2):
        assert list(rewards) == list(infos) == env.possible_agents
        for agent, info in infos.items():
            assert len(info) == 7
            assert {type(value) for value in info.values()} == {bool, int}
            active |= {agent} if info["active"] else set()
    assert 0 < len(active) < len(env.possible_agents)


@pytest.mark.parametrize("fixed_agents", [False, True])
def test_turns_before_reset_are_refused(fixed_agents):
    env = flights_v0.env(SHORT, fixed_agents=fixed_agents)
    for call in (env.agent_iter, env.last):
        with pytest.raises(gym.error.ResetNeeded, match="call reset"):
            call()
