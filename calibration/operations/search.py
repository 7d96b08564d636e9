"""Choosing the model's numbers by simulation. All trials play the same seed, so a fit repeats."""

import math
import pkgutil
from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np
import pandas as pd
from cmaes import CMA
from numpy.typing import NDArray

from ...envs.play import play_episodes
from ...envs.scenario import Scenario, scenario_dates
from ...envs.simulator import Simulator
from ...envs.trace import flight_times
from .days import RealDays
from .figures import Afternoons
from .model import Area, Fitted, build_scenario

HORIZONS_MINUTES = (10, 20, 30, 40, 60, 90, 120, 180)
_LEAST_DRAWS_A_DAY = 12
_HALVINGS = 10
_GENERATIONS, _POPULATION = 16, 8
_SEARCH_EPISODES, _HORIZON_EPISODES = 800, 6000
# The search's cube, from 0 to 1, maps onto these. The onset goes by its logarithm.
_ONSETS, _MIDDLE_SHARES, _STEPS = (0.0002, 0.03), (0.4, 1.0), (0.01, 0.15)
# The correlation counts for more, since it is what tells a storm at one gate from slow runways.
_WEIGHTS = np.array([1, 1, 1, 1, 1.5])
# No gain in the other figures may buy a larger miss in the mean wait than this share of it.
# The mean of few days is itself further off, so the share shrinks in step below so many days.
_WAIT_TOLERANCE, _MANY_DAYS, _BEYOND_TOLERANCE = 0.09, 28, 300.0
_LEAST_ERRORS = np.array([0.2, 0.002, 0.05, 0.2, 0.02])
_TRIALS = _HALVINGS + _GENERATIONS * _POPULATION + len(HORIZONS_MINUTES)
# The rule is looked up when it is used, because the baselines lie above this package.
_PAYOFF = "pathfinder_gym.baselines:payoff"

Tick = Callable[[], None]


def fit_area(
    area: Area, real: RealDays, seed: int, on_progress: Callable[[int, int], None] | None = None
) -> Fitted:
    """Runway rates from calm days, then storms from the training days, then the rule's horizon."""
    done = count(1)

    def tick() -> None:
        if on_progress:
            on_progress(next(done), _TRIALS)

    calm = replace(area, schedule=real.schedule(real.calm, "calm days"))
    fitted = Fitted(fit_runway_rates(calm, real.afternoons(real.calm), seed, tick))
    training = real.afternoons(scenario_dates(build_scenario(area, fitted), "train"))
    return fit_horizon(area, fit_storms(area, fitted, training, seed, tick), seed, tick)


def simulate(scenario: Scenario, split: str, episodes: int, seed: int) -> Afternoons:
    """Up to about `episodes` under the payoff rule, each as one day.

    Episodes draw their dates at random. Equally many are kept of each, since the dates differ far
    more than the storms do.
    """
    episodes = max(episodes, _LEAST_DRAWS_A_DAY * len(scenario_dates(scenario, split)))
    batches: list[dict[str, NDArray]] = []

    def keep(simulator: Simulator) -> None:
        times = flight_times(simulator)
        numbers = simulator.world.episode["number"].astype(np.intp) - 1
        batches.append(times | {"episode": numbers[times["row"]]})

    payoff = pkgutil.resolve_name(_PAYOFF)
    dates = pd.Series(
        play_episodes(scenario, payoff, episodes, seed, split, on_finish=keep)["date"]
    )
    kept = (dates.groupby(dates).cumcount() < dates.value_counts().min()).to_numpy()
    flights = {
        name: np.concatenate([batch[name][kept[batch["episode"]]] for batch in batches])
        for name in ("episode", "gate", "airport", "ready", "departed")
    }
    return Afternoons(
        day=(kept.cumsum() - 1)[flights.pop("episode")],
        **flights,
        days=int(kept.sum()),
        gates=len(scenario.gates),
        ticks=scenario.time.ticks,
    )


def fit_runway_rates(calm: Area, real: Afternoons, seed: int, tick: Tick) -> tuple[float, ...]:
    """Each airport's rate that gives its real mean wait on calm days, with no storms.

    A higher rate shortens the wait, but for small ripples from whole departure slots. So halving
    the range finds it, for all airports at once.
    """
    hours = real.days * real.hourly_queues.shape[2]
    demand, wanted = np.bincount(real.airport) / hours, real.airport_waits()
    low, high = np.log(demand / 2), np.log(12 + 4 * demand)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        scenario = build_scenario(calm, Fitted(tuple(np.exp(middle).round(4).tolist())))
        too_slow = simulate(scenario, "all", _SEARCH_EPISODES, seed).airport_waits() > wanted
        low, high = np.where(too_slow, middle, low), np.where(too_slow, high, middle)
        tick()
    return tuple(np.exp((low + high) / 2).round(2).clip(0.01).tolist())


def _at(point: NDArray[np.float64], start: Fitted) -> Fitted:
    onset = math.exp(np.interp(point[0], (0, 1), np.log(_ONSETS)))
    middle = float(np.interp(point[1], (0, 1), _MIDDLE_SHARES))
    step = min(float(np.interp(point[2], (0, 1), _STEPS)), 1 - middle)
    return replace(
        start,
        storm_onset=round(onset, 4),
        runway_share=round(middle + step, 3),
        runway_step=round(step, 3),
    )


def fit_storms(area: Area, start: Fitted, real: Afternoons, seed: int, tick: Tick) -> Fitted:
    """The storms' onset and the regimes' shares that bring the five figures nearest the real ones.

    This is the method of simulated moments. Each miss counts in standard errors of the real figure,
    and the search is CMA-ES. `real` has only the training days, so no wait of a test day is seen.
    The simulation draws its demand from every storm day, because simulated waits follow a day's
    demand closely, and a chance lack of busy days among the training days would bias the rates.
    """
    wanted, tolerance = real.figures(), _WAIT_TOLERANCE * min(1, real.days / _MANY_DAYS)
    errors = np.fmax(np.ma.masked_invalid(real.resampled()).std(axis=0).filled(0), _LEAST_ERRORS)

    def distance(point: NDArray[np.float64]) -> float:
        scenario = build_scenario(area, _at(point, start))
        found = simulate(scenario, "all", _SEARCH_EPISODES, seed).figures()
        tick()
        beyond = max(0, abs(found[0] - wanted[0]) / max(wanted[0], 1) - tolerance)
        return np.nansum((_WEIGHTS * (found - wanted) / errors) ** 2) + _BEYOND_TOLERANCE * beyond

    cube = np.tile([0.0, 1.0], (3, 1))
    search = CMA(np.array([0.55, 0.7, 0.2]), 0.15, cube, seed=seed, population_size=_POPULATION)
    tried: list[tuple[NDArray[np.float64], float]] = []
    for _ in range(_GENERATIONS):
        points = [search.ask() for _ in range(_POPULATION)]
        tried += [(point, distance(point)) for point in points]
        search.tell(tried[-_POPULATION:])
    return _at(min(tried, key=lambda trial: trial[1])[0], start)


def fit_horizon(area: Area, start: Fitted, seed: int, tick: Tick) -> Fitted:
    """The saving horizon under which the payoff rule costs least on training days."""

    def cost(fitted: Fitted) -> float:
        scenario, payoff = build_scenario(area, fitted), pkgutil.resolve_name(_PAYOFF)
        mean = play_episodes(scenario, payoff, _HORIZON_EPISODES, seed, "train")["cost"].mean()
        tick()
        return float(mean)

    return min((replace(start, saving_horizon_minutes=h) for h in HORIZONS_MINUTES), key=cost)
