"""How flights answer: any rule over what they see."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...common.errors import InputError
from ..simulator import Simulator
from .observation import FlightObservation, observe_flights


class FlightPolicy:
    """A `rule` that gives each flight's chance of accepting from a batch's `FlightObservation`.

    It plays PettingZoo's agents through `act`, and is the `population=` of a controller's
    environment, of `evaluate` and of `train`.
    """

    def __init__(self, rule: Callable[[FlightObservation], ArrayLike]) -> None:
        self._rule = rule

    def chances(self, observations: ArrayLike) -> NDArray[np.float64]:
        """The chance of accepting, for one flat observation or for each of a batch."""
        flat = FlightObservation(observations).flat
        batch = FlightObservation(flat.reshape(-1, flat.shape[-1]))
        given = self._rule(batch)
        try:
            chances = np.full(len(batch.flat), np.asarray(given, float))
        except (TypeError, ValueError):
            chances = np.array([np.nan])
        if not ((chances >= 0) & (chances <= 1)).all():
            raise InputError(
                f"a flight policy gave {given!r:.80}; give a chance from 0 to 1 for each of the "
                f"{len(batch.flat)} flights"
            )
        return chances.reshape(flat.shape[:-1])

    def act(self, observations: ArrayLike, rng: np.random.Generator) -> NDArray[np.int64]:
        """Draw the action for one flat observation, or for each of a batch: 1 accepts."""
        chances = self.chances(observations)
        return (rng.random(chances.shape) < chances).astype(np.int64)

    def __call__(self, simulator: Simulator, envs: NDArray, terms: NDArray) -> NDArray[np.float64]:
        return self.chances(observe_flights(simulator, envs, terms))


def _logistic(seen: FlightObservation) -> ArrayLike:
    return (1 + np.tanh(seen.beta * seen.utility / 2)) / 2


def _above(least_utility: float, seen: FlightObservation) -> ArrayLike:
    return seen.utility > least_utility


def threshold(utility: float = 0.0) -> FlightPolicy:
    """Flights that accept exactly when the paper's utility is above this value."""
    if math.isnan(utility):
        raise InputError("a threshold of nan is not usable; give a number")
    return FlightPolicy(partial(_above, utility))


logistic = FlightPolicy(_logistic)  # Accepts with the paper's logistic chance.
always = threshold(-math.inf)  # Accepts every offer.
never = threshold(math.inf)  # Declines every offer.
