"""When each row happened: its date, its time of day, and the clock that they are on."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from ...common.errors import InputError
from . import clocks
from .cells import PLACE_CLOCKS, is_blank, is_number, parse_clock, parse_stamp
from .clocks import LOCAL, UTC, Times
from .dates import Days, is_date, is_placeholder, read_days, read_stamps
from .header import Column
from .table import Stamps, Table

UNDATED = np.datetime64("2000-01-01")

_DOTTED_TIME = re.compile(r"\d\d?[.,](?!0+$)\d\d?")
_WHOLE_NUMBER = re.compile(r"\d{1,4}(\.0+)?", re.A)
_HOUR = re.compile(r"([01]?\d|2[0-4])(\.0+)?", re.A)
_MARK = re.compile(rf"[\dm] ?[(\[]?({PLACE_CLOCKS})[)\]]?$", re.I)
_OTHER_ZONE = re.compile(r"(?<=[(\[])[A-Z]{1,3}[SD]T(?=[)\]])|(?<=[_ ])(?i:[aijn]st|[an]dt)$")


class DateTimes(NamedTuple):
    """Each row's `day` and `time` as they are written, and the `clock` that they are on.

    `stated` is false if the clock is only assumed, and `dated` if the dates are. `date_clock` is
    the dates' own clock, where the file names another for them.
    """

    day: Days
    time: Times
    clock: NDArray[np.object_]
    stated: bool
    dated: bool
    date_clock: str | None

    def local(self, rows: NDArray[np.bool_], zone: ZoneInfo) -> Times:
        """The times of `rows` on the clocks of `zone`."""
        local = self.time.copy()
        for clock in set(self.clock[rows]):
            part = rows & (self.clock == clock)
            time = self.time[part]
            if self.date_clock not in (None, clock):
                # Move each time by whole days, until the dates' clock shows the written date.
                utc = time - clocks.offsets(time, clock, zone)
                there = utc + clocks.offsets(clocks.from_utc(utc, zone), self.date_clock, zone)
                time = time + (self.day[part] - there.astype("datetime64[D]"))
            if clock != LOCAL:
                time = clocks.from_utc(time - clocks.offsets(time, clock, zone), zone)
            local[part] = time
        return local[rows]


def is_time(text: str) -> bool:
    """Whether a cell holds a time of day, with or without a date."""
    stamps = (parse_stamp(text, order, 2000).minutes for order in ("mdy", "dmy"))
    return not (math.isnan(parse_clock(text)) and all(map(math.isnan, stamps)))


def _is_plain_time(text: str) -> bool:
    """Whether a cell holds a time with a colon. Without one, it could be the row's number."""
    return ":" in text and is_time(text)


def _is_plain_date(text: str) -> bool:
    return ":" not in text and not is_number(text) and is_date(text)


def datetime_columns(times: Sequence[str], dates: Sequence[str], like: str = "") -> list[Column]:
    """The columns that `read_datetimes` takes, under a reader's own names for time and date."""
    like_date = r"^(?!.*(arr|act|book|creat|upda|export|issue|week|sun)).*(date|day$|datum|fecha)"
    parts = {
        "year": ("yr", "yyyy"),
        "month": ("mon", "mo", "year_month"),
        "day": ("day_of_month", "day", "dom"),
        "hour": ("hr", "hh"),
        "minute": (),
    }
    return [
        Column(
            "time", tuple(times), required=False, fits=is_time, like=like, unheaded=_is_plain_time
        ),
        Column(
            "date",
            (*dates, "day"),
            required=False,
            fits=is_date,
            like=like_date,
            rare=True,
            unheaded=_is_plain_date,
        ),
        *(Column(name, aliases, required=False, rare=True) for name, aliases in parts.items()),
        Column(
            "clock",
            ("time_zone", "tz", "time_basis", "time_reference", "utc_offset", "zone"),
            required=False,
            fits=lambda text: clocks.named_clock(text) is not None,
            least_share=0.9,
            rare=True,
        ),
    ]


def _has_hours(table: Table, role: str) -> bool:
    """Whether a column has nothing but the numbers of hours."""
    texts = [text for text in table.distinct_texts(role) if not is_blank(text)]
    return bool(texts) and all(map(_HOUR.fullmatch, texts))


