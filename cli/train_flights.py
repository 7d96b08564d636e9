"""`pathfinder train-flights`: let the flights learn when to accept."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Json, ScenarioArgument, Seed, count_option, note, print_json, progress

EXAMPLE = "Example: pathfinder train-flights n90 --out runs/flights"


def train_flights(
    scenario: ScenarioArgument = "n90",
    out: Annotated[
        Path, typer.Option(help="The run's folder. An interrupted run in it is resumed.")
    ] = Path("runs/flights"),
    steps: Annotated[int, count_option("Answers to learn from.")] = 200_000,
    reward: Annotated[
        str, typer.Option(help="realised (delay and costs) or utility (the paper's).")
    ] = "realised",
    policy: Annotated[
        str, typer.Option(help="The controller: any policy that `compare` takes.")
    ] = "payoff",
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Train one policy that all flights share, for --flights of `compare` and `train`."""
    from .. import agents

    try:
        with progress("answers") as report:
            record = agents.train_flights(
                scenario, out, steps, seed, controller=policy, reward=reward, on_progress=report
            ).record
    except KeyboardInterrupt:
        note("Interrupted. The same command goes on from the last checkpoint.")
        raise typer.Exit(130) from None
    steps, accepted = record["steps"], record["curve"][-1]["accepted"]
    if json:
        speed = steps / record["seconds"]
        print_json({"steps": steps, "steps_per_second": speed, "acceptance_rate": accepted})
        return
    print(
        f"Learned from {steps:,} answers in {record['seconds']:.0f} s. At the end, flights "
        f"accepted {accepted:.0%} of offers.\nNext: pathfinder compare {scenario} --flights {out}"
    )
