"""The airlines' random numbers. Like the kernel's, they are hashes that no policy can disturb."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...kernel.streams import derive_keys
from .rules import Rules

_COST, CHOICE, TIE = range(101, 104)  # purposes, apart from the kernel's
_LOG_FROM_MINUTES = 25.0


def uniforms(keys: NDArray, purpose: int, subjects: ArrayLike, ticks: ArrayLike) -> NDArray:
    """A number from 0 up to 1 for each episode's key, subject and tick."""
    streams = derive_keys(keys, (purpose << 32) + np.asarray(subjects, np.int64))
    return (derive_keys(streams, ticks) >> np.uint64(11)) * 2.0**-53


def extra_costs(rules: Rules, keys: NDArray) -> NDArray[np.float64]:
    """Each episode's extra cost. Within a range, each doubling is about as likely as the next."""
    low, high = rules.cost_range
    span = 1 + (high - low) / _LOG_FROM_MINUTES
    return low + _LOG_FROM_MINUTES * (span ** uniforms(keys, _COST, 0, 0) - 1)
