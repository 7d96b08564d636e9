import itertools
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pettingzoo.test import parallel_api_test, parallel_seed_test

from pathfinder_gym.envs import InputError, flights_v0
from pathfinder_gym.envs.flights_v0 import FlightObservation, OneRoundGame
from pathfinder_gym.envs.multi.flights.one_round import GameBatch
from pathfinder_gym.theory.intervals import mean_interval

SHARE, COST = st.floats(0, 1), st.floats(0, 100)
GAMES = st.builds(
    OneRoundGame,
    n=st.integers(1, 4),
    receptive_cost=COST,
    rejective_cost=COST,
    alpha=SHARE,
    p_success=SHARE,
    selfishness=SHARE,
)


def enumerated_payoff(game, chances, group, answer):
    """Flight 0's mean payoff, over every group, answer and order of the others."""
    s, total = game.settings, 0.0
    costs = np.array([s["receptive_cost"], s["rejective_cost"]])
    costs += (1 - s["p_success"]) * s["failure_cost"]
    for others in itertools.product(itertools.product((0, 1), repeat=2), repeat=s["n"] - 1):
        weight = np.prod(
            [
                (s["alpha"] if g else 1 - s["alpha"]) * (chances[g] if a else 1 - chances[g])
                for g, a in others
            ]
        )
        willing = [(i, g) for i, (g, a) in enumerate([(group, answer), *others]) if a]
        for i, g in willing:
            share = s["selfishness"] * (i == 0) + (1 - s["selfishness"]) / s["n"]
            total += weight * (s["p_success"] * s["benefit"] - share * costs[g]) / len(willing)
    return total


@given(GAMES, SHARE, SHARE)
def test_gains_equal_enumeration(game, receptive, rejective):
    chances = receptive, rejective
    payoffs = np.array([[enumerated_payoff(game, chances, g, a) for a in (0, 1)] for g in (0, 1)])
    assert game.gain_of_accepting(chances) == pytest.approx(payoffs @ [-1, 1], abs=1e-9)


@given(GAMES)
def test_no_flight_gains_by_leaving_the_equilibrium(game):
    assert game.best_response_gain(game.equilibrium()) < 1e-9


def test_two_equal_flights_by_hand():
    """Accepting pays 60 - 20 (1 - p / 2) and declining 60 p, so p = 0.8."""
    game = OneRoundGame(n=2, alpha=0, p_success=1)
    assert game.equilibrium()[0] == pytest.approx(0.8)
    assert game.complete_rejection(game.equilibrium()) == pytest.approx(0.04)
    assert game.best_response_gain([1, 1]) == pytest.approx(10 / 60)


@pytest.mark.parametrize("answer", [0, 1])
def test_the_simulator_pays_what_the_closed_form_assumes(answer):
    game, chances = OneRoundGame(n=4, alpha=0.4, selfishness=0.6, p_success=0.7), [0.4, 0.2]
    batch = GameBatch(game, 20_000, "test")
    groups = FlightObservation(batch.deal([0] * batch.size, range(batch.size))).rejective
    answers = np.take(chances, groups.astype(int))
    answers[:, 0] = answer
    payoffs = batch.play(answers)[:, 0]
    assert batch.world.episode["over"].all()
    assert (batch.world.episode["rounds"] == 1).all()
    for group in (0, 1):
        mean, _, high = mean_interval(payoffs[groups[:, 0] == group])
        assert abs(mean - enumerated_payoff(game, chances, group, answer)) < 1.7 * (high - mean)


def test_the_environment():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        parallel_api_test(flights_v0.one_round_env())
        parallel_seed_test(flights_v0.one_round_env)
    env = flights_v0.one_round_env(3, alpha=0, p_success=1)
    seen, _ = env.reset(seed=0)
    assert (seen["flight_0"] == seen["flight_2"]).all()
    _, rewards, _, _, infos = env.step({"flight_0": 0, "flight_1": 1, "flight_2": 0})
    assert rewards == {"flight_0": 60, "flight_1": 40, "flight_2": 60}
    assert [info["pathfinder"] for info in infos.values()] == [False, True, False]
    assert env.state_space.contains(env.state())
    env.reset()
    assert set(env.step(dict.fromkeys(env.agents, 0))[1].values()) == {0}
    with pytest.raises(InputError, match="did you mean benefit"):
        flights_v0.one_round_env(benfit=3)
