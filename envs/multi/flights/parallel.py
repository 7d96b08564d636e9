"""All at once: every waiting flight gives a standing answer."""

import math
from typing import Any

from pettingzoo import ParallelEnv

from ..base import metadata
from .episode import FlightEpisode


class FlightsParallelEnv(FlightEpisode, ParallelEnv):
    """Each step is one tick, and only the asked flight's answer counts.

    Ticks in which there is no agent pass by themselves, so `agents` is empty only at the end.
    No agent joins and finishes at once: those that join in the last tick get one more, idle, step.
    """

    metadata = metadata("flights_v0")

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """Start an episode, as the Gymnasium environment does, and play until a flight waits."""
        self._start(seed, options)
        self._play_to_agent()
        self.agents = self._first_agents()
        return self._observations(self.agents), self._infos(self.agents)

    def step(self, actions: dict[str, Any]) -> tuple[dict, dict, dict, dict, dict]:
        """Play one tick, given an answer for each of `agents`."""
        answers = self._answers(actions)
        asked = self._asked_agent()
        if not self._over:
            self._tick(math.nan if asked is None else answers[asked])
            self._play_to_agent()
        rewards, finished, infos = self._news()
        # An agent that has only just joined hears in the next step that it has finished.
        for agent in finished.keys() - answers.keys():
            self._finished_unreported[self._flights[agent]] = finished[agent]
            finished[agent] = False
        self.agents = [agent for agent in finished if not finished[agent]]
        truncated = dict.fromkeys(rewards, False)
        return self._observations(list(rewards)), rewards, finished, truncated, infos

    def _first_agents(self) -> list[str]:
        return self._agents_among(self._live | self._finished_unreported)

    def _play_to_agent(self) -> None:
        while not self._over and not self._live.any():
            self._tick()
