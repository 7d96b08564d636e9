"""The `pathfinder` command. Commands import what they need when run, so `--help` is quick."""

import atexit
import gc
import io
import sys
import warnings
from typing import Annotated

import typer

from . import (
    advise,
    bench,
    compare,
    fit_flights,
    fit_logs,
    fit_operations,
    fit_weather,
    frontier,
    offers,
    paper,
    replay,
    scenario,
    score,
    solve,
    study,
    sweep,
    theory,
    trace,
    train,
    train_airlines,
    train_flights,
    tune,
)
from .common import note
from .groups import Grouped

# The packages for training and for reading data, which `make run` does not install.
_NOT_FOR_PLAYING = {
    "torch",
    "stable_baselines3",
    "sb3_contrib",
    "cmaes",
    "pandas",
    "pyarrow",
    "openpyxl",
    "airportsdata",
}

app = typer.Typer(
    cls=Grouped,
    epilog="Example: pathfinder compare n90-severe-v1 --out results/severe",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
fit = typer.Typer(
    cls=Grouped,
    help="Estimate the model's parameters from your own files.",
    epilog="Example: pathfinder fit weather jfk.csv",
    no_args_is_help=True,
    rich_markup_mode=None,
)

app.add_typer(fit, name="fit")
app.add_typer(scenario.app, name="scenario")
app.add_typer(study.app, name="study")
app.add_typer(theory.app, name="theory")
app.command(epilog=compare.EXAMPLE)(compare.compare)
app.command(epilog=frontier.EXAMPLE)(frontier.frontier)
app.command(epilog=score.EXAMPLE)(score.score)
app.command(epilog=trace.EXAMPLE)(trace.trace)
app.command(epilog=train.EXAMPLE)(train.train)
app.command(epilog=tune.EXAMPLE)(tune.tune)
app.command(epilog=solve.EXAMPLE)(solve.solve)
app.command(epilog=advise.EXAMPLE)(advise.advise)
app.command(epilog=offers.EXAMPLE)(offers.offers)
app.command(epilog=paper.EXAMPLE)(paper.paper)
app.command(epilog=replay.EXAMPLE)(replay.replay)
app.command(epilog=sweep.EXAMPLE)(sweep.sweep)
app.command(epilog=train_flights.EXAMPLE)(train_flights.train_flights)
app.command(epilog=train_airlines.EXAMPLE)(train_airlines.train_airlines)
app.command(epilog=bench.EXAMPLE)(bench.bench)
fit.command("flights", epilog=fit_flights.EXAMPLE)(fit_flights.fit_flights)
fit.command("operations", epilog=fit_operations.EXAMPLE)(fit_operations.fit_operations)
scenario.app.command("storm-days", epilog=fit_operations.REBUILD_EXAMPLE)(fit_operations.storm_days)
fit.command("weather", epilog=fit_weather.EXAMPLE)(fit_weather.fit_weather)
fit.command("logs", epilog=fit_logs.EXAMPLE)(fit_logs.fit_logs)


def _print_version(wanted: bool) -> None:
    if wanted:
        from .. import __version__

        print(f"pathfinder-gym {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Simulate, train and compare controllers that choose pathfinder flights."""


def main() -> None:
    """Run the command. Bad input ends with one message and exit code 2."""
    # A character that the terminal cannot show is escaped, rather than ending the command.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # Imports make many objects and hardly any garbage, so garbage is collected less often. The
    # collection at exit would take half a second, and freezing the objects skips it.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: note(f"Note: {message}")
            app()
    except ModuleNotFoundError as error:
        if error.name not in _NOT_FOR_PLAYING:
            raise
        print(
            f"Error: this needs {error.name}; run `make setup` or `pip install .`", file=sys.stderr
        )
        sys.exit(2)
    except ValueError as error:
        from ..common.errors import InputError

        if not isinstance(error, InputError):
            raise
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
