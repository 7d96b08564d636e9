"""When each flight of an on-time file pushed back and took off."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...common.errors import InputError
from ..airports import time_zone
from ..schedules.columns import COLUMNS
from ..schedules.departures import Departures, read_departures
from ..tables.cells import is_blank, is_number, parse_clock, parse_stamp
from ..tables.clocks import LOCAL, named_clock
from ..tables.datetimes import is_time
from ..tables.header import Column, heading_key
from ..tables.table import Table

TAXI_IN_MINUTES = 6
DAY_MINUTES = 1440
# A clock time that is up to this much before the schedule is early, and not nearly a day late.
_EARLIEST_MINUTES = 120
_LONGEST_TAXI_MINUTES = 600
_ORDINARY_TAXI_MINUTES = 45
# The estimate's error can take a short taxi a little below zero.
_SHORTEST_ESTIMATE_MINUTES = -15
_MOST_FAULTY = 0.1
_ROUNDING_MINUTES = 2
_OTHER_UNIT = re.compile(r"(?<![a-z])(seconds|secs?|hours|hrs?|(?<=[(\[])[sh])(?![a-z])", re.I)

_CLOCKS = {
    "pushback": "dep_time, departure_time, actual_departure_time, actual_departure, aobt, atd",
    "wheels_off": "wheels_off, wheels_off_time, takeoff_time, atot",
    "scheduled_arrival": "crs_arr_time, sched_arr_time, scheduled_arrival, scheduled_arrival_time",
}
_MINUTES = {
    "delay": "dep_delay, departure_delay",
    "taxi_out": "taxi_out, taxi_out_time",
    "air_time": "air_time",
    "arrival_delay": "arr_delay, arrival_delay",
    "scheduled_block": "crs_elapsed_time, scheduled_elapsed_time",
    "block": "actual_elapsed_time, elapsed_time",
}
# If they are minutes, the median of a column's values other than 0 lies between these.
_USUAL_SIZES = {"delay": (1, 120), "arrival_delay": (1, 120), "taxi_out": (1, 180)}
_USUAL_SIZE_OF_A_FLIGHT = 12, 1200
_NO_VALUE = (-99, -999, -9999, -99999, 9999, 99999)  # as statistics programs write it
_FLAGS = {"cancelled": "cancelled, canceled", "diverted": "diverted"}
# Each pair tells the same thing twice: as minutes, and as a time of day.
_DELAY_TWINS = ("delay", "pushback")
_TAXI_TWINS = ("taxi_out", "wheels_off")
_TWINS = (_DELAY_TWINS, _TAXI_TWINS)
_SCHEDULED = next(column for column in COLUMNS if column.name == "time")
_COLUMNS = [
    # Some copies of the Data Expo files have the actual time and the delay, but no schedule.
    replace(_SCHEDULED, aliases=(*_SCHEDULED.aliases, "dep_time")),
    *(
        Column(
            name,
            tuple(names.split(", ")),
            required=False,
            fits=fits,
            least_share=0.5 if fits else 0.0,
        )
        for roles, fits in ((_CLOCKS, is_time), (_MINUTES, is_number), (_FLAGS, None))
        for name, names in roles.items()
    ),
]


def read_actual_times(
    files: Sequence[str | os.PathLike[str]], airports: Sequence[str], **options: Any
) -> Departures:
    """Departures with their `delay` and `taxi_out` in minutes. `options` go to `read_departures`.

    Both are NaN if the flight was cancelled, and `taxi_out` also if it was diverted. Where a file
    gives no take-off, `taxi_out` is `taxi_estimate` and `estimated` is true.
    """
    departures = read_departures(
        files, airports, more_columns=_COLUMNS, read_more=_cells, **options
    )
    parts = []
    for reading, start, end in zip(
        departures.readings, [0, *departures.ends], departures.ends, strict=False
    ):
        if end > start:
            part = departures.flights[start:end].copy()
            parts.append(part)
            notes = _settle(part, reading.file, reading.columns)
            reading.notes += notes
            departures.messages += [f"{reading.file}: {note}" for note in notes]
    departures.flights = pd.concat(parts)
    return departures


def _settle(flights: pd.DataFrame, file: str, headings: dict[str, str]) -> list[str]:
    """Work out one file's delays and taxi times, and say what was assumed on the way."""
    notes = []
    # Times of day are compared as the file writes them, which need not be in local time.
    local = flights["time"].dt.hour * 60 + flights["time"].dt.minute
    shift = flights["written"] - local
    on_another_clock = (shift != 0) | flights["has_offset"]
    shifted = (shift % 15 == 0).mean() > 0.9 and on_another_clock.mean() > 0.9
    scheduled = flights["written"] if shifted else local
    if _is_actual(headings.get("time", "")):
        restored = (local - flights["delay"].fillna(0)) % DAY_MINUTES
        scheduled = scheduled + restored - local
        # The row's date is the scheduled one, even if the flight left after midnight.
        flights["time"] = flights["date"] + pd.to_timedelta(restored, "min")
        notes.append(f"the scheduled time is {headings['time']} less {headings['delay']}")
    placeholders = _placeholders(flights, scheduled) & ~flights["cancelled"]
    flights["cancelled"] |= placeholders
    if placeholders.any():
        notes.append(f"{placeholders.sum():,} flights have zeros for times, so count as cancelled")

    pushback = flights["pushback"]
    if "pushback" not in headings and "delay" not in headings:
        pushback = flights["wheels_off"] - flights["taxi_out"]
    late = (pushback - scheduled + _EARLIEST_MINUTES) % DAY_MINUTES - _EARLIEST_MINUTES
    delay = _agreed(flights, late, _DELAY_TWINS, file, headings).round()
    flights["delay"] = delay.where((delay.abs() < 7 * DAY_MINUTES) & ~flights["cancelled"])
    taxi = (flights["wheels_off"] - scheduled - flights["delay"]) % DAY_MINUTES
    taxi = _agreed(flights, taxi, _TAXI_TWINS, file, headings)
    flights["taxi_estimate"] = _taxi_estimates(flights, scheduled, local_arrivals=not shifted)
    flights["estimated"] = taxi.isna()
    flown = flights["delay"].notna() & ~flights["diverted"]
    flights["taxi_out"] = taxi.fillna(flights["taxi_estimate"]).where(flown)
    estimated = (flights["estimated"] & flights["taxi_out"].notna()).sum()
    if estimated:
        notes.append(
            f"{estimated:,} flights have no take-off time, so their taxi-out is estimated as the "
            f"time from stand to stand, less the time in the air and {TAXI_IN_MINUTES} minutes of "
            "taxi-in"
        )
    return notes


