"""`pathfinder replay`: watch two policies meet the same storm."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Flights, Json, ScenarioArgument, Seed, print_json, print_table

EXAMPLE = "Example: pathfinder replay n90 --policies payoff,random --episode 3 --out replay"


def replay(
    scenario: ScenarioArgument = "n90",
    policies: Annotated[
        str, typer.Option(help="One policy or two, named as for compare.")
    ] = "payoff,random",
    episode: Annotated[
        int, typer.Option(min=0, max=2**31 - 1, help="Its number in compare's episodes.")
    ] = 0,
    seed: Seed = 0,
    split: Annotated[str, typer.Option(help="The days to draw from: test, train or all.")] = "test",
    out: Annotated[Path, typer.Option(help="The folder for the two files.")] = Path("replay"),
    flights: Flights = "logistic",
    json: Json = False,
) -> None:
    """Play one storm under two policies, and write it as replay.html and replay.gif."""
    from ..envs import load_scenario
    from ..experiments.policies import split_names
    from ..experiments.replay import replay, totals_rows

    names = split_names(policies)
    result = replay(load_scenario(scenario), names, episode, seed, split, flights, out)
    if json:
        print_json(result)
        return
    title = f"{result['scenario']}, episode {episode} of seed {seed}"
    print_table(["", *result["policies"]], totals_rows(result["policies"].values()), title)
    print(f"\n{result['finding']}\nWrote {result['page']} and {result['gif']}.")
