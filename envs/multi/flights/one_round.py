"""Playing the one-round game on the simulator."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from pettingzoo import ParallelEnv

from ...kernel.records import WAIT
from ...options import episode_option
from ...sim.simulator import Simulator
from ..base import FlightAgentsEnv, metadata
from .game import OneRoundGame
from .observation import observe_flights
from .policies import FlightPolicy


class GameBatch(Simulator):
    """`size` games. `deal` starts them and `play` finishes them; arrays are [game, flight]."""

    def __init__(self, game: OneRoundGame, size: int, split: str) -> None:
        super().__init__(game.scenario(), size, split)
        self._benefit = game.settings["benefit"]
        self.n = game.settings["n"]

    def deal(
        self, seeds: list[int | None] | None = None, episodes: NDArray | int | None = None
    ) -> NDArray[np.float32]:
        """Draw the flights' groups, and give their observations."""
        self.reset(seeds, episodes, skip_idle=True)
        envs, places = np.divmod(np.arange(self.size * self.n), self.n)
        terms = self.terms(envs, 0, places)
        terms["place"] = 0  # Hidden, so that only its group tells a flight from the others.
        self._terms = terms.reshape(self.size, self.n)
        return observe_flights(self, envs, terms).reshape(self.size, self.n, -1)

    def play(self, chances: NDArray) -> NDArray[np.float64]:
        """Ask the flights, who accept with these chances, and give their payoffs."""
        rng = np.random.default_rng(self.world.episode["key"])
        for places in rng.random((self.size, self.n)).argsort(axis=1).T:
            actions = self.sizes.encoder.encode(gate=0, slot=places)
            self.step(actions, chances[np.arange(self.size), places])
        self.step(np.full(self.size, WAIT))  # The last one asked reaches the gate.
        costs = self._terms["cost"] + self.failed() * self._terms["failure_cost"]
        own = self._benefit * self.world.episode["successes"][:, None] - self.pathfinders() * costs
        selfishness = self.scenario.flights.selfishness
        return selfishness * own + (1 - selfishness) * own.mean(axis=1, keepdims=True)

    def pathfinders(self) -> NDArray[np.bool_]:
        """Whether each flight went as the pathfinder."""
        return self.world.gates["pathfinder"] == np.arange(self.n)

    def failed(self) -> NDArray[np.bool_]:
        """Whether each flight went and failed."""
        return self.world.flights["failed"][:, : self.n]


class OneRoundEnv(FlightAgentsEnv, ParallelEnv):
    """`n` fixed agents and one step. `game` has the settings and the exact equilibrium."""

    metadata = metadata("one_round_v0")

    def __init__(
        self, n: int = 5, *, split: str = "train", render_mode: str | None = None, **settings: Any
    ) -> None:
        self.game = OneRoundGame(n=n, **settings)
        self._batch = GameBatch(self.game, 1, split)
        super().__init__(self._batch, self._batch.n, render_mode)

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """Start the seed's first game, the next one, or number `options["episode"]`."""
        self._seen = self._batch.deal([seed], episode_option(options))[0]
        self.agents = self.possible_agents[:]
        self._show()
        return self._observations(), {agent: {} for agent in self.agents}

    def step(self, actions: dict[str, Any]) -> tuple[dict, dict, dict, dict, dict]:
        """Play the round, given an answer for each agent. The observations stay as they were."""
        answers = self._answers(actions)
        payoffs = self._batch.play(np.array([list(answers.values())]))[0].tolist()
        outcomes = zip(answers, self._batch.pathfinders()[0], self._batch.failed()[0], strict=True)
        infos = {
            agent: {"pathfinder": bool(went), "failed": bool(failed), "summary": self.summary()}
            for agent, went, failed in outcomes
        }
        self.agents = []
        self._show()
        rewards = dict(zip(answers, payoffs, strict=True))
        finished = dict.fromkeys(answers, True)
        truncated = dict.fromkeys(answers, False)
        return self._observations(), rewards, finished, truncated, infos

    def _observations(self) -> dict[str, NDArray[np.float32]]:
        return {agent: self._seen[i].copy() for i, agent in enumerate(self.possible_agents)}


def group_chances(game: OneRoundGame, policy: FlightPolicy) -> NDArray[np.float64]:
    """A policy's chances of accepting in the game, for a receptive and for a reluctant flight."""
    pure = (OneRoundGame(**game.settings | {"alpha": alpha}) for alpha in (0, 1))
    return policy.chances([GameBatch(each, 1, "test").deal([0])[0, 0] for each in pure])
