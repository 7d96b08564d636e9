"""Who bears the burden: delay and pathfinder duty by carrier and airport, and the tail of waits."""

import numpy as np
from numpy.typing import NDArray

from ...envs import Scenario
from ...envs.kernel.burden import add_burden
from ...envs.scenario import TICK_MINUTES, carrier_names
from ...envs.sim.simulator import Simulator
from ...theory.intervals import rate_interval, ratio_interval
from ..results import Estimate, GroupBurden, PolicyBurden, Waits, estimate

# Episodes are dealt into this many lots, and only each lot's totals are kept. The lots are
# independent, so they give intervals, and memory does not grow with the number of episodes.
_LOTS = 100


class Burden:
    """Give `add` every finished batch of one policy, and then read `record`."""

    def __init__(self, scenario: Scenario) -> None:
        self._carriers = list(carrier_names(scenario))
        self._airports = [airport.name for airport in scenario.airports]
        # [flights, delay or pathfinders; lot; carrier or airport]
        self._by_carrier = np.zeros((3, _LOTS, len(self._carriers)))
        self._by_airport = np.zeros((3, _LOTS, len(self._airports)))
        self._waits = np.zeros((_LOTS, scenario.time.ticks + 1))  # flights, by ticks waited
        self._episodes = 0

    def add(self, simulator: Simulator) -> None:
        """Count a batch's flights."""
        scenario = simulator.scenario
        lots = (self._episodes + np.arange(simulator.size)) % _LOTS
        prices = [
            scenario.reroutes.extra_minutes,
            scenario.pathfinding.deviation_minutes,
            scenario.costs.end_minutes,
        ]
        add_burden.call(
            simulator.model,
            simulator.world,
            lots,
            np.array(prices, float),
            self._by_carrier,
            self._by_airport,
            self._waits,
        )
        self._episodes += simulator.size

    def record(self) -> PolicyBurden:
        """The policy's entry under `burden` in `results.json`."""
        return {
            "carriers": self._groups(self._carriers, self._by_carrier),
            "airports": self._groups(self._airports, self._by_airport),
            "waits": self._tail(),
        }

    def _groups(self, names: list[str], totals: NDArray) -> dict[str, GroupBurden]:
        used_lots = totals[:, : self._episodes]  # With few episodes, the other lots are empty.
        flights, delay, pathfinders = used_lots.swapaxes(1, 2)  # each [group, lot]
        busiest = np.argsort(-flights.sum(axis=1), kind="stable")
        return {
            names[i]: {
                "flights": float(flights[i].sum() / self._episodes),
                "delay_per_flight_minutes": estimate(ratio_interval(delay[i], flights[i])),
                "pathfinder_share": estimate(rate_interval(pathfinders[i], flights[i])),
            }
            for i in busiest
            if flights[i].any()
        }

    def _tail(self) -> Waits:
        waits = self._waits[: self._episodes]
        counts = waits.sum(axis=0)
        if not counts.any():
            return {"share_longer": []}
        minutes = TICK_MINUTES * np.arange(len(counts))
        within = counts.cumsum() / counts.sum()  # the share that waited at most those minutes

        def quantile(share: float) -> int:
            return int(minutes[within.searchsorted(share)])

        def share_over(limit_minutes: int) -> Estimate:
            longer = waits[:, minutes > limit_minutes].sum(axis=1)
            return estimate(rate_interval(longer, waits.sum(axis=1)))

        return {
            "median_wait_minutes": quantile(0.5),
            "wait_p90_minutes": quantile(0.9),
            "wait_p99_minutes": quantile(0.99),
            "wait_over_1_hour_share": share_over(60),
            "wait_over_2_hours_share": share_over(120),
            "share_longer": (1 - within[within < 1]).tolist(),
        }
