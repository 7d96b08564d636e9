"""Weather reports from a file: a table of them, or raw METAR text."""

import datetime as dt
import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...common.errors import InputError
from ..tables import clocks
from ..tables.cells import is_blank, parse_yes_no
from ..tables.dates import read_stamps
from ..tables.datetimes import DateTimes, datetime_columns, read_datetimes
from ..tables.header import Column, MissingColumnError, heading_key
from ..tables.reader import read_lines, read_table
from ..tables.table import Table
from .codes import thunder_in
from .metar import Metar, continues_report, find_date, parse_metar, split_reports, starts_report
from .stations import STATION_COLUMNS, name_stations

UNDATED = "undated"

_AVIATION_TYPE = re.compile(r"(fm1[56]|metar|speci(al)?|sao(sp)?|sa|sp|auto|routine|hourly|)(cor)?")
_OTHER_TYPE = re.compile(r"fm\d\d|so[dm]|sy\w\w|synop|taf|shef|crn\d\d|daily|monthly|forecast")
_WEATHER_NAMES = (
    "wxcodes HourlyPresentWeatherType HourlyPrsentWeatherType present_weather wx_string wx weather "
    "weather_type weather_code weather_codes condition conditions thunder thunderstorm"
)
_COLUMNS = [
    *datetime_columns(
        ("valid", "time", "datetime", "timestamp", "observation_time", "obs_time", "report_time"),
        ("date", "observation_date", "obs_date"),
        like=r"^(obs|valid|report).*(time|at)$",
    ),
    Column(
        "weather",
        tuple(_WEATHER_NAMES.split()),
        required=False,
        fits=lambda text: not np.isnan(thunder_in(text)),
        like=r"^(?!.*(daily|monthly|past|recent|sky|forecast|fcst)).*(wx|weather|condition)",
    ),
    Column(
        "metar",
        ("raw_text", "raw_ob", "raw_message", "rem", "raw", "report"),
        required=False,
        fits=starts_report,
        least_share=0.01,
        like=r"^(?!.*taf).*(metar|raw|text|message|remarks|^obs(ervation)?$)",
    ),
    Column(
        "type",
        ("report_type", "reporttpye", "metar_type"),
        required=False,
        fits=lambda text: any(
            p.fullmatch(heading_key(text)) for p in (_AVIATION_TYPE, _OTHER_TYPE)
        ),
        least_share=0.5,
        rare=True,
    ),
    Column("corrected", ("cor", "correction"), required=False, rare=True),
    *STATION_COLUMNS,
]
_HALF_HOUR = np.timedelta64(30, "m")
_MOST_UNKNOWN = 0.1


def read_reports(
    path: str | os.PathLike[str],
    *,
    rename: Mapping[str, str] | None = None,
    encoding: str | None = None,
    **options: Any,
) -> tuple[pd.DataFrame, Table]:
    """A file's reports: `time`, the `clock` that it is on, `thunder` and `correction`.

    They have the columns of `name_stations` too. Raw reports with no date beside them have the
    clock "undated", a time in January 2000 that holds their day of the month, and their `text`.
    `options` are those of `read_datetimes`.
    """
    clocks.given_clock(options.get("clock"))  # This refuses an unknown clock before any reading.
    try:
        table = read_table(path, _COLUMNS, rename=rename, encoding=encoding, text_column="metar")
        if "weather" not in table and "metar" not in table:
            raise table.lacks("for the present weather or the METAR", "weather")
    except MissingColumnError as error:
        try:
            table = read_lines(path, "metar", encoding=encoding, split=split_reports)
        except InputError:
            raise error from None
        if rename or not any(map(starts_report, table.text("metar")[:1000])):
            raise InputError(f"{error}. Nor is it METAR text") from None
        reports = _from_texts(table, _joined_lines(table))
    else:
        has_dates = any(role in table for role in ("time", "date", "day"))
        if has_dates or "metar" not in table:
            reports = _from_table(table, options)
        else:
            reports = _from_texts(table, table.text("metar").tolist())
    table.require_rows()
    return reports[table.kept], table


def _frame(table: Table, metars: list[Metar | None], **columns: Any) -> pd.DataFrame:
    correction = np.array([metar.correction if metar else 0 for metar in metars], int)
    if "corrected" in table:
        correction = np.maximum(correction, table.parse("corrected", _is_correction, int))
    if "type" in table:
        correction = np.maximum(correction, table.parse("type", _is_correction, int))
    stations = name_stations(table, [metar.station if metar else "" for metar in metars])
    return stations.assign(correction=correction, **columns)


