from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pathfinder_gym.theory import best_offers, payoff_offers
from pathfinder_gym.theory.sequence import NO_OFFER, best_orders


def worth(order, p, saving, cost):
    total, reached = 0.0, 1.0
    for i in order:
        total += reached * (p[i] * saving[i] - cost)
        reached *= 1 - p[i]
    return total


def brute_force(p, saving, budget, cost):
    best = 0.0
    for length in range(1, min(budget, len(p)) + 1):
        orders = np.array(list(permutations(range(len(p)), length)))
        reached = np.cumprod(np.c_[np.ones(len(orders)), 1 - p[orders[:, :-1]]], axis=1)
        best = max(best, (reached * (p * saving - cost)[orders]).sum(axis=1).max())
    return best


def check(p, saving, budget, cost):
    plan = best_offers(p, saving, budget, cost)
    assert len(set(plan.order)) == len(plan.order) <= budget
    assert plan.expected_saving == pytest.approx(brute_force(p, saving, budget, cost), abs=1e-9)
    assert plan.expected_saving == pytest.approx(worth(plan.order, p, saving, cost), abs=1e-9)
    assert plan.complete_rejection == pytest.approx(np.prod(1 - p[list(plan.order)]))
    assert plan.expected_saving >= payoff_offers(p, saving, budget, cost).expected_saving - 1e-9


def test_random_lists_of_up_to_eight_match_brute_force():
    rng = np.random.default_rng(0)
    for size in [*range(1, 9)] * 15:
        p, saving = rng.random(size), rng.uniform(-10, 100, size)
        check(p, saving, rng.integers(size + 2), rng.choice([0, 1, 5, 20]))


@settings(max_examples=200)
@given(
    st.lists(st.tuples(st.sampled_from([0, 1e-300, 0.25, 0.5, 1]), st.integers(-2, 6)), max_size=6),
    st.integers(0, 7),
    st.sampled_from([0, 0.5, 1, 3]),
)
def test_ties_certainties_and_losses_match_brute_force(rows, budget, cost):
    check(*np.reshape(rows, (-1, 2)).astype(float).T, budget, cost)


def test_a_long_shot_goes_first_when_a_sure_flight_can_follow():
    p, saving = [0.9, 0.2], [50, 100]
    assert best_offers(p, saving) == ((1, 0), pytest.approx(56), pytest.approx(0.08), 1.8)
    assert payoff_offers(p, saving)[:2] == ((0, 1), pytest.approx(47))
    assert best_offers(p, saving, budget=1).order == (0,)


def test_no_offer_is_listed_that_cannot_pay_or_be_reached():
    assert best_offers([0, 0.5, 1, 0.5], [90, -1, 20, 10]).order == (2,)
    assert best_offers([0.5], [10], offer_cost=5) == ((), 0, 1, 0)
    assert best_offers([], []) == ((), 0, 1, 0)


def test_a_thousand_candidates_match_a_plain_recursion():
    rng = np.random.default_rng(1)
    p, saving = rng.uniform(0.001, 0.05, 1000), rng.uniform(0, 500, 1000)
    best = [0.0] * 41
    for i in np.argsort(saving - 0.5 / p):
        asked = [p[i] * saving[i] - 0.5 + (1 - p[i]) * later for later in best]
        best = [0.0, *map(max, best[1:], asked)]
    assert best_offers(p, saving, 40, 0.5).expected_saving == pytest.approx(best[40])


def test_a_batch_gives_each_list_its_own_budget_cost_and_mask():
    rng = np.random.default_rng(2)
    shape = (40, 3, 5)
    p, saving = rng.random(shape).round(1), rng.uniform(-5, 60, shape)
    budget, cost = rng.integers(0, 7, shape[:2]), rng.uniform(0, 5, shape[:2])
    available = rng.random(shape) < 0.8
    orders = best_orders(p, saving, budget, cost, available)
    for i in np.ndindex(shape[:2]):
        order, mask = orders[i][orders[i] != NO_OFFER], available[i]
        assert mask[order].all() and (orders[i][len(order) :] == NO_OFFER).all()
        best = brute_force(p[i][mask], saving[i][mask], budget[i], cost[i])
        assert worth(order, p[i], saving[i], cost[i]) == pytest.approx(best)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1.2], [1]), "p_accept = 1.2"),
        (([0.5], [np.nan]), "delay_saved = nan"),
        (([0.5], [1, 2]), "one entry for each"),
        (([0.5], [1], -1), "budget = -1"),
        (([0.5], [1], 1.5), "budget = 1.5"),
        (([0.5], [1], 1, -2), "offer_cost = -2"),
        ((np.full(30_000, 0.5), np.ones(30_000), 20_000), "too many"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        best_offers(*arguments)
