"""Logistic regression that says which of its coefficients the data cannot settle, and why."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import expit, log_expit, ndtri

from ...theory.intervals import Interval

_Z = float(ndtri(0.975))
_NEWTON_STEPS, _HALVINGS = 200, 30
_CERTAIN_LOGIT = 15.0  # An answer that the fit is this sure of tells nothing more about it.
NO_ESTIMATE = Interval(np.nan, np.nan, np.nan)


class Logit:
    """The maximum-likelihood fit of P(accept) = expit(design @ coefficients + offset).

    Under separation some coefficients run off to infinity. The answers that they explain are set
    aside, and the others still give the exact estimates of the remaining coefficients.
    """

    def __init__(self, design: Any, offset: NDArray, accepted: NDArray) -> None:
        sizes = np.sqrt(design.power(2).sum(axis=0))
        scale = 1 / np.where(sizes > 0, sizes, 1.0)
        design = sparse.csr_array(design @ sparse.diags_array(scale))
        sign = np.where(accepted, 1.0, -1.0)
        fitted = _maximise(design, offset, sign)
        margin = sign * (design @ fitted + offset)
        telling = margin < _CERTAIN_LOGIT
        information = _gram(design, telling * expit(margin) * expit(-margin))
        self.log_likelihood = float(log_expit(margin).sum())
        self.coefficients = fitted * scale
        self.covariance = np.linalg.pinv(information, 1e-12, True) * np.outer(scale, scale)
        self.confounded = _unsettled(_gram(design, np.ones(len(sign))))
        self.separated = _unsettled(_gram(design, telling)) & ~self.confounded

    def interval(self, index: int) -> Interval:
        """A coefficient, with Wald's interval."""
        if self.confounded[index] or self.separated[index]:
            return NO_ESTIMATE
        value, half = self.coefficients[index], _Z * np.sqrt(self.covariance[index, index])
        return Interval(float(value), float(value - half), float(value + half))

    def ratio(self, top: int, bottom: int) -> Interval:
        """One coefficient over another, with Fieller's interval: none if `bottom` may be 0."""
        if np.isnan([self.interval(top).mean, self.interval(bottom).mean]).any():
            return NO_ESTIMATE
        pair = [top, bottom]
        values = self.coefficients[pair]
        # The interval holds each r for which top - r x bottom is within chance of 0.
        (c, b), (_, a) = np.outer(values, values) - _Z**2 * self.covariance[np.ix_(pair, pair)]
        if a <= 0:
            return NO_ESTIMATE
        half = np.sqrt(max(b * b - a * c, 0.0))
        return Interval(float(values[0] / values[1]), float((b - half) / a), float((b + half) / a))


def _gram(design: Any, weights: NDArray) -> NDArray[np.float64]:
    return (design.T @ design.multiply(weights[:, None])).toarray()


def _unsettled(gram: NDArray[np.float64]) -> NDArray[np.bool_]:
    """The coefficients that can change while no row's prediction does."""
    values, vectors = np.linalg.eigh(gram)
    return (vectors[:, values < 1e-11] ** 2).sum(axis=1) > 1e-8


def _maximise(design: Any, offset: NDArray, sign: NDArray) -> NDArray[np.float64]:
    """Newton's method with halved steps. Unlike SciPy's, it tolerates a singular curvature."""

    def log_likelihood(coefficients: NDArray) -> float:
        return log_expit(sign * (design @ coefficients + offset)).sum()

    # Starting where the offset is cancelled keeps a large one from flattening the curvature.
    fitted = np.linalg.lstsq(_gram(design, np.ones(len(sign))), -design.T @ offset, 1e-12)[0]
    for _ in range(_NEWTON_STEPS):
        margin = sign * (design @ fitted + offset)
        slope = design.T @ (sign * expit(-margin))
        step = np.linalg.lstsq(_gram(design, expit(margin) * expit(-margin)), slope, 1e-14)[0]
        if step @ slope < 1e-9:
            break
        now = log_expit(margin).sum()
        tries = (fitted + step / 2**halvings for halvings in range(_HALVINGS))
        better = next((each for each in tries if log_likelihood(each) > now), None)
        if better is None:
            break
        fitted = better
    return fitted
