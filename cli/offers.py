"""`pathfinder offers`: simulated offers and answers, as a table for `fit flights`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Json, ScenarioArgument, Seed, count_option, print_json

EXAMPLE = "Example: pathfinder offers n90 --episodes 2000 --out offers.csv"


def offers(
    scenario: ScenarioArgument = "n90",
    out: Annotated[Path, typer.Option(help="The CSV file to write.")] = Path("offers.csv"),
    episodes: Annotated[int, count_option("Episodes to play.", most=100_000)] = 2000,
    policy: Annotated[
        str, typer.Option(help="The controller: any policy that `compare` takes.")
    ] = "payoff",
    flights: Annotated[str, typer.Option(help="How flights answer, as in `compare`.")] = "logistic",
    public: Annotated[
        bool, typer.Option("--public", help="Leave out the group and the noise, as real logs do.")
    ] = False,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Write a row for each simulated offer, with its terms and the flight's answer."""
    from ..calibration.flights.offers import offers_text, simulate_offers
    from ..common.files import check_writable, write_files

    check_writable(out.parent)
    table = simulate_offers(scenario, episodes, seed, controller=policy, flights=flights)
    text, names = offers_text(table, public)
    write_files({out: text})
    count, accepted = len(table["accepted"]), int(table["accepted"].sum())
    if json:
        print_json({"offers": count, "acceptances": accepted, "columns": names})
    else:
        print(f"Wrote {count:,} offers to {out}; {accepted:,} were accepted.")
