"""The charges that a portable network is given as inputs, and pays, in training."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

_SMALL = 100.0  # minutes; charges far below this hardly differ from 0
_HALVING = 3000.0  # minutes


def weight_of(charges: ArrayLike) -> NDArray[np.float64]:
    """How much an episode counts in training. High charges bring more noise, and count less."""
    return 1 / (1 + np.sum(charges, axis=-1) / _HALVING)


def scaled(charges: ArrayLike, factors: ArrayLike) -> NDArray[np.float64]:
    """Charges times factors, on a scale that also has room for 0."""
    return np.maximum((np.asarray(charges) + _SMALL) * factors - _SMALL, 0)


class ChargeRange(NamedTuple):
    """The lowest and the highest pair."""

    low: ArrayLike
    high: ArrayLike

    def draw(self, rng: np.random.Generator, count: int) -> NDArray[np.float64]:
        """[count, 2] Pairs that are spread evenly on a logarithmic scale."""
        ratio = np.add(self.high, _SMALL) / np.add(self.low, _SMALL)
        return scaled(self.low, ratio ** rng.random((count, 2)))


WIDE_RANGE = ChargeRange((0, 0), (12_000, 3_000))
