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
_EPISODES, _RESAMPLES = 3000, 1000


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


def _rung(area: Area, fitted: Fitted, real: Afternoons, seed: int) -> tuple[NDArray, NDArray]:
    """Each day's stops, and the waiting that pathfinders save, once its share is fitted anew."""
    scenario = build_scenario(area, fit_day_shares(area, fitted, real, seed))
    asking, never = (play(scenario, _EPISODES, seed, rule=r) for r in (payoff, no_pathfinder))
    saved = never.measures["waiting_minutes"] - asking.measures["waiting_minutes"]
    return asking.by_date(asking.afternoons.stops()), asking.by_date(saved)


def _weights(random: np.random.RandomState, used: NDArray[np.bool_]) -> NDArray[np.float64]:
    """[sample, day] The days as they are, and then drawn with replacement."""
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
    tick: Callable[[], None],
) -> Storms:
    """The onset that gives the training days' stops, less those that calm days have unexplained.

    A day's share depends on that day alone. So the days are fitted once at each onset of a ladder,
    and refitting a resampled summer only weighs them anew and reads between two rungs.
    """
    random = np.random.RandomState(seed % 2**32)  # NumPy keeps this older generator's stream fixed.
    calm_area, calm_real = calm
    weights, calm_weights = (
        _weights(random, training),
        _weights(random, np.ones(calm_real.days, bool)),
    )
    calm_model = _rung(calm_area, replace(start, storm_onset=0.0), calm_real, seed)[0]
    stops, calm_stops = real.stops(), calm_real.stops()
    wanted = weights @ stops - calm_weights @ (calm_stops - calm_model)  # [sample, reading]
    # No resample of days without a stop has one, yet such days do not prove that stops never
    # happen. So each side gets Jeffreys's prior, which is half a stop on average.
    extra = random.gamma(0.5, size=(2, _RESAMPLES, 1))
    wanted[1:] += extra[0] / training.sum() - extra[1] / calm_real.days

    curves, worths = [], []
    for onset in ONSETS:
        simulated, saved = _rung(area, replace(start, storm_onset=onset), real, seed)
        curves.append(weights @ simulated)
        worths.append(saved)
        tick()
        if onset and ((curves[-1] > wanted).mean(axis=0) > 0.98).all():
            break
    ladder, rising = ONSETS[: len(curves)], np.maximum.accumulate(curves)
    onsets = np.zeros_like(wanted)
    for at in zip(*np.nonzero(wanted > rising[0]), strict=True):
        onsets[at] = np.interp(wanted[at], rising[:, *at], ladder)

    means = np.array([weights[0] @ stops, curves[0][0], calm_stops.mean(0), calm_model.mean(0)])
    readings = {
        name: Stops._make([*means[:, i].tolist(), _interval(onsets[0, i], onsets[1:, i])])
        for i, name in enumerate(READINGS)
    }
    found = readings["overtaken"].storm_onset.mean > 0 or readings["all"].storm_onset.low > 0
    onset = round(onsets[0].mean(), 5) * found
    # Pathfinders are worth what they save on all the storm days, which are a sample too.
    by_rung = _weights(random, np.ones_like(training)) @ np.transpose(worths)
    samples = [
        np.interp(*each)
        for each in zip(onsets[1:], [ladder] * _RESAMPLES, by_rung[1:], strict=True)
    ]
    worth = _interval(np.interp(onset, ladder, by_rung[0]), np.array(samples))
    return Storms(_interval(onset, onsets[1:]), worth, readings, bool(found))
