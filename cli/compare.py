"""`pathfinder compare`: policies on the same storms."""

from pathlib import Path
from typing import Annotated

import typer

from .common import (
    Flights,
    Json,
    ScenarioArgument,
    Seed,
    Threads,
    count_option,
    note,
    note_default_scenario,
    print_json,
    print_table,
    progress,
)

EXAMPLE = "Example: pathfinder compare n90-severe-v1 --policies payoff,careful --out results/a"


def compare(
    context: typer.Context,
    scenario: ScenarioArgument = "n90",
    policies: Annotated[
        str | None,
        typer.Option(
            help="With commas between: no-pathfinder, random, first-in-line, most-willing, "
            "most-effective, payoff, sequence, threshold, early, tuned, exact, ppo, careful, "
            "general, flat, ladder, negotiator, planner, planner=POLICY, oracle, a run's folder, a "
            "tuned rule's file or module:callable. The default is the quick shipped policies that "
            "fit."
        ),
    ] = None,
    episodes: Annotated[int, count_option("For each policy.")] = 2000,
    seed: Seed = 0,
    out: Annotated[
        Path | None,
        typer.Option(help="A folder for the report, its tables and figures, and the data."),
    ] = None,
    split: Annotated[str, typer.Option(help="Which days to play: test, train or all.")] = "test",
    flights: Flights = "logistic",
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Compare policies on delay, complete rejection and cost, with 95% intervals."""
    from .. import experiments
    from ..experiments.comparison.table import BRIEF, by_offers, setting, table
    from ..experiments.policies import split_names
    from ..experiments.report.folder import REPORT

    note_default_scenario(context)
    names = None if policies is None else split_names(policies)
    with progress("episodes") as report:
        results = experiments.compare(
            scenario,
            names,
            episodes,
            seed,
            split=split,
            flights=flights,
            out=out,
            on_progress=report,
            threads=threads,
        )
    if json:
        print_json(results)
    else:
        print(*setting(results), "", sep="\n")
        header, rows = table(results, BRIEF, brief=True)
        print_table(header, rows, narrow=True)
        header, rows = by_offers(results)
        print_table(header, rows, title="\nComplete rejections, by the flights asked:")
        print("", results["finding"], sep="\n")
    for line in results["notes"]:
        note(f"Note: {line}")
    if out and not json:
        print(f"\nOpen {out / REPORT}")
