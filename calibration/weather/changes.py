"""What a weather fit changes in a scenario: the chain's transitions, or recorded days."""

import datetime as dt
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...common.errors import InputError
from ...envs.scenario import TICK_MINUTES, Scenario, clock_minutes, load_scenario, scenario_dates
from ..airports import distance_km, find_airport, time_zone
from ..edit import edit_scenario
from .chain import fitted_transitions
from .fit import WeatherFit, to_utc

_LAST_CLOCK_MINUTES = 48 * 60 - 1
_FAR_KM = 150


def weather_files(
    scenario: str | os.PathLike[str],
    fit: WeatherFit,
    dates: Sequence[dt.date] | None,
    out: Path | None,
) -> tuple[dict[Path, str | bytes], list[dt.date], list[str]]:
    """A changed scenario's files, the days that are recorded in it, and notes on the change.

    If `dates` is None, the fitted rates are written. Otherwise those days are recorded, or every
    day with thunder if the list is empty.
    """
    loaded = load_scenario(scenario)
    notes = far_stations(loaded, fit)
    if dates is not None:
        days = recorded_days(loaded, fit, dates)
        files = edit_scenario(scenario, {"weather.recorded": days}, f"thunder in {fit.source}", out)
        if fit.routine_minutes:
            notes.append("recorded storms start and end at routine reports, so they are not exact")
        clock = fit.runs["clock"].iloc[0]
        if clock != "utc":
            notes.append(f"the station's {clock} time is taken to be that of the scenario's zone")
        return files, [day["date"] for day in days], notes
    changes, remarks = fitted_transitions(loaded, fit)
    if loaded.weather.recorded:
        notes.append(
            f"{scenario} plays recorded days, so the rates change only what its controller expects"
        )
    source = f"into and out of storms, from {len(fit.spell_minutes):,} spells in {fit.source}"
    return edit_scenario(scenario, changes, source, out), [], notes + remarks


def far_stations(scenario: Scenario, fit: WeatherFit) -> list[str]:
    """A sentence for each station whose weather is hardly that of the scenario's airports."""
    airports = list(filter(None, (find_airport(airport.name) for airport in scenario.airports)))
    distances = {
        station: min(distance_km(station, airport["lat"], airport["lon"]) for airport in airports)
        for station in fit.runs["station"].unique()
        if airports and find_airport(station)
    }
    return [
        f"the station {station} is {km:,.0f} km from the nearest airport of {scenario.name}"
        for station, km in distances.items()
        if km > _FAR_KM
    ]


def _local_runs(scenario: Scenario, fit: WeatherFit) -> pd.DataFrame:
    """The record on the clock of the scenario's schedule, which follows daylight saving."""
    runs = fit.runs.copy()
    if runs["station"].nunique() > 1:
        raise InputError(f"{fit.source}: has several stations; pick one with --station")
    station = runs["station"].iloc[0]
    clock = runs["clock"].iloc[0]
    if clock == "undated":
        raise InputError(
            f"{fit.source}: its reports have no month; give the first one's in --month"
        )
    zone = time_zone(fit.timezone, *(airport.name for airport in scenario.airports), station)
    if zone is None:
        raise InputError(f"{fit.source}: the airport's time zone is not known; pass --timezone")
    for edge in ("start", "end"):
        utc = runs[edge] if clock == "utc" else to_utc(runs[edge], clock, zone)
        runs[edge] = utc.dt.tz_localize("UTC").dt.tz_convert(zone).dt.tz_localize(None)
    return runs


def reported_days(scenario: Scenario, fit: WeatherFit) -> dict[dt.date, NDArray[np.int64]]:
    """Each date that has reports all through the episode's window, and its spells in the window.

    A spell is a row of its start and its end, in minutes from that date's local midnight.
    """
    runs = _local_runs(scenario, fit)
    first = clock_minutes(scenario.time.start)
    last = first + scenario.time.ticks * TICK_MINUTES
    if last >= _LAST_CLOCK_MINUTES:
        raise InputError(f"{scenario.name}: a recorded day must end by 47:55; lower time.ticks")
    thunder = runs["thunder"].to_numpy()
    unbroken = runs["ended"].to_numpy()
    edges = runs[["start", "end"]].to_numpy("datetime64[m]")
    dates = (edges - np.timedelta64(first, "m")).astype("datetime64[D]")
    days = {}
    for date in np.unique(np.concatenate([np.arange(start, end + 1) for start, end in dates])):
        minutes = (edges - date).astype(np.int64)
        starts, ends = minutes.T
        inside = np.flatnonzero((starts < last) & (ends > first))
        covered = inside.size and starts[inside[0]] <= first and ends[inside[-1]] >= last
        if covered and unbroken[inside[0] : inside[-1]].all():
            spells = minutes[inside[thunder[inside]]].clip(0, _LAST_CLOCK_MINUTES)
            # A spell in the hour that repeats in autumn can seem to end before it starts.
            days[date.item()] = spells[spells[:, 1] > spells[:, 0]]
    return days


def recorded_days(
    scenario: Scenario, fit: WeatherFit, dates: Sequence[dt.date] = ()
) -> list[dict[str, Any]]:
    """Entries for `weather.recorded`: `dates`, or each day with thunder in the episode's window.

    A day needs flights in its window, and reports all through it.
    """
    reported = reported_days(scenario, fit)
    flown = scenario_dates(scenario.replace({"weather.recorded": []}))
    span = f"runs from {fit.runs['start'].min():%Y-%m-%d} to {fit.runs['end'].max():%Y-%m-%d}"
    schedule = f" of the schedule ({flown[0]} to {flown[-1]})" if flown else ""
    for date in dates:
        if flown and date not in flown:
            raise InputError(f"--day {date} is no day{schedule} with flights in the window")
        if date not in reported:
            raise InputError(f"{fit.source}: {span}, and lacks reports in the window on {date}")
    stormy = (date for date in flown or reported if len(reported.get(date, ())))
    chosen = sorted(set(dates) or stormy)
    if not chosen:
        raise InputError(
            f"{fit.source}: {span}, and has thunder in the episode's window on no fully reported "
            f"day{schedule}; give reports for the same dates, or pick any with --day"
        )
    return [{"date": date, "storms": list(map(_storm, reported[date]))} for date in chosen]


def _storm(spell: NDArray[np.int64]) -> dict[str, str]:
    start, end = (f"{minutes // 60:02}:{minutes % 60:02}" for minutes in spell)
    return {"start": start, "end": end}
