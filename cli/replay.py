"""`pathfinder replay`: watch two policies meet the same storm."""

import datetime as dt
from pathlib import Path
from typing import Annotated

import typer

from .common import (
    Flights,
    Json,
    ScenarioArgument,
    Seed,
    day_option,
    note_default_scenario,
    print_json,
    print_table,
)

EXAMPLE = (
    "Example: pathfinder replay n90-v2 --policies payoff,careful --date 2013-07-10 --out replay"
)


def replay(
    context: typer.Context,
    scenario: ScenarioArgument = "n90",
    policies: Annotated[
        str, typer.Option(help="One policy or two, named as for compare.")
    ] = "payoff,random",
    episode: Annotated[
        int | None,
        typer.Option(
            min=0, max=2**31 - 1, help="Its number in compare's episodes.  [default: a typical one]"
        ),
    ] = None,
    date: Annotated[dt.datetime | None, day_option("Play this real day's flights.")] = None,
    seed: Seed = 0,
    split: Annotated[
        str | None,
        typer.Option(help="The days: test, train or all.  [default: test, or those of --date]"),
    ] = None,
    out: Annotated[Path, typer.Option(help="The folder for the two files.")] = Path("replay"),
    flights: Flights = "logistic",
    json: Json = False,
) -> None:
    """Play one storm under two policies, and write it as replay.html and replay.gif."""
    from ..envs import load_scenario
    from ..experiments.policies import split_names
    from ..experiments.replay.page import totals_rows
    from ..experiments.replay.run import replay

    note_default_scenario(context)
    names = split_names(policies)
    day = date.date() if date else None
    result = replay(load_scenario(scenario), names, episode, seed, split, flights, out, day)
    if json:
        print_json(result)
        return
    title = f"{result['scenario']}, episode {result['episode']} of seed {seed}"
    if result["date"]:
        title += f", with the flights of {result['date']}"
    print_table(["", *result["policies"]], totals_rows(result["policies"].values()), title)
    print(f"\n{result['story']}\n{result['finding']}\nWrote {result['page']} and {result['gif']}.")
