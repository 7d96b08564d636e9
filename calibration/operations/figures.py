"""The five figures that describe afternoons of waiting, real or simulated."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...envs.scenario import TICK_MINUTES, TICKS_PER_HOUR
from ...theory.intervals import Interval

FIGURES = ("wait_minutes", "long_wait_share", "stops", "spread_minutes", "queue_correlation")
LONG_WAIT_MINUTES = 60
# A gate has a stop if no flight leaves it for STOP_TICKS, while at least STOP_QUEUE are waiting.
STOP_TICKS = 6
STOP_QUEUE = 3
OVERTAKEN_MINUTES = 15  # Taxi times differ, so flights that are nearer than this often swap places.
_RESAMPLES = 1000


def by_hour(by_tick: NDArray) -> NDArray[np.float64]:
    """The means of the last axis in whole hours."""
    hours = by_tick.shape[-1] // TICKS_PER_HOUR
    in_full_hours = by_tick[..., : hours * TICKS_PER_HOUR]
    return in_full_hours.reshape(*by_tick.shape[:-1], hours, TICKS_PER_HOUR).mean(axis=-1)


@dataclass(frozen=True)
class Afternoons:
    """Flights, one entry each in every array. Days, gates and airports are numbered from 0.

    `ready` and `departed` are minutes after the window's start. A flight that had not left by the
    window's end has any later time, or infinity. One that was ready before the start is *backlog*,
    and counts only in `waiting`.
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
    def _counted(self) -> NDArray[np.bool_]:
        return self.ready >= 0

    @cached_property
    def waits(self) -> NDArray[np.float64]:
        """Each counted flight's minutes from ready to take-off, cut at the window's end."""
        waits = np.minimum(self.departed, self.ticks * TICK_MINUTES) - self.ready
        return waits[self._counted].clip(0)

    @cached_property
    def day_waits(self) -> NDArray[np.float64]:
        """Each day's mean wait."""
        return self._mean_waits(self.day, self.days)

    def airport_waits(self) -> NDArray[np.float64]:
        """The mean wait at each airport."""
        return self._mean_waits(self.airport, 0)

    def _mean_waits(self, group: NDArray[np.intp], groups: int) -> NDArray[np.float64]:
        group = group[self._counted]
        return np.bincount(group, self.waits, groups) / np.bincount(group, None, groups).clip(1)

    def _by_tick(self, minutes: NDArray[np.float64], backlog: bool = False) -> NDArray[np.intp]:
        """[day, gate, tick] How many flights have their time in each tick."""
        rows = ~self._counted if backlog else self._counted
        tick = (minutes[rows] / TICK_MINUTES).clip(0, self.ticks).astype(np.intp)
        shape = self.days, self.gates, self.ticks + 1
        cell = (self.day[rows] * self.gates + self.gate[rows]) * shape[2] + tick
        return np.bincount(cell, minlength=np.prod(shape)).reshape(shape)[..., :-1]

    @cached_property
    def take_offs(self) -> NDArray[np.intp]:
        """[day, gate, tick] How many flights left."""
        return self._by_tick(np.maximum(self.departed, self.ready))

    @cached_property
    def _queues(self) -> NDArray[np.intp]:
        return (self._by_tick(self.ready) - self.take_offs).cumsum(axis=2)

    @cached_property
    def waiting(self) -> NDArray[np.intp]:
        """[day, tick] The flights waiting at all gates at each tick's end, backlog included."""
        backlog = self._by_tick(self.ready, backlog=True) - self._by_tick(
            self.departed, backlog=True
        )
        return (self._queues + backlog.cumsum(axis=2)).sum(axis=1)

    @cached_property
    def _stopped(self) -> NDArray[np.bool_]:
        """[day, gate, tick] Where a stretch with a queue and no take-off becomes a stop."""
        stuck = (self.take_offs == 0) & (self._queues >= STOP_QUEUE)
        so_far = stuck.cumsum(axis=2)
        stuck_in_a_row = so_far - np.maximum.accumulate(np.where(stuck, 0, so_far), axis=2)
        return stuck_in_a_row == STOP_TICKS

    def stops(self) -> NDArray[np.intp]:
        """[day, kind] All stops, and those in which enough of the waiting flights were overtaken.

        A flight is overtaken when one that was ready well after it leaves its airport. Slow runways
        alone never cause that.
        """
        never = (self.ticks + 1) * TICK_MINUTES
        # Each day at each airport gets a stretch of time of its own, so that one sort serves all.
        base = 4.0 * never * (self.day * (self.airport.max() + 1) + self.airport)
        ready = base + self.ready.clip(-1)
        departed = base + self.departed.clip(0, never)
        order = np.argsort(ready)
        # In order of readiness, the first take-off among each flight and all those after it.
        first_take_off = np.append(np.minimum.accumulate(departed[order][::-1])[::-1], np.inf)
        overtaken_at = first_take_off[np.searchsorted(ready[order], ready + OVERTAKEN_MINUTES)]
        # The queues are counted again, with a flight joining only once it has been overtaken.
        joins = np.where(self._counted, np.minimum(overtaken_at, departed) - base, -1)
        blocked = self._stopped & (replace(self, ready=joins)._queues >= STOP_QUEUE)
        return np.column_stack([each.sum(axis=(1, 2)) for each in (self._stopped, blocked)])

    def _weighted(self, weights: NDArray[np.float64]) -> NDArray[np.float64]:
        """[sample, figure] The figures when each day counts as often as its weight says."""
        day = self.day[self._counted]
        flights = np.bincount(day, minlength=self.days)
        waited = np.bincount(day, self.waits, minlength=self.days)
        long = np.bincount(day, self.waits >= LONG_WAIT_MINUTES, minlength=self.days)
        queues = by_hour(self._queues)
        one, other = np.triu_indices(self.gates, 1)  # every pair of gates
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
                    shares @ self._stopped.sum(axis=(1, 2)),
                    np.sqrt(variance * self.days / np.float64(self.days - 1)),
                    pairs.sum(axis=1) / varies.sum(axis=1),
                ]
            )

    def figures(self) -> NDArray[np.float64]:
        """The values of `FIGURES`. One that the flights cannot give is NaN."""
        return self._weighted(np.ones((1, self.days)))[0]

    def intervals(self) -> dict[str, Any]:
        """Each figure, and `hourly_queue`, with 95% percentile bootstrap intervals over days."""
        # NumPy keeps this older generator's stream fixed, so a fit repeats with any release.
        drawn = np.random.RandomState(0).randint(self.days, size=(_RESAMPLES, self.days))
        weights = np.array([np.bincount(row, None, self.days) for row in drawn], float)
        figures = map(self._interval, self.figures(), self._weighted(weights).T)
        hourly = by_hour(self.waiting)
        queues = map(self._interval, hourly.mean(axis=0), (weights @ hourly / self.days).T)
        return dict(zip(FIGURES, figures, strict=True)) | {"hourly_queue": list(queues)}

    def _interval(self, mean: float, samples: NDArray[np.float64]) -> Interval:
        samples = samples[~np.isnan(samples)]
        known = len(samples) and self.days > 1
        low, high = np.percentile(samples, [2.5, 97.5]) if known else (np.nan, np.nan)
        return Interval(float(mean), float(low), float(high))
