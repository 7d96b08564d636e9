"""Domain randomisation: made-up airports, on which one controller learns to work anywhere.

Every range here is assumed. No real schedule is used, so every real airport is a new one to it.
"""

from typing import Any

import numpy as np

from ...envs import Scenario, Schedule, load_scenario
from ...envs.scenario import TICK_MINUTES
from ...envs.scenario.credits import has_credits

MOST_GATES = 8
MOST_CANDIDATES = 8
_DAYS = 6
_HOURS = 8
_FIRST_DAY = np.datetime64("2001-07-01")
_START_HOUR = 14
_STATES = ("clear", "restricted", "mature", "dying 1", "dying 2", "dying 3")
_CLEAR, _RESTRICTED, _MATURE, _DYING_1, _DYING_2, _DYING_3 = range(len(_STATES))
_SLOW_SHARE = 0.25  # of the airports, which are like real storm days: slow, and with few storms
_CARRIERS = {"A": 0.0, "B": 0.1, "C": 0.3}  # each one's extra share of reluctant flights


def _between(rng: np.random.Generator, low: float, high: float) -> float:
    """A draw that is uniform in its logarithm."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _slow_days(rng: np.random.Generator) -> dict[str, Any]:
    """Each day's own runway share, and the hours in which it is lost."""
    hours = _START_HOUR + np.arange(_HOURS)
    bell = np.exp(-(((hours - rng.uniform(15, 19)) / rng.uniform(1.5, 3.5)) ** 2) / 2)
    return {
        "days": [
            {"date": (_FIRST_DAY + day).item(), "runway_share": share}
            for day, share in enumerate(rng.uniform(0.25, 1, _DAYS))
        ],
        "hours": [
            {"start": f"{hour}:00", "runway_share": rng.uniform(0.7, 1), "slowness": slowness}
            for hour, slowness in zip(hours, bell, strict=True)
        ],
    }


def _weather(rng: np.random.Generator, slow: bool) -> dict[str, Any]:
    """A scenario's table `weather`, with three regimes that differ in how often storms start."""
    ticks = _between(rng, 35, 120) / TICK_MINUTES  # that a storm lasts
    dying = rng.uniform(0.3, 0.6)  # the share of that time in which it is dying
    ages = 1 / (ticks * (1 - dying))
    dies = min(3 / (ticks * dying), 0.9)
    onset = _between(rng, 0.0007, 0.01) if slow else _between(rng, 0.003, 0.03)
    clears = rng.uniform(0.1, 0.4)
    right = rng.uniform(0.6, 0.95)  # the chance that the forecast shows the state's own colour
    wrong = 1 - right
    runways = np.ones(3) if slow else rng.uniform(0.7, 1, 3)
    of_regime = (0.15, 0.15, 2.7) if slow else (0.4, 1, 1.6)

    def regime(index: int) -> dict[str, Any]:
        starts = onset * of_regime[index]
        moves = np.zeros((len(_STATES), len(_STATES)))
        moves[_CLEAR, _RESTRICTED] = 0.03
        moves[_CLEAR, _MATURE] = starts
        moves[_RESTRICTED, _CLEAR] = clears
        moves[_RESTRICTED, _MATURE] = starts
        moves[_MATURE, _DYING_1] = ages
        moves[_DYING_1, _DYING_2] = dies
        moves[_DYING_2, _DYING_3] = dies
        moves[_DYING_3, _RESTRICTED] = 0.7 * dies
        moves[_DYING_3, _CLEAR] = 0.3 * dies
        return {
            "name": f"regime {index}",
            "initial": 1 / 3,
            "next": (0.94 * np.eye(3)[index] + 0.02).tolist(),
            "transitions": (moves + np.diag(1 - moves.sum(1))).tolist(),
            "runway_share": np.sort(runways)[2 - index],
        }

    blocked = min(onset * ticks, 0.4)
    return {
        "states": list(_STATES),
        "blocks": [False, False, True, True, True, True],
        "p_success": [0.99, rng.uniform(0.8, 0.97), 0, 0, 0, 0],
        "rate_share": [1, rng.uniform(0.6, 1), 1, 1, 1, 1],
        "initial": [0.85 * (1 - blocked), 0.15 * (1 - blocked), blocked / 2, *[blocked / 6] * 3],
        "forecast": [
            [0, wrong, right, 0],
            [0, right, wrong / 2, wrong / 2],
            [right, 0, 0, wrong],
            *[[wrong / 2, wrong / 2, 0, right]] * 3,
        ],
        "regimes": [regime(index) for index in range(3)],
    } | (_slow_days(rng) if slow else {})


