"""One episode's flights as agents: who has joined, what each is owed and who has finished."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....common.errors import InputError
from ...adapter.policies import PolicyLike
from ...kernel.records import NONE
from ...options import episode_option, scenario_with
from ...scenario import ScenarioLike, carrier_names, flight_name
from ..base import FlightAgentsEnv
from .batch import FlightBatch
from .rewards import just_rerouted

_ONLY = np.zeros(1, np.intp)


class News(NamedTuple):
    """What has happened to each agent since the last step reported to it."""

    rewards: dict[str, float]
    finished: dict[str, bool]
    infos: dict[str, dict[str, Any]]


class FlightEpisode(FlightAgentsEnv):
    """The part of the AEC and the parallel environment that does not depend on whose turn it is.

    `flight_k` is the day's k-th flight by scheduled time. A flight that leaves by its own gate
    in the tick in which it is ready has nothing to decide and no delay, so it never joins.
    """

    def __init__(
        self,
        scenario: ScenarioLike = "n90",
        *,
        controller: PolicyLike = "payoff",
        reward: str = "utility",
        logistic_share: float = 0.0,
        split: str = "train",
        render_mode: str | None = None,
        **parameters: Any,
    ) -> None:
        if not (isinstance(logistic_share, int | float | np.number) and 0 <= logistic_share <= 1):
            raise InputError(f"logistic_share = {logistic_share!r} is no share; give 0 to 1")
        self._logistic_share = logistic_share
        self._batch = FlightBatch(scenario_with(scenario, parameters), 1, split, controller, reward)
        super().__init__(self._batch, max(len(day.gate) for day in self._batch.days), render_mode)

    def _start(self, seed: int | None, options: dict[str, Any] | None) -> None:
        self._batch.start([seed], episode_option(options))
        self._day = day = self._batch.day(0)
        self._names = [self.possible_agents[turn] for turn in day.turn]
        self._flights = {name: flight for flight, name in enumerate(self._names)}
        draws = np.random.default_rng(self._batch.world.episode["key"]).random(len(day.turn))
        self._is_agent = draws >= self._logistic_share
        self._live = np.zeros(len(day.turn), bool)
        self._finished_unreported = np.zeros(len(day.turn), bool)
        self._asked = np.zeros(len(day.turn), bool)
        self._owed = np.zeros(len(day.turn))
        self._join()
        self._show()

    @property
    def _over(self) -> bool:
        return bool(self._batch.world.episode["over"][0])

    def _asked_agent(self) -> str | None:
        """The agent that the coming tick's offer goes to."""
        flight = self._batch.offer["flight"][0]
        return self._names[flight] if flight != NONE and self._is_agent[flight] else None

    def _join(self) -> None:
        world = self._batch.world
        states = world.flights[0, : len(self._live)]
        tick = world.episode["tick"][0]
        waiting = (states["departed_tick"] == NONE) & (self._day.ready_tick < tick)
        self._live |= self._is_agent & (waiting | just_rerouted(states, tick))

    def _tick(self, answer: float = math.nan) -> None:
        if not math.isnan(answer):
            self._asked[self._batch.offer["flight"][0]] = True
        self._batch.play_tick(_ONLY, answer)
        self._join()
        flights = np.flatnonzero(self._live)
        rewards, finished = self._batch.ledger.settle(np.zeros_like(flights), flights)
        self._owed[flights] += rewards
        self._live[flights] = ~finished
        self._finished_unreported[flights] = finished
        self._show()

    def _agents_among(self, chosen: NDArray[np.bool_]) -> list[str]:
        return [self.possible_agents[turn] for turn in np.sort(self._day.turn[chosen])]

    def _first_agents(self) -> list[str]:
        """Those that wait, or else one that has finished, since PettingZoo needs an agent."""
        return self._agents_among(self._live) or self._agents_among(self._finished_unreported)[:1]

    def _news(self) -> News:
        news = News({}, {}, self._infos(self._agents_among(self._live | self._finished_unreported)))
        summary = self.summary() if self._over else None
        for agent, info in news.infos.items():
            flight = self._flights[agent]
            news.rewards[agent] = float(self._owed[flight])
            news.finished[agent] = bool(self._finished_unreported[flight])
            if summary:
                info["summary"] = dict(summary)
        self._forget_news()
        return news

    def _forget_news(self) -> None:
        self._owed[:] = 0.0
        self._finished_unreported[:] = False
        self._asked[:] = False

    def _flags(self) -> dict[str, NDArray[np.bool_]]:
        """The flags of every info, each with an entry for each flight."""
        states = self._batch.world.flights[0, : len(self._live)]
        flags = {
            "asked": self._asked,
            "departed": states["departed_tick"] != NONE,
            "pathfinder": states["pathfinder"],
            "failed": states["failed"],
        }
        if self.scenario.reroutes.per_hour:
            flags["rerouted"] = states["rerouted"]
        return flags

    def _infos(self, agents: list[str]) -> dict[str, dict[str, Any]]:
        day = self._day
        carriers = carrier_names(self.scenario)
        flags = self._flags()
        infos = {}
        for agent in agents:
            flight = self._flights[agent]
            infos[agent] = {
                "flight": flight_name(self.scenario, day, flight),
                "carrier": carriers[day.carrier[flight]],
                "gate": self.scenario.gates[day.gate[flight]].name,
                **{name: bool(values[flight]) for name, values in flags.items()},
            }
        return infos

    def _observations(self, agents: list[str]) -> dict[str, NDArray[np.float32]]:
        if not agents:
            return {}
        flights = np.array([self._flights[agent] for agent in agents])
        rows = self._batch.observe(np.zeros_like(flights), flights)
        return {agent: row.copy() for agent, row in zip(agents, rows, strict=True)}
