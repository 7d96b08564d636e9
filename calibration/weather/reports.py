"""Weather reports from Iowa Mesonet CSV, NOAA LCD, five-minute ASOS files and raw METAR text."""

import calendar
import datetime as dt
import os
import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...common.errors import InputError
from ..airports import airport_at, airport_name, find_airport
from ..tables.header import missing_column
from ..tables.table import Column, MissingColumnError, Table, read_lines, read_table
from .metar import find_date, has_thunder, parse_metar, starts_report

CLOCKS = ("utc", "standard", "local")
_COLUMNS = [
    Column("time", ("valid", "date", "time", "datetime", "timestamp", "observation_time")),
    Column("hour", ("time", "hour"), required=False),
    Column(
        "weather",
        (
            "wxcodes",
            "HourlyPresentWeatherType",
            "HourlyPrsentWeatherType",
            "present_weather",
            "wx_string",
            "wx",
            "weather",
        ),
        required=False,
    ),
    Column("metar", ("raw_text", "raw_ob", "rem", "raw", "report"), required=False),
    Column("station", ("station_id", "icao", "airport"), required=False),
    Column("type", ("report_type", "reporttpye"), required=False),
    Column("latitude", required=False),
    Column("longitude", required=False),
]
_AVIATION_TYPES = {"", "FM15", "FM16", "METAR", "SPECI", "SAO", "SAOSP", "AUTO"}
_HALF_MONTH_DAYS = 15


def read_reports(
    path: str | os.PathLike[str],
    *,
    clock: str | None = None,
    rename: Mapping[str, str] | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
) -> tuple[pd.DataFrame, Table]:
    """A file's reports: `station`, `time`, the `clock` that it is on, and `thunder`.

    Raw reports with no date beside them have the clock "undated", a time in January 2000 that
    holds their day of the month, and their `text`.
    """
    if clock not in (None, *CLOCKS):
        raise InputError(f"--clock {clock} is not known; use one of {', '.join(CLOCKS)}")
    try:
        table = read_table(path, _COLUMNS, rename=rename, encoding=encoding)
        if "weather" not in table and "metar" not in table:
            raise missing_column(table.path, table.header, "for the present weather or the METAR")
    except MissingColumnError as error:
        table = read_lines(path, "report", encoding=encoding)
        if rename or not any(map(starts_report, table.text("report")[:1000])):
            raise InputError(
                f"{error}, or say which it is, as in --column weather=WX. Nor is it METAR text"
            ) from None
        reports = _from_lines(table)
    else:
        reports = _from_table(table, clock, date_order)
    table.require_rows()
    return reports[table.kept], table


def _stations(table: Table) -> np.ndarray:
    """Each row's station, by its airport's name wherever the file lets that be found."""
    names = table.parse("station", airport_name, object) if "station" in table else None
    names = table.text("station") if names is None else names
    for name in set(names[table.kept]):
        if find_airport(name):
            continue
        rows = (names == name) & table.kept
        metars = filter(None, map(parse_metar, table.text("metar")[rows][:200]))
        found = next((airport_name(metar.station) for metar in metars), "")
        if not found and "latitude" in table and "longitude" in table:
            point = (table.numbers(axis)[rows][0] for axis in ("latitude", "longitude"))
            found = airport_at(*point)
        names[rows] = found or name
    return names


def _is_filled(text: str) -> bool:
    return text.lower() not in ("", "m", "null")


