"""Each row's date, from whichever columns hold it. Several such columns must agree."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...common.errors import InputError
from .cells import parse_month, parse_stamp
from .table import Stamps, Table

Days = NDArray[np.datetime64]
PARTS = ("year", "month", "day")

# What spreadsheets and libraries put before a time that has no date.
_PLACEHOLDERS = np.array(["1900-01-01", "1904-01-01", "1970-01-01", "2000-01-01"], "datetime64[D]")
# With no other date in the file, a placeholder from these days on is taken as a real date.
_FIRST_REAL_IN_DATE_COLUMN = np.datetime64("1970-01-01")
_FIRST_REAL_IN_TIME_COLUMN = np.datetime64("2000-01-01")
_LEAP_YEAR = 2000
_YEAR_MONTH = re.compile(r"^((?:19|20)\d\d)[-/]?(\d\d)$")
_FEW = 0.1  # the share of rows in which two columns may disagree


class _Dates(NamedTuple):
    """The rows' dates according to some columns, and the roles of those columns."""

    roles: tuple[str, ...]
    days: Days


def is_date(text: str) -> bool:
    """Whether a cell holds a date, in either order, and with or without its year."""
    return any(parse_stamp(text, order, _LEAP_YEAR).day for order in ("mdy", "dmy"))


def is_placeholder(days: Days) -> bool:
    """Whether all dates are one placeholder, or the day after it, to which 24:00 moves a row."""
    known = np.unique(days[~np.isnat(days)])
    if not known.size or known[0] not in _PLACEHOLDERS:
        return False
    return bool(known[-1] - known[0] <= np.timedelta64(1, "D"))


def month_numbers(days: Days) -> NDArray[np.float64]:
    """Each date's month, from 1 to 12, or NaN."""
    return np.where(np.isnat(days), np.nan, days.astype("datetime64[M]").astype(int) % 12 + 1)


def _months(table: Table) -> NDArray[np.float64]:
    return table.parse("month", lambda text: parse_month(_YEAR_MONTH.sub(r"\2", text)))


def _year_in_month_cell(text: str) -> float:
    """The year of a cell such as `2024-07`, or NaN."""
    match = _YEAR_MONTH.match(text)
    return float(match[1]) if match else np.nan


def _years(table: Table, year: int | None, example: str) -> NDArray[np.float64]:
    """The year of each row whose date lacks one. `example` is the column that shows the lack."""
    years = np.full(len(table), np.nan)
    if "year" in table:
        years = table.numbers("year")
        years = years + np.where(years < 70, 2000, np.where(years < 100, 1900, 0))
    elif "month" in table:
        years = table.parse("month", _year_in_month_cell)
    if not np.isnan(years).all():
        return np.where((years >= 1900) & (years < 2200), years, np.nan)
    if year is None:
        raise InputError(
            f"{table.path}: the year is missing from its dates ({table.place(0, example)}); give "
            "it with --year, as in --year 2024, or name its column with --column year=HEADING"
        )
    table.notes.append(f"its dates have no year, so all are taken to be in {year}, from --year")
    return np.full(len(table), float(year))


def read_stamps(
    table: Table, role: str, order: str | None, year: int | None, beside: Days | None = None
) -> Stamps:
    """A column's dates and times. Other columns may settle the order, or supply the year."""
    months = None
    if "month" in table:
        months = _months(table)
    elif beside is not None:
        months = month_numbers(beside)
    texts = table.distinct_texts(role)[:200]
    dated = [text for text in texts if (role == "date" or ":" in text) and is_date(text)]

    def stamps(year: int | None) -> Stamps:
        # BTS writes 4/1/2021 beside a column of months, which shows whether the month is first.
        if dated and order is None and months is not None:
            for tried_order in ("mdy", "dmy"):
                found = table.stamps(role, tried_order, year)
                if (month_numbers(found.day) == months).mean() > 1 - _FEW:
                    return found
        return table.stamps(role, order, year)

    found = stamps(None)
    if dated and np.isnat(found.day).all() and not ("day" in table and "month" in table):
        years = _years(table, year, role)
        for each in np.unique(years[~np.isnan(years)]):
            parts = zip(stamps(int(each)), found, strict=True)
            found = Stamps(*(np.where(years == each, new, old) for new, old in parts))
    return found


def _from_parts(table: Table, year: int | None) -> Days:
    """Dates from separate columns of years, months and days. An impossible one is NaT."""
    parts = _years(table, year, "month"), _months(table), table.numbers("day")
    years, month, day = (np.nan_to_num(part).clip(0, 9999) for part in parts)
    first = ((years - 1970) * 12 + month - 1).astype(int).astype("datetime64[M]")
    days = first.astype("datetime64[D]") + (day - 1).astype(int)
    real = (days.astype("datetime64[M]") == first) & (month >= 1) & (years >= 1900)
    return np.where(real, days, np.datetime64("NaT"))


def _headings(table: Table, dates: _Dates) -> str:
    return ", ".join(map(table.heading, dates.roles))


