"""A policy's action in each of the solver's states, and the check that it has only one.

An exact cost is right only for a policy whose action follows from the state. A policy is a black
box, so it is tested three ways: it plays real episodes, it is shown every state, and it is shown
each again with other values for the observed parts that the state leaves open. All must agree.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common.errors import InputError
from ..envs import Observation, Scenario
from ..envs.adapter.player import Player
from ..envs.play import EpisodeSet
from ..envs.policy import NeedsSimulatorError
from ..envs.sim.observation import Sizes, layout
from ..envs.sim.simulator import checked_actions
from .one_gate import States

_REAL_TICKS = 100_000
_EPISODE_NUMBERS = 2**20
_UNSEEN = -1


class OutsideStateError(InputError):
    """A policy's action depends on something that the solver's state lacks."""


class AuditedPolicy:
    """Puts questions to a policy, and refuses it once it gives two actions for one state."""

    def __init__(self, scenario: Scenario, player: Player) -> None:
        if player.played_on(scenario) != scenario:
            raise InputError(
                "its exact cost cannot be computed, because the raw observation has another mask "
                "in this scenario; estimate it with `pathfinder compare`"
            )
        self._policy = player
        self._sizes = Sizes.of(scenario)
        self._generator = np.random.default_rng(0)
        self._played: list[tuple[Observation, NDArray[np.integer]]] = []

        def play(seen: Observation) -> NDArray[np.integer]:
            bare = Observation(seen.flat.copy(), scenario, seen.episode)  # with no simulator behind
            bare.episode_start = seen.episode_start
            self._played.append((Observation(seen.flat, scenario), self._ask(bare)))
            return self._played[-1][1]

        count = _REAL_TICKS // scenario.time.ticks
        EpisodeSet(scenario=scenario, count=count, seed=0, split="all").play(play)

    def hold_to(self, states: States) -> None:
        """Start a table of these states with the actions of the real episodes."""
        self._states = states
        self._given = np.full(math.prod(states.decisions), _UNSEEN, np.int8)
        for seen, actions in self._played:
            self._note(np.ravel_multi_index(states.locate(seen), states.decisions), actions)

    def actions(self, tick: int, seen: Observation, rows: NDArray[np.intp]) -> NDArray[np.integer]:
        """The policy's actions in these rows of what `States.observations` gave for the tick."""
        for flat in self._looks(tick, Observation(seen.flat[rows], seen.scenario)):
            numbers = self._generator.choice(_EPISODE_NUMBERS, len(rows), replace=False)
            actions = self._ask(Observation(flat, seen.scenario, numbers))
            self._note(tick * len(seen.flat) + rows, actions)
        return actions

    def _looks(self, tick: int, seen: Observation) -> Iterator[NDArray[np.float32]]:
        """The states with their open parts at the lowest, at the highest and in between."""
        flights = seen.scenario.flights
        ranges = {}
        if self._states.ages is None:
            ranges["round_age"] = seen.offers, np.maximum(seen.offers, tick) * (seen.offers > 0)
        if flights.running_rejection_rate:
            low = flights.rejection_rate / (tick + 1)
            ranges["rejection_rate"] = low, low + tick / (tick + 1)
        shares: list[Any] = [0]
        if ranges:
            shares += [1, self._generator.random((len(seen.flat), 1))]
        for share in shares:
            flat = seen.flat.copy()
            for name, (low, high) in ranges.items():
                part = layout(self._sizes)[name]
                value = low + share * (high - low)
                flat[:, part.span] = (np.round(value) if name == "round_age" else value) / part.unit
            yield flat

    def _ask(self, seen: Observation) -> NDArray[np.integer]:
        allowed = seen.action_mask.copy()
        if seen.episode_start is None:
            seen.episode_start = self._generator.random(len(allowed)) < 0.5
        try:
            actions = checked_actions(self._policy(seen), *allowed.shape)
        except NeedsSimulatorError:
            raise InputError(
                "its exact cost cannot be computed, because it reads the simulator and not only "
                "the observation; estimate it with `pathfinder compare`"
            ) from None
        return actions * allowed[np.arange(len(actions)), actions]  # A masked offer is a wait.

    def _note(self, states: NDArray[np.intp], actions: NDArray[np.integer]) -> None:
        given = self._given
        given[states] = np.where(given[states] == _UNSEEN, actions, given[states])
        if (given[states] != actions).any():
            running = self._states.scenario.flights.running_rejection_rate
            rate = "the running rejection rate, " if running else ""
            raise OutsideStateError(
                "its exact cost cannot be computed, because it gave two actions in one state. It "
                f"depends on something that the solver's state lacks, such as {rate}the episode's "
                "number, its own earlier calls or chance; estimate it with `pathfinder compare`"
            )
