"""A scenario's days, and the flights of each."""

import datetime as dt
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...common.errors import InputError
from ...common.limits import MAX_EPISODE_FLIGHTS, check_memory
from ..kernel.records import TICK_MINUTES
from .fields import TICKS_PER_HOUR, clock_minutes
from .schedule import Schedule
from .schema import Scenario, carrier_names

SPLITS = ("train", "test", "all")


@dataclass(frozen=True)
class Day:
    """One episode's flights, sorted by gate and then by time. Steady flows have no date."""

    date: dt.date | None
    ready_tick: NDArray[np.intp]  # -1 for the backlog
    turn: NDArray[np.intp]  # the flight's rank in time over all gates
    gate: NDArray[np.intp]
    airport: NDArray[np.intp]
    carrier: NDArray[np.intp]
    row: NDArray[np.intp]  # in the schedule, or the index of the flow


def _windows(scenario: Scenario, dates: list[dt.date]) -> tuple[NDArray, NDArray]:
    """Each date's first minute, and the schedule's rows at its start and its end."""
    assert scenario.traffic.schedule is not None
    start = np.array(dates, "datetime64[m]") + np.timedelta64(
        clock_minutes(scenario.time.start), "m"
    )
    end = start + np.timedelta64(scenario.time.ticks * TICK_MINUTES, "m")
    return start, np.searchsorted(scenario.traffic.schedule.time, np.stack([start, end], axis=1))


def scenario_dates(scenario: Scenario, split: str = "all") -> list[dt.date]:
    """The dates that episodes are drawn from: none for steady flows under drawn weather.

    Every `test_every`-th date of the calendar is a test day. Episodes that last several days have
    test days that many times further apart, and none in training overlaps one. If that leaves
    either side with no day, both sides use all of them.
    """
    if split not in SPLITS:
        raise InputError(f"split = {split!r} is not known; use one of {', '.join(SPLITS)}")
    traffic = scenario.traffic
    dates = sorted(day.date for day in scenario.weather.recorded)
    if traffic.schedule:
        if not dates:
            dates = np.unique(traffic.schedule.time.astype("datetime64[D]")).tolist()
        _, rows = _windows(scenario, dates)
        dates = [date for date, (first, last) in zip(dates, rows, strict=True) if last > first]
    elif not dates:
        return []
    if traffic.days:
        dates = sorted(set(dates) & set(traffic.days))
    if not dates:
        raise InputError(
            f"{scenario.name}: no day has flights in the {scenario.time.ticks} ticks from "
            f"{scenario.time.start}; check time.start, and that the schedule has the dates in "
            "traffic.days and weather.recorded"
        )
    span = math.ceil(scenario.time.ticks / (24 * TICKS_PER_HOUR))  # an episode's days
    period = span * traffic.test_every
    test = [date for date in dates if date.toordinal() % period == 0]
    train = [date for date in dates if span <= date.toordinal() % period <= period - span]
    if split == "all" or not (test and train):
        return dates
    return test if split == "test" else train


def _check_size(scenario: Scenario, days: int, flights: float) -> None:
    if flights > MAX_EPISODE_FLIGHTS:
        raise InputError(
            f"{scenario.name}: an episode has {flights:,.0f} flights, and the limit is "
            f"{MAX_EPISODE_FLIGHTS:,}; lower time.ticks or the traffic"
        )
    day_bytes = 64 * flights + 8 * (scenario.time.ticks + 1) * len(scenario.gates)
    check_memory(days * day_bytes, f"{scenario.name}: {days:,} days", "list fewer in traffic.days")


def _numbered(scenario: Scenario, kind: str, names: list[str]) -> NDArray[np.intp]:
    places = scenario.gates if kind == "gate" else scenario.airports
    known = carrier_names(scenario) if kind == "carrier" else [place.name for place in places]
    index = {name: i for i, name in enumerate(known)}
    return np.array([index[name] for name in names], np.intp)


