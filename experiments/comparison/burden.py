"""Who bears the burden: delay and pathfinder duty by carrier and airport, and the tail of waits."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...envs import Scenario
from ...envs.accounts import flight_charges
from ...envs.scenario import TICK_MINUTES, carrier_names
from ...envs.simulator import Simulator
from ...theory.intervals import rate_interval, ratio_interval

# Episodes are dealt into this many lots, and only each lot's totals are kept. The lots are
# independent, so they give intervals, and memory does not grow with the number of episodes.
_LOTS = 100
LONG_WAITS = {"wait_over_1_hour_share": 60, "wait_over_2_hours_share": 120}
QUANTILES = {"median_wait_minutes": 0.5, "wait_p90_minutes": 0.9, "wait_p99_minutes": 0.99}


class Burden:
    """Give `add` every finished batch of one policy, and then read `record`."""

    def __init__(self, scenario: Scenario) -> None:
        airports = [airport.name for airport in scenario.airports]
        self._names = {"carrier": carrier_names(scenario), "airport": airports}
        # [flights, delay or pathfinders; lot; carrier or airport]
        self._totals = {kind: np.zeros((3, _LOTS, len(n))) for kind, n in self._names.items()}
        self._waits = np.zeros((_LOTS, scenario.time.ticks + 1))  # flights, by ticks waited
        self._episodes = 0

    def add(self, simulator: Simulator) -> None:
        """Count a batch's flights."""
        world, charges = simulator.world, flight_charges(simulator)
        days, lots = world.episode["day"], (self._episodes + np.arange(simulator.size)) % _LOTS
        waited = (charges["waiting_minutes"] / TICK_MINUTES).astype(np.intp)
        _count(self._waits, lots[:, None], waited)
        np.subtract.at(
            self._waits[:, 0], lots, waited.shape[1] - world.episode["flights"]
        )  # padding
        delays, (envs, pathfinders) = sum(charges.values()), np.nonzero(world.flights["pathfinder"])
        for kind, (flights, delay, duty) in self._totals.items():
            groups, size = simulator.model.flights[kind], flights.shape[1]
            of_day = np.array(
                [np.bincount(getattr(d, kind), minlength=size) for d in simulator.days]
            )
            np.add.at(flights, lots, of_day[days])
            _count(delay, lots[:, None], groups[days], np.ravel(delays))
            _count(duty, lots[envs], groups[days[envs], pathfinders])
        self._episodes += simulator.size

    def record(self) -> dict[str, Any]:
        """The policy's entry under `burden` in `results.json`."""
        return {f"{kind}s": self._groups(kind) for kind in self._names} | {"waits": self._tail()}

    def _groups(self, kind: str) -> dict[str, Any]:
        flights, delay, pathfinders = self._totals[kind][:, : self._episodes].swapaxes(1, 2)
        busiest = np.argsort(-flights.sum(axis=1), kind="stable")
        return {
            self._names[kind][i]: {
                "flights": flights[i].sum() / self._episodes,
                "delay_per_flight_minutes": ratio_interval(delay[i], flights[i]),
                "pathfinder_share": rate_interval(pathfinders[i], flights[i]),
            }
            for i in busiest
            if flights[i].any()
        }

    def _tail(self) -> dict[str, Any]:
        waits = self._waits[: self._episodes]
        counts, minutes = waits.sum(axis=0), TICK_MINUTES * np.arange(waits.shape[1])
        if not counts.any():
            return {"share_longer": []}
        within = counts.cumsum() / counts.sum()
        return {
            **{key: minutes[within.searchsorted(share)] for key, share in QUANTILES.items()},
            **{
                key: rate_interval(waits[:, minutes > limit].sum(axis=1), waits.sum(axis=1))
                for key, limit in LONG_WAITS.items()
            },
            "share_longer": 1 - within[within < 1],
        }


def _count(totals: NDArray, lots: NDArray, groups: NDArray, weights: NDArray | None = None) -> None:
    """Add each flight, or its weight, to `totals` [lot, group]."""
    cells = (lots * totals.shape[1] + groups).ravel()
    totals += np.bincount(cells, weights, totals.size).reshape(totals.shape)
