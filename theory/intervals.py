"""95% intervals, for every estimate in the project."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, ndtri, stdtrit

_TAIL = 0.025


class Interval(NamedTuple):
    """An estimate with its 95% interval. A value that the data cannot give is NaN."""

    mean: float
    low: float
    high: float


def mean_interval(samples: ArrayLike) -> Interval:
    """The mean of independent samples, with Student's t interval. Pass differences to pair."""
    values = np.asarray(samples, float)
    return ratio_interval(values, np.ones_like(values))


def ratio_interval(numerators: ArrayLike, denominators: ArrayLike) -> Interval:
    """A ratio of totals over independent episodes, by the delta method.

    For n pairs (x, y) and r = sum(x) / sum(y), the standard error is
    sqrt(n / (n - 1) * sum((x - r y)^2)) / |sum(y)|. The interval takes Student's t.
    """
    top, bottom = np.asarray(numerators, float), np.asarray(denominators, float)
    count = top.size
    total = bottom.sum()
    ratio = float(top.sum() / total) if total else np.nan
    if count < 2 or not total:
        return Interval(ratio, np.nan, np.nan)
    error = np.sqrt(np.sum((top - ratio * bottom) ** 2) * count / (count - 1)) / abs(total)
    half = float(stdtrit(count - 1, 1 - _TAIL) * error)
    return Interval(ratio, ratio - half, ratio + half)


def proportion_interval(hits: float, trials: float) -> Interval:
    """The share of independent trials that hit, with the Clopper-Pearson interval."""
    if trials <= 0:
        return Interval(np.nan, np.nan, np.nan)
    low = betaincinv(hits, trials - hits + 1, _TAIL) if hits > 0 else 0.0
    high = betaincinv(hits + 1, trials - hits, 1 - _TAIL) if hits < trials else 1.0
    return Interval(float(hits / trials), float(low), float(high))


def rate_interval(hits: ArrayLike, trials: ArrayLike) -> Interval:
    """Hits over trials, from counts per episode. Episodes are independent; their trials are not.

    This is Korn and Graubard's interval: Clopper-Pearson on the number of independent trials that
    would give the episodes' variance. So it stays inside 0 to 1, and has a width with no hit.
    """
    top, bottom = np.asarray(hits, float), np.asarray(trials, float)
    rate, _, high = ratio_interval(top, bottom)
    if np.isnan(high):
        return Interval(rate, np.nan, np.nan)
    if 0 < rate < 1:
        variance = ((high - rate) / ndtri(1 - _TAIL)) ** 2
        effective = min(bottom.sum(), rate * (1 - rate) / max(variance, 1e-300))
    else:
        effective = np.count_nonzero(bottom)
    return proportion_interval(rate * effective, effective)._replace(mean=rate)
