"""From flights in any form to their `Spec`, and to the `Flights` that answer in a simulator."""

import inspect
import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from ...common.catalogue import catalogue
from ...common.errors import InputError
from ...common.validation import suggest
from ..multi.airlines.policies import AirlinePolicy
from ..multi.flights import policies as shipped
from ..multi.flights.observation import FlightObservation
from ..multi.flights.policies import FlightPolicy
from ..scenario import Scenario
from ..sim.simulator import Population
from .sources import InMemory, code_source, names_code, stored_source
from .spec import Spec

FlightsLike = (
    str
    | os.PathLike[str]
    | FlightPolicy
    | AirlinePolicy
    | Callable[[FlightObservation], ArrayLike]
    | Spec["Flights"]
)
# tests/experiments/test_matrix.py plays each of these at every entry point.
FLIGHT_FORMS = (
    "a function of a FlightObservation",
    "a FlightPolicy",
    "an AirlinePolicy",
    "a shipped name",
    "a folder from train-flights",
    "a folder from train-airlines",
    "module:attribute",
)
_ANY_FLIGHTS = f"{', '.join(FLIGHT_FORMS[:-1])}, or {FLIGHT_FORMS[-1]}"
_FIXED = {"logistic": shipped.logistic, "always": shipped.always, "never": shipped.never}
_WITH_A_NUMBER: dict[str, Callable[..., FlightPolicy]] = {
    "threshold": shipped.threshold,
    "wary": shipped.wary,
}
FLIGHT_NAMES = (*_FIXED, *_WITH_A_NUMBER)


@dataclass(frozen=True)
class Flights:
    """How flights answer.

    Attributes:
        name: What results and errors call them.
        population: What the simulator asks. None leaves the answers to its own logistic model.
        options: The rules that airlines bring along, such as an extra cost.
    """

    name: str = "logistic"
    population: Population | None = None
    options: dict[str, Any] = field(default_factory=dict)


LOGISTIC = Flights()


def flights_spec(
    flights: FlightsLike = "logistic",
    population: FlightsLike | Population | None = None,
    *,
    name: str = "",
    pack_from: Path | None = None,
) -> Spec[Flights]:
    """Resolve flights, once.

    Args:
        flights: In any form, or a `Spec`, which stays what it is. `threshold`, `wary` and a
            module's function may be followed by `=NUMBER`.
        population: The older name of the same argument.
        name: What results call them, if not their own name.
        pack_from: For a job: the folder from which paths start. Files are then packed, not loaded.
    """
    given: Any = _one_of_both(flights, population)
    if isinstance(given, Spec):
        return given
    if isinstance(given, str | os.PathLike):
        return _named_flights(given, name or os.fspath(given), pack_from)
    name = name or _flights_name(given)
    _check_flights(given, name)
    return Spec(name, InMemory(given), partial(_make, name, None))


def load_flights(
    scenario: Scenario, flights: FlightsLike, population: FlightsLike | Population | None = None
) -> Flights:
    """The flights themselves, for work that keeps no record of which they were."""
    return flights_spec(flights, population).build(scenario)


def _one_of_both(flights: Any, population: Any) -> Any:
    if population is None:
        return "logistic" if flights is None else flights
    if not (isinstance(flights, str) and flights == "logistic"):
        raise InputError("flights and population are two names for one argument; give only flights")
    is_function = callable(population) and not isinstance(population, FlightPolicy | AirlinePolicy)
    if is_function and _asks_the_simulator(population, if_unclear=True):
        return _AsItIs(population)
    return population


@dataclass(frozen=True)
class _AsItIs:
    """A population that the simulator asks directly."""

    population: Population


def _asks_the_simulator(function: Callable[..., Any], if_unclear: bool) -> bool:
    """Whether it is `population(simulator, envs, terms)`, and no rule over a flight's view."""
    try:
        signature = inspect.signature(function)
        signature.bind(None, None, None)
    except (TypeError, ValueError):
        return False
    parameters = list(signature.parameters.values())
    if parameters[0].kind is inspect.Parameter.VAR_POSITIONAL:
        return if_unclear
    try:
        signature.bind(None)
    except TypeError:
        return True
    return False


