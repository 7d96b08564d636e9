"""Each row's date, from whichever columns hold it, with those columns held against each other."""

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
_LEAP_YEAR = 2000
_YEAR_MONTH = re.compile(r"^((?:19|20)\d\d)[-/]?(\d\d)$")
_FEW = 0.1


class _Dates(NamedTuple):
    """One opinion on the dates, and the columns that give it."""

    roles: tuple[str, ...]
    days: Days


def is_date(text: str) -> bool:
    """Whether a cell holds a date, in either order, and with or without its year."""
    return any(parse_stamp(text, order, _LEAP_YEAR).day for order in ("mdy", "dmy"))


def is_placeholder(days: Days) -> bool:
    """Whether all dates are one that stands for none. 24:00 may have moved some to the next day."""
    known = np.unique(days[~np.isnat(days)])
    return bool(
        known.size and known[0] in _PLACEHOLDERS and (known - known[0]).astype(int)[-1] <= 1
    )


def month_numbers(days: Days) -> NDArray[np.float64]:
    """Each date's month, from 1 to 12, or NaN."""
    return np.where(np.isnat(days), np.nan, days.astype("datetime64[M]").astype(int) % 12 + 1)


def _months(table: Table) -> NDArray[np.float64]:
    return table.parse("month", lambda text: parse_month(_YEAR_MONTH.sub(r"\2", text)))


def _years(table: Table, year: int | None, example: str) -> NDArray[np.float64]:
    """The year of each row whose date lacks one. `example` is the column that shows the lack."""
    years = np.full(len(table), np.nan)
    if "year" in table:
        years = table.numbers("year")
        years = years + np.where(years < 70, 2000, np.where(years < 100, 1900, 0))
    elif "month" in table:
        years = table.parse("month", lambda t: m[1] if (m := _YEAR_MONTH.match(t)) else "nan")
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
    months = _months(table) if "month" in table else None
    months = month_numbers(beside) if months is None and beside is not None else months
    texts = table.distinct(role)[0][:200]
    dated = [text for text in texts if (role == "date" or ":" in text) and is_date(text)]

    def stamps(year: int | None) -> Stamps:
        # BTS writes 4/1/2021 beside a column of months.
        for each in ("mdy", "dmy") if dated and order is None and months is not None else ():
            found = table.stamps(role, each, year)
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
    parts = _years(table, year, "month"), _months(table), table.numbers("day")
    years, month, day = (np.nan_to_num(part).clip(0, 9999) for part in parts)
    first = ((years - 1970) * 12 + month - 1).astype(int).astype("datetime64[M]")
    days = first.astype("datetime64[D]") + (day - 1).astype(int)
    real = (days.astype("datetime64[M]") == first) & (month >= 1) & (years >= 1900)
    return np.where(real, days, np.datetime64("NaT"))


def _headings(table: Table, dates: _Dates) -> str:
    return ", ".join(map(table.heading, dates.roles))


def _settle(table: Table, first: _Dates, second: _Dates, zoned: bool) -> _Dates:
    """The better of two opinions. `zoned` says that the first is on a clock of its own."""
    both = ~np.isnat(first.days) & ~np.isnat(second.days) & table.kept
    apart = np.where(both, (first.days - second.days).astype(int), 0)
    merged = first._replace(days=np.where(np.isnat(first.days), second.days, first.days))
    if not apart.any() or (zoned and abs(apart).max() <= 1):
        return merged
    one_day = [len(np.unique(each.days[both])) == 1 for each in (first, second)]
    # A time is often named for its hours alone, so only a named date decides.
    named = [bool(table.named & set(each.roles) - {"time"}) for each in (first, second)]
    names = _headings(table, first), _headings(table, second)
    example = int(np.flatnonzero(apart)[0])
    shown = f"{table.place(example)}: {first.days[example]} and {second.days[example]}"
    for favoured, cause in (
        (named, "as --column says"),
        (one_day[::-1], "since the other has one date for all rows"),
    ):
        if favoured[0] != favoured[1]:
            table.notes.append(
                f"{' and '.join(names)} give different dates ({shown}); those of "
                f"{names[favoured[1]]} are used, {cause}"
            )
            return second if favoured[1] else merged
    if first.roles == ("time",) and set(apart) == {0, 1}:
        table.notes.append(
            f"{names[0]} is a day after {names[1]} in some rows ({shown}), as for times past "
            f"midnight; {names[0]} is used"
        )
    elif np.count_nonzero(apart) <= _FEW * both.sum():
        table.skip(apart != 0, f"different dates in {' and '.join(names)}", first.roles[0])
    else:
        choices = (
            f'--column "{"day" if each.roles[-1] == "day" else "date"}='
            f'{table.heading(each.roles[-1])}"'
            for each in (first, second)
        )
        raise InputError(
            f"{table.path}: {' and '.join(names)} give different dates ({shown}); say which is "
            f"right, with {' or '.join(choices)}"
        )
    return merged


def read_days(
    table: Table, stamps: dict[str, Stamps], year: int | None, zoned: bool
) -> tuple[Days | None, str]:
    """Each row's date, and the column that gave it. A table that has no dates gives None."""
    found = [_Dates((role,), each.day) for role, each in stamps.items()]
    found = [each for each in found if not np.isnat(each.days).all()]
    dummies = [each for each in found if is_placeholder(each.days)]
    real = [each for each in found if each.roles not in [dummy.roles for dummy in dummies]]
    if "month" in table and "day" in table and ("year" in table or not real):
        parts = _Dates(tuple(p for p in PARTS if p in table), _from_parts(table, year))
        real += [parts] if not (real and np.isnat(parts.days).all()) else []
    for dummy in dummies:
        day = dummy.days[~np.isnat(dummy.days)].min()
        # The later fillers are real days too.
        if not real and day >= _PLACEHOLDERS[-2 if dummy.roles == ("date",) else -1]:
            real.append(dummy)
        else:
            table.notes.append(f"the date {day} in {_headings(table, dummy)} is taken as a filler")
    if not real:
        return _without_dates(table), "date"
    best = real[0]
    for other in real[1:]:
        best = _settle(table, best, other, zoned and best.roles == ("time",))
    table.drop(*(role for role in ("date", *PARTS) if all(role not in d.roles for d in real)))
    if year is not None and not any("--year" in note for note in table.notes):
        table.notes.append(f"its dates have their years, so --year {year} is not used")
    elif year is not None and {1, 12} <= (seen := set(month_numbers(best.days))) and 6 not in seen:
        table.notes.append("it has December and January; if it spans two years, add a year column")
    return best.days, best.roles[-1]


def _without_dates(table: Table) -> Days | None:
    """No dates, if the table has no column for them; else unreadable ones, or a refusal."""
    has = [part for part in PARTS if part in table and table.text(part).any()]
    if has and ("date" not in table or "day" in has):
        lacks = " and ".join(part for part in PARTS[1:] if part not in has)
        raise InputError(
            f"{table.path}: has {' and '.join(map(table.heading, has))}, but the {lacks} is "
            f"missing from its dates; name the column with --column {lacks.split()[0]}=HEADING, "
            "or that of whole dates with --column date=HEADING"
        )
    return np.full(len(table), "NaT", "datetime64[D]") if "date" in table else None
