"""Turn by turn: the flight that is asked acts."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....common.errors import InputError
from ..base import TurnBasedEnv, checked_answer, metadata
from .episode import FlightEpisode


class FlightsEnv(FlightEpisode, TurnBasedEnv):
    """Each step is one answer to an offer, after which time runs on to the next offer."""

    metadata = metadata("flights_v0")

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        """Start an episode, as the Gymnasium environment does, and play to its first offer."""
        self._start(seed, options)
        self._play_to_offer()
        # PettingZoo starts with live agents and no rewards, so earlier news waits for one step.
        # If no agent is ever asked, the first one gets a turn whose answer changes nothing.
        self.agents = self._first_agents()
        self._start_turns()
        self.infos = self._infos(self.agents)
        self._select()

    def step(self, action: Any) -> None:
        """Give the selected flight's answer, or None if it has finished."""
        self._check_playing()
        agent = self.agent_selection
        if self.terminations[agent]:
            self._was_dead_step(action)
            return
        answer = checked_answer(agent, action)
        if not self._over:
            self._tick(answer)
            self._play_to_offer()
        self.rewards, self.terminations, self.infos = self._news()
        self.agents = list(self.rewards)
        self.truncations = dict.fromkeys(self.agents, False)
        earlier = self._cumulative_rewards | {agent: 0.0}  # It saw its own when it took its turn.
        self._cumulative_rewards = {a: earlier.get(a, 0.0) + r for a, r in self.rewards.items()}
        self._select()
        self._deads_step_first()

    def observe(self, agent: str) -> NDArray[np.float32]:
        """What a flight sees now."""
        self._started()
        # Wrappers look at the selected agent once more, after the last one has left.
        if agent not in (self.agents or [self.agent_selection]):
            raise InputError(f"{agent}: is not among `agents` now, so it has no observation")
        return self._observations([agent])[agent]

    def _play_to_offer(self) -> None:
        while not self._over and self._asked_agent() is None:
            self._tick()

    def _select(self) -> None:
        self.agent_selection = self._asked_agent() or next(iter(self.agents), "")
