"""The suite's statistics against rliable's, on the same scores."""

import numpy as np
import pytest

from pathfinder_gym.experiments.suite.statistics import improvement, interquartile_mean

library = pytest.importorskip("rliable.library")
metrics = pytest.importorskip("rliable.metrics")


def scores(seed, runs):
    """[run, task], with ties."""
    return (np.random.default_rng(seed).normal(size=(runs, 6)) + np.arange(6) / 3).round(1)


@pytest.mark.parametrize("runs", [3, 5])
def test_the_interquartile_mean_and_its_interval(runs):
    np.random.seed(0)  # noqa: NPY002 (rliable draws from the global generator)
    own = scores(0, runs)
    points, ends = library.get_interval_estimates({"a": own}, metrics.aggregate_iqm, reps=4000)
    mean, *interval = interquartile_mean(own.T)
    assert mean == pytest.approx(points["a"])
    assert interval == pytest.approx(ends["a"].ravel(), abs=0.04)


def test_the_probability_of_improvement_and_its_interval():
    np.random.seed(0)  # noqa: NPY002
    pair, chance = (scores(1, 5), scores(2, 3)), metrics.probability_of_improvement
    points, ends = library.get_interval_estimates({"a": pair}, chance, reps=1000)
    mean, *interval = improvement(pair[0].T, pair[1].T)
    assert mean == pytest.approx(points["a"])
    assert interval == pytest.approx(ends["a"].ravel(), abs=0.04)
