"""Logistic regression that says which of its coefficients the data cannot settle, and why."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import minimize
from scipy.special import expit, log_expit, ndtri

from ...theory.intervals import Interval

_Z = float(ndtri(0.975))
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
        informative = margin < _CERTAIN_LOGIT
        information = _gram(design, informative * expit(margin) * expit(-margin))
        self.log_likelihood = float(log_expit(margin).sum())
        self.coefficients = fitted * scale
        self.covariance = np.linalg.pinv(information, 1e-12, hermitian=True) * np.outer(
            scale, scale
        )
        self.confounded = _unsettled(_gram(design, np.ones(len(sign))))
        self.separated = _unsettled(_gram(design, informative)) & ~self.confounded

    def interval(self, index: int) -> Interval:
        """A coefficient, with Wald's interval."""
        if self.confounded[index] or self.separated[index]:
            return NO_ESTIMATE
        value = self.coefficients[index]
        half = _Z * np.sqrt(self.covariance[index, index])
        return Interval(float(value), float(value - half), float(value + half))

    def ratio(self, top: int, bottom: int) -> Interval:
        """One coefficient over another, with Fieller's interval: none if `bottom` may be 0."""
        if np.isnan([self.interval(top).mean, self.interval(bottom).mean]).any():
            return NO_ESTIMATE
        pair = [top, bottom]
        values = self.coefficients[pair]
        # The interval holds each r with (top - r bottom)^2 <= z^2 Var(top - r bottom). Written out,
        # that is a r^2 - 2 b r + c <= 0, and the interval's ends are the two roots.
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
    """A trust region with conjugate gradients, which tolerates a singular curvature."""

    def loss(coefficients: NDArray) -> tuple[float, NDArray]:
        margin = sign * (design @ coefficients + offset)
        return -log_expit(margin).sum(), -design.T @ (sign * expit(-margin))

    def curvature(coefficients: NDArray) -> NDArray:
        logits = design @ coefficients + offset
        return _gram(design, expit(logits) * expit(-logits))

    # Starting where the offset is cancelled keeps a large one from flattening the curvature.
    start = np.linalg.lstsq(_gram(design, np.ones(len(sign))), -design.T @ offset, 1e-12)[0]
    options = {"gtol": 1e-11, "initial_trust_radius": len(sign) ** 0.5, "max_trust_radius": 1e15}
    return minimize(loss, start, jac=True, hess=curvature, method="trust-ncg", options=options).x
