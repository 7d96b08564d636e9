"""Choosing the runways' numbers by simulation. All trials play the same seed, so a fit repeats."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import least_squares

from ...baselines import payoff
from ...envs.play import EpisodeSet
from ...envs.scenario import TICKS_PER_HOUR
from .days import END_HOUR, START_HOUR
from .figures import Afternoons, by_hour
from .model import Area, Fitted, build_scenario
from .simulation import Played, play

HORIZONS_MINUTES = (10, 20, 30, 40, 60, 90, 120, 180)
_HALVINGS = 8
_HOURLY_STEPS = 4
_HORIZON_EPISODES = 6000
_RARE_ONSET = 0.002  # Rarer storms need more episodes.
_LEAST_SHARE = 0.05
_EVENNESS = 0.5  # An hour's rate that is 10% off the mean counts like a queue that is 5% off.


def _halve(too_low: Callable[[NDArray], ArrayLike], low: ArrayLike, high: ArrayLike) -> NDArray:
    """Find many numbers at once, each between its bounds, by halving their ranges."""
    for _ in range(_HALVINGS):
        middle = np.add(low, high) / 2
        below = too_low(middle)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return np.add(low, high) / 2


def _numbers(values: NDArray, decimals: int) -> tuple[float, ...]:
    return tuple(values.round(decimals).clip(10.0**-decimals).tolist())


def _trial(area: Area, fitted: Fitted, seed: int, episodes: int = 1) -> Played:
    return play(build_scenario(area, fitted), episodes, seed)


def fit_calm_days(calm: Area, real: Afternoons, seed: int) -> Fitted:
    """Runway rates that give each airport's mean wait and each hour's queue, with no storms."""
    demand = np.bincount(real.airport) / (real.days * real.ticks / TICKS_PER_HOUR)
    waits = real.airport_waits()
    queues = by_hour(real.waiting).mean(axis=0)

    def with_rates(start: Fitted, low: NDArray, high: NDArray) -> Fitted:
        def at(logs: NDArray) -> Fitted:
            return replace(start, runway_rates=_numbers(np.exp(logs), 2))

        def too_slow(logs: NDArray) -> NDArray:
            return _trial(calm, at(logs), seed).afternoons.airport_waits() > waits

        return at(_halve(too_slow, np.log(low), np.log(high)))

    even = with_rates(Fitted(runway_rates=()), low=demand / 2, high=12 + 4 * demand)

    def misses(hourly: NDArray) -> NDArray:
        played = _trial(calm, replace(even, hourly_rates=tuple(hourly)), seed)
        found = by_hour(played.by_date(played.afternoons.waiting)).mean(axis=0)
        return np.append(np.log((found + 0.5) / (queues + 0.5)), _EVENNESS * np.log(hourly))

    # Departures come in whole slots, so the slopes are taken over wide steps.
    options = {"jac": "3-point", "diff_step": 0.06, "max_nfev": _HOURLY_STEPS}
    hourly = least_squares(misses, even.hourly_rates, bounds=(0.3, 3), **options).x
    rates = hourly.mean() * np.array(even.runway_rates)
    uneven = replace(even, hourly_rates=_numbers(hourly / hourly.mean(), 3))
    return with_rates(uneven, 0.8 * rates, 1.25 * rates)


def fit_day_shares(
    area: Area, start: Fitted, real: Afternoons, seed: int, episodes: int = 1
) -> Fitted:
    """Each day's runway share that gives its own mean wait, or 1 if even that is too slow."""

    def at(shares: NDArray) -> Fitted:
        return replace(start, day_shares=_numbers(shares, 3))

    def too_slow(shares: NDArray) -> NDArray:
        played = _trial(area, at(shares), seed, episodes)
        return played.by_date(played.afternoons.day_waits) > real.day_waits

    return at(_halve(too_slow, np.full(real.days, _LEAST_SHARE), 1.0))


def fit_slowest_hour(
    area: Area, start: Fitted, real: Afternoons, training: NDArray[np.bool_], seed: int
) -> Fitted:
    """The hour that puts the mean time of day of the training days' waiting where it really was."""

    def centre(waiting: NDArray) -> float:
        return np.average(np.arange(real.ticks), weights=waiting[training].sum(axis=0) + 1e-9)

    def at(hour: NDArray) -> Fitted:
        return replace(start, slowest_hour=round(float(hour), 2))

    def too_early(hour: NDArray) -> bool:
        played = _trial(area, fit_day_shares(area, at(hour), real, seed), seed)
        return centre(played.by_date(played.afternoons.waiting)) < centre(real.waiting)

    return at(_halve(too_early, START_HOUR, END_HOUR))


def fit_horizon(area: Area, start: Fitted, seed: int) -> Fitted:
    """The saving horizon under which the payoff rule costs least on training days."""

    def cost(fitted: Fitted) -> float:
        scenario = build_scenario(area, fitted)
        episodes = _HORIZON_EPISODES * (1 if start.storm_onset > _RARE_ONSET else 3)
        training = EpisodeSet(scenario=scenario, count=episodes, seed=seed, split="train")
        return float(training.play(payoff).totals["cost"].mean())

    others = (replace(start, saving_horizon_minutes=minutes) for minutes in HORIZONS_MINUTES)
    return min(others, key=cost) if start.storm_onset else start
