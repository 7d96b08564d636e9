"""A fit of the flights as changes to a scenario."""

import os
from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ...envs import Scenario, load_scenario
from ...envs.scenario import carrier_names
from ..edit import edit_scenario
from ..tables.cells import fold
from .fit import ALL_CARRIERS, FlightFit

_GROUP_COSTS = ("receptive_cost", "rejective_cost")


def flight_files(
    scenario: str | os.PathLike[str], fit: FlightFit, offers: Path, out: Path | None
) -> tuple[dict[Path, str | bytes], list[str]]:
    """The files of a scenario whose flights answer as fitted to `offers`, and notes on them."""
    changes, notes = scenario_changes(fit, load_scenario(scenario))
    source = f"fit to {fit.offers:,} offers in {offers.name}"
    if fit.assumed_beta:
        source += f", with beta = {fit.assumed_beta:g} assumed"
    if "flights.carriers" in changes:
        source += "; any rejective share is as before"
    return edit_scenario(scenario, changes, source, out), notes


def scenario_changes(fit: FlightFit, scenario: Scenario) -> tuple[dict[str, Any], list[str]]:
    """The dotted changes that make the scenario's flights answer as fitted, and notes on them.

    A value that the fit shares among carriers goes to every carrier, also to one with no offers.
    """
    shared, fitted = _usable_values(fit)
    spelling = {fold(name).rstrip("."): name for name in carrier_names(scenario)}
    own = {spelling[fold(c)]: values for c, values in fitted.items() if fold(c) in spelling}
    if fitted and not own:
        raise InputError(
            f"{scenario.name}: has none of the fitted carriers; its own are "
            f"{', '.join(spelling.values())}"
        )
    notes = [
        f"{carrier} has no flight in {scenario.name}, and is left out."
        for carrier in fitted
        if fold(carrier) not in spelling
    ]
    changes: dict[str, Any] = {f"flights.{key}": value for key, value in shared.items()}
    carriers = {
        carrier.name: carrier.model_dump(exclude_defaults=True, exclude=set(shared))
        for carrier in scenario.flights.carriers
    }
    for name, values in own.items():
        carriers[name] = carriers.get(name, {"name": name}) | values
    if carriers:
        changes["flights.carriers"] = list(carriers.values())
    for key in ("beta", "failure_cost", *_GROUP_COSTS):
        old = [name for name in spelling.values() if key not in shared | own.get(name, {})]
        if old:
            notes.append(f"With no usable estimate, {key} stays as it was for {', '.join(old)}.")
    flights = scenario.flights
    selfishness = min(flights.of_carrier(name)["selfishness"] for name in spelling.values())
    unseen = {
        "social": ("gamma", (1 - selfishness) * flights.gamma),
        "noise": ("theta", flights.theta),
    }
    for column, (key, effect) in unseen.items():
        if effect and column not in fit.columns:
            changes[f"flights.{key}"] = 0
            notes.append(f"With no {column} column the fit absorbs that term, so {key} becomes 0.")
    return changes, notes


def _usable_values(fit: FlightFit) -> tuple[dict[str, float], dict[str, dict[str, float]]]:
    """The estimates that all carriers share, and each carrier's own.

    A carrier's cost is usable only if the beta and the failure cost that were fitted with it are.
    """
    if "reward" not in fit.columns:
        raise InputError("with no reward column the costs have no unit, so nothing is written")
    good: dict[str, dict[str, float]] = {}
    for each in fit.estimates:
        if each.problem:
            continue
        keys = _GROUP_COSTS if each.parameter == "cost" else (each.parameter,)
        for key in keys:
            good.setdefault(each.carrier, {})[key] = float(f"{each.mean:.5g}")
    shared = ({"beta": fit.assumed_beta} if fit.assumed_beta else {}) | good.get(ALL_CARRIERS, {})
    # Without P_success a fitted cost holds the risk of failure, which other carriers' costs do not.
    absorbed = {} if "p_success" in fit.columns else {"failure_cost": 0.0}
    usable = {
        carrier: absorbed | values
        for carrier, values in good.items()
        if values.keys() & _GROUP_COSTS
        and {"beta", "failure_cost"} <= (absorbed | shared | values).keys()
    }
    if not usable:
        problems = sorted({each.problem for each in fit.estimates} - {""})
        raise InputError(
            f"no carrier has a usable fit, so nothing is written ({'; '.join(problems)})"
        )
    return shared | usable.pop(ALL_CARRIERS, {}), usable