def _placeholders(flights: pd.DataFrame, scheduled: pd.Series) -> pd.Series:
    """The flights whose times are zeros in place of none, as BTS's detailed statistics write them.

    A flight can really leave at 00:00, so such a time counts only if its other times contradict it.
    """
    pushback = flights["pushback"]
    wheels_off = flights["wheels_off"]
    delay = flights["delay"]
    zero_pushback = pushback == 0
    zero_take_off = wheels_off == 0
    taxi = (wheels_off - (scheduled + delay).fillna(pushback)) % DAY_MINUTES
    usual = np.fmax(taxi[~zero_take_off & ~zero_pushback].quantile(0.99), _ORDINARY_TAXI_MINUTES)
    left_at_another_time = (delay == 0) & (scheduled % DAY_MINUTES != 0)
    taxi_is_confirmed = (flights["taxi_out"] - taxi).abs() <= _ROUNDING_MINUTES
    false_pushback = zero_pushback & (zero_take_off | left_at_another_time)
    false_take_off = zero_take_off & (taxi > usual) & ~taxi_is_confirmed
    return (flights["taxi_out"] == 0) | false_pushback | false_take_off


def _agreed(
    flights: pd.DataFrame,
    by_clock: pd.Series,
    roles: tuple[str, str],
    file: str,
    headings: dict[str, str],
) -> pd.Series:
    """Minutes from their own column, or else from times of day. Refused if the two often differ."""
    given = flights[roles[0]]
    apart = ((given - by_clock + _ROUNDING_MINUTES) % DAY_MINUTES)[~flights["cancelled"]].dropna()
    if len(apart) and (share := (apart > 2 * _ROUNDING_MINUTES).mean()) > _MOST_FAULTY:
        raise InputError(
            f"{file}: {' and '.join(headings[role] for role in roles)} disagree for {share:.0%} of "
            "the flights; say which to trust, with "
            + " or ".join(f'--column "{role}={headings[role]}"' for role in roles)
        )
    return given.fillna(by_clock)


