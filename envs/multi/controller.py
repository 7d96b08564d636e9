"""The controller that flights and airlines play against: any policy that `compare` takes."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..adapter.player import Player
from ..adapter.policies import PolicyLike, policy_spec
from ..adapter.spec import Spec
from ..kernel.records import WAIT
from ..play import must_be_shown
from ..policy import choose, source_of, unwatched
from ..scenario import ScenarioLike, load_scenario
from ..sim.observation import Observation
from ..sim.simulator import Simulator


class Controller:
    """A policy that acts by itself in a batch. A copy loads a named one again, so all pickle.

    `scenario` is the one that the batch must simulate. A policy keeps its memory by each episode's
    number. In a training batch every row has its own seed, so the numbers would repeat; with
    `number_by_row`, the policy is told the rows in their place.
    """

    def __init__(
        self, policy: PolicyLike, scenario: ScenarioLike, number_by_row: bool = False
    ) -> None:
        scenario = load_scenario(scenario)
        self._arguments = policy, scenario, number_by_row
        spec = policy_spec(policy, scenario)
        self.player = spec.build(scenario)
        wraps_random = self.player.inner is not None and self.player.inner.name == "random"
        if wraps_random or (spec.shipped and spec.name == "random"):
            self.player = replace(self.player, act=partial(_draw_by_episode, spec))
        self.scenario = self.player.played_on(scenario)
        self.in_batch = self.numbered_from(0) if number_by_row else self.player

    def __reduce__(self) -> tuple[Any, ...]:
        return Controller, self._arguments

    def numbered_from(self, first: int) -> Player:
        """The player, told that the batch's rows are the episodes from `first` up."""
        act = partial(_act_by_row, self.player, first)
        return replace(self.player, act=act, raw=False, stateless=False)

    def actions(self, simulator: Simulator, envs: NDArray) -> NDArray[np.int64]:
        """An action for each episode of the batch. The policy is shown what `compare` shows it."""
        actions = np.full(simulator.size, WAIT)
        envs = envs[must_be_shown(self.player, simulator, envs)]
        if len(envs):
            actions[envs] = choose(self.in_batch, simulator, envs)
        return actions


def _draw_by_episode(spec: Spec[Player], seen: Observation) -> ArrayLike:
    """`random`, seeded by the episode and the tick, so that an environment's seed repeats it."""
    simulator, envs = source_of(seen, "the controller")
    first = unwatched(simulator).world.episode[envs[0]]
    return spec.build(seen.scenario, int(first["key"]) + int(first["tick"]))(seen)


def _act_by_row(player: Player, first: int, seen: Observation) -> ArrayLike:
    _, envs = source_of(seen, "the controller")
    seen.episode = first + envs
    return player(seen)
