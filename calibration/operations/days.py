"""From actual times to waits, and which days were stormy or calm."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from ...common.errors import InputError
from ...envs.scenario import TICK_MINUTES, Schedule
from ..schedules.departures import Departures
from .figures import Afternoons
from .times import impossible_taxi

START_HOUR = 14
END_HOUR = 22
TICKS = (END_HOUR - START_HOUR) * 60 // TICK_MINUTES
UNHINDERED_TAXI_QUANTILE = 0.1
LEAST_DAYS = 20
LEAST_FLIGHTS_A_DAY = 20
# A day with less than this share of the median day's flights is taken to be only partly there.
_WHOLE_DAY_SHARE = 0.25


@dataclass(frozen=True)
class RealDays:
    """The flights that waited in the window, and the days by their departure delays.

    `flights` has each one's `day`, its `ready` time, its `wait` in minutes and whether it is
    `backlog`, which was already waiting at the start, besides its labels.
    """

    flights: pd.DataFrame
    days: int
    storm: list[dt.date]
    calm: list[dt.date]
    gates: list[str]
    airports: list[str]
    unhindered_taxi_minutes: dict[str, float]

    def on(self, dates: Sequence[dt.date]) -> pd.DataFrame:
        """The flights of these dates."""
        return self.flights[self.flights["day"].isin(pd.to_datetime(list(dates)))]

    def afternoons(self, dates: Sequence[dt.date]) -> Afternoons:
        """These dates, ready to be measured."""
        flights = self.on(dates)
        ready = (flights["ready"] - flights["day"]) / pd.Timedelta(minutes=1) - START_HOUR * 60
        return Afternoons(
            day=pd.to_datetime(list(dates)).get_indexer(flights["day"]),
            gate=pd.Index(self.gates).get_indexer(flights["gate"]),
            airport=pd.Index(self.airports).get_indexer(flights["airport"]),
            ready=ready.to_numpy(),
            departed=(ready + flights["wait"]).to_numpy(),
            days=len(dates),
            gates=len(self.gates),
            ticks=TICKS,
        )

    def schedule(self, dates: Sequence[dt.date], source: str) -> Schedule:
        """The flights of these dates, each at its ready time. The rows' order does not matter."""
        labels = ["carrier", "number", "airport", "destination", "gate"]
        # Sorting ties by name alone would always put one carrier first.
        flights = self.on(dates).sort_values(["ready", "time", *labels])
        schedule = Departures(flights.assign(time=flights["ready"])).schedule(source)
        return replace(schedule, real_wait_minutes=flights["wait"].to_numpy().round())


def _in_window(times: pd.Series) -> pd.Series:
    return times.dt.hour.between(START_HOUR, END_HOUR - 1)


def _leave_out(departures: Departures, rows: pd.Series, reason: str) -> None:
    """Count flights that are sound but of no use here. Unlike faults, they are not "skipped"."""
    if count := int(rows.sum()):
        departures.messages.append(f"left out {count:,} {reason}")
        departures.leave_out(rows.to_numpy(), reason)
    if departures.flights.empty:
        raise InputError("\n  ".join(["no flight is left", *departures.messages]))


def keep_flown(departures: Departures, first: dt.date | None, last: dt.date | None) -> None:
    """Keep the flights from `first` to `last` whose pushback and take-off are known."""
    dates = departures.flights["date"]
    asked = dates.between(pd.Timestamp(first or dates.min()), pd.Timestamp(last or dates.max()))
    if not asked.any():
        raise InputError(
            f"no flight lies between --first-day and --last-day; the flights run from "
            f"{dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}"
        )
    _leave_out(departures, ~asked, "flights on other dates")
    flights = departures.flights
    timed = flights[["delay", "air_time", "arrival_delay", "scheduled_arrival"]].notna().all(axis=1)
    no_zone = (timed & flights["estimated"] & flights["taxi_estimate"].isna()).to_numpy()
    departures.skip(no_zone, "an airport whose time zone is not known", "destination")
    for column, reason in (
        ("delay", "flights with no actual times of pushback, as when cancelled"),
        ("taxi_out", "flights with no actual times of take-off or arrival, as when diverted"),
    ):
        _leave_out(departures, departures.flights[column].isna(), reason)
    impossible = impossible_taxi(departures.flights)
    departures.skip(impossible, "times that give an impossible taxi-out", "number")


def real_days(departures: Departures) -> RealDays:
    """Rank the days by the mean delay of the flights that were scheduled in the window."""
    flights = departures.flights.copy()
    unhindered = flights.groupby("airport")["taxi_out"].quantile(UNHINDERED_TAXI_QUANTILE).round()
    taxi = flights["airport"].map(unhindered)
    flights["ready"] = flights["time"] + pd.to_timedelta(flights["delay"] + taxi, "min")
    flights["day"] = flights["ready"].dt.normalize()
    flights["wait"] = (flights["taxi_out"] - taxi).clip(lower=0)
    early = START_HOUR * 60 - (flights["ready"] - flights["day"]) / pd.Timedelta(minutes=1)
    flights["backlog"] = (early > 0) & (early <= flights["wait"].round())
    planned = flights[_in_window(flights["time"])]
    backlog = flights[flights["backlog"]]
    flights = flights[_in_window(flights["ready"])]

    delays = planned["delay"].clip(lower=0).groupby(planned["time"].dt.normalize()).mean()
    counts = flights["day"].value_counts().reindex(delays.index, fill_value=0)
    complete = counts >= max(1, _WHOLE_DAY_SHARE * counts.median())
    if not complete.all():
        departures.messages.append(
            f"left out {(~complete).sum():,} days with under a quarter of the usual flights "
            f"(first: {counts.index[~complete][0]:%Y-%m-%d})"
        )
    ranked = [day.date() for day in delays[complete].sort_values(kind="stable").index]
    _check_enough(len(ranked), counts.median())
    storm = sorted(ranked[-(len(ranked) // 4) :])  # the worst quarter
    calm = sorted(ranked[: len(ranked) // 2])  # the better half
    gates = sorted(flights["gate"].unique())
    airports = sorted(flights["airport"].unique())
    backlog = backlog[backlog["gate"].isin(gates) & backlog["airport"].isin(airports)]
    real = RealDays(
        flights=pd.concat([backlog, flights]),
        days=len(ranked),
        storm=storm,
        calm=calm,
        gates=gates,
        airports=airports,
        unhindered_taxi_minutes=unhindered.to_dict(),
    )
    for kind, dates in (("storm", storm), ("calm", calm)):
        absent = sorted(set(unhindered.index) - set(real.on(dates).query("~backlog")["airport"]))
        if absent:
            raise InputError(
                f"{', '.join(absent)}: has no flight from {START_HOUR}:00 to {END_HOUR}:00 on the "
                f"{kind} days; leave it out of --airports"
            )
    return real


def _check_enough(days: int, flights_a_day: float) -> None:
    window = f"from {START_HOUR}:00 to {END_HOUR}:00"
    if days < LEAST_DAYS:
        raise InputError(
            f"too few days: the files have flights {window} on {days}, and a fit needs at least "
            f"{LEAST_DAYS} days, of which a quarter count as storm days. Give a whole summer if "
            "you can; several files may be named"
        )
    if flights_a_day < LEAST_FLIGHTS_A_DAY:
        raise InputError(
            f"too few flights: a usual day has {flights_a_day:.0f} {window}, and queues need at "
            f"least {LEAST_FLIGHTS_A_DAY}. Give every carrier's flights, or add to --airports"
        )
