"""The simulator from the flights' side: the controller acts by itself, and flights are paid."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...adapter.policies import PolicyLike
from ...kernel.records import HOLD, NONE, TERMS, WAIT
from ...scenario import ScenarioLike
from ...sim.simulator import Simulator
from ..controller import Controller
from .observation import observe_flights
from .rewards import Ledger


class FlightBatch(Simulator):
    """Episodes that each stand before a tick whose offer, if any, is already chosen.

    `offer` holds each episode's TERMS for that offer; its `flight` is NONE if there is none.
    """

    def __init__(
        self,
        scenario: ScenarioLike,
        size: int,
        split: str,
        controller: PolicyLike,
        reward: str = "utility",
        *,
        number_by_row: bool = False,
    ) -> None:
        self._controller = Controller(controller, scenario, number_by_row)
        super().__init__(self._controller.scenario, size, split)
        self.ledger = Ledger(self, reward)
        self.offer = np.zeros(self.size, TERMS)
        self._planned = np.full(self.size, WAIT)

    def start(self, seeds: list[int | None], episodes: NDArray | int | None = None) -> None:
        """Start every episode, as `reset` does."""
        self.reset(seeds, episodes)
        envs = np.arange(self.size)
        self.ledger.clear(envs)
        self._plan(envs)

    def play_tick(self, envs: NDArray, p_accept: ArrayLike) -> None:
        """Play one tick in `envs` only, with the asked flights' chances; NaN is the logistic model.

        An episode that is over starts anew instead.
        """
        restarts = self.world.episode["over"][envs]
        self._orders.actions.fill(HOLD)
        self._orders.actions[envs] = self._planned[envs]
        self._orders.p_accept[envs] = p_accept
        self._run(False)
        self.ledger.clear(envs[restarts])
        self.ledger.record(envs[~restarts], self.offer)
        self._plan(envs)

    def _plan(self, envs: NDArray) -> None:
        actions = self._controller.actions(self, envs)
        self._planned[envs] = actions[envs]
        self.offer["flight"][envs] = NONE
        if actions.any():
            asking, terms = self.offers(actions)
            self.offer[asking] = terms

    def observe(self, envs: NDArray, flights: NDArray) -> NDArray[np.float32]:
        """The observations of flights that are ready, whether they are waiting or have left.

        All that wait at the gate of the coming offer see its credit, since any may be asked.
        """
        days, departed = self.world.episode["day"][envs], self.world.flights["departed_tick"]
        gates = self.model.flights["gate"][days, flights]
        terms = np.zeros(len(flights), TERMS)
        terms["flight"], terms["gate"] = NONE, gates
        rows = np.flatnonzero(departed[envs, flights] == NONE)
        if len(rows):
            episodes, row_of = np.unique(envs[rows], return_inverse=True)
            grounded = departed[episodes] == NONE
            before = grounded.cumsum(axis=1) - grounded
            firsts = self.model.first[days[rows], gates[rows]]
            places = before[row_of, flights[rows]] - before[row_of, firsts]
            offer = self.offer[envs[rows]]
            is_here = (offer["flight"] != NONE) & (offer["gate"] == gates[rows])
            levels = np.where(is_here, offer["credit_level"], 0)
            terms[rows] = self.terms(envs[rows], gates[rows], places, levels)
        return observe_flights(self, envs, terms)
