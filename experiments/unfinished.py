"""Noticing a run whose training was stopped, so that it never passes for a finished one."""

import warnings
from collections.abc import Mapping
from typing import Any

from ..envs.adapter.flights import Flights
from ..envs.adapter.player import Player


def run_record(player: Player) -> dict[str, Any] | None:
    """The `run.json` of a trained controller."""
    record = getattr(player.fitted, "record", None)
    return record if isinstance(record, dict) and "within_limits" in record else None


def learned_record(flights: Flights) -> dict[str, Any] | None:
    """The `run.json` of learned flights or airlines."""
    record = getattr(flights.population, "record", None)
    return record if isinstance(record, dict) and "fingerprint" in record else None


def missing_work(run: Mapping[str, Any]) -> list[str]:
    """What a run of any kind still lacks. Each sentence follows the run's name."""
    found = []
    for key, what in (("steps", "steps"), ("distilled", "distilled decisions")):
        done, target = run.get(key, 0), run.get(f"target_{key}", 0)
        if done < target:
            found.append(f"is an unfinished run: {done:,} of {target:,} {what}.")
    has_limits = "recipe" in run and run["recipe"]["limits"]
    if has_limits and run["within_limits"] is None and not found:
        found.append("is an unfinished run: its charges were not yet set to keep its limits.")
    return found


def unfinished_caveats(player: Player) -> list[str]:
    """`missing_work`, if the player is a trained controller."""
    return missing_work(run_record(player) or {})


def warn_if_unfinished(player: Player, flights: Flights) -> None:
    """For results that have no place for notes."""
    for caveat in unfinished_caveats(player):
        warnings.warn(f"{player.name} {caveat}", stacklevel=3)
    for caveat in missing_work(learned_record(flights) or {}):
        warnings.warn(f"{flights.name} {caveat}", stacklevel=3)
