"""The paper's worst case: the chance W that every candidate declines."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from .checks import Floats, Values, amount, count, finite, probability, threshold
from .noise import MAX_FLIGHTS, check_noise, noise_nodes

_HALVINGS = 60


class _Draws(NamedTuple):
    """The two groups at each value of the shared noise, which runs along the last axis."""

    z: Floats
    weights: Floats
    reluctant_logit: Floats  # of declining
    receptive_logit: Floats

    def declines(self, alpha: Floats) -> Floats:
        """The chance that a flight of unknown group declines."""
        share = alpha[..., None]
        return share * expit(self.reluctant_logit) + (1 - share) * expit(self.receptive_logit)

    def mean(self, values: Floats) -> Values:
        return np.einsum("...i,...i->...", self.weights, values)

    def all_decline(self, alpha: Floats, n: ArrayLike) -> Values:
        return np.minimum(self.mean(self.declines(alpha) ** _column(n)), 1.0)


@dataclass(frozen=True, kw_only=True)
class RejectionModel:
    """`n` candidates, each of them reluctant with probability alpha and receptive otherwise.

    A flight declines with probability 1 / (1 + exp(beta (U + (1 - S) gamma R + xi))). Every
    number may be an array; they broadcast with each other and with the methods' arguments.
    """

    n: ArrayLike = 10
    utility: ArrayLike = 2.0  # U+, of a receptive flight
    rejective_utility: ArrayLike | None = None  # U-, of a reluctant flight; by default -utility
    beta: ArrayLike = 1.0  # sensitivity to utility
    selfishness: ArrayLike = 1.0  # S; 0 is selfless
    gamma: ArrayLike = 2.5  # concern for the system
    rejection_rate: ArrayLike = 0.5  # R, as the flights estimate it
    noise: str = "gaussian"  # or "rademacher"; one draw xi is shared by all
    theta: ArrayLike = 0.0  # the standard deviation of xi

    def __post_init__(self) -> None:
        count("n", self.n, 1, MAX_FLIGHTS)
        for name in ("utility", "beta", "gamma", "theta"):
            amount(name, getattr(self, name))
        for name in ("selfishness", "rejection_rate"):
            probability(name, getattr(self, name))
        if self.rejective_utility is not None:
            above = finite("rejective_utility", self.rejective_utility) > np.asarray(self.utility)
            if above.any():
                raise ValueError("rejective_utility is above utility; give one that is not")
        check_noise(self.noise)

    def p_reject(self, alpha: ArrayLike) -> Values:
        """The chance that one flight declines. Alpha 1 and 0 give the two groups' own."""
        draws = self._draws()
        return draws.all_decline(probability("alpha", alpha), 1)

    def worst_case(self, alpha: ArrayLike) -> Values:
        """W(alpha), the chance that all `n` decline."""
        return self._draws().all_decline(probability("alpha", alpha), self.n)

    def tipping_point(self, delta: ArrayLike = 0.1) -> Values:
        """alpha*, the least alpha with W >= `delta`: 0 if every mix tips, infinity if none does."""
        limit = threshold("delta", delta)
        draws = self._draws()
        at_none = draws.all_decline(np.array(0.0), self.n)
        at_all = draws.all_decline(np.array(1.0), self.n)
        inside = _least(lambda alpha: draws.all_decline(alpha, self.n) >= limit)
        return np.select([at_none >= limit, at_all < limit], [0.0, np.inf], inside)[()]

    def tipping_formula(self, delta: ArrayLike = 0.1) -> Values:
        """The paper's formula for alpha*, which may leave 0 to 1. It is NaN under noise.

        It is (delta^(1/n) - P+) / (P- - P+), where P+ is the chance that a receptive flight
        declines, and P- that a reluctant one does.
        """
        quiet = replace(self, theta=0.0)
        receptive = quiet.p_reject(alpha=0)
        reluctant = quiet.p_reject(alpha=1)
        needed = threshold("delta", delta) ** (1 / np.asarray(self.n))
        with np.errstate(all="ignore"):
            alpha = (needed - receptive) / (reluctant - receptive)
        return np.where(np.asarray(self.theta) > 0, np.nan, alpha)[()]

    def worst_case_slope(self, alpha: ArrayLike) -> Values:
        """dW/dtheta. Where it is negative, more noise makes complete rejection rarer."""
        share = probability("alpha", alpha)
        draws = self._draws()
        spread = _column(share) * _logistic_slope(draws.reluctant_logit)
        spread = spread + (1 - _column(share)) * _logistic_slope(draws.receptive_logit)
        slope = self._slope(draws, share, -draws.z * spread * _column(self.beta))
        return np.where(np.asarray(self.theta) > 0, slope, 0.0)[()]

    def tipping_point_slope(self, delta: ArrayLike = 0.1) -> Values:
        """d(alpha*)/dtheta = -(dW/dtheta) / (dW/dalpha). NaN if no mix tips or every mix does."""
        tipping = np.asarray(self.tipping_point(delta))
        draws = self._draws()
        inside = (tipping > 0) & (tipping <= 1)
        alpha = np.where(inside, tipping, 0.5)
        gap = expit(draws.reluctant_logit) - expit(draws.receptive_logit)
        with np.errstate(all="ignore"):
            # Subtracting from 0.0 keeps a slope of zero from becoming -0.0.
            slope = 0.0 - self.worst_case_slope(alpha) / self._slope(draws, alpha, gap)
        return np.where(inside, slope, np.nan)[()]

    def fixed_rejection_rate(self, alpha: ArrayLike) -> Values:
        """The R that equals `p_reject` when flights believe it. `rejection_rate` plays no part.

        There is exactly one, because a higher R never makes a flight more likely to decline.
        """
        return _least(lambda rate: rate >= replace(self, rejection_rate=rate).p_reject(alpha))

    def fewest_candidates(self, alpha: ArrayLike, delta: ArrayLike = 0.1) -> Values:
        """The least n with W < `delta`, or infinity if a million are too few. `n` plays no part."""
        share = probability("alpha", alpha)
        limit = threshold("delta", delta)
        draws = self._draws()
        part = _least(lambda part: draws.all_decline(share, np.ceil(part * MAX_FLIGHTS)) < limit)
        enough = draws.all_decline(share, MAX_FLIGHTS) < limit
        return np.where(enough, np.ceil(part * MAX_FLIGHTS), np.inf)[()]

    def _draws(self) -> _Draws:
        beta = _column(self.beta)
        theta = _column(self.theta)
        receptive = _column(self.utility)
        reluctant = (
            -receptive if self.rejective_utility is None else _column(self.rejective_utility)
        )
        social = (1 - _column(self.selfishness)) * _column(self.gamma)
        social = social * _column(self.rejection_rate)
        with np.errstate(over="ignore"):
            groups = np.broadcast_arrays(reluctant + social, receptive + social)
            z, weights = noise_nodes(self.noise, theta, beta, np.concatenate(groups, axis=-1))
            return _Draws(z, weights, *(_logit(beta, group, theta, z) for group in groups))

    def _slope(self, draws: _Draws, alpha: Floats, inner_slope: Floats) -> Values:
        """W's derivative by the chain rule, from that of one flight's chance of declining."""
        n = _column(self.n)
        return np.asarray(self.n) * draws.mean(draws.declines(alpha) ** (n - 1) * inner_slope)


