"""`pathfinder train-airlines`: let the airlines learn when to volunteer."""

from pathlib import Path
from typing import Annotated

import typer

from .common import (
    Json,
    ScenarioArgument,
    Seed,
    count_option,
    note,
    print_json,
    print_table,
    progress,
)

EXAMPLE = "Example: pathfinder train-airlines n90-severe-v1 --initiative dispatcher --out runs/a"


def train_airlines(
    scenario: ScenarioArgument = "n90-severe-v1",
    out: Annotated[
        Path, typer.Option(help="The run's folder. An interrupted run in it is resumed.")
    ] = Path("runs/airlines"),
    steps: Annotated[int, count_option("Decisions to learn from.")] = 50_000,
    initiative: Annotated[
        str,
        typer.Option(
            help="controller: a flight is asked. dispatcher: airlines put flights forward."
        ),
    ] = "controller",
    incentive: Annotated[str, typer.Option(help="none, payment or priority.")] = "none",
    payment_minutes: Annotated[
        float, typer.Option(help="For each pathfinder, with --incentive payment.")
    ] = 100.0,
    extra_cost: Annotated[
        float, typer.Option(help="Minutes that are added to each pathfinder's cost.")
    ] = 0.0,
    selfishness: Annotated[
        float | None,
        typer.Option(help="1: each its own reward. 0: all share one.  [default: the scenario's]"),
    ] = None,
    largest: Annotated[
        int, typer.Option(help="Carriers that decide for themselves. The rest decide as one.")
    ] = 8,
    policy: Annotated[
        str, typer.Option(help="The first controller: any policy that `compare` takes.")
    ] = "payoff",
    turns: Annotated[
        int, typer.Option(min=0, help="Then train a controller, and the airlines again, so often.")
    ] = 0,
    controller_steps: Annotated[int, count_option("For the controller, in each turn.")] = 1_000_000,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Train one policy that all airlines share, for --flights of `compare` and `train`."""
    from ..agents.airlines.turns import CONTROLLER, train_in_turns
    from ..common.numbers import number_text
    from ..experiments.caveats import largest_gain

    try:
        with progress("training") as report:
            stages = train_in_turns(
                scenario,
                out,
                steps,
                seed,
                turns=turns,
                controller_steps=controller_steps,
                controller=policy,
                on_progress=report,
                initiative=initiative.lower(),
                incentive=incentive.lower(),
                payment_minutes=payment_minutes,
                extra_cost=extra_cost,
                selfishness=selfishness,
                largest=largest,
            )
    except KeyboardInterrupt:
        note("Interrupted. The same command goes on from the last checkpoint.")
        raise typer.Exit(130) from None
    keys = "steps", "seconds", "controller", "options", "curve", "gain_alone"
    runs = [{"out": folder} | {k: run.record[k] for k in keys} for folder, run in stages.items()]
    if json:
        print_json({"runs": runs})
        return
    for folder, airlines in stages.items():
        record, gain = airlines.record, airlines.record["gain_alone"]
        print(
            f"{folder}: learned from {record['steps']:,} decisions against {record['controller']}, "
            f"in {record['seconds']:.0f} s. At the end, airlines volunteered in "
            f"{record['curve'][-1]['volunteered']:.0%} of their decisions."
        )
        most, largest = largest_gain(gain["airlines"])
        rows = [*gain["airlines"].items(), ("mean", gain["mean"]), (f"largest ({most})", largest)]
        header = "airline", "gain by retraining alone (min an episode)"
        print_table(header, [(name, number_text(value, ".1f")) for name, value in rows])
        print(f"An airline's mean cost is {gain['own_cost']:,.0f} minutes an episode.\n")
    policies = f" --policies payoff,{out / CONTROLLER}" if turns else ""
    print(f"Next: pathfinder compare {scenario}{policies} --flights {[*stages][-1]}")