def _day(date: dt.date | None, ticks: NDArray, rows: NDArray, codes: dict[str, NDArray]) -> Day:
    """The `Day` of these flights, whose `ticks` and `rows` are given in order of time."""
    turn = np.argsort(codes["gate"][rows], kind="stable")
    rows = rows[turn]
    return Day(
        date=date,
        ready_tick=ticks[turn],
        turn=turn,
        gate=codes["gate"][rows],
        airport=codes["airport"][rows],
        carrier=codes["carrier"][rows],
        row=rows,
    )


def _scheduled_days(scenario: Scenario, schedule: Schedule, dates: list[dt.date]) -> list[Day]:
    starts, rows = _windows(scenario, dates)
    waits = schedule.real_wait_minutes if scenario.traffic.backlog else None
    left = schedule.time + (0 if waits is None else waits.astype("timedelta64[m]"))
    backlogs = [
        np.flatnonzero(left[:first] >= start)
        for start, first in zip(starts, rows[:, 0], strict=True)
    ]
    _check_size(scenario, len(dates), np.diff(rows).max() + max(map(len, backlogs)))
    codes = {}
    for kind in ("gate", "airport", "carrier"):
        names, name_of_flight = schedule.coded[kind]
        codes[kind] = _numbered(scenario, kind, names)[name_of_flight]
    days = []
    for date, start, backlog, window in zip(dates, starts, backlogs, rows, strict=True):
        own = np.append(backlog, np.arange(*window))
        ticks = (schedule.time[own] - start).astype(np.intp) // TICK_MINUTES
        days.append(_day(date, ticks.clip(-1), own, codes))
    return days


def _steady_days(scenario: Scenario, dates: list[dt.date]) -> list[Day]:
    flows = scenario.traffic.flows
    hours = scenario.time.ticks / TICKS_PER_HOUR
    _check_size(scenario, len(dates) or 1, sum(f.backlog + f.per_hour * hours for f in flows))
    times = []
    for flow in flows:
        # Backlogs have negative times, spread out so that the flows mix in the queue.
        backlog = (np.arange(flow.backlog) + 0.5) / max(flow.backlog, 1) - 1
        count = int(np.ceil(flow.per_hour * hours - 0.5))
        steady = (np.arange(count) + 0.5) * TICKS_PER_HOUR / (flow.per_hour or 1)
        times.append(np.concatenate([backlog, steady]))
    time = np.concatenate(times)
    order = np.argsort(time, kind="stable")
    rows = np.repeat(np.arange(len(flows)), [len(each) for each in times])[order]
    ticks = np.floor(time[order]).astype(np.intp).clip(max=scenario.time.ticks - 1)
    codes = {
        kind: _numbered(scenario, kind, [getattr(flow, kind) for flow in flows])
        for kind in ("gate", "airport", "carrier")
    }
    return [_day(date, ticks, rows, codes) for date in dates] or [_day(None, ticks, rows, codes)]


def scenario_days(scenario: Scenario, split: str = "all") -> list[Day]:
    """The days of a split. There is always at least one."""
    dates = scenario_dates(scenario, split)
    schedule = scenario.traffic.schedule
    return _scheduled_days(scenario, schedule, dates) if schedule else _steady_days(scenario, dates)


def hourly_demand(scenario: Scenario, days: list[Day]) -> tuple[list[str], NDArray[np.float64]]:
    """When each hour of an episode starts, and each gate's mean flights in it, less any backlog."""
    hours = math.ceil(scenario.time.ticks / TICKS_PER_HOUR)
    flights = np.zeros((len(scenario.gates), hours))
    for day in days:
        scheduled = day.ready_tick >= 0
        np.add.at(flights, (day.gate[scheduled], day.ready_tick[scheduled] // TICKS_PER_HOUR), 1)
    first_hour, minute = divmod(clock_minutes(scenario.time.start), 60)
    return [f"{(first_hour + h) % 24:02}:{minute:02}" for h in range(hours)], flights / len(days)


def flight_name(scenario: Scenario, day: Day, flight: int) -> str:
    """A flight's carrier and number, for people to read. Names can repeat within a day."""
    schedule = scenario.traffic.schedule
    number = schedule.number[day.row[flight]] if schedule else ""
    return f"{carrier_names(scenario)[day.carrier[flight]]}{number or day.turn[flight] + 1}"