def _bare_times(table: Table, role: str, hhmm: bool) -> NDArray[np.float64]:
    """Minutes after midnight, for times with no colon such as 1405.

    Hours and counts of minutes look the same, so a column that may hold those is refused, unless
    `hhmm` says that the layout is known.
    """
    minutes = table.parse(role, parse_clock)
    # Among such times, 14.00 would pass for the number 14, which is 00:14.
    dotted = table.parse(role, lambda text: bool(_DOTTED_TIME.fullmatch(text)), bool)
    table.refuse(dotted, role, "may be a time or a fraction; write times as 14:05 or 1405")
    if hhmm:
        return minutes
    number = table.parse(role, lambda t: float(t) if _WHOLE_NUMBER.fullmatch(t) else np.nan)
    distinct = np.unique(number[~np.isnan(number)])
    if _has_hours(table, role):
        if "minute" in table:
            past = table.numbers("minute")
            return 60 * number + np.where((past >= 0) & (past < 60), past, np.nan)
        if role != "hour":
            problem = "may be an hour or minutes after midnight; write times as 14:00 or 1400, or "
            problem += f'pass --column "hour={table.heading(role)}"'
            table.refuse(~np.isnan(number), role, problem)
        table.notes.append(f"{table.heading(role)} has whole hours, so all times are on the hour")
        return 60 * number
    if (distinct % 100 >= 60).sum() > max(1, 0.1 * len(distinct)):
        problem = "is no time like 1405, and nor are many others, so the column may count minutes; "
        table.refuse(number % 100 >= 60, role, problem + "name another with --column time=HEADING")
    return minutes


def _may_hold_times(role: str, stamps: Stamps) -> bool:
    """Whether a column may hold times of day.

    Exports write 00:00 after dates that have no time. So a column with nothing but midnights counts
    only if it is headed as a time, and has no dates or just one row.
    """
    if np.nansum(stamps.minutes):
        return True
    return role != "date" and bool(np.isnat(stamps.day).all() or len(stamps.day) == 1)


def _time_role(table: Table, stamps: dict[str, Stamps], what: str) -> str:
    """The role of the column to take the times of day from. Two that disagree are refused."""
    timed = [role for role in stamps if _may_hold_times(role, stamps[role])]
    readable = [role for role in timed if not np.isnan(stamps[role].minutes).all()]
    if not timed:
        raise InputError(
            f"{table.path}: has dates but no {what} ({table.place(0, next(iter(stamps)))}); name "
            "its column with --column time=HEADING"
        )
    role, *others = readable or timed
    if "date" not in others or role in table.named:
        return role
    own = stamps[role].minutes
    dates = stamps["date"].minutes
    apart = np.nan_to_num(own - dates)
    if not _has_real_times(dates) or np.mean(apart != 0) <= 0.1:
        return role
    zoned = _date_clock(table, stamps) or not np.isnan(stamps["date"].utc_offset_minutes).all()
    # The date column wins if the other has one time for all rows, or differs only by a clock.
    is_filler = np.nanmin(own) == np.nanmax(own) and np.nanmin(dates) < np.nanmax(dates)
    if is_filler or (zoned and not (apart % 30).any()):
        table.notes.append(f"{table.heading(role)} is passed over for {table.heading('date')}")
        return "date"
    row = int(np.flatnonzero(apart)[0])
    names = [table.heading(role), table.heading("date")]
    raise InputError(
        f"{table.path}: {' and '.join(names)} give different times ({table.place(row, role)}, and "
        f"{table.text('date')[row]!r}); say which is the {what}, with "
        + " or ".join(f'--column "time={name}"' for name in names)
    )


def _has_real_times(minutes: NDArray[np.float64]) -> bool:
    """Whether dates have real times, and not only a midnight or a noon on some clock."""
    known = np.unique(minutes[~np.isnan(minutes)])
    return bool(len(known) > 2 or (known % 30).any())


def _named_clock(table: Table, role: str) -> tuple[NDArray[np.object_] | str | None, str]:
    """The clock that the file names for its times, and where it does."""
    caption = table.caption(role)
    if clock := clocks.named_clock(caption):
        return clock, f"by the heading {caption!r}"
    if other := _OTHER_ZONE.search(caption):
        raise InputError(
            f"{table.path}: the clock {other[0]} in {caption!r} is not known; pass --clock local, "
            "or name it as in --clock UTC+5:30"
        )
    if "clock" in table:
        return table.parse("clock", clocks.named_clock, object), f"by {table.heading('clock')!r}"
    for other_role in ("date", "minute"):
        if other_role in table and (clock := clocks.named_clock(table.caption(other_role))):
            return clock, f"by the heading {table.caption(other_role)!r}"
    remarked = clocks.remarked_clocks([*table.titles, *table.footer])
    if len(remarked) > 1:
        names = " and ".join(sorted(map(clocks.describe, remarked)))
        raise InputError(f"{table.path}: its titles name {names}; say which holds with --clock")
    return next(iter(remarked), None), "by its title or footer"


