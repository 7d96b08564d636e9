import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from pathfinder_gym.experiments import evaluate
from pathfinder_gym.experiments.sweep.seeds import across_seeds, caution, interquartile_mean


@pytest.fixture(scope="module")
def payoff():
    return evaluate("one-gate", "payoff", 200)


def dearer(payoff, extras):
    return [payoff | {"cost": payoff["cost"] + extra} for extra in extras]


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=30))
def test_the_interquartile_mean_drops_a_quarter_at_each_end(values):
    cut = len(values) // 4
    expected = np.mean(sorted(values)[cut : len(values) - cut])
    assert interquartile_mean(np.array(values)) == pytest.approx(expected, abs=1e-6)


def test_an_undefined_value_is_not_trimmed_away():
    assert np.isnan(interquartile_mean(np.array([1, 2, 3, 4, np.nan])))


def test_with_only_the_seeds_differing_the_interval_is_scipys_bootstrap(payoff):
    extras = np.array([-30, -4, 0, 3, 9, 14, 21, 500.0])
    found = across_seeds(dearer(payoff, extras), payoff)["cost_vs_payoff"]
    expected = stats.bootstrap(
        (extras,),
        lambda x, axis: stats.trim_mean(x, 0.25, axis),
        method="percentile",
        random_state=np.random.default_rng(1),
    ).confidence_interval
    assert found.mean == pytest.approx((0 + 3 + 9 + 14) / 4)
    assert (found.low, found.high) == pytest.approx(tuple(expected), abs=2.5)


def test_identical_runs_keep_the_uncertainty_of_their_episodes(payoff):
    extra = np.random.default_rng(0).normal(0, 100, 200)
    found = across_seeds(dearer(payoff, [extra] * 5), payoff)["cost_vs_payoff"]
    assert found.high - found.low == pytest.approx(2 * 1.96 * stats.sem(extra), rel=0.2)


def test_four_seeds_give_no_interval(payoff):
    found = across_seeds(dearer(payoff, [0, 1, 3, 50]), None)
    assert found["cost"].mean == pytest.approx(payoff["cost"].mean() + 2)
    assert np.isnan(found["cost"][1:]).all()
    assert "cost_vs_payoff" not in found


def test_few_and_failed_seeds_are_named():
    assert "Too few" in caution(4, 4)
    assert "too narrow" in caution(5, 5)
    assert caution(10, 10) == ""
    assert "2 of 12 training seeds failed" in caution(10, 12)
