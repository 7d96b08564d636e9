"""Spells of thunder, and the rates of the two-state chain that they imply."""

import datetime as dt
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...common.errors import InputError
from ...envs.scenario import TICK_MINUTES
from ...theory.intervals import Interval, proportion_interval, rate_interval
from ..airports import time_zone
from ..edit import first_few
from ..tables.clocks import UTC, offsets
from ..tables.reading_report import Reading
from .reports import UNDATED, read_reports
from .sampling import correct_for_sampling
from .stations import pick_station
from .undated import check_order, date_reports

CHANCES = ("p_end", "p_start", "p_start_active", "p_start_quiet")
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

    `routine_minutes` is the time between reports if the record lacks special ones, which are made
    when the weather changes. `spell_minutes` are then too long. `readings` has an entry a file.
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
    readings: list[Reading] = field(default_factory=list)
    routine_minutes: float | None = None

    def summary(self) -> dict[str, Any]:
        """The counts and the rates, as `pathfinder fit weather --json` gives them."""
        spells = self.spell_minutes
        return {
            "spells": len(spells),
            "mean_spell_minutes": spells.mean() if len(spells) else np.nan,
            "median_spell_minutes": np.median(spells) if len(spells) else np.nan,
            "fitted_spell_minutes": TICK_MINUTES / self.p_end.mean if len(spells) else np.nan,
            "routine_minutes": self.routine_minutes,
            "cut_spells": self.cut_spells,
            "reports": self.reports,
            "thunder_reports": self.thunder_reports,
            **{name: getattr(self, name) for name in CHANCES},
            "skipped": sum(self.skipped.values()),
            "skipped_reasons": self.skipped,
        }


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
    year: int | None = None,
) -> WeatherFit:
    """Fit the chain to weather reports, as `pathfinder fit weather` does. Stations are pooled."""
    paths = [Path(files)] if isinstance(files, str | os.PathLike) else list(map(Path, files))
    if not paths:
        raise InputError("a weather fit needs at least one file")
    source = first_few([path.name for path in paths])
    time_zone(timezone)  # This refuses an unknown zone before any file is read.
    first_day = _first_day(month)
    parts = []
    readings = []
    messages = []
    for file, path in enumerate(paths):
        part, table = read_reports(
            path, clock=clock, rename=rename, date_order=date_order, encoding=encoding, year=year
        )
        parts.append(part.assign(file=file))
        readings.append(table.reading())
        messages += table.messages()
    reports = pd.concat(parts, ignore_index=True)
    if station is not None:
        picked = pick_station(reports, station, source, messages)
        _count(readings, reports.drop(picked.index), "other stations", faulty=False)
        reports = picked
    if (reports["clock"] == UNDATED).any():
        messages.append(
            "reports with no date are taken to follow each other, with no month missing, from "
            + (month or "a month that --month can name")
        )
    reports = pd.concat(
        _on_one_clock(each, time_zone(timezone, name), first_day, source)
        for name, each in reports.groupby("station")
    )
    reports = _one_a_minute(reports, readings, messages)
    stations = reports["station"].unique()
    if len(stations) > 1:
        names = ", ".join(name or "one with no name" for name in stations[:8])
        messages.append(f"pooled {len(stations)} stations ({names}); see --station")

    steps = _steps(reports)
    runs = _runs(steps)
    runs["minutes"] = (runs["end"] - runs["start"]).dt.total_seconds() / 60
    if not runs["minutes"].any():
        messages.append(
            f"no two reports are within {MAX_GAP_MINUTES} minutes, so nothing is fitted"
        )
    storms = runs[runs["thunder"]]
    chances, routine_minutes = correct_for_sampling(steps, _chances(runs), messages)
    return WeatherFit(
        source=source,
        reports=len(reports),
        thunder_reports=int(reports["thunder"].sum()),
        spell_minutes=storms["minutes"][storms["ended"]].to_numpy(),
        cut_spells=int((~storms["ended"]).sum()),
        runs=runs.drop(columns="minutes"),
        timezone=timezone,
        skipped=dict(sum((Counter(reading.skipped) for reading in readings), Counter())),
        messages=messages,
        readings=readings,
        routine_minutes=routine_minutes,
        **chances,
    )


def _count(
    readings: list[Reading], reports: pd.DataFrame, reason: str, faulty: bool = True
) -> None:
    """Count these reports as left out, each in the reading of its own file."""
    for file, count in reports["file"].value_counts().items():
        readings[file].leave_out(count, reason, faulty=faulty)


