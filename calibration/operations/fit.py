"""A scenario of the second model from on-time files, held against the days that it did not see."""

import datetime as dt
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...common.errors import InputError
from ...common.files import check_output, write_files
from ...envs.scenario import Scenario, scenario_dates
from ...envs.simulator import whole_number
from ..edit import one_line
from ..schedules.scenario import check_gate_options, give_gates, listed_airports
from ..tables.reading import Reading
from . import search
from .days import RealDays, keep_flown, real_days
from .figures import Afternoons
from .model import build_scenario, measure_area, scenario_text
from .times import read_actual_times

File = str | os.PathLike[str]
CHECK_EPISODES = 3000
_GOOD_WAIT_SHARE, _FEW_STORM_DAYS = 0.15, 15


@dataclass(frozen=True)
class SideBySide:
    """Real storm days, and episodes that the payoff rule played on the same days' flights."""

    dates: list[dt.date]
    real: Afternoons
    simulated: Afternoons

    def summary(self) -> dict[str, Any]:
        """The number of days, and the five figures of each side with their intervals."""
        return {
            "storm_days": len(self.dates),
            "real": self.real.intervals(),
            "simulated": self.simulated.intervals(),
        }


@dataclass(frozen=True)
class OperationsFit:
    """What `fit_operations` found.

    `checks` sets real beside simulated for the splits "all", "train" (the days whose waits the fit
    saw) and "test" (those held out). `facts` has the days, the fitted numbers and how take-offs
    were found. `readings` and `messages` say how the files were read.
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
        whole = self.checks["all"].summary()
        return whole | parts | self.facts | {"warnings": _warnings(whole, parts["held_out"])}


def _warnings(whole: dict[str, Any], held_out: dict[str, Any]) -> list[str]:
    found = []
    for days, side in (("all storm days", whole), ("the held-out days", held_out)):
        real, simulated = (side[each]["wait_minutes"].mean for each in ("real", "simulated"))
        if abs(simulated - real) > _GOOD_WAIT_SHARE * real:
            found.append(
                f"On {days} the simulated wait is {simulated:.1f} minutes and the real one "
                f"{real:.1f}, which is a miss of more than {_GOOD_WAIT_SHARE:.0%}."
            )
    if whole["storm_days"] < _FEW_STORM_DAYS:
        found.append(f"{whole['storm_days']} storm days are few, so the fitted numbers are rough.")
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
    """Fit the second model to the storm days of on-time files, as `pathfinder fit operations` does.

    With `out`, it writes the scenario there and its schedule beside it. `on_progress` is told the
    work done and the total. The same flights and seed always give the same scenario.
    """
    paths = [files] if isinstance(files, str | os.PathLike) else list(files)
    if not paths:
        raise InputError("a fit needs at least one on-time file")
    out, seed = None if out is None else Path(out), whole_number("seed", seed, 0)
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
    source = ", ".join(one_line(Path(path).name) for path in paths[:3]) + ", ..." * (len(paths) > 3)
    area = measure_area(
        real, one_line(out.stem)[:200] if out else "storm-days", source, gate_method
    )
    fitted = search.fit_area(area, real, seed, on_progress)
    scenario = build_scenario(area, fitted)
    checks = {split: _check(scenario, real, split, seed + 1) for split in ("all", "train", "test")}
    facts = {
        "days": real.days,
        "storm_dates": real.storm,
        "held_out_dates": checks["test"].dates,
        "flights_a_day": len(area.schedule) / len(real.storm),
        "calm_days": len(real.calm),
        "calm": real.afternoons(real.calm).intervals(),
        "fitted": {
            "runway_rates": dict(zip(real.airports, fitted.runway_rates, strict=True)),
            "storm_onset": fitted.storm_onset,
            "runway_shares": [regime.runway_share for regime in scenario.weather.regimes],
            "saving_horizon_minutes": fitted.saving_horizon_minutes,
        },
        "take_off": _take_off(departures.flights, real),
        "skipped": sum(departures.skipped.values()),
        "skipped_reasons": departures.skipped,
    }
    if out:
        schedule = out.parent / area.schedule_file
        write_files({schedule: area.schedule.to_bytes(), out: scenario_text(area, fitted)})
    return OperationsFit(scenario, checks, facts, departures.readings, departures.messages)


def _check(scenario: Scenario, real: RealDays, split: str, seed: int) -> SideBySide:
    dates = scenario_dates(scenario, split)
    simulated = search.simulate(scenario, split, CHECK_EPISODES, seed)
    return SideBySide(dates, real.afternoons(dates), simulated)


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
