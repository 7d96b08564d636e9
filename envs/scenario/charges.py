"""A pair of charges: the minutes for an unfilled round, and for a failed pathfinder.

They change no episode, but only what is best to do in it.
"""

import math
from collections.abc import Iterable
from typing import Any

from ...common.errors import InputError
from .schema import Scenario

Charges = tuple[float, float]
CHARGE_KEYS = ("unfilled_round_minutes", "failure_minutes")
COUNTED = ("unfilled_rounds", "failures")  # what they are paid for


def charges_of(scenario: Scenario) -> Charges:
    """The scenario's own pair."""
    return float(scenario.costs.unfilled_round_minutes), float(scenario.costs.failure_minutes)


def with_charges(scenario: Scenario, charges: Iterable[float]) -> Scenario:
    """The scenario with another pair."""
    pairs = zip(CHARGE_KEYS, charges, strict=True)
    return scenario.replace({f"costs.{key}": float(minutes) for key, minutes in pairs})


def checked_charges(given: Any) -> Charges:
    """The pair, if it is two numbers from 0 up."""
    try:
        unfilled, failure = map(float, given)
    except (TypeError, ValueError):
        unfilled = failure = math.nan
    if isinstance(given, str) or not (0 <= unfilled <= 1e6 and 0 <= failure <= 1e6):
        raise InputError(
            f"the charges {given!r} are not usable; give two numbers of minutes from 0 to a "
            "million, for an unfilled round and for a failure, such as 2500,500"
        )
    return unfilled, failure
