"""`pathfinder fit weather`: the chain's rates, or recorded days, from a station's reports."""

import datetime as dt
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .common import Json, note, print_json, print_table
from .tables import Columns, DateOrder, Encoding, named_values

if TYPE_CHECKING:
    from ..calibration import WeatherFit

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
        typer.Argument(help="Iowa Mesonet CSV, NOAA LCD, five-minute ASOS or raw METAR text."),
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
        Path | None, typer.Option(help="Draw fitted against observed spells in a PNG file.")
    ] = None,
    station: Annotated[str | None, typer.Option(help="Use only this station's reports.")] = None,
    clock: Annotated[
        str | None,
        typer.Option(help="The table's times: utc, standard or local.  [default: by its layout]"),
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(help="Such as America/Chicago.  [default: the station's]")
    ] = None,
    month: Annotated[
        str | None, typer.Option(metavar="YYYY-MM", help="The first month of undated METARs.")
    ] = None,
    column: Columns = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    json: Json = False,
) -> None:
    """Fit how often thunder starts and how long it lasts, or record real days to replay.

    The names for --column are time, hour, weather, metar, station and type.
    """
    from .. import calibration
    from ..common.errors import InputError
    from ..common.files import check_output, write_files

    if scenario is None and (out or recorded or day):
        raise InputError("--out, --recorded and --day need --scenario, such as --scenario n90")
    check_output("--out", out, ".toml")
    check_output("--plot", plot, ".png")
    fit = calibration.fit_weather(
        files,
        station=station,
        timezone=timezone,
        clock=clock,
        month=month,
        rename=named_values("--column", column, "weather=WX"),
        date_order=date_order,
        encoding=encoding,
    )
    for message in fit.messages:
        note(message)
    result = _summary(fit)
    outputs: dict[Path, str | bytes] = {}
    if plot and result["spells"]:
        from ..common.plots import png
        from ..experiments.figures.data import spell_figure

        outputs[plot] = png(spell_figure(fit))
    elif plot:
        note(f"There is no whole spell to draw, so {plot} is not written")
    if scenario is not None:
        dates = [each.date() for each in day or ()] if recorded or day else None
        edited, result["recorded_days"] = _edit(scenario, fit, dates, out)
        outputs |= edited
    write_files(outputs)
    for path in outputs:
        note(f"Wrote {path}")
    if json:
        print_json(result)
    else:
        _print(result)


def _edit(
    scenario: str, fit: "WeatherFit", dates: list[dt.date] | None, out: Path | None
) -> tuple[dict[Path, str | bytes], list[dt.date]]:
    """The changed scenario's files, and the days recorded. With no `dates`, the rates go in."""
    from ..calibration.edit import edit_scenario
    from ..calibration.weather.changes import fitted_transitions, recorded_days
    from ..envs import load_scenario

    loaded = load_scenario(scenario)
    if dates is not None:
        days = recorded_days(loaded, fit, dates)
        files = edit_scenario(scenario, {"weather.recorded": days}, f"thunder in {fit.source}", out)
        return files, [day["date"] for day in days]
    if loaded.weather.recorded:
        note(
            f"{scenario} plays recorded days, so the rates change only what its controller expects"
        )
    source = f"into and out of storms, from {len(fit.spell_minutes):,} spells in {fit.source}"
    return edit_scenario(scenario, fitted_transitions(loaded, fit), source, out), []


def _summary(fit: "WeatherFit") -> dict[str, Any]:
    import numpy as np

    spells = fit.spell_minutes
    return {
        "spells": len(spells),
        "mean_spell_minutes": spells.mean() if len(spells) else math.nan,
        "median_spell_minutes": np.median(spells) if len(spells) else math.nan,
        "cut_spells": fit.cut_spells,
        "reports": fit.reports,
        "thunder_reports": fit.thunder_reports,
        **{name: getattr(fit, name) for name in _CHANCES},
        "skipped": sum(fit.skipped.values()),
        "skipped_reasons": fit.skipped,
        "recorded_days": [],
    }


def _print(result: dict[str, Any]) -> None:
    print(
        "reports: {reports:,}   with thunder: {thunder_reports:,}   skipped: {skipped:,}".format(
            **result
        )
    )
    lengths = "   mean: {mean_spell_minutes:.1f} minutes   median: {median_spell_minutes:g}"
    print(("spells: {spells:,}" + lengths * bool(result["spells"])).format(**result))
    if result["cut_spells"]:
        print(f"spells cut short by a gap in the record: {result['cut_spells']:,}")
    rows = (
        [label, *("no data" if math.isnan(value) else f"{value:.5f}" for value in result[name])]
        for name, label in _CHANCES.items()
    )
    print_table(["", "chance", "low", "high"], rows, "\nIn one tick of 5 minutes (95% intervals)")
    if days := result["recorded_days"]:
        print(f"\nrecorded days: {len(days):,}, from {days[0]} to {days[-1]}")
