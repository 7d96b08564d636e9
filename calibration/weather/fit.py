"""Spells of thunder, and the rates of the two-state chain that they imply."""

import datetime as dt
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...common.errors import InputError
from ...envs.scenario import TICK_MINUTES
from ...theory.intervals import Interval, proportion_interval, rate_interval
from ..airports import airport_name, find_airport, time_zone
from .reports import date_reports, read_reports

MAX_GAP_MINUTES = 180
ACTIVE_MINUTES = 180


@dataclass(frozen=True, eq=False)
class WeatherFit:
    """What `fit_weather` found. Each `p_` is a chance in one tick, with its 95% interval.

    `p_end` is for a spell to end, and `p_start` for one to begin. `p_start_active` is the same in
    the three hours after a spell, and `p_start_quiet` at all other times. `spell_minutes` has the
    spells whose end was seen, and `cut_spells` counts those that ran into a gap in the record.
    `runs` has a row for each unbroken stretch of thunder or of none: `station`, `start`, `end`,
    `thunder`, whether it `ended` in a change, and the `clock` of its times.
    """

    source: str
    reports: int
    thunder_reports: int
    spell_minutes: NDArray[np.float64]
    cut_spells: int
    p_end: Interval
    p_start: Interval
    p_start_active: Interval
    p_start_quiet: Interval
    runs: pd.DataFrame
    timezone: str | None
    skipped: dict[str, int]
    messages: list[str]


def fit_weather(
    files: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    *,
    station: str | None = None,
    timezone: str | None = None,
    clock: str | None = None,
    month: str | None = None,
    rename: Mapping[str, str] | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
) -> WeatherFit:
    """Fit the chain to weather reports, as `pathfinder fit weather` does. Stations are pooled."""
    paths = [Path(files)] if isinstance(files, str | os.PathLike) else list(map(Path, files))
    if not paths:
        raise InputError("a weather fit needs at least one file")
    source = ", ".join(path.name for path in paths[:3]) + ", ..." * (len(paths) > 3)
    time_zone(timezone)
    parts, messages = [], []
    skipped: Counter[str] = Counter()
    for path in paths:
        part, table = read_reports(
            path, clock=clock, rename=rename, date_order=date_order, encoding=encoding
        )
        parts.append(part)
        messages += table.messages()
        skipped.update(table.skipped_reasons)
    reports = _pick_station(pd.concat(parts, ignore_index=True), station, source)
    read = len(reports)
    reports = pd.concat(
        _on_one_clock(each, time_zone(timezone, name), _first_day(month))
        for name, each in reports.groupby("station")
    )
    reports = reports.groupby(["station", "clock", "time"], as_index=False)["thunder"].any()
    if repeats := read - len(reports):
        skipped["the station and time of another"] = repeats
        messages.append(f"merged {repeats:,} reports into others of the same station and time")
    if len(stations := reports["station"].unique()) > 1:
        messages.append(
            f"pooled {len(stations)} stations ({', '.join(stations[:8])}); see --station"
        )

    runs = find_runs(reports)
    runs["minutes"] = (runs["end"] - runs["start"]).dt.total_seconds() / 60
    storms, calms = runs[runs["thunder"]], runs[~runs["thunder"]]
    # A stretch that follows a gap has no known spell before it, so it counts as quiet.
    active = np.minimum(calms["minutes"], ACTIVE_MINUTES) * runs["ended"].shift(fill_value=False)
    active = active[calms.index]
    soon = calms["ended"] & (active == calms["minutes"])
    return WeatherFit(
        source=source,
        reports=len(reports),
        thunder_reports=int(reports["thunder"].sum()),
        spell_minutes=storms["minutes"][storms["ended"]].to_numpy(),
        cut_spells=int((~storms["ended"]).sum()),
        p_end=_chance_a_tick(storms, storms["ended"], storms["minutes"]),
        p_start=_chance_a_tick(calms, calms["ended"], calms["minutes"]),
        p_start_active=_chance_a_tick(calms, soon, active),
        p_start_quiet=_chance_a_tick(calms, calms["ended"] & ~soon, calms["minutes"] - active),
        runs=runs.drop(columns="minutes"),
        timezone=timezone,
        skipped=dict(skipped),
        messages=messages,
    )


