from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit, ndtr
from scipy.stats import binom

from pathfinder_gym.theory import RejectionModel, complete_rejection, negative_gradient_share

pytestmark = pytest.mark.filterwarnings("error")
unit = st.floats(0, 1)
models = st.builds(
    RejectionModel,
    n=st.integers(1, 100),
    utility=st.floats(0.2, 5),
    beta=st.floats(0.2, 4),
    selfishness=unit,
    gamma=st.floats(0, 4),
    rejection_rate=unit,
    noise=st.sampled_from(["gaussian", "rademacher"]),
    theta=st.floats(0.01, 10),
)


def on_a_fine_grid(model, alpha):
    """W by the trapezoid rule, with nothing of the project's quadrature."""
    z, step = np.linspace(-38, 10, 48_001, retstep=True)
    weights = np.exp(-z * z / 2) * step / np.sqrt(2 * np.pi)
    if model.noise == "rademacher":
        z, weights = np.array([-1, 1]), np.full(2, 0.5)
    shift = (1 - model.selfishness) * model.gamma * model.rejection_rate + model.theta * z
    rejective, receptive = (expit(-model.beta * (s * model.utility + shift)) for s in (-1, 1))
    return weights @ (alpha * rejective + (1 - alpha) * receptive) ** model.n


def test_reference_values():
    selfish, selfless = RejectionModel(), RejectionModel(selfishness=0)
    assert selfish.worst_case(0.5) == pytest.approx(2**-10)
    assert selfish.worst_case(1) == pytest.approx(0.281034, abs=1e-6)
    assert selfish.tipping_point(0.1) == pytest.approx(0.886463, abs=1e-6)
    assert selfish.tipping_formula(0.1) == pytest.approx(0.886463, abs=1e-6)
    assert selfless.worst_case(1) == pytest.approx(0.020885, abs=1e-6)
    assert selfless.tipping_formula(0.1) == pytest.approx(1.179, abs=5e-4)


def test_unequal_utilities_match_the_binomial_sum():
    k = np.arange(8)
    expected = binom.pmf(k, 7, 0.3) @ (expit(3 * 0.7) ** k * expit(-0.7) ** (7 - k))
    model = RejectionModel(n=7, utility=1, rejective_utility=-3, beta=0.7)
    assert model.worst_case(0.3) == pytest.approx(expected)


@given(models, unit)
def test_noise_and_selflessness_match_a_fine_grid(model, alpha):
    assert model.worst_case(alpha) == pytest.approx(on_a_fine_grid(model, alpha), rel=1e-8, abs=0)


@pytest.mark.parametrize(("n", "alpha"), list(product([100, 10**6], [0, 0.5, 1])))
def test_the_quadrature_holds_where_gauss_hermite_fails(n, alpha):
    model = RejectionModel(n=n, theta=10)
    exact = on_a_fine_grid(model, alpha)
    assert model.worst_case(alpha) == pytest.approx(exact, abs=1e-9)
    z, weights = np.polynomial.hermite_e.hermegauss(20)
    declines = alpha * expit(2 - 10 * z) + (1 - alpha) * expit(-2 - 10 * z)
    assert abs(weights @ declines**n / weights.sum() - exact) > 1e-3


def test_extreme_sizes_reach_their_limits():
    sharp = RejectionModel(n=3, beta=[1e9, 1e308], theta=2)
    assert sharp.worst_case(0.5) == pytest.approx(ndtr(-1) + (ndtr(1) - ndtr(-1)) / 8)
    assert RejectionModel(theta=1e308, beta=[0, 1]).worst_case(1) == pytest.approx([2**-10, 0.5])


@given(models, unit)
def test_slopes_match_finite_differences(model, alpha):
    around = replace(model, theta=model.theta + np.array([-1e-5, 1e-5]))
    difference = np.diff(around.worst_case(alpha))[0] / 2e-5
    assert model.worst_case_slope(alpha) == pytest.approx(difference, rel=1e-4, abs=1e-9)


