"""Who bears the burden: delay and pathfinder duty by carrier and airport, and the tail of waits."""

from typing import Any

import numpy as np

from ...envs import Scenario
from ...envs.kernel.burden import add_burden
from ...envs.scenario import TICK_MINUTES, carrier_names
from ...envs.sim.simulator import Simulator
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
        scenario, lots = simulator.scenario, (self._episodes + np.arange(simulator.size)) % _LOTS
        prices = scenario.reroutes.extra_minutes, scenario.pathfinding.deviation_minutes
        minutes = np.array([*prices, scenario.costs.end_minutes], float)
        totals = *self._totals.values(), self._waits
        add_burden.call(simulator.model, simulator.world, lots, minutes, *totals)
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