def _first_day(month: str | None) -> dt.date | None:
    try:
        first = dt.datetime.strptime(month, "%Y-%m").date() if month else None
    except ValueError:
        first = dt.date.min
    if first and not 1900 <= first.year < 2200:
        raise InputError(f"--month {month} is not a month; write it like 2019-06")
    return first


def _pick_station(reports: pd.DataFrame, station: str | None, source: str) -> pd.DataFrame:
    if station is None:
        return reports
    name, found = airport_name(station), reports["station"].unique()
    unnamed = [each for each in found if not find_airport(each)]
    if len(unnamed) == 1:
        reports = reports.replace({"station": {unnamed[0]: name}})
    if name not in set(reports["station"]):
        raise InputError(f"{source}: has no report of {name}; it has {', '.join(found[:12])}")
    return reports[reports["station"] == name]


def to_utc(times: pd.Series, clock: str, zone: ZoneInfo) -> pd.Series:
    """Times on a zone's "standard" or "local" clock in UTC. An hour that repeats is its first."""

    def offset(hour: pd.Timestamp) -> dt.timedelta:
        local = hour.to_pydatetime().replace(tzinfo=zone)
        saving = local.dst() if clock == "standard" else None
        return (local.utcoffset() or dt.timedelta()) - (saving or dt.timedelta())

    hours = times.dt.floor("h")
    return times - hours.map({hour: offset(hour) for hour in hours.unique()})


def _on_one_clock(
    reports: pd.DataFrame, zone: ZoneInfo | None, month: dt.date | None
) -> pd.DataFrame:
    """One station's reports in UTC, or as they are if their zone or their month is not known."""
    parts = []
    for clock, part in reports.groupby("clock"):
        if clock == "undated":
            part = part.drop_duplicates("text")
            part = part.assign(
                time=date_reports(part["time"], month), clock="utc" if month else clock
            )
        elif clock != "utc" and zone:
            part = part.assign(time=to_utc(part["time"], clock, zone), clock="utc")
        parts.append(part)
    if len(clocks := {part["clock"].iloc[0] for part in parts}) > 1:
        flag = "--month" if "undated" in clocks else "--timezone"
        raise InputError(f"the files' times cannot be put on one clock; pass {flag}")
    return pd.concat(parts)


def find_runs(reports: pd.DataFrame) -> pd.DataFrame:
    """The unbroken stretches in sorted reports. A report holds until the next, if not late."""
    following = reports.shift(-1)
    joined = reports["station"] == following["station"]
    joined &= following["time"] - reports["time"] <= pd.Timedelta(minutes=MAX_GAP_MINUTES)
    changes = joined & (reports["thunder"] != following["thunder"])
    steps = reports.assign(end=following["time"].where(joined, reports["time"]), ended=changes)
    return steps.groupby((changes | ~joined).shift(fill_value=False).cumsum().to_numpy()).agg(
        station=("station", "first"),
        clock=("clock", "first"),
        start=("time", "first"),
        end=("end", "last"),
        thunder=("thunder", "first"),
        ended=("ended", "last"),
    )


def _chance_a_tick(runs: pd.DataFrame, events: pd.Series, minutes: pd.Series) -> Interval:
    """Events over ticks at risk. A day is one sample, since its storms are not independent."""
    days = pd.DataFrame({"events": events, "ticks": minutes / TICK_MINUTES})
    days = days.groupby(runs["start"].dt.floor("D")).sum().query("ticks > 0")
    hits, ticks = days["events"].sum(), days["ticks"].sum()
    if len(days) < 2 or not 0 < hits < ticks:
        return proportion_interval(min(hits, ticks), ticks)
    return rate_interval(days["events"], days["ticks"])