def impossible_taxi(flights: pd.DataFrame) -> NDArray[np.bool_]:
    """The flights whose taxi-out cannot be true, so that one of their times is wrong."""
    least = np.where(flights["estimated"], _SHORTEST_ESTIMATE_MINUTES, 0)
    taxi = flights["taxi_out"].to_numpy()
    return (taxi < least) | (taxi > _LONGEST_TAXI_MINUTES)


def _is_actual(heading: str) -> bool:
    return heading_key(heading) == "deptime"


def _check_columns(table: Table) -> None:
    def has(*names: str) -> bool:
        return all(name in table for name in names)

    if has("time") and _is_actual(table.heading("time")) and not has("delay"):
        raise InputError(
            f"{table.path}: has actual departure times ({table.heading('time')}) but neither "
            "scheduled ones nor delays; download it again with CRS_DEP_TIME or DEP_DELAY, or name "
            "the column, as in --column time=STD"
        )
    if not (has("delay") or has("pushback") or has("wheels_off", "taxi_out")):
        raise InputError(
            f"{table.path}: has no actual times, so it does not tell how long flights waited. "
            "Download it again with DEP_DELAY and TAXI_OUT, or name the columns, as in --column "
            "delay=LATE --column taxi_out=TAXI. `pathfinder scenario new` needs only a schedule"
        )
    planned = has("arrival_delay") and (has("scheduled_block") or has("scheduled_arrival"))
    if not (
        has("wheels_off") or has("taxi_out") or (has("air_time") and (planned or has("block")))
    ):
        raise InputError(
            f"{table.path}: has no actual times of take-off, and too little to estimate them. It "
            "needs TAXI_OUT or WHEELS_OFF, or else AIR_TIME with ARR_DELAY and CRS_ARR_TIME. "
            "Download it again with those, or name a column, as in --column taxi_out=TAXI"
        )


def _written_time(text: str) -> tuple[float, float]:
    """Minutes after midnight, and the offset from UTC. Each is NaN if the cell has none."""
    minutes = parse_clock(text)
    offset = np.nan
    for order in ("mdy", "dmy"):
        stamp = parse_stamp(text, order, 2000)
        if not np.isnan(stamp.minutes):
            minutes = stamp.minutes
            offset = stamp.utc_offset_minutes
            break
    return minutes, offset


def _time_of_day(text: str) -> float:
    """Minutes after midnight. A time that is written with its offset is given in UTC."""
    minutes, offset = _written_time(text)
    return minutes if np.isnan(offset) else (minutes - offset) % DAY_MINUTES


def _has_offset(text: str) -> bool:
    return not np.isnan(_written_time(text)[1])


def _cells(table: Table) -> dict[str, NDArray]:
    """One file's times and minutes, by the name of their column in `flights`."""
    # If the user names one of two columns that say the same, only that one is used.
    for roles in _TWINS:
        if len(table.named & set(roles)) == 1:
            table.drop(*set(roles) - table.named)
    _check_columns(table)
    absent = np.full(len(table), np.nan)
    times = {name: table.parse(name, _time_of_day) for name in ("time", *_CLOCKS) if name in table}
    _check_clocks(table, times)
    return {
        "written": times.get("time", absent),
        "has_offset": (table.parse("time", _has_offset) if "time" in table else absent) == 1,
        **{name: times.get(name, absent) for name in _CLOCKS},
        **{name: _minutes(table, name) if name in table else absent for name in _MINUTES},
        **{name: (table.yes_no(name) if name in table else absent) == 1 for name in _FLAGS},
    }


