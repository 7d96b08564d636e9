"""The simple rules. Each takes a batch's `Observation` and gives one action an episode.

All of them make an offer whenever they can.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..envs import Observation

Policy = Callable[[Observation], ArrayLike]


def saving_minutes(seen: Observation) -> NDArray[np.float32]:
    """[gate, slot] The delay that each candidate would save: epsilon x the ideal saving."""
    return seen.epsilon * seen.ideal_saving[..., None]


def payoff(seen: Observation) -> NDArray[np.intp]:
    """The paper's rule: ask in descending order of P_accept x epsilon x ideal saving."""
    return seen.best_offer(seen.p_accept * saving_minutes(seen))


def most_willing(seen: Observation) -> NDArray[np.intp]:
    """Ask the candidate who is likeliest to accept."""
    return seen.best_offer(seen.p_accept)


def most_effective(seen: Observation) -> NDArray[np.intp]:
    """Ask the candidate who would save the most delay."""
    return seen.best_offer(saving_minutes(seen))


def first_in_line(seen: Observation) -> NDArray[np.intp]:
    """Ask the candidate nearest the front. Between gates, the longer queue goes first."""
    places = np.arange(seen.askable.shape[-1])
    return seen.best_offer(-places - 1 / (2.0 + seen.queue[..., None]))


class RandomPolicy:
    """Asks any askable candidate, each with the same chance."""

    def __init__(self, seed: int = 0) -> None:
        self._generator = np.random.default_rng(seed)

    def __call__(self, seen: Observation) -> NDArray[np.intp]:
        return seen.best_offer(self._generator.random(seen.askable.shape))