def _marked_clock(text: str) -> str | None:
    """The clock that is named after a cell's time, as in `14:05L` or `14:05 ET`."""
    match = _MARK.search(text)
    if not match:
        return None
    return LOCAL if match[1].lower() == "l" else clocks.given_clock(match[1])


def _clocks(
    table: Table, role: str, stamps: Stamps, given: str | None, usual: str
) -> tuple[NDArray[np.object_], bool]:
    """Each row's clock, and whether it is stated for all rows. Sets `table.clock` to say how.

    What a cell says comes first, then `--clock`, then the headings and titles, and last `usual`.
    """
    offset = stamps.utc_offset_minutes
    in_cells = ~np.isnan(offset) & table.kept
    # Exports put a Z after times that never were in UTC.
    doubt = ""
    if clocks.named_clock(table.caption(role)) == LOCAL:
        doubt = "under a heading that says local"
    elif is_placeholder(stamps.day):
        doubt = "after a date that is only a filler"
    if doubt and in_cells.any() and not offset[in_cells].any():
        if given is None:
            table.refuse(in_cells, role, f"is marked as UTC, {doubt}; pass --clock utc or local")
        in_cells[:] = False
    marks = table.parse(role, _marked_clock, object)
    marked = marks.astype(bool) & table.kept
    rest = table.kept & ~in_cells & ~marked
    named: NDArray[np.object_] | str | None = given
    source = "by --clock"
    if not given and rest.any():
        named, source = _named_clock(table, role)
    if not isinstance(named, np.ndarray):
        table.drop("clock")
    clock = np.full(len(table), named, object)
    unstated = rest & ~clock.astype(bool)
    clock[~clock.astype(bool)] = usual
    clock[marked] = marks[marked]
    for minutes in np.unique(offset[in_cells]):
        clock[in_cells & (offset == minutes)] = clocks.fixed(minutes)
    accounts = {
        "as written with the times": in_cells | marked,
        source: rest & ~unstated,
        "assumed (--clock names another)": unstated,
    }
    table.clock = "; ".join(
        f"{' and '.join(sorted(map(clocks.describe, set(clock[rows])))[:4])}, {how}"
        for how, rows in accounts.items()
        if rows.any()
    )
    return clock, not unstated.any()


def _date_clock(table: Table, stamps: dict[str, Stamps]) -> str | None:
    """The clock that the column of dates names for itself."""
    if "date" not in stamps:
        return None
    _, minutes, offset = stamps["date"]
    in_utc = _has_real_times(minutes) and (offset[~np.isnan(minutes)] == 0).all()
    return UTC if in_utc else clocks.named_clock(table.caption("date"))


def _check_winter_names(table: Table, time: Times, clock: NDArray[np.object_]) -> None:
    """Refuse a clock such as EST for dates in summer, when it could mean either of two offsets."""
    for name in set(clock[table.kept]) & set(clocks.WINTER_NAMES):
        times = time[table.kept & (clock == name)]
        zone = clocks.WINTER_NAMES[name]
        if (clocks.offsets(times, name) != clocks.offsets(times, zone)).any():
            raise InputError(
                f"{table.path}: says {name.upper()}, but has dates in daylight saving; pass "
                f"--clock {zone} if its times follow that, or else --clock {name.upper()}"
            )


def _prefer_local_time(table: Table) -> None:
    """Of a local time and its copy on another clock, take the local one, as the date is local."""
    if "time" not in table or "date" not in table:
        return
    for key in table.alike.get("time", ()):
        own = table.caption("time")
        other = table.caption(key)
        twins = clocks.without_clock(own) == clocks.without_clock(other)
        is_local = clocks.named_clock(other) == LOCAL or (twins and not clocks.named_clock(other))
        if is_local and clocks.named_clock(own) not in (None, LOCAL):
            table.prefer("time", key)


