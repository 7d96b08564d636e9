"""`pathfinder scenario`: make a scenario from a schedule, and look at one."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from . import new_york
from .common import Json, ScenarioArgument, note, print_json, print_table
from .groups import Grouped
from .tables import (
    Clock,
    Columns,
    DateOrder,
    Encoding,
    Timezone,
    Year,
    named_values,
    report_reading,
)

if TYPE_CHECKING:
    from ..envs import Scenario

_NEW_EXAMPLE = "Example: pathfinder scenario new --schedule bts.zip --airports ORD --out ord.toml"
_BAR_CHARACTERS = 30

app = typer.Typer(
    cls=Grouped,
    help="Make a scenario from a schedule, or check one.",
    epilog=_NEW_EXAMPLE,
    no_args_is_help=True,
    rich_markup_mode=None,
)


@app.command(epilog=_NEW_EXAMPLE)
def new(
    schedule: Annotated[
        list[Path],
        typer.Option(
            help="A table: CSV, JSON, zip, gzip, xlsx, or a Parquet file or folder; repeatable."
        ),
    ],
    out: Annotated[Path, typer.Option(help="The TOML file to write. Its flights go beside it.")],
    airports: Annotated[
        str, typer.Option(help="IATA or ICAO codes, such as JFK,LGA.  [default: the only origin]")
    ] = "",
    sectors: Annotated[
        str | None,
        typer.Option(help="Gates, each with its first bearing, such as north=270,south=90."),
    ] = None,
    routes: Annotated[Path | None, typer.Option(help="Gates from FAA preferred routes.")] = None,
    fixes: Annotated[
        Path | None, typer.Option(help="For --routes: a table of fix and gate.")
    ] = None,
    year: Year = None,
    clock: Clock = None,
    timezone: Timezone = None,
    column: Columns = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    json: Json = False,
) -> None:
    """Write a commented scenario for your airports from their scheduled departures.

    The names for --column are time, date, year, month, day, hour, minute, clock, origin,
    destination, carrier, number, gate and movement.
    """
    from ..calibration import new_scenario
    from ..calibration.schedules.demand import describe_demand

    made = new_scenario(
        schedule,
        airports,
        out,
        sectors=None if sectors is None else parse_sectors(sectors),
        routes=routes,
        fixes=fixes,
        rename=named_values("--column", column, "time=STD"),
        date_order=date_order,
        encoding=encoding,
        year=year,
        clock=clock,
        timezone=timezone,
    )
    result = made.summary()
    warnings = describe_demand(made.scenario)["warnings"]
    result["understood"] = report_reading(made.readings, [*made.messages, *warnings])
    note(f"Wrote {out} and its schedule. Next: pathfinder scenario show {out}")
    if json:
        print_json(result)
        return
    print("flights: {flights:,}   days: {days:,}   rows skipped: {skipped:,}".format(**result))
    for kind in ("gate", "airport"):
        counts = result[f"flights_by_{kind}"].items()
        print()
        print_table([kind, "flights"], ((name, f"{count:,}") for name, count in counts))


def parse_sectors(text: str) -> dict[str, float]:
    """Each gate's first bearing, from the text of `--sectors`."""
    from ..calibration.tables.cells import parse_number

    starts = named_values("--sectors", text.split(","), "north=270,south=90")
    return {name: parse_number(start) for name, start in starts.items()}


@app.command(epilog="Example: pathfinder scenario show n90 --plot demand.png")
def show(
    scenario: ScenarioArgument,
    plot: Annotated[Path | None, typer.Option(help="Draw the demand as PNG, PDF or SVG.")] = None,
    json: Json = False,
) -> None:
    """Check a scenario, and show its demand per gate and hour."""
    from ..calibration.schedules.demand import describe_demand
    from ..common.files import FIGURE_SUFFIXES, check_output, write_files
    from ..envs import load_scenario

    check_output("--plot", plot, *FIGURE_SUFFIXES)
    loaded = load_scenario(scenario)
    result = describe_demand(loaded)
    if plot:
        from ..common.plots import figure_file
        from ..experiments.figures.data import demand_figure

        figure = demand_figure(loaded.name, result["hours"], result["demand"])
        write_files(figure_file(figure, plot))
        note(f"Wrote {plot}")
    for warning in result["warnings"]:
        note(warning)
    if json:
        print_json(result)
    else:
        _print_demand(loaded, result)


def _print_demand(scenario: "Scenario", result: dict[str, Any]) -> None:
    days = "{days:,} days ({train_days:,} to train on, {test_days:,} to test on)".format(**result)
    print(f"{scenario.name} is valid. {scenario.description}".strip())
    print(
        f"{days if result['days'] else 'Steady traffic'}, "
        f"{'recorded' if result['recorded_weather'] else 'drawn'} weather, "
        f"{result['flights_per_episode']:,.1f} flights an episode."
    )
    *levels, highest = (f"{minutes:g}" for minutes in scenario.credits.levels_minutes)
    if levels:
        budget = scenario.credits.budget_minutes
        limit = "with no limit" if budget is None else f"up to {budget:g} minutes an episode"
        print(f"An offer may carry a credit of {', '.join(levels)} or {highest} minutes, {limit}.")
    by_hour = list(zip(*result["demand"].values(), strict=True))
    most = max(map(sum, by_hour)) or 1
    rows = []
    for hour, gates in zip(result["hours"], by_hour, strict=True):
        total = sum(gates)
        bar = "#" * math.ceil(_BAR_CHARACTERS * total / most)
        rows.append([hour, *(f"{n:.1f}" for n in (*gates, total)), bar.ljust(_BAR_CHARACTERS)])
    rows.append(["capacity", *(f"{gate.departures_per_hour:g}" for gate in scenario.gates)])
    print_table(["hour", *result["demand"], "all", ""], rows, "\nScheduled departures, mean a day")


app.command("new-york", epilog=new_york.EXAMPLE)(new_york.new_york)