def complete_rejection(
    utilities: ArrayLike, beta: ArrayLike = 1.0, noise: str = "gaussian", theta: ArrayLike = 0.0
) -> Values:
    """W for flights that all differ. The last axis of `utilities` and `beta` runs over flights."""
    check_noise(noise)
    scale = _column(amount("theta", theta))
    utility, sensitivity = np.broadcast_arrays(
        np.atleast_1d(finite("utilities", utilities)), amount("beta", beta)
    )
    z, weights = noise_nodes(noise, scale, sensitivity, utility)
    terms = weights * np.ones((*utility.shape[:-1], 1)) * np.ones_like(scale)
    for flight in range(utility.shape[-1]):
        terms *= expit(_logit(sensitivity[..., flight, None], utility[..., flight, None], scale, z))
    return np.minimum(terms.sum(axis=-1), 1.0)


def negative_gradient_share(
    n: ArrayLike,
    utility: ArrayLike,
    noise: str = "gaussian",
    beta: ArrayLike = 1.0,
    *,
    alphas: ArrayLike | None = None,
    thetas: ArrayLike | None = None,
    tolerance: float = 1e-14,
) -> Values:
    """The share of an (alpha, theta) grid on which dW/dtheta < -`tolerance`.

    The paper states no grid. The default has 51 alphas from 0 to 1 and 50 thetas from 0.2 to 10.
    """
    alpha_grid = np.linspace(0, 1, 51) if alphas is None else np.ravel(alphas)
    theta_grid = np.linspace(0.2, 10, 50) if thetas is None else np.ravel(thetas)
    if not (alpha_grid.size and theta_grid.size):
        raise ValueError("the grid is empty; give at least one alpha and one theta")
    floor = -amount("tolerance", tolerance)
    model = RejectionModel(n=_column(n), utility=_column(utility), beta=_column(beta), noise=noise)
    slopes = (replace(model, theta=theta).worst_case_slope(alpha_grid) for theta in theta_grid)
    return np.mean([np.mean(slope < floor, axis=-1) for slope in slopes], axis=0)


def _column(value: ArrayLike) -> Floats:
    return np.asarray(value, float)[..., None]


def _logit(beta: Floats, utility: Floats, theta: Floats, z: Floats) -> Floats:
    """The log-odds of declining. An overflowing utility stays finite, so that beta 0 gives 0."""
    with np.errstate(over="ignore", invalid="ignore"):
        return -beta * np.nan_to_num(utility + theta * z)


def _logistic_slope(logit: Floats) -> Floats:
    return expit(logit) * expit(-logit)


def _least(holds: Callable[[Floats], Values]) -> Values:
    """By bisection, the least x in 0 to 1 from which on `holds(x)` is true, or 1 if it never is."""
    low, high = np.array(0.0), np.array(1.0)
    for _ in range(_HALVINGS):
        middle = np.asarray((low + high) / 2)
        true = holds(middle)
        low, high = np.where(true, low, middle), np.where(true, middle, high)
    return high[()]