def _note_unused_columns(table: Table) -> None:
    """Say which further columns of times and dates are passed over."""
    for role in ("time", "date"):
        if role not in table:
            continue
        for key in table.alike.get(role, ()):
            if (table.text(key) != table.text(role)).any():
                table.notes.append(
                    f"{table.heading(role)} is used for the {role}, and not {table.heading(key)}; "
                    f'for that, pass --column "{role}={table.heading(key)}"'
                )


def _parse_columns(
    table: Table, date_order: str | None, year: int | None, hhmm: bool
) -> dict[str, Stamps]:
    """The dates and times in each column that may hold them, the likeliest for the time first."""
    stamps: dict[str, Stamps] = {}
    roles = ("hour", "time", "date") if "hour" in table.named else ("time", "date", "hour")
    for role in roles:
        has_times = any(np.nansum(each.minutes) for each in stamps.values())
        if role not in table or (role == "hour" and has_times):
            continue
        beside = stamps["time"].day if "time" in stamps else None
        found = read_stamps(table, role, date_order, year, beside)
        if role != "date" and not has_times:
            bare = _bare_times(table, role, hhmm=hhmm and role == "time")
            found.minutes[:] = np.where(np.isnan(found.minutes), bare, found.minutes)
        stamps[role] = found
    return stamps


def _skip_unread(table: Table, rows: NDArray[np.bool_], what: str, role: str, forms: str) -> None:
    """Skip the rows whose date or time could not be read, or refuse the file if that is all."""
    if rows[table.kept].all():
        option = f"--column {'date' if what == 'date' else 'time'}=HEADING"
        problem = f"is no readable {what}, and no row has one; write it like {forms}, or name "
        table.refuse(rows, role, f"{problem}another column with {option}")
    table.skip(rows, f"no readable {what}", role)


def read_datetimes(
    table: Table,
    usual_clock: str,
    what: str = "time",
    *,
    date_order: str | None = None,
    year: int | None = None,
    clock: str | None = None,
    hhmm: bool = False,
) -> DateTimes:
    """Dates and times from the `datetime_columns` of a table. Rows without either are skipped.

    `usual_clock` holds where neither the file nor `clock` names one. `what` is the time's name in
    messages, and `hhmm` says that the layout is known to write 00:05 as 5.
    """
    given = clocks.given_clock(clock)
    if year is not None and not 1900 <= year < 2200:
        raise InputError(f"--year {year} is not usable; give four digits, as in --year 2024")
    if not len(table):
        return DateTimes(
            day=np.empty(0, "datetime64[D]"),
            time=np.empty(0, "datetime64[m]"),
            clock=np.empty(0, object),
            stated=True,
            dated=True,
            date_clock=None,
        )
    _prefer_local_time(table)
    _note_unused_columns(table)
    by_hours = [role for role in ("time", "hour") if role in table and _has_hours(table, role)]
    stamps = _parse_columns(table, date_order, year, hhmm)
    if not stamps:
        raise table.lacks(f"for the {what}", "time")
    role = _time_role(table, stamps, what)
    minutes = stamps[role].minutes
    _skip_unread(table, np.isnan(minutes), what, role, "14:05, 1405 or 2024-07-15 19:05Z")
    row_clocks, stated = _clocks(table, role, stamps[role], given, usual_clock)
    date_clock = _date_clock(table, stamps) if role != "date" else None
    used_clocks = set(row_clocks[table.kept])
    zoned = bool(date_clock or used_clocks - {LOCAL})
    day, day_role = read_days(table, stamps, year, zoned)
    dated = day is not None
    day = np.full(len(table), UNDATED) if day is None else day
    _skip_unread(table, np.isnat(day), "date", day_role, "2024-07-15")
    time = day + np.nan_to_num(minutes).astype(int) * np.timedelta64(1, "m")
    _check_winter_names(table, time, row_clocks)
    if day_role != "date" or used_clocks <= {date_clock}:
        date_clock = None
    if dated and day_role != role and (date_clock or used_clocks - {LOCAL}):
        own = clocks.describe(date_clock) if date_clock else "the same clock"
        table.clock = f"{table.clock}; the dates are taken to be on {own}"
    if role not in by_hours:
        table.drop("minute")
    table.drop(*{"time", "hour"} - {role, day_role})
    if "time" not in table:
        table.share("time", role)
    return DateTimes(day, time, row_clocks, stated, dated, date_clock)
