"""`pathfinder frontier`: delay against complete rejection, over a range of charges."""

from pathlib import Path
from typing import Annotated, Any

import typer

from .common import (
    Flights,
    Json,
    ScenarioArgument,
    Seed,
    Threads,
    count_option,
    note,
    print_json,
    print_table,
    progress,
)

EXAMPLE = "Example: pathfinder frontier n90-severe-v1 --out results/frontier"


def frontier(
    scenario: ScenarioArgument = "n90-severe-v1",
    out: Annotated[
        Path | None, typer.Option(help="A folder for the page, its figures, and the tuned rules.")
    ] = None,
    episodes: Annotated[int, count_option("For each point.")] = 10_000,
    seed: Seed = 0,
    charges: Annotated[
        list[str] | None,
        typer.Option(
            metavar="UNFILLED,FAILURE",
            help="A pair of charges in minutes, in place of the usual ones; repeatable.",
        ),
    ] = None,
    run: Annotated[
        str | None,
        typer.Option(help="A run from `train --all-charges`.  [default: the shipped network]"),
    ] = None,
    policies: Annotated[
        str | None, typer.Option(help="Further policies, as in `compare`. Each is one point.")
    ] = None,
    flights: Flights = "logistic",
    generations: Annotated[
        int | None,
        typer.Option(
            min=0, help="Of tuning the rule, for each pair.  [default: 3, unless it is shipped]"
        ),
    ] = None,
    split: Annotated[str, typer.Option(help="Which days to play: test, train or all.")] = "test",
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Show what fewer complete rejections cost in delay."""
    from .. import experiments
    from ..experiments.comparison.table import caption
    from ..experiments.frontiers.report import BRIEF, table
    from ..experiments.policies import split_names
    from ..experiments.report.folder import REPORT

    # `frontier` turns the words into numbers, and refuses what is no pair.
    pairs: Any = [pair.split(",") for pair in charges] if charges else None
    with progress("frontier", lines=True) as report:
        results = experiments.frontier(
            scenario,
            episodes,
            seed,
            charges=pairs,
            run=run,
            policies=None if policies is None else split_names(policies),
            flights=flights,
            generations=generations,
            split=split,
            out=out,
            on_progress=report,
            threads=threads,
        )
    if json:
        print_json(results)
    else:
        print(caption(results), "A star marks a point that nothing dominates.\n", sep="\n")
        header, rows = table(results, BRIEF, brief=True)
        print_table(header, rows, narrow=True)
        print("", results["finding"], sep="\n")
    for line in results["notes"]:
        note(f"Note: {line}")
    if out and not json:
        print(f"\nOpen {out / REPORT}")
