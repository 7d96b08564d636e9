"""From the name of a way for flights to answer to the population that does."""

from pathlib import Path
from typing import Any

from ..common.errors import InputError
from ..common.validation import suggest
from ..envs import airlines_v0, flights_v0
from ..envs.scenario import ScenarioLike
from ..envs.simulator import Population
from .policies import import_policy

_NAMED = {
    "logistic": None,
    "always": flights_v0.always,
    "never": flights_v0.never,
    "threshold": flights_v0.threshold(),
}


def load_population(name: str, scenario: ScenarioLike) -> Population | None:
    """The flights for a name, `threshold=UTILITY`, a run's folder or `module:callable`.

    "logistic" gives None, which leaves the answers to the simulator. The callable is a rule from a
    `FlightObservation` to chances. A flight's observation has one layout, so all fit any scenario.
    The run may be one of `train-airlines`, and the callable an `AirlinePolicy`.
    """
    word, _, value = name.lower().partition("=")
    if name.lower() in _NAMED:
        return _NAMED[word]
    if word == "threshold":
        try:
            return flights_v0.threshold(float(value))
        except ValueError:
            raise InputError(f"{name}: needs a utility; write it like threshold=5") from None
    if Path(name).is_dir():
        from ..agents.airlines.runs import airlines_in
        from ..agents.flights.runs import population_in

        return airlines_in(Path(name)) or population_in(Path(name), scenario)
    if ":" in name:
        rule: Any = import_policy(name)
        whole = isinstance(rule, flights_v0.FlightPolicy | airlines_v0.AirlinePolicy)
        return rule if whole else flights_v0.FlightPolicy(rule)
    raise InputError(
        f"{name}: is not a flight policy's name, a folder from `pathfinder train-flights` or "
        f"`train-airlines`, or module:callable; {suggest(name, _NAMED)}"
    )
