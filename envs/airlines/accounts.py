"""What each airline has paid and been paid so far. It only reads the simulator."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernel.records import NONE, PATHFINDING, TICK_MINUTES
from ..simulator import Simulator
from .draws import extra_costs
from .rules import Rules, roster


class Accounts(NamedTuple):
    """Each part is [episode, airline]. The delays add up to the episode's `delay_minutes`."""

    delay_minutes: NDArray[np.float64]
    pathfinding_cost: NDArray[np.float64]  # c and the extra cost, and d for each failure
    paid_minutes: NDArray[np.float64]
    pathfinders: NDArray[np.float64]

    def outcomes(self, wait_weight: float, selfishness: float = 1.0) -> NDArray[np.float64]:
        """S x each airline's own outcome, in minutes, plus (1 - S) x the airlines' mean."""
        own = self.paid_minutes - wait_weight * self.delay_minutes - self.pathfinding_cost
        return selfishness * own + (1 - selfishness) * own.mean(axis=-1, keepdims=True)


def read_accounts(simulator: Simulator, rules: Rules) -> Accounts:
    """The accounts of every episode of a batch that plays under these rules."""
    model, episodes, states = simulator.model, simulator.world.episode, simulator.world.flights
    airlines, days = roster(simulator.scenario, rules.largest), episodes["day"]
    shape = simulator.size, len(airlines.names)
    owners = airlines.of_carrier[model.flights["carrier"]][days]
    owners += shape[1] * np.arange(simulator.size)[:, None]

    def by_airline(cells: NDArray, amounts: NDArray | None = None) -> NDArray[np.float64]:
        return np.bincount(cells, amounts, shape[0] * shape[1]).reshape(shape).astype(float)

    envs, flights = np.nonzero(states["pathfinder"])
    went, carriers = states[envs, flights], model.flights["carrier"][days[envs], flights]
    prices = model.carriers[carriers]
    costs = np.where(went["rejective"], prices["rejective_cost"], prices["receptive_cost"])
    costs += extra_costs(rules, episodes["key"][envs]) + went["failed"] * prices["failure_cost"]
    pathfinders = by_airline(owners[envs, flights])
    return Accounts(
        by_airline(owners.ravel(), _delays(simulator).ravel()),
        by_airline(owners[envs, flights], costs),
        rules.paid * pathfinders,
        pathfinders,
    )


def _delays(simulator: Simulator) -> NDArray[np.float64]:
    """[episode, flight] Waiting, and the charges for a reroute, a failure and the episode's end."""
    world, rules = simulator.world, simulator.model.rules[0]
    episodes, states = world.episode, world.flights
    ready = simulator.model.flights["ready_tick"].clip(0)[episodes["day"]]
    left = states["departed_tick"].copy()
    grounded = left == NONE
    ticks = np.where(grounded, episodes["tick"].astype(left.dtype)[:, None], left) - ready
    minutes = ticks.clip(0) * float(TICK_MINUTES)
    minutes[grounded & episodes["over"][:, None]] += rules["end_minutes"]
    minutes[states["rerouted"]] += rules["reroute_minutes"]
    minutes[states["failed"]] += rules["deviation_minutes"]
    envs, gates = np.nonzero((world.gates["phase"] == PATHFINDING) & episodes["over"][:, None])
    overtaken = world.gates["pathfinder"][envs, gates]
    minutes[envs, overtaken] += max(rules["end_minutes"], rules["deviation_minutes"])
    minutes[np.arange(minutes.shape[1]) >= episodes["flights"][:, None]] = 0.0
    return minutes
