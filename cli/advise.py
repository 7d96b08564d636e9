"""`pathfinder advise`: the best order in which to ask a list of candidates."""

from pathlib import Path
from typing import Annotated, Any

import typer

from .common import Json, note, print_json, print_table
from .tables import Columns, Encoding, named_values
from .theory import as_input_errors

EXAMPLE = "Example: pathfinder advise candidates.csv --budget 3 --offer-cost 2"


def advise(
    file: Annotated[Path, typer.Argument(help="A table of flight, p_accept and delay_saved.")],
    budget: Annotated[
        int | None, typer.Option(help="The most offers to make.  [default: no limit]")
    ] = None,
    offer_cost: Annotated[float, typer.Option(help="Per offer, in delay_saved's unit.")] = 0.0,
    column: Columns = None,
    encoding: Encoding = None,
    json: Json = False,
) -> None:
    """Find the order of offers with the greatest expected saving, beside the payoff order."""
    from ..theory import best_offers, payoff_offers

    rename = named_values("--column", column, "flight=ACID")
    flights, p_accept, delay_saved, skipped = _read_candidates(file, rename, encoding)
    with as_input_errors(f"{file}: "):
        best = best_offers(p_accept, delay_saved, budget, offer_cost)
        payoff = payoff_offers(p_accept, delay_saved, budget, offer_cost)
    if json:
        ours, papers = (p._asdict() | {"order": flights[list(p.order)]} for p in (best, payoff))
        print_json(ours | {"payoff": papers, "skipped": skipped})
        return

    def offer(order: tuple[int, ...], place: int) -> str:
        if place >= len(order):
            return ""
        i = order[place]
        return f"{flights[i]} ({p_accept[i]:.3g} x {delay_saved[i]:g})"

    places = range(max(len(best.order), len(payoff.order)))
    rows = [[f"offer {i + 1}", offer(best.order, i), offer(payoff.order, i)] for i in places]
    for measure in ("expected_saving", "complete_rejection", "expected_offers"):
        values = (f"{getattr(plan, measure):.6g}" for plan in (best, payoff))
        rows.append([measure.replace("_", " "), *values])
    print_table(["", "best order", "payoff order"], rows)
    if not best.order:
        cause = "the budget is 0" if budget == 0 else "none is expected to save more than it costs"
        print(f"\nMake no offer: {cause}.")


def _read_candidates(
    file: Path, rename: dict[str, str], encoding: str | None
) -> tuple[Any, Any, Any, int]:
    """A faulty value is refused, not skipped, because the advice could turn on it."""
    import numpy as np

    from ..calibration.tables.table import Column, read_table

    columns = [
        Column("flight", ("callsign", "flight id")),
        Column("p_accept"),
        Column("delay_saved", ("delay saved minutes", "delay saved min")),
    ]
    table = read_table(file, columns, rename=rename, encoding=encoding)
    table.require_rows()
    flights = table.text("flight")
    p_accept, delay_saved = table.numbers("p_accept"), table.numbers("delay_saved")
    repeated = np.ones(len(table), bool)
    repeated[np.unique(flights, return_index=True)[1]] = False
    table.refuse(flights == "", "flight", "is empty; name the flight")
    table.refuse(repeated, "flight", "is listed twice; keep one row for each flight")
    is_chance = (p_accept >= 0) & (p_accept <= 1)
    table.refuse(~is_chance, "p_accept", "is not a probability; give 0 to 1, or write 80%")
    table.refuse(np.isnan(delay_saved), "delay_saved", "is not a number; give one, such as 45")
    for message in table.messages():
        note(message)
    return flights, p_accept, delay_saved, table.skipped
