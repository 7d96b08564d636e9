"""Airlines as PettingZoo agents, all at once or in turns. A step is a decision."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from pettingzoo import ParallelEnv

from ....common.errors import InputError
from ....common.validation import validate
from ...adapter.policies import PolicyLike
from ...options import episode_option, scenario_with
from ...scenario import ScenarioLike
from ..base import MultiAgentEnv, TurnBasedEnv, metadata
from .accounts import Accounts, read_accounts
from .batch import AirlineBatch
from .calls import PASS
from .observation import airline_space, observe_airlines
from .rules import Rules, roster

_ONLY = np.zeros(1, np.intp)
Infos = dict[str, dict[str, Any]]


class _AirlineEpisode(MultiAgentEnv):
    """The part of both environments that does not depend on whose turn it is.

    `carriers` and `shares` give each agent's carrier and its share of the scenario's flights. An
    episode in which nobody is ever asked has one step, whose actions change nothing.
    """

    metadata = metadata("airlines_v0")

    def __init__(
        self,
        scenario: ScenarioLike,
        *,
        controller: PolicyLike = "payoff",
        split: str = "train",
        render_mode: str | None = None,
        **options: Any,
    ) -> None:
        given = {name: options.pop(name) for name in Rules.model_fields if name in options}
        scenario = scenario_with(scenario, options)
        rules = validate(Rules, given, "airlines_v0")
        self._batch = batch = AirlineBatch(scenario, 1, split, controller, rules)
        airlines = roster(scenario, rules.largest)
        agents = [f"airline_{number}" for number in range(len(airlines.names))]
        self.carriers = dict(zip(agents, airlines.names, strict=True))
        self.shares = dict(zip(agents, airlines.shares.tolist(), strict=True))
        self._actions = 1 + rules.slots(scenario)
        super().__init__(batch, agents, airline_space(batch, rules), self._actions, render_mode)

    @property
    def _over(self) -> bool:
        return bool(self._batch.world.episode["over"][0])

    def _start(self, seed: int | None, options: dict[str, Any] | None) -> Infos:
        self._batch.start([seed], episode_option(options))
        self._play_to_call()
        self.agents = self.possible_agents[:]
        # The accounts, and the tick, up to which rewards and infos have been given.
        self._reported = np.zeros((len(Accounts._fields), len(self.agents)))
        self._reported_tick = 0
        return self._infos(Accounts(*self._reported), 0)

    def _decide(self, choices: list[int]) -> tuple[dict[str, float], Infos]:
        """Play every airline's action and on to the next call, and give the rewards and infos."""
        batch, scenario = self._batch, self.scenario
        if not self._over:
            calls = batch.calls(_ONLY)
            batch.answer(calls, calls.pick(np.array([choices])))
            self._play_to_call()
        totals = np.concatenate(read_accounts(batch, batch.rules))
        tick = int(batch.world.episode["tick"][0])
        news = Accounts(*(totals - self._reported))
        ticks = tick - self._reported_tick
        self._reported = totals
        self._reported_tick = tick
        minutes = news.outcomes(scenario.flights.wait_weight, batch.rules.selfishness_in(scenario))
        rewards = (minutes / scenario.costs.reward_scale_minutes).tolist()
        return dict(zip(self.possible_agents, rewards, strict=True)), self._infos(news, ticks)

    def _play_to_call(self) -> None:
        while not (self._over or self._batch.calling[0]):
            self._batch.wait(_ONLY)
        calls = self._batch.calls(_ONLY)
        everyone = np.arange(len(self.possible_agents))
        self._seen = observe_airlines(calls, np.zeros_like(everyone), everyone)
        self._masks = calls.masks[0]
        self._show()

    def _infos(self, news: Accounts, ticks: int) -> Infos:
        rows = zip(self.possible_agents, self._masks, np.transpose(news).tolist(), strict=True)
        return {
            agent: dict(zip(Accounts._fields, amounts, strict=True))
            | {"action_mask": mask.astype(np.int8), "ticks": ticks}
            for agent, mask, amounts in rows
        }

    def _checked(self, agent: str, action: Any) -> int:
        array = np.asarray(action)
        if (
            array.size != 1
            or array.dtype.kind not in "biu"
            or not 0 <= array.item() < self._actions
        ):
            raise InputError(
                f"{agent}: action {action!r} is outside the space; use 0 to {self._actions - 1}, "
                "where 0 declines or passes"
            )
        return int(array.item())


class AirlinesParallelEnv(_AirlineEpisode, ParallelEnv):
    """Each step is one request for a pathfinder, after which time runs on to the next."""

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Any], Infos]:
        """Start an episode, as the Gymnasium environment does, and play to its first decision."""
        infos = self._start(seed, options)
        return self._observations(), infos

    def step(self, actions: dict[str, Any]) -> tuple[dict, dict, dict, dict, dict]:
        """Decide, given an action for each airline. A masked action passes."""
        self._check_playing()
        rewards, infos = self._decide([self._checked(a, actions.get(a)) for a in self.agents])
        self.agents = [] if self._over else self.agents
        finished = dict.fromkeys(rewards, self._over)
        truncated = dict.fromkeys(rewards, False)
        return self._observations(), rewards, finished, truncated, infos

    def _observations(self) -> dict[str, NDArray[np.float32]]:
        return {agent: self._seen[i].copy() for i, agent in enumerate(self.possible_agents)}


class AirlinesEnv(_AirlineEpisode, TurnBasedEnv):
    """The airlines that have a choice act in turn, and none sees the others' actions."""

    _turns: list[int]  # the airlines that are yet to act in this decision

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        """Start an episode, as the Gymnasium environment does, and play to its first decision."""
        self.infos = self._start(seed, options)
        self._start_turns()
        self._open_call()

    def step(self, action: Any) -> None:
        """Give the selected airline's action, or None if the episode has ended."""
        self._check_playing()
        agent = self.agent_selection
        if self.terminations[agent]:
            self._was_dead_step(action)
            return
        self._choices[self._turns[0]] = self._checked(agent, action)
        self._turns = self._turns[1:]
        self._cumulative_rewards[agent] = 0.0
        if self._turns:
            self.rewards = dict.fromkeys(self.agents, 0.0)
            self.agent_selection = self.possible_agents[self._turns[0]]
            return
        self.rewards, self.infos = self._decide(self._choices)
        self.terminations = dict.fromkeys(self.agents, self._over)
        self._accumulate_rewards()
        self._open_call()

    def observe(self, agent: str) -> NDArray[np.float32]:
        """What an airline sees now."""
        self._started()
        if agent not in self.carriers:
            raise InputError(f"{agent}: is not an agent; use one of {', '.join(self.carriers)}")
        return self._seen[self.possible_agents.index(agent)].copy()

    def _open_call(self) -> None:
        self._choices = [PASS] * len(self.possible_agents)
        self._turns = np.flatnonzero(self._masks[:, 1:].any(axis=1)).tolist() or [0]
        self.agent_selection = self.possible_agents[self._turns[0]]