def split_number(name: str) -> tuple[str, float | None]:
    """A name, and the number that follows it after =, as in wary=20."""
    word, equals, text = name.rpartition("=")
    takes_number = word.strip().lower() in _WITH_A_NUMBER or ":" in word
    if not equals or not takes_number or "/" in text:
        return name, None
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if math.isnan(number):
        raise InputError(f"{name}: needs a number after the = sign; write it like {word}=5")
    return word.strip(), number


def _named_flights(
    given: str | os.PathLike[str], name: str, pack_from: Path | None
) -> Spec[Flights]:
    text, folder, pack = os.fspath(given), pack_from or Path(), pack_from is not None
    word, number = split_number(text)
    if isinstance(given, str) and word.lower() in FLIGHT_NAMES:
        source = InMemory(_shipped_flights(word.lower(), number))
        return Spec(name, source, partial(_make, name, None), shipped=True)
    if os.path.isdir(folder / text):  # noqa: PTH112 (Path raises for a name that is too long)
        stored = stored_source(folder / text, catalogue().stored_flights, pack)
        return Spec(name, stored, partial(_make, name, None))
    if names_code(word):
        variant = "" if number is None else repr(number)
        return Spec(name, code_source(word, folder, pack), partial(_make, name, number), variant)
    raise InputError(
        f"{text}: is not a flight policy's name, a folder from `pathfinder train-flights` or "
        f"`train-airlines`, or module:callable; {suggest(text, FLIGHT_NAMES)}"
    )


def _shipped_flights(word: str, number: float | None) -> FlightPolicy:
    if word in _FIXED:
        return _FIXED[word]
    return _WITH_A_NUMBER[word]() if number is None else _WITH_A_NUMBER[word](number)


def _flights_name(given: Any) -> str:
    name = getattr(given, "__name__", "")
    return "custom" if not name or "<" in name else name


def _check_flights(given: Any, name: str) -> None:
    if not (callable(given) or isinstance(given, _AsItIs)):
        shown = repr(given) if name == "custom" else name
        raise InputError(f"flights = {shown:.80} is not a name or a model; give {_ANY_FLIGHTS}")


def _make(name: str, number: float | None, given: Any, scenario: Scenario, seed: int) -> Flights:
    _check_flights(given, name)
    if number is not None:
        given = _with_number(given, number)
    if given is shipped.logistic:
        return Flights(name)
    if isinstance(given, AirlinePolicy):
        return Flights(name, given, given.rules.model_dump(mode="json"))
    if isinstance(given, _AsItIs):
        return Flights(name, given.population)
    if isinstance(given, FlightPolicy) or _asks_the_simulator(given, if_unclear=False):
        return Flights(name, given)
    return Flights(name, FlightPolicy(given))


def _with_number(given: Any, number: float) -> Any:
    """The number is a rule's second argument, or the only one of a function that makes flights."""
    fix = "write the function as rule(seen, number), or let it return a FlightPolicy"
    if isinstance(given, FlightPolicy | AirlinePolicy):
        raise InputError(f"{_flights_name(given)}: takes no number; {fix}")
    if len(inspect.signature(given).parameters) > 1:
        return partial(_rule_with_number, given, number)
    try:
        made = given(number)
    except Exception as error:
        problem = f"{type(error).__name__}: {error}"
        raise InputError(f"{_flights_name(given)}({number:g}) failed ({problem}); {fix}") from error
    if not callable(made):
        raise InputError(f"{_flights_name(given)}: takes no number; {fix}")
    return made


def _rule_with_number(rule: Callable[..., ArrayLike], number: float, seen: Any) -> ArrayLike:
    return rule(seen, number)
