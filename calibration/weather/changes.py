"""What a weather fit changes in a scenario: the chain's transitions, and recorded days."""

import datetime as dt
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...common.errors import InputError
from ...envs.scenario import TICK_MINUTES, Scenario, clock_minutes, scenario_dates
from ..airports import time_zone
from .fit import WeatherFit, to_utc

_DIGITS = 8
_LAST_CLOCK_MINUTES = 48 * 60 - 1


def fitted_transitions(scenario: Scenario, fit: WeatherFit) -> dict[str, Any]:
    """Transitions under which a gate is blocked and freed at the fitted rates, from every state.

    The shares among the blocking states, and among the others, stay as they were. The regime in
    which most episodes begin takes the rate of the hours after a spell, and the others the quiet.
    """
    blocks = np.array(scenario.weather.blocks)
    if blocks.all() or not blocks.any():
        raise InputError(f"{scenario.name}: weather.blocks needs a true and a false for a fit")
    if not len(fit.spell_minutes) or math.isnan(fit.p_start.mean):
        raise InputError(
            f"{fit.source}: has no whole spell of thunder to fit; give a longer record"
        )
    regimes = scenario.weather.regimes
    active = max(regimes, key=lambda regime: regime.initial)
    changes = {}
    for index, regime in enumerate(regimes):
        p_start = (fit.p_start_active if regime is active else fit.p_start_quiet).mean
        # Where a short record saw no start in such hours, storms should not become impossible.
        p_start = p_start if p_start > 0 else fit.p_start.mean
        rows = []
        for blocked, old in zip(blocks, np.array(regime.transitions), strict=True):
            p_blocked = 1 - fit.p_end.mean if blocked else p_start
            row = np.zeros(len(old))
            for states, chance in ((blocks, p_blocked), (~blocks, 1 - p_blocked)):
                shares = old * states if old @ states > 0 else states
                row += chance * shares / shares.sum()
            rows.append(row.round(_DIGITS).tolist())
        changes[f"weather.regimes.{index}.transitions"] = rows
    return changes


def _local_runs(scenario: Scenario, fit: WeatherFit) -> pd.DataFrame:
    """The record on the clock of the scenario's schedule, which follows daylight saving."""
    runs = fit.runs.copy()
    if runs["station"].nunique() > 1:
        raise InputError(f"{fit.source}: has several stations; pick one with --station")
    station, clock = runs["station"].iloc[0], runs["clock"].iloc[0]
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
    thunder, unbroken = runs["thunder"].to_numpy(), runs["ended"].to_numpy()
    edges = runs[["start", "end"]].to_numpy("datetime64[m]")
    dates = (edges - np.timedelta64(first, "m")).astype("datetime64[D]")
    days = {}
    for date in np.unique(np.concatenate([np.arange(start, end + 1) for start, end in dates])):
        minutes = (edges - date).astype(np.int64)
        inside = np.flatnonzero((minutes[:, 0] < last) & (minutes[:, 1] > first))
        covered = inside.size and minutes[inside[0], 0] <= first and minutes[inside[-1], 1] >= last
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
    if not (chosen := sorted(set(dates) or stormy)):
        raise InputError(
            f"{fit.source}: {span}, and has thunder in the episode's window on no fully reported "
            f"day{schedule}; give reports for the same dates, or pick any with --day"
        )
    return [{"date": date, "storms": list(map(_storm, reported[date]))} for date in chosen]


def _storm(spell: NDArray[np.int64]) -> dict[str, str]:
    start, end = (f"{minutes // 60:02}:{minutes % 60:02}" for minutes in spell)
    return {"start": start, "end": end}