def _reconcile(table: Table, first: _Dates, second: _Dates, zoned: bool) -> _Dates:
    """Choose between two sources of dates, or refuse the file if nothing shows which is right.

    `zoned` says that the first is on another clock, so that the two may differ by a day.
    """
    both = ~np.isnat(first.days) & ~np.isnat(second.days) & table.kept
    apart = np.where(both, (first.days - second.days).astype(int), 0)
    merged = first._replace(days=np.where(np.isnat(first.days), second.days, first.days))
    if not apart.any() or (zoned and abs(apart).max() <= 1):
        return merged

    def is_named(dates: _Dates) -> bool:
        # Users often name a time column only for its times of day, so that does not count.
        return bool(table.named & (set(dates.roles) - {"time"}))

    def varies(dates: _Dates) -> bool:
        return len(np.unique(dates.days[both])) != 1

    first_name = _headings(table, first)
    second_name = _headings(table, second)
    example = int(np.flatnonzero(apart)[0])
    shown = f"{table.place(example)}: {first.days[example]} and {second.days[example]}"
    conflict = f"{first_name} and {second_name} give different dates ({shown})"
    for is_favoured, cause in (
        (is_named, "as --column says"),
        (varies, "since the other has one date for all rows"),
    ):
        if is_favoured(first) != is_favoured(second):
            used_name = first_name if is_favoured(first) else second_name
            table.notes.append(f"{conflict}; those of {used_name} are used, {cause}")
            return merged if is_favoured(first) else second
    if first.roles == ("time",) and set(apart) == {0, 1}:
        table.notes.append(
            f"{first_name} is a day after {second_name} in some rows ({shown}), as for times past "
            f"midnight; {first_name} is used"
        )
    elif np.count_nonzero(apart) <= _FEW * both.sum():
        table.skip(apart != 0, f"different dates in {first_name} and {second_name}", first.roles[0])
    else:
        raise InputError(
            f"{table.path}: {conflict}; say which is right, with "
            f"{_column_option(table, first)} or {_column_option(table, second)}"
        )
    return merged


def _column_option(table: Table, dates: _Dates) -> str:
    """The option with which the user would choose these dates."""
    role = dates.roles[-1]
    option_role = "day" if role == "day" else "date"
    return f'--column "{option_role}={table.heading(role)}"'


def read_days(
    table: Table, stamps: dict[str, Stamps], year: int | None, zoned: bool
) -> tuple[Days | None, str]:
    """Each row's date, and the column that gave it. A table that has no dates gives None."""
    found = [_Dates((role,), each.day) for role, each in stamps.items()]
    found = [each for each in found if not np.isnat(each.days).all()]
    fillers = [each for each in found if is_placeholder(each.days)]
    real = [each for each in found if not is_placeholder(each.days)]
    if "month" in table and "day" in table and ("year" in table or not real):
        parts = _Dates(tuple(part for part in PARTS if part in table), _from_parts(table, year))
        if not real or not np.isnat(parts.days).all():
            real.append(parts)
    for filler in fillers:
        day = filler.days[~np.isnat(filler.days)].min()
        in_date_column = filler.roles == ("date",)
        first_real = _FIRST_REAL_IN_DATE_COLUMN if in_date_column else _FIRST_REAL_IN_TIME_COLUMN
        if not real and day >= first_real:
            real.append(filler)
        else:
            table.notes.append(f"the date {day} in {_headings(table, filler)} is taken as a filler")
    if not real:
        return _without_dates(table), "date"
    best = real[0]
    for other in real[1:]:
        best = _reconcile(table, best, other, zoned=zoned and best.roles == ("time",))
    used_roles = {role for dates in real for role in dates.roles}
    table.drop(*{"date", *PARTS} - used_roles)
    if year is not None:
        _note_given_year(table, best.days, year)
    return best.days, best.roles[-1]


def _note_given_year(table: Table, days: Days, year: int) -> None:
    """Say if `--year` was not needed, or if one year may not be right for all the dates."""
    months = set(month_numbers(days))
    if not any("--year" in note for note in table.notes):
        table.notes.append(f"its dates have their years, so --year {year} is not used")
    elif {1, 12} <= months and 6 not in months:
        table.notes.append("it has December and January; if it spans two years, add a year column")


def _without_dates(table: Table) -> Days | None:
    """What to give when no date was read: None with no date column, and otherwise all NaT.

    A table that has only some of the columns year, month and day is refused.
    """
    has = [part for part in PARTS if part in table and table.text(part).any()]
    if has and ("date" not in table or "day" in has):
        lacks = " and ".join(part for part in PARTS[1:] if part not in has)
        raise InputError(
            f"{table.path}: has {' and '.join(map(table.heading, has))}, but the {lacks} is "
            f"missing from its dates; name the column with --column {lacks.split()[0]}=HEADING, "
            "or that of whole dates with --column date=HEADING"
        )
    return np.full(len(table), "NaT", "datetime64[D]") if "date" in table else None
