from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import root

from pathfinder_gym.envs import InputError
from pathfinder_gym.envs.flights_v0 import OneRoundGame
from pathfinder_gym.envs.multi.airlines.game import UnequalStakesGame

GAMES = st.builds(
    UnequalStakesGame,
    st.lists(st.integers(1, 9), min_size=1, max_size=4).map(lambda f: sorted(f, reverse=True)),
    cost=st.floats(5, 300),
    selfishness=st.sampled_from([0, 0.3, 1]),
)


def payoffs(game, chances):
    """Each airline's mean payoff, by going through every set of volunteers and every pick."""
    s, total = game.settings, 0
    cost = s["cost"] + (1 - s["p_success"]) * s["failure_cost"]
    for answers in map(np.array, product((0, 1), repeat=len(chances))):
        own = s["p_success"] * s["benefit"] * np.array(s["flights"]) * answers.any()
        own = own - cost * answers / max(answers.sum(), 1)
        mixed = s["selfishness"] * own + (1 - s["selfishness"]) * own.mean()
        total = total + np.where(answers, chances, 1 - chances).prod() * mixed
    return total


def best_response_gains(game, chances):
    now, airlines = payoffs(game, chances), np.arange(len(chances))
    return [
        max(payoffs(game, np.where(airlines == i, pure, chances))[i] for pure in (0, 1)) - now[i]
        for i in airlines
    ]


@settings(max_examples=15)
@given(GAMES, st.integers(0, 99))
def test_equilibria_and_gains_agree_with_brute_force(game, seed):
    assert len(game.equilibria())
    for play in game.equilibria():
        assert max(best_response_gains(game, play)) < 1e-6
    play = np.random.default_rng(seed).random(len(game.settings["flights"]))
    assert game.best_response_gain(play) == pytest.approx(best_response_gains(game, play))


@pytest.mark.parametrize("flights", [(8, 4, 2, 1), (6, 5, 5, 4)])
def test_a_search_from_random_starts_finds_the_same_equilibria(flights):
    game, rng, found = UnequalStakesGame(flights), np.random.default_rng(0), set()
    for mixing in map(np.flatnonzero, product((0, 1), repeat=4)):

        def spread(chances, mixing=mixing):
            return np.bincount(mixing, chances.clip(0, 1), 4)

        for _ in range(12 * (len(mixing) > 1)):
            start = rng.random(len(mixing))
            play = spread(
                root(lambda x, m=mixing: game.gain_of_volunteering(spread(x))[m], start).x
            )
            if game.best_response_gain(play).max() < 1e-7 and play.max() < 0.999:
                found.add(tuple(play.round(4)))
    assert found == {tuple(play.round(4)) for play in game.equilibria() if play.max() < 1} != set()


def test_equal_stakes_give_the_flights_equilibrium():
    game = UnequalStakesGame([1] * 5, cost=20, selfishness=0.5)
    alike = OneRoundGame(n=5, alpha=0, selfishness=0.5).equilibrium()[0]
    assert game.equilibria()[-1] == pytest.approx([alike] * 5)
    assert len(game.equilibria()) == 2**5 - 1


@pytest.mark.parametrize("settings", [{"flights": (1, 2)}, {"flights": ()}, {"cost": 0}])
def test_a_game_that_cannot_be_played_is_refused(settings):
    with pytest.raises(InputError, match=str(*settings)):
        UnequalStakesGame(**settings)
    with pytest.raises(InputError, match="each of the 4 airlines"):
        UnequalStakesGame().best_response_gain([0.5, 2, 0, 0])
