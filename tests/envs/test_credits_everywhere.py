"""Credits in each environment: the controller's rewards and wrapper, flights, and airlines."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import api_test, parallel_api_test

from pathfinder_gym.baselines import payoff, with_credit
from pathfinder_gym.envs import OneGateAtATime, PathfinderEnv, airlines_v0, flights_v0
from pathfinder_gym.envs.airlines_v0 import AirlineObservation
from pathfinder_gym.envs.flights_v0 import FlightObservation
from pathfinder_gym.experiments import evaluate

GENEROUS = with_credit("payoff", 40)


def last_allowed(env):
    return np.flatnonzero(env.get_wrapper_attr("action_masks")())[-1]


def returns(env, act=last_allowed, seed=4):
    env.reset(seed=seed)
    total, over = 0, False
    while not over:
        _, reward, over, _, info = env.step(act(env))
        total += reward
    return total, info["summary"]


@pytest.mark.parametrize("observation", ["belief", "raw"])
def test_the_id_passes_gymnasiums_checker(observation):
    env = gym.make("Pathfinder/N90Credits-v1", observation=observation)
    assert env.action_space.n == 1 + 4 * 4 * 6
    check_env(env.unwrapped, skip_render_check=True)


def test_every_reward_counts_the_credits(crediting):
    got = {}
    for reward in ("cost", "excess", "shaped", "vector"):
        got[reward], summary = returns(PathfinderEnv(crediting, reward=reward, reference=True))
    costs = crediting.costs
    scale = costs.reward_scale_minutes
    assert summary["credit_minutes"] > 0
    assert -got["cost"] * scale == pytest.approx(summary["cost"])
    assert got["shaped"] == pytest.approx(got["excess"])
    assert -got["vector"][3] * scale == pytest.approx(summary["credit_minutes"])
    weights = [1, costs.unfilled_round_minutes / scale, costs.failure_minutes / scale, 1]
    assert got["vector"] @ weights == pytest.approx(got["excess"])


def test_the_vector_environment_plays_what_single_ones_do(crediting):
    envs = gym.make_vec("Pathfinder/N90Credits-v1", 3, scenario=crediting, step="tick")
    _, info = envs.reset(seed=4)
    paid = 0
    for _ in range(crediting.time.ticks):
        *_, info = envs.step(info["action_mask"].cumsum(1).argmax(1))
        paid += info["credit_minutes"]
    singles = [returns(PathfinderEnv(crediting), seed=seed)[1] for seed in (4, 5, 6)]
    assert paid.tolist() == [summary["credit_minutes"] for summary in singles]


def test_the_wrapper_rounds_a_credit_down_and_its_policy_does_the_same(crediting):
    env = OneGateAtATime(PathfinderEnv(crediting, split="test"))
    first_with_most = 1 + 2 * crediting.rounds.candidates
    assert env.action_space.n == 1 + 3 * crediting.rounds.candidates
    _, summary = returns(env, lambda _: first_with_most, seed=1)
    played = evaluate(crediting, env.policy(lambda views: [first_with_most] * len(views)), 30, 1)
    assert played["cost"][0] == summary["cost"]
    assert set(played["credit_minutes"][played["acceptances"] >= 3]) == {70}  # 40, 15 and 15


@pytest.mark.parametrize("module", [flights_v0, airlines_v0])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_agents_environments_pass_pettingzoos_checkers(crediting, module):
    api_test(module.env(crediting, controller=GENEROUS), num_cycles=60)
    parallel_api_test(module.parallel_env(crediting, controller=GENEROUS), num_cycles=60)


def all_accept(env):
    """The first observation with which an agent answers, and the sum of all rewards."""
    env.reset(seed=4)
    first = env.observe(env.agent_selection)
    total = 0
    for _ in env.agent_iter():
        _, reward, over, _, _ = env.last()
        total += reward
        env.step(None if over else 1)
    return first, total, env.summary()


@pytest.mark.parametrize("reward", ["utility", "realised"])
def test_a_flight_sees_its_credit_and_is_paid_it(crediting, reward):
    free, free_total, _ = all_accept(flights_v0.env(crediting, controller=payoff, reward=reward))
    seen, total, summary = all_accept(flights_v0.env(crediting, controller=GENEROUS, reward=reward))
    free, seen = FlightObservation(free), FlightObservation(seen)
    assert (free.credit_minutes, seen.credit_minutes) == (0, 40)
    assert (seen.reward - free.reward, seen.utility - free.utility) == pytest.approx((40, 40))
    assert total - free_total == pytest.approx(summary["credit_minutes"])


def test_an_airline_sees_its_credit_and_is_paid_it(crediting):
    free, free_total, _ = all_accept(airlines_v0.env(crediting, controller=payoff))
    seen, total, summary = all_accept(airlines_v0.env(crediting, controller=GENEROUS))
    free, seen = AirlineObservation(free), AirlineObservation(seen)
    assert (free.credit_minutes, seen.credit_minutes) == (0, 40)
    assert seen.utility - free.utility == pytest.approx([40])
    gained = (total - free_total) * crediting.costs.reward_scale_minutes
    assert gained == pytest.approx(summary["credit_minutes"])


def test_the_papers_flights_answer_a_credit_alike_in_python(crediting):
    expected = evaluate(crediting, GENEROUS, 200)["cost"]
    assert (evaluate(crediting, GENEROUS, 200, flights="wary=0")["cost"] == expected).all()


def test_flights_can_hold_out_for_a_credit_and_a_volunteer_gets_it(crediting):
    def mercenary(seen):
        return seen.credit_minutes >= 40

    assert evaluate(crediting, GENEROUS, 50, flights=mercenary)["acceptances"].max() == 1
    volunteers = airlines_v0.always.under(initiative="dispatcher")
    played = evaluate(crediting, GENEROUS, 50, flights=volunteers)
    assert (
        played["credit_minutes"] == np.choose(played["acceptances"].clip(0, 3), [0, 40, 55, 70])
    ).all()


def test_a_seed_repeats_a_random_controller_that_offers_a_credit(crediting):
    env = flights_v0.env(crediting, controller=with_credit("random", 15))
    first, second, third = (all_accept(env)[1:] for _ in range(3))
    assert first == second == third
    assert first[1]["credit_minutes"] > 0