def _is_correction(text: str) -> bool:
    return parse_yes_no(text) == 1 or heading_key(text).endswith("cor")


def _from_table(table: Table, options: Mapping[str, Any]) -> pd.DataFrame:
    if "type" in table:
        known = table.parse("type", lambda t: bool(_AVIATION_TYPE.fullmatch(heading_key(t))), bool)
        table.skip(~known, "a summary or a synoptic report instead of a METAR", "type")
    if "metar" in table and "date" in table and "time" not in table and "hour" not in table:
        day, minutes, _ = read_stamps(table, "date", options["date_order"], options["year"])
        if not np.nansum(minutes):
            return _from_texts(
                table, (day.astype(str).astype(object) + " " + table.text("metar")).tolist()
            )
    # NOAA's Local Climatological Data are on standard time, under old and new headings.
    headings = set(map(heading_key, table.header.cells))
    is_lcd = {"wban", "weathertype"} <= headings or any(
        re.fullmatch("hourlypre?sentweathertype", heading) for heading in headings
    )
    datetimes = read_datetimes(table, clocks.STANDARD if is_lcd else clocks.UTC, **options)
    metars = list(map(parse_metar, table.text("metar")))
    if not datetimes.dated:
        if any(metars):
            return _from_texts(table, table.text("metar").tolist())
        raise table.lacks("for the date", "date")
    if is_lcd and not datetimes.stated:
        table.clock = "local standard time, as in all of NOAA's Local Climatological Data"
    time, clock = _times(table, datetimes, metars, trusted=datetimes.stated or is_lcd)
    return _frame(table, metars, time=time, clock=clock, thunder=_thunder(table, metars), text="")


def _times(
    table: Table, datetimes: DateTimes, metars: list[Metar | None], trusted: bool
) -> tuple[NDArray, NDArray]:
    """Times in UTC where the file allows. A METAR's own time is exact, and a table's may not be."""
    time = datetimes.time.copy()
    clock = datetimes.clock.copy()
    for name in set(clock) - set(clocks.CLOCKS):
        rows = clock == name
        time[rows] -= clocks.offsets(time[rows], name)
        clock[rows] = clocks.UTC
    pairs = zip(metars, time.astype("datetime64[D]").tolist(), strict=True)
    own = np.array([metar.time(day) if metar and day else None for metar, day in pairs], time.dtype)
    has_metar = np.array(list(map(bool, metars)), bool)
    table.skip(has_metar & np.isnat(own), "a date that does not fit its METAR", "time")
    exact = ~np.isnat(own) & table.kept
    if not exact.any():
        if datetimes.date_clock:
            raise InputError(
                f"{table.path}: its dates are in {clocks.describe(datetimes.date_clock)}, and its "
                "times are not; name a column that has both with --column time=HEADING"
            )
        if not trusted and heading_key(table.heading("time")) != "valid" and table.kept.any():
            table.notes.append("its times are taken as UTC; if they are not, pass --clock")
        return time, clock
    off = exact & (clock == clocks.UTC) & (abs(time - own) >= _HALF_HOUR)
    if off.any():
        row = int(off.argmax())
        shown = f"{time[row].item():%H:%M} is {own[row].item():%H%M}Z in the METAR"
        if not trusted and 2 * off.sum() > exact.sum():
            raise InputError(
                f"{table.path}: its times are not in UTC ({shown}); pass --clock local if they "
                "follow daylight saving, or --clock standard"
            )
        table.notes.append(
            f"{table.heading('time')} and {table.heading('metar')} differ in {off.sum():,} times "
            f"({table.place(row)}: {shown}); the METARs' are used"
        )
    # A row with no METAR is as far from UTC as the last one with one.
    ahead = pd.Series(np.where(exact, ((time - own) / _HALF_HOUR).round(), np.nan)).ffill().bfill()
    shifted = time - ahead.to_numpy(int) * _HALF_HOUR * (clock != clocks.UTC)
    table.clock = f"UTC, from the METARs' own times; the table's: {table.clock}"
    return np.where(exact, own, shifted), np.full(len(table), clocks.UTC, object)


