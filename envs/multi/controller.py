"""The controller that flights play against: any policy that `pathfinder compare` takes."""

import os
import pkgutil
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..kernel.records import WAIT
from ..policy import Policy, act, choose, unwatched
from ..scenario import Scenario
from ..sim.observation import Observation
from ..sim.simulator import Simulator

ControllerLike = Policy | str | os.PathLike[str]
# Names are looked up when they are used, because the policies are built on this package.
_LOAD_POLICY = "pathfinder_gym.experiments:load_policy"


class Controller:
    """A policy or its name. A named one is loaded again by a copy, so any of them pickles."""

    def __init__(self, policy: ControllerLike, scenario: Scenario) -> None:
        self._given, self._scenario = policy, scenario
        self._policy = self._load(0)

    def __reduce__(self) -> tuple[Any, ...]:
        return Controller, (self._given, self._scenario)

    def _load(self, seed: int) -> Policy:
        if callable(self._given):
            return self._given
        return pkgutil.resolve_name(_LOAD_POLICY)(str(self._given), self._scenario, seed)

    def actions(self, simulator: Simulator, envs: NDArray) -> NDArray[np.int64]:
        """An action for each episode of the batch. As in `compare`, only choices are put to it."""
        actions = np.full(simulator.size, WAIT)
        episodes = simulator.world.episode
        envs = envs[simulator.action_mask[envs, 1:].any(axis=1) & ~episodes["over"][envs]]
        if len(envs):
            actions[envs] = choose(self, simulator, envs)
        return actions

    def __call__(self, seen: Observation) -> ArrayLike:
        policy = self._policy
        if seen._source and str(self._given).lower() == "random":  # It follows the episode's seed.
            simulator, envs = seen._source
            first = unwatched(simulator).world.episode[envs[0]]
            policy = self._load(int(first["key"]) + int(first["tick"]))
        return act(policy, seen)
