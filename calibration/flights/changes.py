"""A fit of the flights as changes to a scenario."""

from typing import Any

from ...common.errors import InputError
from ...envs import Scenario
from ...envs.scenario import carrier_names
from ..tables.cells import fold
from .fit import ALL_CARRIERS, FlightFit

_GROUP_COSTS = ("receptive_cost", "rejective_cost")


def scenario_changes(fit: FlightFit, scenario: Scenario) -> tuple[dict[str, Any], list[str]]:
    """The dotted changes that make the scenario's flights answer as fitted, and notes on them."""
    fitted = _usable_values(fit)
    spelling = {fold(name).rstrip("."): name for name in carrier_names(scenario)}
    carriers = {c.name: c.model_dump(exclude_none=True) for c in scenario.flights.carriers}
    changes: dict[str, Any] = {}
    notes = []
    for carrier, values in fitted.items():
        if carrier == ALL_CARRIERS:
            changes |= {f"flights.{key}": value for key, value in values.items()}
            for entry in carriers.values():
                for key in values:
                    entry.pop(key, None)
        elif name := spelling.get(fold(carrier)):
            carriers[name] = carriers.get(name, {"name": name}) | values
        else:
            notes.append(f"{carrier} has no flight in {scenario.name}, and is left out.")
    if len(notes) == len(fitted):
        raise InputError(
            f"{scenario.name}: has none of the fitted carriers; its own are "
            f"{', '.join(spelling.values())}"
        )
    if carriers:
        changes["flights.carriers"] = list(carriers.values())
    flights = scenario.flights
    unseen = {
        "social": ("gamma", (1 - flights.selfishness) * flights.gamma),
        "noise": ("theta", flights.theta),
    }
    for column, (key, effect) in unseen.items():
        if effect and column not in fit.columns:
            changes[f"flights.{key}"] = 0
            notes.append(f"With no {column} column the fit absorbs that term, so {key} becomes 0.")
    return changes, notes


def _usable_values(fit: FlightFit) -> dict[str, dict[str, float]]:
    """Each carrier's values. A cost is only written together with its beta and its d."""
    if "reward" not in fit.columns:
        raise InputError("with no reward column the costs have no unit, so nothing is written")
    good: dict[str, dict[str, float]] = {}
    for each in fit.estimates:
        for key in _GROUP_COSTS if each.parameter == "cost" else [each.parameter]:
            if not each.problem:
                good.setdefault(each.carrier, {})[key] = float(f"{each.mean:.5g}")
    shared = {} if "p_success" in fit.columns else {"failure_cost": 0.0}
    shared |= {"beta": fit.assumed_beta} if fit.assumed_beta else {}
    shared |= good.get(ALL_CARRIERS, {})
    usable = {
        carrier: shared | values
        for carrier, values in good.items()
        if values.keys() & _GROUP_COSTS and {"beta", "failure_cost"} <= (shared | values).keys()
    }
    if not usable:
        problems = sorted({each.problem for each in fit.estimates} - {""})
        raise InputError(
            f"no carrier has a usable fit, so nothing is written ({'; '.join(problems)})"
        )
    return usable