def _minutes(table: Table, name: str) -> NDArray[np.float64]:
    if unit := _OTHER_UNIT.search(table.caption(name)):
        raise InputError(f"{table.path}: {table.caption(name)} is in {unit[0]}; give minutes")
    minutes = table.numbers(name)
    # The other columns serve only to estimate a take-off time that the file lacks.
    used = name in ("delay", "taxi_out") or not ("taxi_out" in table or "wheels_off" in table)
    if used:
        unread = np.isnan(minutes) & ~table.parse(name, is_blank, bool)
        # If many are lost they are likely to be of one kind, such as all the early flights.
        if unread.sum() > _MOST_FAULTY * len(table):
            table.refuse(unread, name, "is no number, and nor are many others; write it like -5")
        table.skip(unread, f"no number for {table.heading(name)}", name)
    if name != "taxi_out":  # An impossible one is counted as a fault, and a 0 as a cancellation.
        no_flight = (minutes == 0) & (name not in _USUAL_SIZES)
        minutes[np.isin(minutes, _NO_VALUE) | no_flight] = np.nan
    has_twin = dict(_TWINS).get(name, "") in table  # `_agreed` then checks the two together.
    if used and not has_twin:
        _check_size(table, name, minutes[table.kept & (np.abs(minutes) > 0)])
    return minutes


def _check_size(table: Table, name: str, values: NDArray[np.float64]) -> None:
    """Refuse a column whose numbers are too large or too small to be minutes."""
    least, most = _USUAL_SIZES.get(name, _USUAL_SIZE_OF_A_FLIGHT)
    if len(values) < 3:
        return
    median = np.median(np.abs(values))
    if least <= median <= most:
        return
    if name.endswith("delay") and median > most:
        # On a dreadful day, delays are that long. But few are of over a day, or hours early.
        odd = (values <= -_EARLIEST_MINUTES) | (values > DAY_MINUTES)
        if odd.mean() < 0.05 and (values % 60).any():
            return
    unit, remedy = ("seconds", "divide") if median > most else ("hours", "multiply")
    raise InputError(
        f"{table.path}: {table.caption(name)} seems to be in {unit}, since its usual size is "
        f"{median:,.5g}; give minutes, so {remedy} it by 60"
    )


def _check_clocks(table: Table, times: dict[str, NDArray]) -> None:
    """Refuse times that are on different clocks, since the offset would pass for delay."""
    if "time" not in times:
        return
    marked = {name: bool(table.parse(name, _has_offset, bool).any()) for name in times}
    named = {name: named_clock(table.caption(name)) for name in times}
    for name in times.keys() - {"time"}:
        other_name = not marked[name] and named[name] not in (None, named["time"] or LOCAL)
        if other_name or marked[name] != marked["time"]:
            raise InputError(
                f"{table.path}: {table.caption('time')} and {table.caption(name)} are not on the "
                "same clock; write all times alike, or remove the second column"
            )


def _utc_offsets(airports: pd.Series, dates: pd.Series) -> NDArray[np.float64]:
    """Minutes ahead of UTC at noon on each flight's date, or NaN at an unknown airport."""
    offsets = np.full(len(airports), np.nan)
    noon = pd.DatetimeIndex(dates) + pd.Timedelta(hours=12)
    for airport, rows in airports.groupby(airports.to_numpy()).indices.items():
        if zone := time_zone(None, str(airport)):
            local = noon[rows].tz_localize("UTC").tz_convert(zone).tz_localize(None)
            offsets[rows] = (local - noon[rows]) / pd.Timedelta(minutes=1)
    return offsets


def _taxi_estimates(flights: pd.DataFrame, scheduled: pd.Series, local_arrivals: bool) -> pd.Series:
    """Time from stand to stand, less the time in the air and a usual taxi-in."""
    ahead = _utc_offsets(flights["destination"], flights["date"])
    ahead -= _utc_offsets(flights["airport"], flights["date"])
    arrival = flights["scheduled_arrival"] - (ahead if local_arrivals else 0)
    by_clocks = (arrival - scheduled) % DAY_MINUTES
    planned = flights["scheduled_block"].fillna(by_clocks)
    block = flights["block"].fillna(planned + flights["arrival_delay"] - flights["delay"])
    return block - flights["air_time"] - TAXI_IN_MINUTES
