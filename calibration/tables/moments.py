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
from .table import Column, Stamps, Table

UNDATED = np.datetime64("2000-01-01")

_DOTTED_TIME = re.compile(r"\d\d?[.,](?!0+$)\d\d?")
_WHOLE_NUMBER = re.compile(r"\d{1,4}(\.0+)?", re.A)
_HOUR = re.compile(r"([01]?\d|2[0-4])(\.0+)?", re.A)
_MARK = re.compile(rf"[\dm] ?[(\[]?({PLACE_CLOCKS})[)\]]?$", re.I)
_OTHER_ZONE = re.compile(r"(?<=[(\[])[A-Z]{1,3}[SD]T(?=[)\]])|(?<=[_ ])(?i:[aijn]st|[an]dt)$")


class Moments(NamedTuple):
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
    """A row's number could pass for a time like 1405."""
    return ":" in text and is_time(text)


def _is_plain_date(text: str) -> bool:
    return ":" not in text and not is_number(text) and is_date(text)


def moment_columns(times: Sequence[str], dates: Sequence[str], like: str = "") -> list[Column]:
    """The columns that `read_moments` takes, under a reader's own names for time and date."""
    like_date = r"^(?!.*(arr|act|book|creat|upda|export|issue|week|sun)).*(date|day$|datum|fecha)"
    parts = {
        "year": ("yr", "yyyy"),
        "month": ("mon", "mo", "year_month"),
        "day": ("day_of_month", "day", "dom"),
        "hour": ("hr", "hh"),
        "minute": (),
    }
    return [
        Column("time", tuple(times), False, fits=is_time, like=like, unheaded=_is_plain_time),
        Column(
            "date",
            (*dates, "day"),
            False,
            fits=is_date,
            like=like_date,
            rare=True,
            unheaded=_is_plain_date,
        ),
        *(Column(name, aliases, False, rare=True) for name, aliases in parts.items()),
        Column(
            "clock",
            ("time_zone", "tz", "time_basis", "time_reference", "utc_offset", "zone"),
            False,
            fits=lambda text: clocks.named_clock(text) is not None,
            least_share=0.9,
            rare=True,
        ),
    ]


def _has_hours(table: Table, role: str) -> bool:
    """Whether a column has nothing but the numbers of hours."""
    texts = [text for text in table.distinct(role)[0] if not is_blank(text)]
    return bool(texts) and all(map(_HOUR.fullmatch, texts))


def _bare_times(table: Table, role: str, hhmm: bool) -> NDArray[np.float64]:
    """Times such as 1405, which other numbers can pass for."""
    minutes = table.parse(role, parse_clock)
    # Among such times, 14.00 would pass for the number 14, which is 00:14.
    dotted = table.parse(role, lambda text: bool(_DOTTED_TIME.fullmatch(text)), bool)
    table.refuse(dotted, role, "may be a time or a fraction; write times as 14:05 or 1405")
    if hhmm:
        return minutes
    whole = table.parse(role, lambda text: float(text) if _WHOLE_NUMBER.fullmatch(text) else np.nan)
    numbers = np.unique(whole[~np.isnan(whole)])
    if _has_hours(table, role):
        if "minute" in table:
            past = table.numbers("minute")
            return 60 * whole + np.where((past >= 0) & (past < 60), past, np.nan)
        if role != "hour":
            problem = "may be an hour or minutes after midnight; write times as 14:00 or 1400, or "
            problem += f'pass --column "hour={table.heading(role)}"'
            table.refuse(~np.isnan(whole), role, problem)
        table.notes.append(f"{table.heading(role)} has whole hours, so all times are on the hour")
        return 60 * whole
    if (numbers % 100 >= 60).sum() > max(1, 0.1 * len(numbers)):
        problem = "is no time like 1405, and nor are many others, so the column may count minutes; "
        table.refuse(whole % 100 >= 60, role, problem + "name another with --column time=HEADING")
    return minutes


