"""A list of candidate flights, and the order in which to ask them."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...theory import OfferPlan, best_offers, payoff_offers
from ..tables.cells import is_number
from ..tables.header import Column
from ..tables.reader import read_table
from ..tables.reading_report import Reading

_COLUMNS = [
    Column("flight", ("callsign", "flight id", "acid", "flight number")),
    Column("p_accept", ("acceptance probability", "accept probability"), fits=is_number),
    Column("delay_saved", ("delay saved minutes", "delay saved min"), fits=is_number),
]


class Candidates(NamedTuple):
    """Each flight's chance to accept and the delay that it saves, and how their file was read."""

    flights: NDArray[np.object_]
    p_accept: NDArray[np.float64]
    delay_saved: NDArray[np.float64]
    reading: Reading
    messages: list[str]

    def advice(self, budget: int | None, offer_cost: float) -> dict[str, Any]:
        """The best order of offers with its measures, and those of the `payoff` order."""

        def describe(plan: OfferPlan) -> dict[str, Any]:
            return plan._asdict() | {"order": self.flights[list(plan.order)].tolist()}

        best = describe(best_offers(self.p_accept, self.delay_saved, budget, offer_cost))
        payoff = describe(payoff_offers(self.p_accept, self.delay_saved, budget, offer_cost))
        return best | {"payoff": payoff, "skipped": sum(self.reading.skipped.values())}


def read_candidates(
    path: str | os.PathLike[str], rename: Mapping[str, str] | None, encoding: str | None
) -> Candidates:
    """Read a list of candidates. A faulty row is refused, since it could change the advice."""
    table = read_table(path, _COLUMNS, rename=rename, encoding=encoding)
    table.require_rows()
    flights = table.text("flight")
    p_accept = table.numbers("p_accept")
    delay_saved = table.numbers("delay_saved")
    _, first_rows = np.unique(flights, return_index=True)
    repeated = np.ones(len(table), bool)
    repeated[first_rows] = False
    table.refuse(flights == "", "flight", "is empty; name the flight")
    table.refuse(repeated, "flight", "is listed twice; keep one row for each flight")
    is_chance = (p_accept >= 0) & (p_accept <= 1)
    table.refuse(~is_chance, "p_accept", "is not a probability; give 0 to 1, or write 80%")
    table.refuse(np.isnan(delay_saved), "delay_saved", "is not a number; give one, such as 45")
    return Candidates(flights, p_accept, delay_saved, table.reading(), table.messages())