def _one_a_minute(
    reports: pd.DataFrame, readings: list[Reading], messages: list[str]
) -> pd.DataFrame:
    """Sorted reports, one for each station and time. A correction replaces what came before it."""
    same = ["station", "clock", "time"]
    # Of two corrections the later one holds, and some files list the newest report first.
    steps = np.sign(reports["time"].diff().dt.total_seconds()).groupby(reports["file"])
    newest_first = steps.transform("sum") < 0
    order = np.where(newest_first, -reports.index, reports.index)
    reports = reports.assign(order=np.where(reports["correction"] > 0, order, 0))
    reports = reports.sort_values([*same, "correction", "order", "thunder"])
    dropped = reports.duplicated(same, keep="last")
    groups = reports.groupby(same)
    corrected = dropped & (groups["correction"].transform("max") > 0)
    repeated = dropped & ~corrected
    _count(readings, reports[corrected], "a later correction")
    _count(readings, reports[repeated], "the station and time of another")
    if corrected.any():
        messages.append(f"reports that a correction (COR) replaced: {corrected.sum():,}")
    if repeated.any():
        messages.append(
            f"merged {repeated.sum():,} reports into others of the same station and time"
        )
    differing = (repeated & ~reports["thunder"] & groups["thunder"].transform("any")).sum()
    if differing:
        messages.append(f"{differing:,} of those lack the other's thunder, which is kept")
    return reports[~dropped].reset_index(drop=True)


def _chances(runs: pd.DataFrame) -> dict[str, Interval]:
    """The `CHANCES`, if each change was reported when it happened."""
    storms = runs[runs["thunder"]]
    calms = runs[~runs["thunder"]]
    # A stretch that follows a gap has no known spell before it, so it counts as quiet.
    active = np.minimum(calms["minutes"], ACTIVE_MINUTES) * runs["ended"].shift(fill_value=False)
    active = active[calms.index]
    soon = calms["ended"] & (active == calms["minutes"])
    return {
        "p_end": _chance_a_tick(storms, storms["ended"], storms["minutes"]),
        "p_start": _chance_a_tick(calms, calms["ended"], calms["minutes"]),
        "p_start_active": _chance_a_tick(calms, soon, active),
        "p_start_quiet": _chance_a_tick(calms, calms["ended"] & ~soon, calms["minutes"] - active),
    }


def _first_day(month: str | None) -> dt.date | None:
    if not month:
        return None
    try:
        first = dt.datetime.strptime(month, "%Y-%m").date()
    except ValueError:
        first = None
    if first is None or not 1900 <= first.year < 2200:
        raise InputError(f"--month {month} is not a month; write it like 2019-06")
    return first


def to_utc(times: pd.Series, clock: str, zone: ZoneInfo) -> pd.Series:
    """Convert times on a zone's "standard" or "local" clock to UTC."""
    return times - offsets(times.to_numpy(), clock, zone)


def _on_one_clock(
    reports: pd.DataFrame, zone: ZoneInfo | None, month: dt.date | None, source: str
) -> pd.DataFrame:
    """One station's reports in UTC, or as they are if their zone or their month is not known."""
    parts = []
    for clock, part in reports.groupby("clock"):
        if clock == UNDATED:
            # A report that comes again, as where files overlap, starts no new month.
            dated = date_reports(part.drop_duplicates("text")["time"], month)
            time = dated.reindex(part.index).groupby(part["text"]).transform("first")
            part = part.assign(time=time, clock=UTC if month else clock)
            check_order(part, source)
        elif clock != UTC and zone:
            part = part.assign(time=to_utc(part["time"], clock, zone), clock=UTC)
        parts.append(part)
    clocks = {part["clock"].iloc[0] for part in parts}
    if len(clocks) > 1:
        flag = "--month" if UNDATED in clocks else "--timezone"
        raise InputError(f"the files' times cannot be put on one clock; pass {flag}")
    return pd.concat(parts)


def _steps(reports: pd.DataFrame) -> pd.DataFrame:
    """Add to sorted reports the time at which each one `end`s, and whether it `ended` in a change.

    A report holds until the station's next one. Before a gap in the record, it ends at once.
    """
    following = reports[["station", "time", "thunder"]].shift(-1)
    joined = reports["station"] == following["station"]
    joined &= following["time"] - reports["time"] <= pd.Timedelta(minutes=MAX_GAP_MINUTES)
    return reports.assign(
        end=following["time"].where(joined, reports["time"]),
        ended=joined & (reports["thunder"] != following["thunder"]),
    )


def _runs(steps: pd.DataFrame) -> pd.DataFrame:
    """The unbroken stretches of thunder, and of none."""
    last = steps["ended"] | (steps["end"] == steps["time"])
    return steps.groupby(last.shift(fill_value=False).cumsum().to_numpy()).agg(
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
