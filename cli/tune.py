"""`pathfinder tune`: the scoring rule's weights for a scenario."""

from pathlib import Path
from typing import Annotated

import typer

from .common import (
    Flights,
    Json,
    ScenarioArgument,
    Seed,
    count_option,
    print_json,
    print_table,
    progress,
)

EXAMPLE = "Example: pathfinder tune n90 --out rule.json"


def tune(
    scenario: ScenarioArgument,
    out: Annotated[Path, typer.Option(help="The .json file to write; name it as a policy.")],
    generations: Annotated[int, typer.Option(min=1, help="Each tries 32 rules.")] = 45,
    episodes: Annotated[int, count_option("For each rule.")] = 2048,
    seed: Seed = 0,
    flights: Flights = "logistic",
    json: Json = False,
) -> None:
    """Fit the tuned rule to a scenario's training days, with CMA-ES."""
    from .. import baselines
    from ..common.files import check_output
    from ..experiments.populations import load_population

    check_output("--out", out, ".json")
    population = load_population(flights, scenario)
    with progress("tuning") as report:
        rule = baselines.tune(
            scenario, generations, episodes, seed, population=population, on_progress=report
        )
    rule.tuning["flights"] = flights
    rule.save(out)
    if json:
        print_json({"out": out, "weights": rule.weights, "tuning": rule.tuning})
        return
    print_table(["term", "weight"], ((name, f"{w:+.3f}") for name, w in rule.weights.items()))
    print(f"\nTest it with\n  pathfinder compare {scenario} --policies payoff,{out}")
