"""`pathfinder scenario`: make a scenario from a schedule, and look at one."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from . import new_york
from .common import Json, ScenarioArgument, note, print_json, print_table
from .tables import Columns, DateOrder, Encoding, named_values

if TYPE_CHECKING:
    from ..envs import Scenario

_NEW_EXAMPLE = "Example: pathfinder scenario new --schedule bts.zip --airports ORD --out ord.toml"
_BAR_CHARACTERS = 30
_FEW_FLIGHTS_PER_HOUR = 5

app = typer.Typer(
    help="Make a scenario from a schedule, or check one.",
    epilog=_NEW_EXAMPLE,
    no_args_is_help=True,
    rich_markup_mode=None,
)


@app.command(epilog=_NEW_EXAMPLE)
def new(
    schedule: Annotated[
        list[Path], typer.Option(help="A table: CSV, zip, gzip, xlsx or Parquet; repeatable.")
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
    column: Columns = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    json: Json = False,
) -> None:
    """Write a commented scenario for your airports from their scheduled departures.

    The names for --column are time, date, year, month, day, origin, destination, carrier, number
    and gate.
    """
    from ..calibration import new_scenario

    made = new_scenario(
        schedule,
        airports,
        out,
        sectors=None if sectors is None else _sectors(sectors),
        routes=routes,
        fixes=fixes,
        rename=named_values("--column", column, "time=STD"),
        date_order=date_order,
        encoding=encoding,
    )
    flights = made.scenario.traffic.schedule
    assert flights is not None
    counts = {
        kind: {place.name: int((getattr(flights, kind) == place.name).sum()) for place in places}
        for kind, places in (("gate", made.scenario.gates), ("airport", made.scenario.airports))
    }
    for message in (*made.messages, *_demand(made.scenario)["warnings"]):
        note(message)
    note(f"Wrote {out} and its schedule. Next: pathfinder scenario show {out}")
    skipped = sum(made.skipped.values())
    if json:
        print_json(
            {
                "flights": len(flights),
                "days": made.days,
                "gates": list(counts["gate"]),
                "skipped": skipped,
                "skipped_reasons": made.skipped,
                "flights_by_gate": counts["gate"],
                "flights_by_airport": counts["airport"],
            }
        )
        return
    print(f"flights: {len(flights):,}   days: {made.days:,}   rows skipped: {skipped:,}")
    for kind, by_name in counts.items():
        print()
        print_table([kind, "flights"], ((name, f"{n:,}") for name, n in by_name.items()))


def _sectors(text: str) -> dict[str, float]:
    from ..calibration.tables.cells import parse_number

    starts = named_values("--sectors", text.split(","), "north=270,south=90")
    return {name: parse_number(start) for name, start in starts.items()}


@app.command(epilog="Example: pathfinder scenario show n90 --plot demand.png")
def show(
    scenario: ScenarioArgument,
    plot: Annotated[Path | None, typer.Option(help="Also draw the demand in a PNG file.")] = None,
    json: Json = False,
) -> None:
    """Check a scenario, and show its demand per gate and hour."""
    from ..common.files import check_output, write_files
    from ..envs import load_scenario

    check_output("--plot", plot, ".png")
    loaded = load_scenario(scenario)
    result = _demand(loaded)
    if plot:
        from ..common.plots import png
        from ..experiments.figures.data import demand_figure

        write_files({plot: png(demand_figure(loaded.name, result["hours"], result["demand"]))})
        note(f"Wrote {plot}")
    for warning in result["warnings"]:
        note(warning)
    if json:
        print_json(result)
    else:
        _print_demand(loaded, result)


def _demand(scenario: "Scenario") -> dict[str, Any]:
    from ..envs.scenario import SPLITS, TICKS_PER_HOUR, hourly_demand, scenario_dates, scenario_days

    days, length = scenario_days(scenario), scenario.time.ticks / TICKS_PER_HOUR
    hours, demand = hourly_demand(scenario, days)
    dates = {split: len(scenario_dates(scenario, split)) for split in SPLITS}
    flights = sum(len(day.gate) for day in days) / len(days)
    warnings = []
    for kind in ("gate", "airport"):
        for index, place in enumerate(getattr(scenario, f"{kind}s")):
            due = sum(((getattr(d, kind) == index) & (d.ready_tick >= 0)).sum() for d in days)
            if (per_hour := due / len(days) / length) > place.departures_per_hour:
                warnings.append(
                    f"{kind} {place.name} has {per_hour:.1f} flights an hour and passes "
                    f"{place.departures_per_hour:g}, so its queue grows in any weather"
                )
    if scenario.traffic.schedule and flights < _FEW_FLIGHTS_PER_HOUR * length:
        warnings.append(
            f"an episode has only {flights:.1f} flights, so a round will seldom have several "
            "candidates and policies will differ little"
        )
    if dates["all"] and dates["train"] == dates["test"] == dates["all"]:
        warnings.append(
            "there are too few days to set some aside, so training and tests share them"
        )
    return {
        "name": scenario.name,
        "fingerprint": scenario.fingerprint(),
        "days": dates["all"],
        "train_days": dates["train"],
        "test_days": dates["test"],
        "recorded_weather": bool(scenario.weather.recorded),
        "flights_per_episode": flights,
        "hours": hours,
        "demand": {gate.name: row for gate, row in zip(scenario.gates, demand, strict=True)},
        "warnings": warnings,
    }


def _print_demand(scenario: "Scenario", result: dict[str, Any]) -> None:
    days = "{days:,} days ({train_days:,} to train on, {test_days:,} to test on)".format(**result)
    print(f"{scenario.name} is valid. {scenario.description}".strip())
    print(
        f"{days if result['days'] else 'Steady traffic'}, "
        f"{'recorded' if result['recorded_weather'] else 'drawn'} weather, "
        f"{result['flights_per_episode']:,.1f} flights an episode."
    )
    totals = [sum(hour) for hour in zip(*result["demand"].values(), strict=True)]
    rows, most = [], max(totals) or 1
    for hour, total, *gates in zip(
        result["hours"], totals, *result["demand"].values(), strict=True
    ):
        bar = "#" * math.ceil(_BAR_CHARACTERS * total / most)
        rows.append([hour, *(f"{n:.1f}" for n in (*gates, total)), bar.ljust(_BAR_CHARACTERS)])
    rows.append(["capacity", *(f"{gate.departures_per_hour:g}" for gate in scenario.gates)])
    print_table(["hour", *result["demand"], "all", ""], rows, "\nScheduled departures, mean a day")


app.command("new-york", epilog=new_york.EXAMPLE)(new_york.new_york)
