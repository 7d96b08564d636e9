"""Random numbers that no policy can disturb.

There is no generator to advance. A draw is a hash (SplitMix64) of the episode's key, a purpose, a
subject (a gate or a flight) and a tick, so it is the same whatever else was drawn.
"""

import math
from typing import Any

import numpy as np

from .jit import part

DAY, REGIME, WEATHER, FORECAST, OUTCOME, GROUP, ANSWER, NOISE_SIZE, NOISE_SIGN = range(1, 10)
MOOD, REDRAWN_GROUP = range(10, 12)
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@part
def _derive(key: Any, index: Any) -> Any:
    bits = key + (np.uint64(index) + np.uint64(1)) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def derive_keys(keys: Any, indices: Any) -> Any:
    """The same hash for NumPy arrays, outside the kernel."""
    return getattr(_derive, "py_func", _derive)(keys, np.atleast_1d(indices))


@part
def episode_key(seed: Any, split: Any, number: Any) -> Any:
    """The split is part of the key, so a test episode is never one that training met."""
    return _derive(_derive(_derive(np.uint64(0), seed), split), number)


@part
def uniform(key: Any, purpose: int, subject: int, tick: int) -> float:
    """A number from 0 up to 1."""
    bits = _derive(_derive(key, (purpose << 32) + np.int64(subject)), tick)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@part
def pick(running_sums: Any, draw: float) -> int:
    """The outcome that a uniform draw selects."""
    outcome = 0
    for i in range(len(running_sums) - 1):
        outcome += draw >= running_sums[i]
    return outcome


@part
def pick_by_weight(weights: Any, draw: float) -> int:
    """Like `pick`, from weights that need not sum to 1."""
    total = so_far = 0.0
    for i in range(len(weights)):
        total += weights[i]
    outcome = 0
    for i in range(len(weights) - 1):
        so_far += weights[i]
        outcome += draw * total >= so_far
    return outcome


@part
def unit_noise(key: Any, gate: int, tick: int, rademacher: bool) -> float:
    """Noise with mean 0 and variance 1: a fair sign, or a Gaussian by Box and Muller's method."""
    angle = uniform(key, NOISE_SIGN, gate, tick)
    if rademacher:
        return 1.0 if angle < 0.5 else -1.0
    radius = math.sqrt(-2.0 * math.log1p(-uniform(key, NOISE_SIZE, gate, tick)))
    return radius * math.cos(2.0 * math.pi * angle)
