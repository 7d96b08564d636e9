"""How flights answer: any rule over what they see."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ....common.errors import InputError, function_name
from ....common.reuse.values import deciding_parts
from ...sim.simulator import Simulator
from .observation import FlightObservation, asked_flights


class FlightPolicy:
    """A model of how flights answer.

    It goes wherever `flights=` is taken, and plays PettingZoo's agents through `act`.

    Args:
        rule: It takes a `FlightObservation` of some flights, and gives each one's chance of
            accepting. `lambda seen: expit(seen.beta * seen.utility)` is the paper's model.
    """

    def __init__(self, rule: Callable[[FlightObservation], ArrayLike]) -> None:
        if not callable(rule):
            raise InputError(f"rule = {rule!r} is not a function of a FlightObservation; give one")
        self._rule = rule
        self.__name__ = getattr(rule, "__name__", "custom")

    def chances(self, observations: ArrayLike | FlightObservation) -> NDArray[np.float64]:
        """The chance of accepting, for one observation or for each of a batch."""
        given: Any = observations
        seen = given if isinstance(given, FlightObservation) else FlightObservation(given)
        flat, batch = seen.flat, seen._as_batch()
        given = self._rule(batch)
        try:
            chances = np.full(len(batch.flat), np.asarray(given, float))
        except (TypeError, ValueError):
            chances = np.array([np.nan])
        if not ((chances >= 0) & (chances <= 1)).all():
            raise InputError(
                f"the flight policy {function_name(self._rule)} gave {given!r:.80}; give a chance "
                f"from 0 to 1 for each of the {len(batch.flat)} flights"
            )
        return chances.reshape(flat.shape[:-1])

    def act(
        self, observations: ArrayLike | FlightObservation, rng: np.random.Generator
    ) -> NDArray[np.int64]:
        """Draw the action for one observation, or for each of a batch: 1 accepts."""
        chances = self.chances(observations)
        return (rng.random(chances.shape) < chances).astype(np.int64)

    def __call__(self, simulator: Simulator, envs: NDArray, terms: NDArray) -> NDArray[np.float64]:
        return self.chances(asked_flights(simulator, envs, terms))


def _logistic(seen: FlightObservation, less_minutes: Any = 0) -> ArrayLike:
    return (1 + np.tanh(seen.beta * (seen.utility - less_minutes) / 2)) / 2


def _wary(strength: float, seen: FlightObservation) -> ArrayLike:
    return _logistic(seen, strength * seen.failures)


def _above(least_utility: float, seen: FlightObservation) -> ArrayLike:
    return seen.utility > least_utility


class _Shipped(FlightPolicy):
    """Flights that have a name. `word` and `number` say all that decides their answers."""

    def __init__(
        self, rule: Callable[[FlightObservation], ArrayLike], word: str, number: float | None = None
    ) -> None:
        super().__init__(rule)
        self._meaning = word, number
        self.__name__ = word if number is None else f"{word}={number:g}"


@deciding_parts.register
def _(flights: _Shipped) -> Any:
    return flights._meaning


def threshold(utility: float = 0.0) -> FlightPolicy:
    """Flights that accept exactly when the paper's utility is above this value."""
    if math.isnan(utility):
        raise InputError("a threshold of nan is not usable; give a number")
    return _Shipped(partial(_above, utility), "threshold", float(utility))


def wary(strength: float = 15.0) -> FlightPolicy:
    """Logistic flights that are less willing after each failed pathfinder of that day.

    Args:
        strength: The minutes that each failure takes off every utility. The default is assumed.

    Returns:
        A model of flights, for `compare(flights=...)`.
    """
    if not (isinstance(strength, int | float | np.number) and math.isfinite(strength)):
        raise InputError(f"a strength of {strength!r} is not usable; give a number of minutes")
    return _Shipped(partial(_wary, strength), "wary", float(strength))


logistic = _Shipped(_logistic, "logistic")  # Accepts with the paper's logistic chance.
always = _Shipped(partial(_above, -math.inf), "always")  # Accepts every offer.
never = _Shipped(partial(_above, math.inf), "never")  # Declines every offer.
