"""Reports that give only the day of the month, so that their order must tell the month."""

import calendar
import datetime as dt

import numpy as np
import pandas as pd

from ...common.errors import InputError
from .metar import observed_groups

_HALF_MONTH_DAYS = 15
_NEAR = pd.Timedelta(hours=3)  # A report that is filed late goes back less than this.
_SHUFFLED = 1 / 3  # If so many steps go back, the order says nothing about months.


def date_reports(times: pd.Series, first_month: dt.date | None) -> pd.Series:
    """Real times for one station's undated reports, whose order shows where a month ends.

    Without `first_month`, a month is taken to end with its last report, but not before the 28th.
    """
    steps = times.diff().dt.total_seconds().dropna()
    if (steps < 0).sum() > (steps > 0).sum():
        times = times[::-1]
    months = (times.dt.day.diff() < -_HALF_MONTH_DAYS).cumsum()
    start = pd.Timestamp(first_month or dt.date(2000, 1, 1))
    dated = []
    for _, month in times.groupby(months):
        last_day = month.dt.day.max()
        days = calendar.monthrange(start.year, start.month)[1] if first_month else max(last_day, 28)
        if last_day > days:
            raise InputError(
                f"{start:%B %Y} has no day {last_day}, but a report has; check --month"
            )
        dated.append(month + (start - pd.Timestamp(2000, 1, 1)))
        start += pd.Timedelta(days=days)
    return pd.concat(dated)


def check_order(reports: pd.DataFrame, source: str) -> None:
    """Refuse reports, dated by `date_reports`, if those of two months may have been mixed up."""
    reports = reports[reports["correction"] == 0]
    reports = reports.assign(groups=reports["text"].map(observed_groups))
    reports = reports.drop_duplicates(["time", "groups"])
    steps = reports["time"].diff()
    if (steps < pd.Timedelta(0)).sum() > (steps > pd.Timedelta(0)).sum():
        steps = -steps
    # A stretch is a run of reports that goes forward in time. If two stretches cover the same
    # hours, they are probably of different months.
    reports = reports.assign(stretch=(steps < -_NEAR).cumsum(), place=np.arange(len(reports)))
    by_time = reports.sort_values(["time", "place"])
    apart = by_time["time"].diff()
    between = by_time["place"].diff()
    doubtful = (apart == pd.Timedelta(0)) & (between > 1)
    if reports["stretch"].max() < _SHUFFLED * len(reports):
        crossings = (by_time["stretch"].diff().fillna(0) != 0) & (apart <= _NEAR)
        # Two stretches may meet once, as files do that were given in the wrong order.
        ends = by_time.groupby("stretch")["time"].transform("max")
        starts = by_time.groupby("stretch")["time"].transform("min")
        doubtful |= crossings & ((ends.shift() > by_time["time"]) | (starts < by_time["time"]))
    if doubtful.any():
        raise InputError(
            f"{source}: the order of its reports is unclear. They have no dates, and "
            f"{by_time['text'][doubtful].iloc[0].strip()[:50]!r} goes back among earlier ones, so "
            "it may be of another month. Put a date before each report, as in 2024-07-15 KORD ..., "
            "or fit each month by itself with --month"
        )
