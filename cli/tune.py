"""`pathfinder tune`: a rule's weights for a scenario."""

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
    print_json,
    print_table,
    progress,
)

EXAMPLE = "Example: pathfinder tune n90 --out rule.json"


def tune(
    scenario: ScenarioArgument,
    out: Annotated[Path, typer.Option(help="The .json file to write; name it as a policy.")],
    rule: Annotated[
        str, typer.Option(help="Which rule: tuned, threshold, early, oracle, flat or ladder.")
    ] = "tuned",
    generations: Annotated[int, typer.Option(min=1, help="Each tries 32 rules.")] = 45,
    episodes: Annotated[int, count_option("For each rule.")] = 2048,
    seed: Seed = 0,
    flights: Flights = "logistic",
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Fit a rule's weights to a scenario's training days."""
    from ..experiments.tuning import tune_to_file

    with progress("tuning") as report:
        tuned = tune_to_file(
            scenario,
            out,
            generations,
            episodes,
            seed,
            rule=rule,
            flights=flights,
            on_progress=report,
            threads=threads,
        )
    if json:
        print_json(tuned)
        return
    print_table(["term", "weight"], ((name, f"{w:+.3f}") for name, w in tuned["weights"].items()))
    print(f"\nTest it with\n  pathfinder compare {scenario} --policies payoff,{out}")
