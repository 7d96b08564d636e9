"""`pathfinder fit weather`: the chain's rates, or recorded days, from a station's reports."""

import datetime as dt
from pathlib import Path
from typing import Annotated, Any

import typer

from .common import Json, note, print_json, print_table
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

EXAMPLE = "Example: pathfinder fit weather ord.csv --scenario ord.toml --plot spells.png"
_CHANCES = {
    "p_end": "a spell ends",
    "p_start": "a spell starts",
    "p_start_active": "  within 3 hours of the last",
    "p_start_quiet": "  at other times",
}


def fit_weather(
    files: Annotated[
        list[Path],
        typer.Argument(help="Tables of reports (CSV, JSON, xlsx, Parquet), or raw METAR text."),
    ],
    scenario: Annotated[
        str | None, typer.Option(help="Write the result into this scenario: a file or a name.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Write the changed scenario here instead of in place.")
    ] = None,
    recorded: Annotated[
        bool,
        typer.Option("--recorded", help="Write the real storm days, to replay, not the rates."),
    ] = False,
    day: Annotated[
        list[dt.datetime] | None,
        typer.Option(formats=["%Y-%m-%d"], help="Record just this day; repeatable."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw fitted against observed spells as PNG, PDF or SVG.")
    ] = None,
    station: Annotated[str | None, typer.Option(help="Use only this station's reports.")] = None,
    clock: Clock = None,
    timezone: Timezone = None,
    month: Annotated[
        str | None, typer.Option(metavar="YYYY-MM", help="The first month of undated METARs.")
    ] = None,
    year: Year = None,
    column: Columns = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    json: Json = False,
) -> None:
    """Fit how often thunder starts and how long it lasts, or record real days to replay.

    The names for --column are time, date, year, month, day, hour, minute, clock, weather, metar,
    station and type.
    """
    from .. import calibration
    from ..calibration.weather.changes import weather_files
    from ..common.errors import InputError
    from ..common.files import FIGURE_SUFFIXES, check_output, write_files

    if scenario is None and (out or recorded or day):
        raise InputError("--out, --recorded and --day need --scenario, such as --scenario n90")
    check_output("--out", out, ".toml")
    check_output("--plot", plot, *FIGURE_SUFFIXES)
    fit = calibration.fit_weather(
        files,
        station=station,
        timezone=timezone,
        clock=clock,
        month=month,
        rename=named_values("--column", column, "weather=WX"),
        date_order=date_order,
        encoding=encoding,
        year=year,
    )
    result: dict[str, Any] = fit.summary() | {"recorded_days": []}
    result["understood"] = report_reading(fit.readings, fit.messages)
    outputs: dict[Path, str | bytes] = {}
    if plot and result["spells"]:
        from ..common.plots import figure_file
        from ..experiments.figures.data import spell_figure

        outputs |= figure_file(spell_figure(fit), plot)
    elif plot:
        note(f"There is no whole spell to draw, so {plot} is not written")
    if scenario is not None:
        dates = None  # With no list of dates, the rates are written.
        if recorded or day:
            dates = [each.date() for each in day or ()]
        edited, result["recorded_days"], notes = weather_files(scenario, fit, dates, out)
        result["understood"]["messages"] += report_reading([], notes)["messages"]
        outputs |= edited
    write_files(outputs)
    for path in outputs:
        note(f"Wrote {path}")
    if json:
        print_json(result)
    else:
        _print(result)


def _print(result: dict[str, Any]) -> None:
    from ..common.numbers import number_text

    print(
        f"reports: {result['reports']:,}   with thunder: {result['thunder_reports']:,}   "
        f"skipped: {result['skipped']:,}"
    )
    spells = f"spells: {result['spells']:,}"
    if result["spells"]:
        spells += f"   mean: {result['mean_spell_minutes']:.1f} minutes"
        spells += f"   median: {result['median_spell_minutes']:g}"
    print(spells)
    if result["routine_minutes"] and result["spells"]:
        print(
            f"Those are as seen every {result['routine_minutes']:g} minutes. By the rates below, "
            f"the mean is {result['fitted_spell_minutes']:.1f} minutes."
        )
    if result["cut_spells"]:
        print(f"spells cut short by a gap in the record: {result['cut_spells']:,}")
    rows = (
        [label, *(number_text(value, ".5f", missing="no data") for value in result[name])]
        for name, label in _CHANCES.items()
    )
    print_table(["", "chance", "low", "high"], rows, "\nIn one tick of 5 minutes (95% intervals)")
    if days := result["recorded_days"]:
        print(f"\nrecorded days: {len(days):,}, from {days[0]} to {days[-1]}")
