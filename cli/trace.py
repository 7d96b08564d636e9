"""`pathfinder trace`: a row for each flight."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Flights, Json, ScenarioArgument, Seed, count_option, note, print_json, progress

EXAMPLE = "Example: pathfinder trace n90-v2 --policy payoff --episodes 100 --out flights.csv"


def trace(
    out: Annotated[Path, typer.Option(help="The CSV file to write.")],
    scenario: ScenarioArgument = "n90-v1",
    policy: Annotated[str, typer.Option(help="Any policy that `compare` takes.")] = "payoff",
    episodes: Annotated[int, count_option("How many to play.")] = 100,
    seed: Seed = 0,
    split: Annotated[str, typer.Option(help="Which days to play: test, train or all.")] = "test",
    flights: Flights = "logistic",
    json: Json = False,
) -> None:
    """Write when each flight was ready and left, and the minutes of delay that it was charged."""
    from ..experiments import tracing

    with progress("episodes") as report:
        table = tracing.trace(
            scenario,
            policy,
            episodes,
            seed,
            split=split,
            flights=flights,
            out=out,
            on_progress=report,
        )
    rows = len(table["episode"])
    delay = table["delay_minutes"].sum() / episodes
    note(f"Wrote {out}")
    if json:
        print_json({"episodes": episodes, "flights": rows, "delay_minutes": delay, "out": str(out)})
    else:
        print(f"episodes: {episodes:,}   flights: {rows:,}   delay an episode: {delay:,.0f} min")