def _time_role(table: Table, stamps: dict[str, Stamps], what: str) -> str:
    """The column that has the times of day. Midnight after every date is no time."""
    timed = [
        role
        for role, (day, minutes, _) in stamps.items()
        if np.nansum(minutes) or (role != "date" and (np.isnat(day).all() or len(day) == 1))
    ]
    readable = [role for role in timed if not np.isnan(stamps[role].minutes).all()]
    if not timed:
        raise InputError(
            f"{table.path}: has dates but no {what} ({table.place(0, next(iter(stamps)))}); name "
            "its column with --column time=HEADING"
        )
    role, *others = readable or timed
    if "date" not in others or role in table.named:
        return role
    own, dates = stamps[role].minutes, stamps["date"].minutes
    apart = np.nan_to_num(own - dates)
    if not _tells_times(dates) or np.mean(apart != 0) <= 0.1:
        return role
    zoned = _date_clock(table, stamps) or not np.isnan(stamps["date"].utc_offset_minutes).all()
    is_filler = np.nanmin(own) == np.nanmax(own) and np.nanmin(dates) < np.nanmax(dates)
    if is_filler or (zoned and not (apart % 30).any()):
        table.notes.append(f"{table.heading(role)} is passed over for {table.heading('date')}")
        return "date"
    row, names = int(np.flatnonzero(apart)[0]), (table.heading(role), table.heading("date"))
    raise InputError(
        f"{table.path}: {' and '.join(names)} give different times ({table.place(row, role)}, and "
        f"{table.text('date')[row]!r}); say which is the {what}, with "
        + " or ".join(f'--column "time={name}"' for name in names)
    )


def _tells_times(minutes: NDArray[np.float64]) -> bool:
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
    for other_role in (each for each in ("date", "minute") if each in table):
        if clock := clocks.named_clock(table.caption(other_role)):
            return clock, f"by the heading {table.caption(other_role)!r}"
    if len(remarked := clocks.remarked_clocks([*table.titles, *table.footer])) > 1:
        names = " and ".join(sorted(map(clocks.describe, remarked)))
        raise InputError(f"{table.path}: its titles name {names}; say which holds with --clock")
    return next(iter(remarked), None), "by its title or footer"


def _marked_clock(mark: str) -> str | None:
    return LOCAL if mark.lower() == "l" else clocks.given_clock(mark)


def _clocks(
    table: Table, role: str, stamps: Stamps, given: str | None, usual: str
) -> tuple[NDArray[np.object_], bool]:
    """Each row's clock, and whether anything states it. `table.clock` gets the account."""
    offset = stamps.utc_offset_minutes
    in_cells = ~np.isnan(offset) & table.kept
    # Exports put a Z after times that never were in UTC.
    doubts = {
        "under a heading that says local": clocks.named_clock(table.caption(role)) == LOCAL,
        "after a date that is only a filler": is_placeholder(stamps.day),
    }
    if in_cells.any() and not offset[in_cells].any() and any(doubts.values()):
        if given is None:
            doubt = max(doubts, key=doubts.__getitem__)
            table.refuse(in_cells, role, f"is marked as UTC, {doubt}; pass --clock utc or local")
        in_cells[:] = False
    marks = table.parse(role, lambda t: (m := _MARK.search(t)) and _marked_clock(m[1]), object)
    marked = marks.astype(bool) & table.kept
    rest = table.kept & ~in_cells & ~marked
    named, source = (given, "by --clock") if given or not rest.any() else _named_clock(table, role)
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
    in_utc = _tells_times(minutes) and (offset[~np.isnan(minutes)] == 0).all()
    return UTC if in_utc else clocks.named_clock(table.caption("date"))


