"""A scenario's demand, compared with its capacity."""

from typing import Any

from ...envs.scenario import (
    SPLITS,
    TICKS_PER_HOUR,
    Scenario,
    hourly_demand,
    scenario_dates,
    scenario_days,
)

_FEW_FLIGHTS_PER_HOUR = 5


def describe_demand(scenario: Scenario) -> dict[str, Any]:
    """A scenario's days and its demand by gate and hour, with `warnings` on what looks wrong."""
    days = scenario_days(scenario)
    episode_hours = scenario.time.ticks / TICKS_PER_HOUR
    hours, demand = hourly_demand(scenario, days)
    dates = {split: len(scenario_dates(scenario, split)) for split in SPLITS}
    flights = sum(len(day.gate) for day in days) / len(days)
    warnings = []
    for kind in ("gate", "airport"):
        for index, place in enumerate(getattr(scenario, f"{kind}s")):
            due = sum(((getattr(d, kind) == index) & (d.ready_tick >= 0)).sum() for d in days)
            per_hour = due / len(days) / episode_hours
            if per_hour > place.departures_per_hour:
                warnings.append(
                    f"{kind} {place.name} has {per_hour:.1f} flights an hour and passes "
                    f"{place.departures_per_hour:g}, so its queue grows in any weather"
                )
    if scenario.traffic.schedule and flights < _FEW_FLIGHTS_PER_HOUR * episode_hours:
        warnings.append(
            f"an episode has only {flights:.1f} flights, so a round will seldom have several "
            "candidates and policies will differ little"
        )
    if dates["all"] and dates["train"] == dates["test"] == dates["all"]:
        warnings.append(
            "there are too few days to set some aside, so training and tests share them"
        )
    return {
        "name": scenario.name,
        "fingerprint": scenario.fingerprint(),
        "days": dates["all"],
        "train_days": dates["train"],
        "test_days": dates["test"],
        "recorded_weather": bool(scenario.weather.recorded),
        "flights_per_episode": flights,
        "hours": hours,
        "demand": {gate.name: row for gate, row in zip(scenario.gates, demand, strict=True)},
        "warnings": warnings,
    }
