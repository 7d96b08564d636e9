"""How often storms start, by the gates' stops, and so what pathfinders are worth.

Stops are read in two ways: all of them, and only those in which flights were overtaken. The first
reading blames slow runways for too many stops, since simulated runways keep strict order and real
ones do not. The second blames storms for too many, since flights are also held for other reasons.
So the estimate lies midway, and its interval holds both.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...baselines import no_pathfinder, payoff
from ...theory.intervals import Interval
from .figures import Afternoons
from .model import Area, Fitted, build_scenario
from .search import fit_day_shares
from .simulation import play

READINGS = ("all", "overtaken")
ONSETS = (0.0, 0.0005, 0.001, 0.002, 0.003, 0.0045, 0.007, 0.01, 0.015, 0.022, 0.033, 0.05)
_EPISODES = 3000
_RESAMPLES = 1000


class Stops(NamedTuple):
    """One reading: stops in an afternoon, on the training storm days and on the calm days."""

    real: float
    without_storms: float
    calm_real: float
    calm_without_storms: float
    storm_onset: Interval


@dataclass(frozen=True)
class Storms:
    """What the stops show. `found` is false if slow runways explain them all."""

    onset: Interval
    worth_minutes: Interval
    readings: dict[str, Stops]
    found: bool


def _simulate_days(
    area: Area, fitted: Fitted, real: Afternoons, seed: int
) -> tuple[NDArray, NDArray]:
    """Each day's stops, and the waiting that pathfinders save, once its share is fitted anew."""
    scenario = build_scenario(area, fit_day_shares(area, fitted, real, seed))
    asking = play(scenario, _EPISODES, seed, rule=payoff)
    never = play(scenario, _EPISODES, seed, rule=no_pathfinder)
    saved = never.measures["waiting_minutes"] - asking.measures["waiting_minutes"]
    return asking.by_date(asking.afternoons.stops()), asking.by_date(saved)


def _weights(random: np.random.RandomState, used: NDArray[np.bool_]) -> NDArray[np.float64]:
    """[sample, day] Each day's weight: first in the real sample, then in bootstrap resamples."""
    drawn = random.multinomial(used.sum(), used / used.sum(), _RESAMPLES)
    return np.vstack([used, drawn]) / used.sum()


def _interval(mean: float, samples: NDArray) -> Interval:
    low, high = np.percentile(samples, [2.5, 97.5])
    return Interval(float(mean), float(min(low, mean)), float(max(high, mean)))


def fit_storms(
    area: Area,
    start: Fitted,
    real: Afternoons,
    training: NDArray[np.bool_],
    calm: tuple[Area, Afternoons],
    seed: int,
    finish_step: Callable[[], None],
) -> Storms:
    """The onset that gives the training days' stops, less those that calm days have unexplained.

    A day's share depends on that day alone. So the days are fitted once at each of `ONSETS`, and a
    bootstrap resample needs no new fit: it weighs the days anew, and interpolates between onsets.
    """
    random = np.random.RandomState(seed % 2**32)  # NumPy keeps this older generator's stream fixed.
    calm_area, calm_real = calm
    weights = _weights(random, training)
    calm_weights = _weights(random, np.ones(calm_real.days, bool))
    calm_model, _ = _simulate_days(calm_area, replace(start, storm_onset=0.0), calm_real, seed)
    stops = real.stops()
    calm_stops = calm_real.stops()
    wanted = weights @ stops - calm_weights @ (calm_stops - calm_model)  # [sample, reading]
    # No resample of days without a stop has one, yet such days do not prove that stops never
    # happen. So each side gets Jeffreys's prior, which is half a stop on average.
    storm_prior, calm_prior = random.gamma(0.5, size=(2, _RESAMPLES, 1))
    wanted[1:] += storm_prior / training.sum() - calm_prior / calm_real.days

    curves = []  # [onset, sample, reading] the simulated stops
    worths = []  # [onset, day] the waiting that pathfinders save
    for onset in ONSETS:
        simulated, saved = _simulate_days(area, replace(start, storm_onset=onset), real, seed)
        curves.append(weights @ simulated)
        worths.append(saved)
        finish_step()
        if onset and ((curves[-1] > wanted).mean(axis=0) > 0.98).all():
            break  # Nearly every resample has its onset below this one.
    tried = ONSETS[: len(curves)]
    rising = np.maximum.accumulate(curves)
    onsets = np.zeros_like(wanted)
    for sample, reading in np.argwhere(wanted > rising[0]):
        curve = rising[:, sample, reading]
        onsets[sample, reading] = np.interp(wanted[sample, reading], curve, tried)

    readings = {
        name: Stops(
            real=float((weights[0] @ stops)[reading]),
            without_storms=float(curves[0][0, reading]),
            calm_real=float(calm_stops.mean(axis=0)[reading]),
            calm_without_storms=float(calm_model.mean(axis=0)[reading]),
            storm_onset=_interval(onsets[0, reading], onsets[1:, reading]),
        )
        for reading, name in enumerate(READINGS)
    }
    found = readings["overtaken"].storm_onset.mean > 0 or readings["all"].storm_onset.low > 0
    onset = round(onsets[0].mean(), 5) if found else 0.0
    # Pathfinders are worth what they save on all the storm days, which are a sample too.
    worth_by_onset = _weights(random, np.ones_like(training)) @ np.transpose(worths)
    samples = [
        np.interp(sample_onsets, tried, sample_worths)
        for sample_onsets, sample_worths in zip(onsets[1:], worth_by_onset[1:], strict=True)
    ]
    worth = _interval(np.interp(onset, tried, worth_by_onset[0]), np.array(samples))
    return Storms(_interval(onset, onsets[1:]), worth, readings, bool(found))
