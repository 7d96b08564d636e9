"""What flights earn in each tick, and when they finish. It only reads the simulator."""

import numpy as np
from numpy.typing import NDArray

from ....common.errors import InputError
from ....common.unpickling import OwnsArrays
from ...kernel.records import FAILED, NONE, OPEN, PATHFINDING, TICK_MINUTES
from ...scenario import carrier_names
from ...sim.simulator import Simulator

REWARDS = ("utility", "realised")


def just_rerouted(states: NDArray, ticks: NDArray) -> NDArray[np.bool_]:
    """Whether each of these flights left by another gate in its episode's last tick."""
    return states["rerouted"] & (states["departed_tick"] == ticks - 1)


class Ledger(OwnsArrays):
    """The last tick's rewards, for any flight of a batch.

    "utility" pays the paper's U on accepting. "realised" charges S x the flight's own cost plus
    (1 - S) x the mean cost at its gate. There a pathfinder counts until the gate has opened;
    otherwise a selfless flight could escape the others' delay by leaving. A rerouted flight counts
    at its own gate, with its extra minutes, in the tick in which it leaves.
    """

    def __init__(self, simulator: Simulator, reward: str) -> None:
        if reward not in REWARDS:
            raise InputError(f"reward = {reward!r} is not known; use {' or '.join(REWARDS)}")
        self._simulator = simulator
        self._realised = reward == "realised"
        shape = simulator.world.gates.shape
        self._pathfinders = np.zeros(shape, int)  # that have gone since the gate was last open
        self._pathfinder_cost = np.zeros(shape)
        self._mean_cost = np.zeros(shape)
        self._waiting_cost = np.zeros(simulator.size)
        scenario = simulator.scenario
        carriers = map(scenario.flights.of_carrier, carrier_names(scenario))
        self._selfishness = np.array([each["selfishness"] for each in carriers])
        self._reroute_cost = scenario.flights.wait_weight * scenario.reroutes.extra_minutes

    def clear(self, envs: NDArray) -> None:
        """Forget these episodes, which have just started."""
        self._pathfinders[envs] = 0

    def record(self, envs: NDArray, terms: NDArray) -> None:
        """Account for the tick that `envs` played. `terms` has the batch's offers in that tick."""
        world, scenario = self._simulator.world, self._simulator.scenario
        took = envs[world.episode["accepted"][envs]]
        offers = terms[took]
        self._pathfinder_cost[envs] = 0.0
        if not self._realised:
            self._pathfinder_cost[took, offers["gate"]] = -offers["utility"]
            return
        # The part of T that stands for a skipped wait is not paid: the flight does skip the wait.
        net_cost = offers["cost"] - scenario.flights.reward - offers["noise"]
        net_cost -= offers["credit_minutes"]
        self._pathfinder_cost[took, offers["gate"]] = net_cost
        self._pathfinders[took, offers["gate"]] += 1
        over = world.episode["over"][envs]
        gates = world.gates[envs]
        self._pathfinder_cost[envs] += self._outcome_costs(envs, gates, over)
        waiting_minutes = TICK_MINUTES + scenario.costs.end_minutes * over
        self._waiting_cost[envs] = scenario.flights.wait_weight * waiting_minutes
        total = gates["queue"] * self._waiting_cost[envs, None] + self._pathfinder_cost[envs]
        rerouted = self._rerouted(envs)
        counted = gates["queue"] + self._pathfinders[envs] + rerouted
        self._mean_cost[envs] = (total + rerouted * self._reroute_cost) / np.maximum(counted, 1)
        self._pathfinders[envs] *= gates["phase"] != OPEN

    def _rerouted(self, envs: NDArray) -> NDArray[np.intp]:
        """[episode, gate] How many of its flights were rerouted in the last tick."""
        world = self._simulator.world
        counts = np.zeros((len(envs), world.gates.shape[1]), np.intp)
        some = np.flatnonzero(world.episode["reroutes"][envs])
        ticks = world.episode["tick"][envs[some], None]
        rows, flights = np.nonzero(just_rerouted(world.flights[envs[some]], ticks))
        np.add.at(counts, (some[rows], self._plans(envs[some[rows]], flights)["gate"]), 1)
        return counts

    def _plans(self, envs: NDArray, flights: NDArray) -> NDArray:
        return self._simulator.model.flights[self._simulator.world.episode["day"][envs], flights]

    def _outcome_costs(self, envs: NDArray, gates: NDArray, over: NDArray) -> NDArray[np.float64]:
        """[episode, gate] For a pathfinder that failed, or that the episode's end overtook."""
        simulator, scenario = self._simulator, self._simulator.scenario
        deviation_minutes = scenario.pathfinding.deviation_minutes
        plans = self._plans(envs[:, None], gates["pathfinder"])
        failed = gates["report"] == FAILED
        overtaken = over[:, None] & (gates["phase"] == PATHFINDING)
        minutes = failed * deviation_minutes
        minutes += overtaken * max(scenario.costs.end_minutes, deviation_minutes)
        failure_cost = simulator.model.carriers["failure_cost"][plans["carrier"]]
        return scenario.flights.wait_weight * minutes + failed * failure_cost

    def settle(self, envs: NDArray, flights: NDArray) -> tuple[NDArray[np.float64], NDArray]:
        """These flights' rewards for the last tick, and whether each has finished.

        They must be flights that were ready by that tick, and had not finished before it.
        """
        simulator = self._simulator
        world = simulator.world
        gate = self._plans(envs, flights)["gate"]
        state = world.flights[envs, flights]
        over = world.episode["over"][envs]
        waiting = state["departed_tick"] == NONE
        own = self._pathfinder_cost[envs, gate] * (world.gates["pathfinder"][envs, gate] == flights)
        if not self._realised:
            return 0.0 - own, over | ~waiting
        rerouted = just_rerouted(state, world.episode["tick"][envs])
        stays = waiting | state["pathfinder"]
        own += waiting * self._waiting_cost[envs] + rerouted * self._reroute_cost
        selfishness = self._selfishness[self._plans(envs, flights)["carrier"]]
        cost = (
            selfishness * own + (1 - selfishness) * (stays | rerouted) * self._mean_cost[envs, gate]
        )
        is_open = world.gates["phase"][envs, gate] == OPEN
        return 0.0 - cost, over | ~stays | (~waiting & is_open)