@pytest.mark.parametrize("noise", ["gaussian", "rademacher"])
def test_the_tipping_point_inverts_w_and_its_slope_matches_finite_differences(noise):
    rng = np.random.default_rng(0)
    n, theta, selfishness = rng.integers(1, 30, 30), rng.uniform(0.1, 4, 30), rng.random(30)
    model = RejectionModel(n=n, theta=theta, selfishness=selfishness, noise=noise)
    alpha = rng.uniform(0.2, 0.9, 30)
    delta = model.worst_case(alpha)
    assert model.tipping_point(delta) == pytest.approx(alpha)
    below, above = (replace(model, theta=theta + h).tipping_point(delta) for h in (-1e-6, 1e-6))
    assert model.tipping_point_slope(delta) == pytest.approx((above - below) / 2e-6, rel=1e-4)


def test_no_mix_or_every_mix_may_tip():
    model = RejectionModel(n=[10, 1, 1, 10], selfishness=[0, 1, 1, 1], utility=[2, 2, 0, 0])
    assert model.tipping_point(0.1).tolist() == [np.inf, 0, 0, np.inf]
    assert np.isnan(model.tipping_point_slope(0.1)).all()
    assert np.isnan(RejectionModel(theta=1).tipping_formula())


def test_arrays_give_what_single_numbers_give():
    theta, n = np.array([0, 0.5, 8]), np.array([[2], [30]])
    together = RejectionModel(theta=theta, n=n)
    for method in ("worst_case", "worst_case_slope", "tipping_point", "fewest_candidates"):
        alone = [
            [getattr(RejectionModel(theta=t, n=k), method)(0.3) for t in theta] for k in n[:, 0]
        ]
        assert np.broadcast_to(getattr(together, method)(0.3), (2, 3)) == pytest.approx(
            np.array(alone)
        )
    assert RejectionModel(theta=[0, 0], noise="rademacher").worst_case(0.5).shape == (2,)


def test_the_negative_gradient_map_matches_the_reference():
    rademacher, gaussian = (
        negative_gradient_share([2, 100], 5, k) for k in ("rademacher", "gaussian")
    )
    assert (rademacher[0], gaussian[0]) == pytest.approx((0.27, 0.33), abs=0.005)
    assert max(rademacher[1], gaussian[1]) < 0.03
    # One flight with U = 0 declines half of the time under any noise: rounding must not count.
    assert negative_gradient_share(1, 0) == 0


@pytest.mark.parametrize("noise", ["gaussian", "rademacher"])
def test_flights_that_differ_average_to_the_two_groups(noise):
    signs = np.array(list(product([-1, 1], repeat=4)))
    chances = np.where(signs < 0, 0.3, 0.7).prod(axis=1)
    model = RejectionModel(n=4, beta=1.5, noise=noise, theta=3)
    each = complete_rejection(2 * signs, 1.5, noise, 3)
    assert chances @ each == pytest.approx(model.worst_case(0.3))


def test_flights_that_differ_multiply_without_noise():
    assert complete_rejection([np.log(3), 0, -np.log(2)], [1, 9, 2]) == pytest.approx(
        0.25 * 0.5 * 0.8
    )
    assert complete_rejection([], theta=1) == pytest.approx(1)


@given(models, unit)
def test_the_fixed_rejection_rate_fulfils_itself(model, alpha):
    rate = model.fixed_rejection_rate(alpha)
    assert on_a_fine_grid(replace(model, n=1, rejection_rate=rate), alpha) == pytest.approx(rate)


@given(models, unit, st.floats(0.001, 0.9))
def test_the_fewest_candidates_are_enough_and_one_fewer_is_not(model, alpha, delta):
    fewest = model.fewest_candidates(alpha, delta)
    too_few = min(fewest - 1, 10**6)
    assert too_few == 0 or replace(model, n=too_few).worst_case(alpha) >= delta
    assert np.isinf(fewest) or replace(model, n=fewest).worst_case(alpha) < delta


@pytest.mark.parametrize(
    "wrong",
    [
        {"n": 0},
        {"n": 2.5},
        {"theta": -1},
        {"noise": "pink"},
        {"beta": np.inf},
        {"rejective_utility": 3},
    ],
)
def test_a_wrong_setting_is_named(wrong):
    with pytest.raises(ValueError, match=f"^{next(iter(wrong))} "):
        RejectionModel(**wrong)
