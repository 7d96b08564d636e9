"""What each airline has paid and been paid so far. It only reads the simulator."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...sim.accounts import flight_charges, flight_credits
from ...sim.simulator import Simulator
from .draws import extra_costs
from .rules import Rules, roster


class Accounts(NamedTuple):
    """Each part is [episode, airline]. The delays add up to the episode's `delay_minutes`."""

    delay_minutes: NDArray[np.float64]
    pathfinding_cost: NDArray[np.float64]  # c and the extra cost, and d for each failure
    paid_minutes: NDArray[np.float64]  # the incentive's payments, and the offers' credits
    pathfinders: NDArray[np.float64]

    def outcomes(
        self, wait_weight: float, selfishness: NDArray | float = 1.0
    ) -> NDArray[np.float64]:
        """S x each airline's own outcome, in minutes, plus (1 - S) x the airlines' mean."""
        own = self.paid_minutes - wait_weight * self.delay_minutes - self.pathfinding_cost
        return selfishness * own + (1 - selfishness) * own.mean(axis=-1, keepdims=True)


def read_accounts(simulator: Simulator, rules: Rules) -> Accounts:
    """The accounts of every episode of a batch that plays under these rules."""
    model = simulator.model
    episodes = simulator.world.episode
    states = simulator.world.flights
    days = episodes["day"]
    airlines = roster(simulator.scenario, rules.largest)
    count = len(airlines.names)
    # [episode, flight] Each flight's cell in a flattened table [episode, airline].
    owners = airlines.of_carrier[model.flights["carrier"]][days]
    owners += count * np.arange(simulator.size)[:, None]

    def by_airline(cells: NDArray, amounts: NDArray | None = None) -> NDArray[np.float64]:
        return np.bincount(cells, amounts, simulator.size * count).reshape(-1, count).astype(float)

    envs, flights = np.nonzero(states["pathfinder"])
    went = states[envs, flights]
    prices = model.carriers[model.flights["carrier"][days[envs], flights]]
    costs = np.where(went["reluctant"], prices["rejective_cost"], prices["receptive_cost"])
    costs += extra_costs(rules, episodes["key"][envs]) + went["failed"] * prices["failure_cost"]
    pathfinders = by_airline(owners[envs, flights])
    credits = by_airline(owners[envs, flights], flight_credits(simulator)[envs, flights])
    return Accounts(
        delay_minutes=by_airline(owners.ravel(), np.ravel(sum(flight_charges(simulator).values()))),
        pathfinding_cost=by_airline(owners[envs, flights], costs),
        paid_minutes=rules.paid * pathfinders + credits,
        pathfinders=pathfinders,
    )
