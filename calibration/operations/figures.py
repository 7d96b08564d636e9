"""The five figures that describe afternoons of waiting, real or simulated."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...envs.scenario import TICK_MINUTES, TICKS_PER_HOUR
from ...theory.intervals import Interval

FIGURES = ("wait_minutes", "long_wait_share", "stops", "spread_minutes", "queue_correlation")
LONG_WAIT_MINUTES = 60
STOP_TICKS, STOP_QUEUE = 6, 3
_RESAMPLES = 1000


@dataclass(frozen=True)
class Afternoons:
    """Flights, one entry each in every array. Days, gates and airports are numbered from 0.

    `ready` and `departed` are minutes after the window's start. A flight that had not left by the
    window's end has any later time, or infinity.
    """

    day: NDArray[np.intp]
    gate: NDArray[np.intp]
    airport: NDArray[np.intp]
    ready: NDArray[np.float64]
    departed: NDArray[np.float64]
    days: int
    gates: int
    ticks: int

    @cached_property
    def waits(self) -> NDArray[np.float64]:
        """Each flight's minutes from ready to take-off, cut at the window's end."""
        return (np.minimum(self.departed, self.ticks * TICK_MINUTES) - self.ready).clip(0)

    def _by_tick(self, minutes: NDArray[np.float64]) -> NDArray[np.intp]:
        """[day, gate, tick] How many flights have their time in each tick."""
        tick = np.minimum(minutes / TICK_MINUTES, self.ticks).astype(np.intp)
        shape = self.days, self.gates, self.ticks + 1
        cell = (self.day * self.gates + self.gate) * shape[2] + tick
        return np.bincount(cell, minlength=np.prod(shape)).reshape(shape)[..., :-1]

    @cached_property
    def take_offs(self) -> NDArray[np.intp]:
        """[day, gate, tick] How many flights left."""
        return self._by_tick(np.maximum(self.departed, self.ready))

    @cached_property
    def _queues(self) -> NDArray[np.intp]:
        return (self._by_tick(self.ready) - self.take_offs).cumsum(axis=2)

    @cached_property
    def hourly_queues(self) -> NDArray[np.float64]:
        """[day, gate, hour] The mean number of flights waiting at a tick's end, in whole hours."""
        hours = self.ticks // TICKS_PER_HOUR
        queues = self._queues[..., : hours * TICKS_PER_HOUR]
        return queues.reshape(self.days, self.gates, hours, TICKS_PER_HOUR).mean(axis=3)

    @cached_property
    def _stops(self) -> NDArray[np.intp]:
        """Each day's stretches in which a gate had a queue and no take-off."""
        stuck = (self.take_offs == 0) & (self._queues >= STOP_QUEUE)
        so_far = stuck.cumsum(axis=2)
        length = so_far - np.maximum.accumulate(np.where(stuck, 0, so_far), axis=2)
        return (length == STOP_TICKS).sum(axis=(1, 2))

    def _weighted(self, weights: NDArray[np.float64]) -> NDArray[np.float64]:
        """[sample, figure] The figures when each day counts as often as its weight says."""
        flights, waited, long = (
            np.bincount(self.day, values, self.days)
            for values in (None, self.waits, self.waits >= LONG_WAIT_MINUTES)
        )
        queues, (one, other) = self.hourly_queues, np.triu_indices(self.gates, 1)
        shares = weights / self.days
        with np.errstate(invalid="ignore", divide="ignore"):
            day_wait = waited / flights
            variance = (shares @ day_wait**2 - (shares @ day_wait) ** 2).clip(0)
            means = shares @ queues.mean(axis=2)
            deviations = np.sqrt((shares @ (queues**2).mean(axis=2) - means**2).clip(0))
            products = shares @ (queues[:, one] * queues[:, other]).mean(axis=2)
            scales = deviations[:, one] * deviations[:, other]
            # A gate whose queue never changes has no correlation, and its pairs are left out.
            varies = scales > 1e-9
            pairs = np.where(varies, (products - means[:, one] * means[:, other]) / scales, 0)
            return np.column_stack(
                [
                    shares @ waited / (shares @ flights),
                    shares @ long / (shares @ flights),
                    shares @ self._stops,
                    np.sqrt(variance * self.days / np.float64(self.days - 1)),
                    pairs.sum(axis=1) / varies.sum(axis=1),
                ]
            )

    def figures(self) -> NDArray[np.float64]:
        """The values of `FIGURES`. One that the flights cannot give is NaN."""
        return self._weighted(np.ones((1, self.days)))[0]

    def resampled(self) -> NDArray[np.float64]:
        """[sample, figure] The figures of days drawn with replacement, always the same draws."""
        # NumPy keeps this older generator's stream fixed, so a fit repeats with any release.
        drawn = np.random.RandomState(0).randint(self.days, size=(_RESAMPLES, self.days))
        return self._weighted(np.array([np.bincount(row, None, self.days) for row in drawn], float))

    def intervals(self) -> dict[str, Interval]:
        """Each figure with its 95% percentile bootstrap interval. A day is one sample."""
        found = {}
        for name, mean, samples in zip(FIGURES, self.figures(), self.resampled().T, strict=True):
            samples = samples[~np.isnan(samples)]
            known = len(samples) and self.days > 1
            low, high = np.percentile(samples, [2.5, 97.5]) if known else (np.nan, np.nan)
            found[name] = Interval(float(mean), float(low), float(high))
        return found

    def airport_waits(self) -> NDArray[np.float64]:
        """The mean wait at each airport."""
        return np.bincount(self.airport, self.waits) / np.bincount(self.airport).clip(1)