def _schedule(rng: np.random.Generator, per_hour: float, gates: Any, airports: Any) -> Schedule:
    """Flights at random times, with busier and quieter hours."""
    counts = rng.poisson(per_hour * rng.gamma(25, 1 / 25, (_DAYS, _HOURS)))
    hours = np.repeat((24 * np.arange(_DAYS)[:, None] + np.arange(_HOURS)).ravel(), counts.ravel())
    minutes = (60 * hours + rng.integers(60, size=len(hours))).astype("timedelta64[m]")
    blank = np.full(len(hours), "")
    return Schedule(
        time=_FIRST_DAY + np.timedelta64(_START_HOUR, "h") + minutes,
        airport=rng.choice(len(airports), len(hours), p=airports).astype(str),
        gate=rng.choice(len(gates), len(hours), p=gates).astype(str),
        carrier=rng.choice(list(_CARRIERS), len(hours), p=[0.5, 0.2, 0.3]),
        destination=blank,
        number=blank,
    )


def _credits(rng: np.random.Generator, base: Scenario) -> dict[str, Any]:
    """The base's credits at half of the airports, and other levels and budgets at the rest."""
    if not has_credits(base) or rng.random() < 0.5:
        return base.credits.model_dump()
    levels = np.array(base.credits.levels_minutes) * _between(rng, 0.5, 2)
    budget = levels[-1] * _between(rng, 0.4, 6) if rng.random() < 0.85 else None
    return {"levels_minutes": levels.tolist(), "budget_minutes": budget}


def random_airport(rng: np.random.Generator, base: Scenario) -> Scenario:
    """A scenario with random sizes, traffic, weather and alpha. Flights' costs are the base's."""
    gates = rng.dirichlet(np.full(rng.integers(1, MOST_GATES + 1), 3.0))
    airports = rng.dirichlet(np.full(rng.integers(1, 4), 8.0))
    per_hour = min(_between(rng, 20, 90), 30.0 * len(gates))
    alpha = rng.uniform(0, 1)
    runways = per_hour * _between(rng, 1.05, 1.9)
    flights = base.flights.model_dump() | {
        "rejective_share": alpha,
        "rejective_shift": 0,
        "rejective_spread": min(alpha, 1 - alpha) * rng.choice([0, rng.random(), 1]),
        "carriers": [{"name": name, "extra_rejective_share": x} for name, x in _CARRIERS.items()],
    }
    return load_scenario(
        {
            "version": base.version,
            "name": "random airport",
            "weather": _weather(rng, rng.random() < _SLOW_SHARE),
            "gates": [
                {
                    "name": str(index),
                    "departures_per_hour": max(12, per_hour * share * _between(rng, 1.7, 5)),
                    "reroute_via": str((index + 1) % len(gates)) if len(gates) > 1 else None,
                }
                for index, share in enumerate(gates)
            ],
            "airports": [
                {
                    "name": str(index),
                    "departures_per_hour": runways * share,
                    "lead_minutes": rng.uniform(8, 28),
                }
                for index, share in enumerate(airports)
            ],
            "traffic": {"schedule": _schedule(rng, per_hour, gates, airports)},
            "rounds": base.rounds.model_dump()
            | {
                "candidates": int(rng.integers(3, MOST_CANDIDATES + 1)),
                "budget": int(rng.integers(2, 5)),
                "timing": "controller",
            },
            "flights": flights,
            "pathfinding": base.pathfinding.model_dump()
            | {"saving_horizon_minutes": rng.uniform(30, 120)},
            "costs": base.costs.model_dump() | {"failure_minutes": max(rng.uniform(-100, 900), 0)},
            "reroutes": {"per_hour": _between(rng, 3, 24) * (rng.random() < 0.9)},
            "reopening": {"after_minutes": rng.uniform(30, 80) if rng.random() < 0.9 else None},
            "credits": _credits(rng, base),
        }
    )
