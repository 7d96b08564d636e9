"""The simulator against the paper's closed forms, which share no code with it."""

import gymnasium as gym
import numpy as np
import pytest
from scipy.stats import binom, chi2

from pathfinder_gym.envs import worst_case_scenario
from pathfinder_gym.experiments import evaluate
from pathfinder_gym.theory import RejectionModel, transition_matrix

# A correct simulator fails one of the few hundred comparisons here for about one seed in 1,000.
LEVEL = 3e-6


def assert_binomial(hits, trials, chances):
    """Each count fits its chance, exactly so at 0 and 1, and together they show no small bias."""
    hits, trials, chances = map(np.ravel, np.broadcast_arrays(hits, trials, chances))
    tails = np.minimum(binom.cdf(hits, trials, chances), binom.sf(hits - 1, trials, chances))
    worst = tails.argmin()
    assert tails[worst] > LEVEL / 2, f"{hits[worst]} of {trials[worst]} at {chances[worst]}"
    variance = trials * chances * (1 - chances)
    normal = variance > 20
    if normal.any():
        squares = (hits - trials * chances)[normal] ** 2 / variance[normal]
        assert chi2.sf(squares.sum(), normal.sum()) > LEVEL


def transition_counts(chances, seed, size=256):
    settings = dict(zip(("p_good", "p_accept", "p_success"), chances, strict=True))
    envs = gym.make_vec("Pathfinder/Chain-v0", size, **settings)
    before, counts, over = (
        envs.reset(seed=seed * size)[1]["phase"][:, 0],
        np.zeros((4, 4), int),
        False,
    )
    while not over:
        _, _, terminated, _, info = envs.step(np.ones(size, int))
        np.add.at(counts, (before, info["phase"][:, 0]), 1)
        before, over = info["phase"][:, 0], terminated.any()
    return counts


def assert_chains_fit(cases):
    counts = np.array([transition_counts(chances, seed) for seed, chances in enumerate(cases)])
    matrices = transition_matrix(*np.transpose(cases))
    assert not counts[matrices == 0].any()
    # A row has two exits, so the count of one of them says all.
    states, exits = np.arange(4), [1, 2, 3, 3]
    assert_binomial(counts[:, states, exits], counts.sum(axis=2), matrices[:, states, exits])
    return counts


def test_chain_transitions_fit_the_matrix():
    counts = assert_chains_fit(np.random.default_rng(0).uniform(0.05, 0.95, (40, 3)).tolist())
    assert counts.sum(axis=2).min() > 100


def test_chain_transitions_fit_the_matrix_at_its_edges():
    assert_chains_fit(
        [(0, 0.5, 0.5), (1, 0.5, 0), (0.5, 0, 1), (0.5, 1, 0), (0.5, 1, 1), (1, 1, 1)]
    )


def random_settings(rng, noise, noisy, selfless):
    """Settings whose W is large enough to be measured. Only the closed form picks them."""
    while True:
        settings = {
            "alpha": rng.random(),
            "n": int(rng.integers(1, 13)),
            "utility": rng.uniform(0, 4),
            "beta": rng.uniform(0.3, 2.5),
            "selfishness": rng.random() if selfless else 1.0,
            "gamma": rng.uniform(0, 4),
            "rejection_rate": rng.random(),
            "noise": noise,
            "theta": rng.uniform(0.2, 5) if noisy else 0.0,
        }
        if 0.02 < closed_form(**settings) < 0.98:
            return settings


def closed_form(alpha, **settings):
    return RejectionModel(**settings).worst_case(alpha)


@pytest.mark.parametrize("selfless", [False, True])
@pytest.mark.parametrize(
    ("noise", "noisy"), [("gaussian", False), ("gaussian", True), ("rademacher", True)]
)
def test_complete_rejections_fit_w(noise, noisy, selfless):
    rng = np.random.default_rng([len(noise), noisy, selfless])
    cases = [random_settings(rng, noise, noisy, selfless) for _ in range(12)]
    runs = [
        evaluate(worst_case_scenario(**case), ("first-in-line", "random")[i % 2], 1000, i)
        for i, case in enumerate(cases)
    ]
    hits, rounds = ([run[key].sum() for run in runs] for key in ("complete_rejections", "rounds"))
    assert min(rounds) > 5000
    assert_binomial(hits, rounds, [closed_form(**case) for case in cases])
    assert all((run["unfilled_rounds"] == run["complete_rejections"]).all() for run in runs)


def test_the_registered_id_takes_every_option():
    settings = random_settings(np.random.default_rng(1), "rademacher", True, True)
    env = gym.make("Pathfinder/WorstCase-v0", **settings)
    assert env.unwrapped.scenario == worst_case_scenario(**settings)


def test_the_running_rejection_rate_settles_at_the_fixed_point():
    scenario = worst_case_scenario(alpha=0.9, selfishness=0, gamma=4, rejection_rate=0.9)
    running = scenario.replace({"flights.running_rejection_rate": True, "time.ticks": 5000})
    totals = evaluate(running, "first-in-line", 40, 0)
    expected = RejectionModel(selfishness=0, gamma=4).fixed_rejection_rate(0.9)
    rate = 1 - totals["acceptances"].sum() / totals["offers"].sum()
    assert rate == pytest.approx(expected, abs=0.005)
