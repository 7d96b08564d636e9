"""What ten times the flights, or the episodes of `compare`, costs."""

import math
import tempfile
from dataclasses import fields
from typing import Any

import numpy as np

from ...envs import Scenario, Schedule, load_scenario
from .stepping import N90, native_work
from .timing import Row, Usage, median_rates, median_usage, run_command

_TIMES = 10
_USUAL_EPISODES = 2000


def _busier(scenario: Scenario) -> Scenario:
    """Every flight ten times, with gates and runways to match."""
    columns = {f.name: getattr(scenario.traffic.schedule, f.name) for f in fields(Schedule)}
    repeated: dict[str, Any] = {
        name: np.repeat(each, _TIMES)
        for name, each in columns.items()
        if isinstance(each, np.ndarray)
    }
    changes: dict[str, object] = {"traffic.schedule": Schedule(**repeated)}
    for kind in ("gates", "airports"):
        for i, place in enumerate(getattr(scenario, kind)):
            changes[f"{kind}.{i}.departures_per_hour"] = _TIMES * place.departures_per_hour
    return scenario.replace(changes)


def _compare(episodes: int) -> Usage:
    with tempfile.TemporaryDirectory() as folder:
        return run_command("compare", "n90", "--episodes", episodes, "--out", folder)


def rows(repeats: int) -> list[Row]:
    """`compare` is the whole command, with every policy and all its files."""
    works = {
        "usual": native_work(N90, size=256, cycles=3),
        "busier": native_work(N90, size=256, cycles=1, scenario=_busier(load_scenario("n90"))),
    }
    micros = {name: 1e6 / rate for name, rate in median_rates(works, repeats).items()}
    long_runs = []
    usual_runs = []
    for _ in range(math.ceil(repeats / 2)):
        long_runs.append(_compare(_TIMES * _USUAL_EPISODES))
        usual_runs.append(_compare(_USUAL_EPISODES))
    long = median_usage(long_runs)
    usual = median_usage(usual_runs)
    work = f"compare, {_TIMES * _USUAL_EPISODES:,} episodes"
    beside = f"{_USUAL_EPISODES:,} episodes"
    return [
        Row(
            "flights",
            "N90, ten times the flights",
            micros["busier"],
            "us/step",
            "N90",
            micros["usual"],
        ),
        Row("episodes", work, long.seconds, "s", beside, usual.seconds),
        Row("episodes_memory", work, long.megabytes, "MB", beside, usual.megabytes),
    ]