def _check_winter_names(table: Table, time: Times, clock: NDArray[np.object_]) -> None:
    for name in set(clock[table.kept]) & set(clocks.WINTER_NAMES):
        times, zone = time[table.kept & (clock == name)], clocks.WINTER_NAMES[name]
        if (clocks.offsets(times, name) != clocks.offsets(times, zone)).any():
            raise InputError(
                f"{table.path}: says {name.upper()}, but has dates in daylight saving; pass "
                f"--clock {zone} if its times follow that, or else --clock {name.upper()}"
            )


def _weigh_alike(table: Table) -> None:
    """Say which further columns of times and dates are passed over."""
    for key in table.alike.get("time", ()) if "time" in table and "date" in table else ():
        # A date that names no clock goes with the local time, not with its twin in UTC.
        own, other = table.caption("time"), table.caption(key)
        twins = clocks.without_clock(own) == clocks.without_clock(other)
        is_local = clocks.named_clock(other) == LOCAL or (twins and not clocks.named_clock(other))
        if is_local and clocks.named_clock(own) not in (None, LOCAL):
            table.prefer("time", key)
    for role in ("time", "date"):
        for key in table.alike.get(role, ()) if role in table else ():
            if (table.text(key) != table.text(role)).any():
                table.notes.append(
                    f"{table.heading(role)} is used for the {role}, and not {table.heading(key)}; "
                    f'for that, pass --column "{role}={table.heading(key)}"'
                )


def _skip_unread(table: Table, rows: NDArray[np.bool_], what: str, role: str, forms: str) -> None:
    if rows[table.kept].all():
        option = f"--column {'date' if what == 'date' else 'time'}=HEADING"
        problem = f"is no readable {what}, and no row has one; write it like {forms}, or name "
        table.refuse(rows, role, f"{problem}another column with {option}")
    table.skip(rows, f"no readable {what}", role)


def read_moments(
    table: Table,
    usual_clock: str,
    what: str = "time",
    *,
    date_order: str | None = None,
    year: int | None = None,
    clock: str | None = None,
    hhmm: bool = False,
) -> Moments:
    """Dates and times from the `moment_columns` of a table. Rows without either are skipped.

    `usual_clock` holds where neither the file nor `clock` names one. `what` is the time's name in
    messages, and `hhmm` says that the layout is known to write 00:05 as 5.
    """
    given = clocks.given_clock(clock)
    if year is not None and not 1900 <= year < 2200:
        raise InputError(f"--year {year} is not usable; give four digits, as in --year 2024")
    if not len(table):
        none = np.empty(0, "datetime64[m]")
        return Moments(none.astype("datetime64[D]"), none, np.empty(0, object), True, True, None)
    _weigh_alike(table)
    stamps: dict[str, Stamps] = {}
    by_hours = [role for role in ("time", "hour") if role in table and _has_hours(table, role)]
    for role in ("hour", "time", "date") if "hour" in table.named else ("time", "date", "hour"):
        timed = any(np.nansum(each.minutes) for each in stamps.values())
        if role in table and not (role == "hour" and timed):
            beside = stamps["time"].day if "time" in stamps else None
            found = stamps[role] = read_stamps(table, role, date_order, year, beside)
            if role != "date" and not timed:
                bare = _bare_times(table, role, hhmm and role == "time")
                found.minutes[:] = np.where(np.isnan(found.minutes), bare, found.minutes)
    if not stamps:
        raise table.lacks(f"for the {what}", "time")
    role = _time_role(table, stamps, what)
    minutes = stamps[role].minutes
    _skip_unread(table, np.isnan(minutes), what, role, "14:05, 1405 or 2024-07-15 19:05Z")
    row_clocks, stated = _clocks(table, role, stamps[role], given, usual_clock)
    date_clock = _date_clock(table, stamps) if role != "date" else None
    used_clocks = set(row_clocks[table.kept])
    day, day_role = read_days(table, stamps, year, bool(date_clock or used_clocks - {LOCAL}))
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
    return Moments(day, time, row_clocks, stated, dated, date_clock)
