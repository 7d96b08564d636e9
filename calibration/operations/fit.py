"""A scenario of the second model from on-time files, checked on days that the fit did not see."""

import datetime as dt
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...common.errors import InputError
from ...common.files import check_output, write_files
from ...envs.scenario import Scenario, scenario_dates
from ...envs.sim.simulator import whole_number
from ..edit import first_few, one_line
from ..schedules.scenario import check_gate_options, give_gates, listed_airports
from ..tables.reading_report import Reading
from . import search
from .days import RealDays, keep_flown, real_days
from .figures import Afternoons
from .model import Area, Fitted, build_scenario, measure_area, scenario_text
from .onset import ONSETS, Storms, fit_storms
from .simulation import play
from .times import read_actual_times

File = str | os.PathLike[str]
CHECK_EPISODES = 3000
# Whether the fit aimed at each figure. Of the hourly queue it aimed at the level and the mean time.
ROLES = {
    "wait_minutes": "fitted",
    "long_wait_share": "tested",
    "stops": "fitted",
    "spread_minutes": "fitted",
    "queue_correlation": "tested",
    "hourly_queue": "shape tested",
}
HELD_OUT_ROLES = ROLES | {"stops": "tested", "hourly_queue": "timing and shape tested"}
_GOOD_WAIT_SHARE = 0.15
_FEW_STORM_DAYS = 15


@dataclass(frozen=True)
class SideBySide:
    """Real storm days, and episodes that the payoff rule played on the same days' flights."""

    dates: list[dt.date]
    real: Afternoons
    simulated: Afternoons
    simulated_days: NDArray[np.intp]  # each episode's place in `dates`

    def summary(self) -> dict[str, Any]:
        """The number of days, and the figures of each side with their intervals."""
        return {
            "storm_days": len(self.dates),
            "real": self.real.intervals(),
            "simulated": self.simulated.intervals(),
        }


@dataclass(frozen=True)
class OperationsFit:
    """What `fit_operations` found.

    `checks` sets real beside simulated for the splits "all", "train" (the days from which the
    storms were fitted) and "test" (those held out). `facts` has the days, the fitted numbers
    and how take-offs were found. `readings` and `messages` say how the files were read.
    """

    scenario: Scenario
    checks: dict[str, SideBySide]
    facts: dict[str, Any]
    readings: list[Reading]
    messages: list[str]

    def summary(self) -> dict[str, Any]:
        """The results, as `pathfinder fit operations --json` gives them."""
        apart = {"held_out": self.checks["test"], "fitted_on": self.checks["train"]}
        parts = {name: check.summary() for name, check in apart.items()}
        parts["held_out"]["roles"] = HELD_OUT_ROLES
        result = self.checks["all"].summary() | {"roles": ROLES} | parts | self.facts
        return result | {"warnings": _warnings(result)}


def _warnings(result: dict[str, Any]) -> list[str]:
    found = []
    onset = result["storm_onset"]
    if not result["found_storms"]:
        found.append(
            "The fit found no storms: slow runways explain the gates' stops. So the scenario has "
            "none, and pathfinders are worth nothing in it."
        )
    elif onset.low == 0:
        found.append("The stops point to storms, but are too few to rule out that there are none.")
    if onset.high == ONSETS[-1]:
        found.append(f"The stops set no upper limit to the onset; the fit ends at {onset.high}.")
    for days, side in (("all storm days", result), ("the held-out days", result["held_out"])):
        real = side["real"]["wait_minutes"].mean
        simulated = side["simulated"]["wait_minutes"].mean
        if abs(simulated - real) > _GOOD_WAIT_SHARE * real:
            found.append(
                f"On {days} the simulated wait is {simulated:.1f} minutes and the real one "
                f"{real:.1f}, which is a miss of more than {_GOOD_WAIT_SHARE:.0%}."
            )
    if result["storm_days"] < _FEW_STORM_DAYS:
        found.append(f"{result['storm_days']} storm days are few, so the fitted numbers are rough.")
    return found


