"""Which measures a scenario has, and their totals for a batch of episodes."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernel import records
from ..scenario import Scenario
from ..scenario.credits import has_credits

# Where each total lies in an EPISODE, in words of 8 bytes. Copying all at once is much quicker.
_WORD_BYTES = 8
_FIELDS: Any = records.EPISODE.fields
_WORD_OF = {name: _FIELDS[name][1] // _WORD_BYTES for name in records.COUNTS} | {
    name: _FIELDS["total"][1] // _WORD_BYTES + place
    for place, name in enumerate(records.MINUTES_NAMES)
}
_SUMS = ("delay_minutes", "cost")


@cache
def _words(names: tuple[str, ...]) -> NDArray[np.intp]:
    return np.array([_WORD_OF[name] for name in names])


def unused_measures(scenario: Scenario) -> set[str]:
    """The charges and counts of rules that this scenario lacks. Infos leave them out."""
    used = {
        "reroute_minutes": scenario.reroutes.per_hour,
        "reroutes": scenario.reroutes.per_hour,
        "failure_minutes": scenario.costs.failure_minutes,
        "credit_minutes": has_credits(scenario),
        "unaided_openings": scenario.reopening.after_minutes,
    }
    return {name for name, value in used.items() if not value}


def episode_totals(
    episodes: NDArray, charges: tuple[str, ...], counts: tuple[str, ...], where: NDArray | None
) -> dict[str, NDArray]:
    """Delay, cost, and these charges and counts of EPISODE records; 0 outside `where`."""
    envs = slice(None) if where is None else where.nonzero()[0]
    words = episodes.view(np.int64).reshape(len(episodes), -1)[envs]
    names = (*charges, *counts)
    table = np.zeros((len(_SUMS) + len(names), len(episodes)), np.int64)
    table[len(_SUMS) :, envs] = words.take(_words(names), axis=1).T
    first_count = len(_SUMS) + len(charges)
    rows = (*table[:first_count].view(np.float64), *table[first_count:])
    totals = dict(zip((*_SUMS, *names), rows, strict=True))

    delay = totals["delay_minutes"]
    for name in records.DELAYS:
        if name in totals:
            delay += totals[name]
    cost = totals["cost"]
    cost[:] = delay
    for name in records.OTHER_CHARGES:
        if name in totals:
            cost += totals[name]
    return totals