def _from_table(table: Table, clock: str | None, date_order: str | None) -> pd.DataFrame:
    if "type" in table:
        known = table.parse("type", lambda t: re.sub(r"\W", "", t.upper()) in _AVIATION_TYPES, bool)
        table.skip(~known, "a summary or a synoptic report instead of a METAR", "type")
    day, minutes, offset = table.stamps("time", date_order)
    if "hour" in table and np.isnan(minutes).all():
        _, minutes, offset = table.stamps("hour", date_order)
    table.skip(np.isnat(day) | np.isnan(minutes), "no readable date and time", "time")
    time = day + np.nan_to_num(minutes - np.nan_to_num(offset)).astype("timedelta64[m]")
    has_codes = "weather" in table and table.parse("weather", _is_filled, bool).any()
    if has_codes or ("weather" in table and not any(table.text("metar"))):
        thunder = table.parse("weather", has_thunder, bool)
    else:
        metars = [parse_metar(text) for text in table.text("metar")]
        table.skip(np.array([not metar for metar in metars], bool), "no METAR", "metar")
        thunder = np.array([bool(metar and metar.thunder) for metar in metars], bool)
    clocks = np.where(np.isnan(offset), clock or _guess_clock(table, time), "utc")
    return pd.DataFrame(
        {"station": _stations(table), "time": time, "clock": clocks, "thunder": thunder, "text": ""}
    )


def _guess_clock(table: Table, time: np.ndarray) -> str:
    """NOAA's LCD is on standard time. Other tables are on UTC, unless their METARs disagree."""
    if "weather" in table and table.heading("weather").lower().startswith("hourly"):
        return "standard"
    for text, stated in zip(table.text("metar")[table.kept], time[table.kept], strict=True):
        if metar := parse_metar(text):
            written = stated.astype("datetime64[m]").item()
            utc = metar.time(written.date())
            if utc is None or abs(utc - written) < dt.timedelta(minutes=30):
                return "utc"
            raise InputError(
                f"{table.path}: its times are not in UTC ({written:%H:%M} is {utc:%H%M}Z in the "
                "METAR); pass --clock local if they follow daylight saving, or --clock standard"
            )
    if not re.search("valid|utc", table.heading("time"), re.I):
        table.notes.append("its times are taken as UTC; if they are not, pass --clock")
    return "utc"


def _from_lines(table: Table) -> pd.DataFrame:
    """One report a line. It may wrap onto more lines, and its date may stand on the line above."""
    texts: dict[int, str] = {}
    strays = np.zeros(len(table), bool)
    above, last = "", None
    for row, line in enumerate(table.text("report")):
        if starts_report(line):
            texts[row], above, last = f"{above} {line}", "", row
        elif find_date(line) and len(line) <= len("2019-06-01 00:51:00 UTC"):
            above, last = line, None
        elif (
            last is not None and re.fullmatch(r"[A-Z0-9 /+$=.-]+", line) and texts[last][-1] != "="
        ):
            texts[last] += f" {line}"
        else:
            strays[row], last = True, None
    rows = {}
    for row, text in texts.items():
        if metar := parse_metar(text):
            time = metar.time(metar.near or dt.date(2000, 1, metar.day))
            clock, text = ("utc", "") if metar.near else ("undated", text)
            if time:
                rows[row] = (airport_name(metar.station), time, clock, metar.thunder, text)
        strays[row] = row not in rows
    table.skip(strays, "no weather report, or a date that does not fit it", "report")
    table.narrow(np.isin(np.arange(len(table)), list(rows)))
    return pd.DataFrame(rows.values(), columns=["station", "time", "clock", "thunder", "text"])


def date_reports(times: pd.Series, first_month: dt.date | None) -> pd.Series:
    """Real times for one station's undated reports, whose order shows where a month ends.

    Without `first_month`, a month is taken to end with its last report, but not before the 28th.
    """
    steps = times.diff().dt.total_seconds().dropna()
    if (steps < 0).sum() > (steps > 0).sum():
        times = times[::-1]
    months = (times.dt.day.diff() < -_HALF_MONTH_DAYS).cumsum()
    start = pd.Timestamp(first_month or dt.date(2000, 1, 1))
    dated = []
    for _, month in times.groupby(months):
        last_day = month.dt.day.max()
        days = calendar.monthrange(start.year, start.month)[1] if first_month else max(last_day, 28)
        if last_day > days:
            raise InputError(
                f"{start:%B %Y} has no day {last_day}, but a report has; check --month"
            )
        dated.append(month + (start - pd.Timestamp(2000, 1, 1)))
        start += pd.Timedelta(days=days)
    return pd.concat(dated)