def fit_operations(
    files: File | Sequence[File],
    airports: str | Sequence[str],
    out: File | None = None,
    *,
    first_day: dt.date | None = None,
    last_day: dt.date | None = None,
    sectors: Mapping[str, float] | None = None,
    routes: File | None = None,
    fixes: File | None = None,
    rename: Mapping[str, str] | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    year: int | None = None,
    clock: str | None = None,
    timezone: str | None = None,
    seed: int = 0,
    on_progress: Callable[[int, int], None] | None = None,
) -> OperationsFit:
    """Fit a scenario to the storm days of on-time files, as `pathfinder fit operations` does.

    Args:
        files: One file or several, with the flights' actual times.
        airports: Their codes, as a list or as in "ORD,MDW".
        out: The TOML file to write, if any. The flights go into a file beside it.
        first_day: Earlier dates are left out.
        last_day: Later dates are left out.
        sectors: Each gate's name, and the bearing at which its sector starts, clockwise.
        routes: The FAA's preferred routes, which then give the gates.
        fixes: A table of each `fix` on those routes and its `gate`. New York needs none.
        rename: The heading of a column that is not guessed, by its role, as in `{"time": "STD"}`.
        date_order: "mdy", "dmy" or "ymd", if the dates leave it open.
        encoding: The files' encoding, if it is not UTF-8, UTF-16 or Windows-1252.
        year: For dates that have none.
        clock: "local", "utc", "standard" or a zone's name, if the files name none.
        timezone: The airports' zone, if it is not known.
        seed: The same flights and seed always give the same scenario.
        on_progress: It is called with the steps that are done and the number of all steps.

    Returns:
        The `scenario`. Its `summary()` has real beside simulated, and what pathfinders are worth.
    """
    paths = [files] if isinstance(files, str | os.PathLike) else list(files)
    if not paths:
        raise InputError("a fit needs at least one on-time file")
    out = None if out is None else Path(out)
    seed = whole_number("seed", seed, 0)
    check_output("--out", out, ".toml")
    check_gate_options(sectors, routes, fixes)
    codes = listed_airports(airports)
    departures = read_actual_times(
        paths,
        codes,
        rename=rename,
        date_order=date_order,
        encoding=encoding,
        year=year,
        clock=clock,
        timezone=timezone,
    )
    keep_flown(departures, first_day, last_day)
    gate_method = give_gates(departures, sectors, routes, fixes)
    departures.messages.append(f"each flight's gate is {gate_method}")
    real = real_days(departures)
    source = first_few([one_line(Path(path).name) for path in paths])
    area = measure_area(
        real, one_line(out.stem)[:200] if out else "storm-days", source, gate_method
    )
    fitted, storms = fit_area(area, real, seed, on_progress)
    scenario = build_scenario(area, fitted)
    checks = {split: _check(scenario, real, split, seed + 1) for split in ("all", "train", "test")}
    facts = {
        "days": real.days,
        "storm_dates": real.storm,
        "held_out_dates": checks["test"].dates,
        "flights_a_day": len(real.afternoons(real.storm).waits) / len(real.storm),
        "calm_days": len(real.calm),
        "calm": real.afternoons(real.calm).intervals(),
        "fitted": {
            "runway_rates": dict(zip(real.airports, fitted.runway_rates, strict=True)),
            "storm_onset": fitted.storm_onset,
            "runway_shares": list(fitted.day_shares),
            "hourly_rates": list(fitted.hourly_rates),
            "slowest_hour": fitted.slowest_hour,
            "saving_horizon_minutes": fitted.saving_horizon_minutes,
        },
        "found_storms": storms.found,
        "storm_onset": storms.onset,
        "stop_readings": {name: each._asdict() for name, each in storms.readings.items()},
        "pathfinder_worth_minutes": storms.worth_minutes,
        "take_off": _take_off(departures.flights, real),
        "skipped": sum(departures.skipped.values()),
        "skipped_reasons": departures.skipped,
    }
    if out:
        schedule = out.parent / area.schedule_file
        write_files({schedule: area.schedule.to_bytes(), out: scenario_text(area, fitted)})
    return OperationsFit(scenario, checks, facts, departures.readings, departures.messages)


def fit_area(
    area: Area, real: RealDays, seed: int, on_progress: Callable[[int, int], None] | None = None
) -> tuple[Fitted, Storms]:
    """Fit the runways to calm days, then storms to the training days, then each day's own share."""
    steps = len(ONSETS) + 3
    done = count(1)

    def finish_step() -> None:
        if on_progress:
            on_progress(next(done), steps)

    calm_area = replace(area, schedule=real.schedule(real.calm, "calm days"))
    calm = real.afternoons(real.calm)
    stormy = real.afternoons(real.storm)
    fitted = search.fit_calm_days(calm_area, calm, seed)
    finish_step()
    kept = scenario_dates(build_scenario(area, fitted), "train")
    training = np.array([date in kept for date in real.storm])
    fitted = search.fit_slowest_hour(area, fitted, stormy, training, seed)
    finish_step()
    storms = fit_storms(area, fitted, stormy, training, (calm_area, calm), seed, finish_step)
    fitted = replace(fitted, storm_onset=storms.onset.mean)
    # Storms move the slowest hour a little, so it is fitted again.
    fitted = search.fit_slowest_hour(area, fitted, stormy, training, seed)
    fitted = search.fit_day_shares(area, fitted, stormy, seed, CHECK_EPISODES)
    fitted = search.fit_horizon(area, fitted, seed)
    if on_progress:
        on_progress(steps, steps)
    return fitted, storms


def _check(scenario: Scenario, real: RealDays, split: str, seed: int) -> SideBySide:
    dates = scenario_dates(scenario, split)
    played = play(scenario, CHECK_EPISODES, seed, split, evenly=True)
    return SideBySide(dates, real.afternoons(dates), played.afternoons, played.date)


def _take_off(flights: pd.DataFrame, real: RealDays) -> dict[str, Any]:
    """How take-off times were found, and how far off the estimate is where the truth is there."""
    found: dict[str, Any] = {
        "estimated_share": float(flights["estimated"].mean()),
        "unhindered_taxi_minutes": real.unhindered_taxi_minutes,
    }
    errors = (flights["taxi_estimate"] - flights["taxi_out"])[~flights["estimated"]].dropna()
    if len(errors):
        found["estimate_check"] = {
            "flights": len(errors),
            "median_error_minutes": float(np.median(errors)),
            "median_absolute_error_minutes": float(np.median(errors.abs())),
            "share_within_5_minutes": float((errors.abs() <= 5).mean()),
        }
    return found
