"""Every possible flight as an agent from reset to the end, as most training libraries expect."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.records import NONE, TERMS
from .aec import FlightsEnv
from .episode import FlightEpisode, News
from .observation import observe_flights
from .parallel import FlightsParallelEnv


class _FixedAgents(FlightEpisode):
    """The same episodes and rewards. An agent is `active` while it would otherwise be an agent.

    Infos hold only numbers, under the same keys in every step, because TorchRL makes tensors of
    them. So the episode's summary comes from `summary()` alone.
    """

    def _first_agents(self) -> list[str]:
        return self.possible_agents[:]

    def _news(self) -> News:
        agents = self.possible_agents
        news = News(
            rewards=dict(zip(agents, self._by_agent(self._owed, 0.0), strict=True)),
            finished=dict.fromkeys(agents, self._over),
            infos=self._infos(agents),
        )
        self._forget_news()
        return news

    def _by_agent(self, by_flight: NDArray, absent: Any) -> list[Any]:
        values = np.full(len(self.possible_agents), absent, by_flight.dtype)
        values[self._day.turn] = by_flight
        return values.tolist()

    def _infos(self, agents: list[str]) -> dict[str, dict[str, Any]]:
        columns = {name: self._by_agent(flags, False) for name, flags in self._flags().items()}
        columns["active"] = self._by_agent(self._live, False)
        columns["carrier"] = self._by_agent(self._day.carrier, NONE)
        columns["gate"] = self._by_agent(self._day.gate, NONE)
        rows = zip(self.possible_agents, zip(*columns.values(), strict=True), strict=True)
        return {agent: dict(zip(columns, row, strict=True)) for agent, row in rows}

    def _observations(self, agents: list[str]) -> dict[str, NDArray[np.float32]]:
        """A flight that is not active sees what one that has left sees: only public parts."""
        flights = {agent: self._flights[agent] for agent in agents if agent in self._flights}
        seen = super()._observations([a for a, flight in flights.items() if self._live[flight]])
        nobody = np.zeros(len(self.scenario.gates), TERMS)
        nobody["flight"] = NONE
        nobody["gate"] = range(len(nobody))
        public = observe_flights(self._batch, np.zeros(len(nobody), np.intp), nobody)
        gates = {agent: self._day.gate[flight] for agent, flight in flights.items()}
        return {a: seen[a] if a in seen else public[gates.get(a, 0)].copy() for a in agents}


class FixedFlightsEnv(_FixedAgents, FlightsEnv):
    """`FlightsEnv` with fixed agents."""


class FixedFlightsParallelEnv(_FixedAgents, FlightsParallelEnv):
    """`FlightsParallelEnv` with fixed agents."""
