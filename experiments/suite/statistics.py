"""Aggregates over tasks and seeds, after Agarwal et al. (2021). A task's scores are one a seed."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.stats import trim_mean

from ...theory.intervals import Interval

TaskScores = Sequence[ArrayLike]  # [task][seed]
_RESAMPLES = 10_000


def _resampled(scores: TaskScores, random: np.random.RandomState) -> list[NDArray]:
    """[task][sample, seed] The scores themselves, and then each task's drawn with replacement."""
    tasks = [np.asarray(each, float) for each in scores]
    return [np.vstack([each, random.choice(each, (_RESAMPLES, len(each)))]) for each in tasks]


def _interval(values: NDArray) -> Interval:
    """From a statistic of the scores themselves, followed by that of each resample."""
    low, high = np.percentile(values[1:], [2.5, 97.5]).tolist()
    return Interval(float(values[0]), low, high)


def interquartile_mean(scores: TaskScores) -> Interval:
    """The mean of the middle half of all scores, with a stratified bootstrap's interval."""
    pooled = np.hstack(_resampled(scores, np.random.RandomState(0)))  # [sample, task and seed]
    return _interval(trim_mean(pooled, proportiontocut=0.25, axis=1))


def improvement(scores: TaskScores, others: TaskScores) -> Interval:
    """The chance that a run beats one of the other method's on a random task. A tie counts half."""
    random = np.random.RandomState(0)
    pairs = zip(_resampled(scores, random), _resampled(others, random), strict=True)
    # Over all pairs of runs, P(win) + P(tie) / 2 = (1 + the mean sign of the difference) / 2.
    signs = [np.sign(own[:, :, None] - other[:, None]).mean(axis=(1, 2)) for own, other in pairs]
    return _interval((1 + np.mean(signs, axis=0)) / 2)
