"""`pathfinder train`: a controller, with Stable-Baselines3."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Flights, Json, ScenarioArgument, Seed, count_option, note, print_json, progress
from .tables import named_values

EXAMPLE = "Example: pathfinder train n90-severe-v1 --steps 2M --out runs/a"


def _numbers(flag: str, texts: list[str] | None, example: str) -> dict[str, float]:
    from ..common.errors import InputError

    numbers = {}
    for name, text in named_values(flag, texts, example).items():
        try:
            numbers[name] = int(text) if text.isdecimal() else float(text)
        except ValueError:
            raise InputError(f"{flag} {name}={text}: the value is not a number") from None
    return numbers


def train(
    scenario: ScenarioArgument,
    out: Annotated[
        Path, typer.Option(help="The run's folder. An interrupted run in it is resumed.")
    ],
    algo: Annotated[str, typer.Option(help="maskable-ppo, ppo or dqn.")] = "maskable-ppo",
    steps: Annotated[int, count_option("Rounded up to whole rollouts.")] = 2_000_000,
    seed: Seed = 0,
    recipe: Annotated[
        str,
        typer.Option(help="shared: one scorer for all candidates. stock: SB3's MLP and settings."),
    ] = "shared",
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=NUMBER", help="An argument of the SB3 algorithm."),
    ] = None,
    unfilled_minutes: Annotated[
        float | None,
        typer.Option(help="Charge the learner this for an unfilled round, not the scenario's."),
    ] = None,
    flights: Flights = "logistic",
    randomise: Annotated[
        bool,
        typer.Option("--randomise", help="Train on random airports, for a controller of any size."),
    ] = False,
    limits: Annotated[
        list[str] | None,
        typer.Option(
            "--limit",
            metavar="MEASURE=COUNT",
            help="Seek the least delay with at most this many unfilled_rounds or failures in a "
            "mean episode; repeatable.",
        ),
    ] = None,
    all_charges: Annotated[
        bool,
        typer.Option("--all-charges", help="Train over a wide range of charges, for `frontier`."),
    ] = False,
    distil: Annotated[
        int, count_option("Then learn from the planner's rollouts at so many decisions.", least=0)
    ] = 0,
    start: Annotated[
        str | None,
        typer.Option(help="A run's folder, or general, whose weights this run begins with."),
    ] = None,
    tensorboard: Annotated[
        bool, typer.Option("--tensorboard", help="Log to OUT/tensorboard.")
    ] = False,
    json: Json = False,
) -> None:
    """Train a controller on the scenario's training days."""
    from .. import agents
    from ..experiments.figures.curve import CURVE, write_curve

    try:
        with progress("training") as report:
            record = agents.train(
                scenario,
                out,
                steps,
                seed,
                algo=algo.lower(),
                recipe=recipe.lower(),
                hyperparameters=_numbers("--set", settings, "learning_rate=0.001"),
                unfilled_minutes=unfilled_minutes,
                flights=flights,
                randomise=randomise,
                limits=_numbers("--limit", limits, "unfilled_rounds=0.4"),
                all_charges=all_charges,
                distil=distil,
                start=start,
                tensorboard=tensorboard,
                on_resume=lambda step: note(f"Resuming from step {step:,}."),
                on_progress=report,
            )
    except KeyboardInterrupt:
        note("Interrupted. The same command goes on from the last checkpoint.")
        raise typer.Exit(130) from None
    write_curve(out, record)
    speed, last = record["steps"] / record["seconds"], record["curve"][-1]
    limited = record["within_limits"]
    if json:
        keys = "steps ticks seconds seed recipe curve distilled multipliers within_limits"
        print_json({"out": out, "steps_per_second": speed} | {k: record[k] for k in keys.split()})
        if limited and not all(limited["met"].values()):
            note(limited["finding"])
        return
    result = (
        f"On {limited['episodes']:,} new episodes of the training days:\n{limited['finding']}"
        if limited
        else f"On training days the cost against payoff is {last['cost_vs_payoff']:+,.0f} minutes "
        f"[{last['cost_vs_payoff_low']:+,.0f}, {last['cost_vs_payoff_high']:+,.0f}]."
    )
    print(
        f"Trained for {record['steps']:,} steps, in {record['seconds']:,.0f} seconds. {result}\n"
        f"The learning curve is {out / CURVE}. Test it with\n"
        f"  pathfinder compare {scenario} --policies payoff,{out}"
    )
