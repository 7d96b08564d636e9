"""`pathfinder advise`: the best order in which to ask a list of candidates."""

from itertools import zip_longest
from pathlib import Path
from typing import Annotated

import typer

from .common import Json, print_json, print_table
from .tables import Columns, Encoding, named_values, report_reading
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
    from ..calibration.flights.candidates import read_candidates

    candidates = read_candidates(file, named_values("--column", column, "flight=ACID"), encoding)
    understood = report_reading([candidates.reading], candidates.messages)
    with as_input_errors(f"{file}: "):
        best = candidates.advice(budget, offer_cost)
    if json:
        print_json(best | {"understood": understood})
        return
    terms = zip(candidates.flights, candidates.p_accept, candidates.delay_saved, strict=True)
    shown = {flight: f"{flight} ({chance:.3g} x {saved:g})" for flight, chance, saved in terms}
    plans = [best, best["payoff"]]
    columns = [[shown[flight] for flight in plan["order"]] for plan in plans]
    orders = zip_longest(*columns, fillvalue="")
    rows = [[f"offer {place}", *offers] for place, offers in enumerate(orders, 1)]
    for measure in ("expected_saving", "complete_rejection", "expected_offers"):
        rows.append([measure.replace("_", " "), *(f"{plan[measure]:.6g}" for plan in plans)])
    print_table(["", "best order", "payoff order"], rows)
    if not best["order"]:
        cause = "the budget is 0" if budget == 0 else "none is expected to save more than it costs"
        print(f"\nMake no offer: {cause}.")
