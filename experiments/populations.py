"""From a way for flights to answer, or its name, to the population that does."""

import inspect
import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from ..common.errors import InputError
from ..common.validation import suggest
from ..envs.airlines_v0 import AirlinePolicy
from ..envs.flights_v0 import FlightObservation
from ..envs.multi.flights.policies import FlightPolicy, always, logistic, never, threshold, wary
from ..envs.scenario import ScenarioLike
from ..envs.sim.simulator import Population
from .policies import import_policy

FlightsLike = (
    str | os.PathLike[str] | FlightPolicy | AirlinePolicy | Callable[[FlightObservation], ArrayLike]
)
_FIXED = {"logistic": None, "always": always, "never": never}
_MADE: dict[str, Callable[..., FlightPolicy]] = {"threshold": threshold, "wary": wary}
FLIGHT_NAMES = (*_FIXED, *_MADE)


def split_number(name: str) -> tuple[str, float | None]:
    """A name, and the number that follows it after =, as in wary=20."""
    word, equals, text = name.rpartition("=")
    if not equals or not (word.strip().lower() in _MADE or ":" in word) or "/" in text:
        return name, None
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if math.isnan(number):
        raise InputError(f"{name}: needs a number after the = sign; write it like {word}=5")
    return word.strip(), number


def flights_name(flights: FlightsLike) -> str:
    """What results call these flights."""
    if not callable(flights):
        return str(flights)
    name = getattr(flights, "__name__", "")
    return "custom" if not name or "<" in name else name


def load_population(flights: FlightsLike, scenario: ScenarioLike) -> Population | None:
    """The population for an object, a name, a run's folder or `module:attribute`.

    "logistic" gives None, which leaves the answers to the simulator. `threshold`, `wary` and a
    module's function may be followed by `=NUMBER`. A flight's observation has one layout, so all
    fit any scenario. The run may be one of `train-airlines`.
    """
    if callable(flights):
        return population_of(flights)
    if not isinstance(flights, str | os.PathLike):
        raise InputError(f"flights = {flights!r} is not a name, a FlightPolicy or a function")
    word, number = split_number(name := os.fspath(flights))
    if isinstance(flights, str) and name.lower() in _FIXED:
        return _FIXED[name.lower()]
    if isinstance(flights, str) and (make := _MADE.get(word.lower())):
        return make() if number is None else make(number)
    if os.path.isdir(name):  # noqa: PTH112 (Path raises for a name that is too long)
        from ..agents.airlines.runs import airlines_in
        from ..agents.flights.runs import population_in

        return airlines_in(Path(name)) or population_in(Path(name), scenario)
    if ":" in word:
        return population_of(import_policy(word), number)
    raise not_flights(name)


def not_flights(name: str) -> InputError:
    """The refusal of a name that gives no flights."""
    return InputError(
        f"{name}: is not a flight policy's name, a folder from `pathfinder train-flights` or "
        f"`train-airlines`, or module:callable; {suggest(name, FLIGHT_NAMES)}"
    )


def population_of(given: Any, number: float | None = None) -> Population | None:
    """The population for a user's object or function.

    A `number` goes to the function as its second argument, or as the only one of a function that
    makes the flights.
    """
    whole = isinstance(given, FlightPolicy | AirlinePolicy)
    if number is None:
        return None if given is logistic else given if whole else FlightPolicy(given)
    if not whole and len(inspect.signature(given).parameters) > 1:
        return FlightPolicy(lambda seen: given(seen, number))
    fix = "write the function as rule(seen, number), or let it return a FlightPolicy"
    try:
        made = None if whole else given(number)
    except Exception as error:
        problem = f"{type(error).__name__}: {error}"
        raise InputError(f"{flights_name(given)}({number:g}) failed ({problem}); {fix}") from error
    if not callable(made):
        raise InputError(f"{flights_name(given)}: takes no number; {fix}")
    return population_of(made)
