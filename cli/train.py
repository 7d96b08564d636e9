"""`pathfinder train`: a controller, with Stable-Baselines3."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Flights, Json, ScenarioArgument, Seed, count_option, note, print_json, progress
from .tables import named_values

EXAMPLE = "Example: pathfinder train n90-severe-v1 --steps 2M --out runs/a"


def _numbers(texts: list[str] | None) -> dict[str, float]:
    from ..common.errors import InputError

    numbers = {}
    for name, text in named_values("--set", texts, "learning_rate=0.001").items():
        try:
            numbers[name] = int(text) if text.isdecimal() else float(text)
        except ValueError:
            raise InputError(f"--set {name}={text}: the value is not a number") from None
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
    tensorboard: Annotated[
        bool, typer.Option("--tensorboard", help="Log to OUT/tensorboard.")
    ] = False,
    json: Json = False,
) -> None:
    """Train a controller on the scenario's training days."""
    from .. import agents
    from ..experiments.figures.curve import CURVE, write_curve
    from ..experiments.populations import load_population

    try:
        with progress("training") as report:
            record = agents.train(
                scenario,
                out,
                steps,
                seed,
                algo=algo.lower(),
                recipe=recipe.lower(),
                hyperparameters=_numbers(settings),
                unfilled_minutes=unfilled_minutes,
                population=load_population(flights, scenario),
                population_name=flights,
                randomise=randomise,
                tensorboard=tensorboard,
                on_resume=lambda step: note(f"Resuming from step {step:,}."),
                on_progress=report,
            )
    except KeyboardInterrupt:
        note("Interrupted. The same command goes on from the last checkpoint.")
        raise typer.Exit(130) from None
    write_curve(out, record)
    speed, last = record["steps"] / record["seconds"], record["curve"][-1]
    if json:
        kept = {
            key: record[key] for key in ("steps", "ticks", "seconds", "seed", "recipe", "curve")
        }
        print_json({"out": out, "steps_per_second": speed} | kept)
        return
    print(
        f"Trained for {record['steps']:,} steps, at {speed:,.0f} a second. On training days the "
        f"cost against payoff is {last['cost_vs_payoff']:+,.0f} minutes "
        f"[{last['cost_vs_payoff_low']:+,.0f}, {last['cost_vs_payoff_high']:+,.0f}].\n"
        f"The learning curve is {out / CURVE}. Test it with\n"
        f"  pathfinder compare {scenario} --policies payoff,{out}"
    )