def _coded_thunder(table: Table) -> NDArray[np.float64]:
    """1 or 0 by the columns of present weather, and NaN where a cell is not understood."""
    if re.fullmatch(r"(is|has)?(thunder\w*|ts)", heading_key(table.heading("weather"))):
        answers = table.yes_no("weather")
        if not np.isnan(answers).all():
            return np.where(np.isnan(answers), table.parse("weather", thunder_in), answers)
    thunder = table.parse("weather", thunder_in)
    for other in table.alike.get("weather", ()):
        more = (table.parse(other, thunder_in) == 1) & (thunder != 1)
        if more.any():
            table.notes.append(
                f"{table.heading(other)} has thunder in {more.sum():,} rows where "
                f"{table.heading('weather')} has none; they count as thunder"
            )
            thunder[more] = 1
    return thunder


def _thunder(table: Table, metars: list[Metar | None]) -> NDArray[np.bool_]:
    """Thunder by each row's METAR, or by its weather codes where the METAR is missing or cut."""
    has_metar = np.array(list(map(bool, metars)), bool)
    by_metar = np.array([bool(metar and metar.thunder) for metar in metars], bool)
    complete = np.array([bool(metar and metar.complete) for metar in metars], bool)
    filled = np.zeros(len(table), bool)
    if "weather" in table:
        filled = ~table.parse("weather", is_blank, bool) & table.kept
    coded = _coded_thunder(table) if filled.any() else np.full(len(table), np.nan)
    unknown = np.isnan(coded) & filled
    if (has_metar & table.kept).any():
        if unknown.sum() > _MOST_UNKNOWN * filled.sum():
            coded[~filled] = np.nan
        table.skip(~has_metar & np.isnan(coded), "no METAR", "metar")
    elif "weather" not in table:
        table.skip(~has_metar, "no METAR", "metar")
    elif table.kept.any():
        _check_codes(table, filled, unknown)
        table.skip(unknown, "weather that is not understood", "weather")
    thunder = by_metar | ((coded == 1) & ~complete)
    differ = table.kept & has_metar & (thunder != (coded == 1))
    if "weather" in table and differ.any():
        table.notes.append(
            f"{table.heading('weather')} and {table.heading('metar')} differ on thunder in "
            f"{differ.sum():,} of the rows (first: {table.place(int(differ.argmax()), 'weather')})"
            "; the METARs are used"
        )
    return thunder


def _check_codes(table: Table, filled: NDArray[np.bool_], unknown: NDArray[np.bool_]) -> None:
    """Refuse a column of weather that is mostly not understood, lest it pass for no thunder."""
    if not filled.any():
        cause = f"no weather code was recognised, since {table.heading('weather')} is empty"
    elif unknown.sum() > _MOST_UNKNOWN * filled.sum():
        cause = (
            f"no weather code was recognised in {unknown.sum():,} of the {filled.sum():,} filled "
            f"cells (first: {table.place(int(unknown.argmax()), 'weather')})"
        )
    else:
        return
    raise InputError(
        f"{table.path}: {cause}, so thunder cannot be told from none; name a column of codes such "
        "as TSRA with --column weather=HEADING, or of whole reports with --column metar=HEADING"
    )


def _joined_lines(table: Table) -> list[str]:
    """One text a report. It may wrap onto more lines, and its date may stand on the line above."""
    texts: dict[int, str] = {}
    date_above = ""
    open_row = None  # the row of the report that the next line may continue
    for row, line in enumerate(table.text("metar")):
        if starts_report(line):
            texts[row] = f"{date_above} {line}"
            date_above = ""
            open_row = row
        elif find_date(line) and len(line) <= len("2019-06-01 00:51:00 UTC"):
            date_above = line
            open_row = None
        elif open_row is not None and continues_report(texts[open_row], line):
            texts[open_row] += f" {line}"
        else:
            texts[row] = ""
            open_row = None
    table.narrow(np.isin(np.arange(len(table)), list(texts)), "dates and wrapped lines")
    return list(texts.values())


def _from_texts(table: Table, texts: list[str]) -> pd.DataFrame:
    metars = list(map(parse_metar, texts))
    times = [metar and metar.time(metar.near or dt.date(2000, 1, metar.day)) for metar in metars]
    time = np.array(times, "datetime64[m]")
    table.skip(np.isnat(time), "no weather report, or a date that does not fit it", "metar")
    dated = np.array([bool(metar and metar.near) for metar in metars], bool)
    table.clock = "UTC, from the METARs' own times"
    table.drop("weather", "time")
    return _frame(
        table,
        metars,
        time=time,
        clock=np.where(dated, clocks.UTC, UNDATED),
        thunder=np.array([bool(metar and metar.thunder) for metar in metars], bool),
        text=np.where(dated, "", np.array(texts, object)),
    )
