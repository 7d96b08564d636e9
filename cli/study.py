"""`pathfinder study`: the acceptance studies."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .common import (
    Json,
    ScenarioArgument,
    Scheduler,
    Seed,
    Workers,
    count_option,
    note,
    print_json,
    print_table,
    progress,
)
from .groups import Grouped

if TYPE_CHECKING:
    from ..experiments.studies.report import Study

app = typer.Typer(
    cls=Grouped,
    help="Study when flights accept. Each study writes a CSV table, JSON and a report.",
    epilog="Example: pathfinder study tipping --out results/tipping",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Out = Annotated[Path, typer.Option(help="The folder to write.")]
Episodes = Annotated[int, count_option("Episodes behind each point.", least=2, most=1_000_000)]
Delta = Annotated[float, typer.Option(help="The highest tolerable complete-rejection rate.")]
Policy = Annotated[str, typer.Option(help="The controller: any policy that `compare` takes.")]
Sizes = Annotated[str, typer.Option("--n", help="Numbers of flights, separated by commas.")]


def _numbers(flag: str, text: str, kind: type) -> list[Any]:
    from ..common.errors import InputError

    try:
        return sorted({kind(word) for word in text.split(",")})
    except ValueError:
        words = "whole numbers, like 2,5,10" if kind is int else "numbers, like 0,0.5,1"
        raise InputError(f"{flag} {text} is not a list of {words}") from None


def _checked_delta(delta: float) -> float:
    from ..common.errors import InputError

    if not 0 < delta < 1:
        raise InputError(f"--delta {delta} is not usable; give a rate between 0 and 1")
    return delta


def _run(study: Callable[..., "Study"], out: Path, json: bool) -> None:
    """Do a study, write it and print it. `study` lacks only its last argument, `on_progress`."""
    from ..common.locks import only_writer
    from ..experiments.report.folder import REPORT

    with only_writer(out):
        with progress("study") as report:
            result = study(report)
        result.write(out)
    for line in result.notes:
        note(f"Note: {line}")
    if json:
        print_json(result.record())
        return
    header, rows = result.table(" ")
    print_table(header, rows, narrow=True)
    print("", *result.findings, f"Open {out / REPORT}", sep="\n")


@app.command(epilog="Example: pathfinder study tipping --n 3,10 --delta 0.05")
def tipping(
    sizes: Sizes = "2,5,10",
    utility: Annotated[float, typer.Option(help="U is plus or minus this, by group.")] = 2.0,
    delta: Delta = 0.1,
    episodes: Episodes = 2000,
    seed: Seed = 0,
    out: Out = Path("results/tipping"),
    json: Json = False,
) -> None:
    """Complete rejection over alpha, simulated beside the paper's W."""
    from ..experiments.studies.tipping import tipping as study

    counts = _numbers("--n", sizes, int)
    _run(partial(study, counts, utility, _checked_delta(delta), episodes, seed), out, json)


@app.command(epilog="Example: pathfinder study selflessness-noise n90-reluctant")
def selflessness_noise(
    scenario: ScenarioArgument = "n90",
    policy: Policy = "payoff",
    episodes: Episodes = 5000,
    seed: Seed = 0,
    out: Out = Path("results/selflessness-noise"),
    json: Json = False,
) -> None:
    """Selfishness S and shared noise theta, in the paper's model and in a scenario."""
    from ..envs import load_scenario
    from ..experiments.studies.selflessness import selflessness_noise as study

    _run(partial(study, load_scenario(scenario), policy, episodes, seed), out, json)


@app.command(epilog="Example: pathfinder study free-riding --n 2,5 --selfishness 1")
def free_riding(
    sizes: Sizes = "2,5,10,20",
    selfishness: Annotated[str, typer.Option(help="Values of S, separated by commas.")] = "0,0.5,1",
    steps: Annotated[int, count_option("Answers in each training run.")] = 100_000,
    seeds: Annotated[int, typer.Option(min=1, max=1000, help="Training runs a point.")] = 4,
    seed: Seed = 0,
    out: Out = Path("results/free-riding"),
    json: Json = False,
) -> None:
    """Learned flights as n and S grow, beside the logistic model and the equilibrium."""
    counts = _numbers("--n", sizes, int)
    levels = _numbers("--selfishness", selfishness, float)

    from ..experiments.studies.free_riding import free_riding as study

    _run(partial(study, counts, levels, steps, seeds, seed), out, json)


@app.command(epilog="Example: pathfinder study incentives n90-reluctant --delta 0.05")
def incentives(
    scenario: ScenarioArgument = "n90-reluctant",
    policy: Policy = "payoff",
    delta: Delta = 0.1,
    episodes: Episodes = 10_000,
    seed: Seed = 0,
    out: Out = Path("results/incentives"),
    json: Json = False,
) -> None:
    """The reward that keeps complete rejection under delta, and the delay that it saves."""
    from ..envs import load_scenario
    from ..experiments.studies.incentives import incentives as study

    loaded = load_scenario(scenario)
    _run(partial(study, loaded, policy, _checked_delta(delta), episodes, seed), out, json)


@app.command(epilog="Example: pathfinder study airlines --seeds 8 --workers 4")
def airlines(
    scenario: ScenarioArgument = "n90-severe-v1",
    policy: Annotated[str, typer.Option(help="The controller: any policy.")] = "payoff",
    most_cost: Annotated[
        float,
        typer.Option(
            min=1,
            max=100_000,
            help="The highest extra cost of a pathfinder, in minutes. Airlines that share one "
            "reward are taken to four times this.",
        ),
    ] = 1600.0,
    payment_minutes: Annotated[
        float, typer.Option(min=0, max=100_000, help="The payment for each pathfinder.")
    ] = 100.0,
    steps: Annotated[int, count_option("Decisions in each training run.")] = 24_576,
    episodes: Annotated[int, count_option("For each run and cost.", least=2, most=1_000_000)] = 540,
    seeds: Annotated[int, typer.Option(min=2, max=1000, help="Training runs a setting.")] = 4,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
    out: Out = Path("results/airlines"),
    json: Json = False,
) -> None:
    """Who volunteers among learned airlines, by initiative, incentive and cost. A rerun resumes."""
    from ..envs import load_scenario
    from ..experiments.studies.airlines.study import airlines as study
    from ..experiments.studies.airlines.work import Settings

    settings = Settings(
        policy=policy,
        seeds=seeds,
        seed=seed,
        steps=steps,
        episodes=episodes,
        most_cost=most_cost,
        payment_minutes=payment_minutes,
    )
    try:
        _run(
            partial(study, load_scenario(scenario), settings, out, workers, scheduler, note),
            out,
            json,
        )
    except KeyboardInterrupt:
        note(f"Stopped. Finished runs are kept in {out}; the same command resumes.")
        raise typer.Exit(130) from None
