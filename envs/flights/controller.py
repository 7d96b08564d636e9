"""The controller that flights play against: any policy that `pathfinder compare` takes."""

import os
import pkgutil
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..kernel.records import WAIT
from ..observation import Observation
from ..play import choose
from ..scenario import Scenario
from ..simulator import Simulator

Policy = Callable[[Observation], ArrayLike]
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
            policy = self._policy
            if str(self._given).lower() == "random":  # Its draws follow the episode's seed too.
                policy = self._load(int(episodes["key"][envs[0]]) + int(episodes["tick"][envs[0]]))
            actions[envs] = simulator.checked(choose(policy, simulator, envs), len(envs))
        return actions

    def decide(self, simulator: Simulator, envs: NDArray) -> NDArray[np.int64]:
        """The actions in these episodes, so that `play_out` takes this as a policy."""
        return self.actions(simulator, envs)[envs]

    def __call__(self, seen: Observation) -> ArrayLike:
        return self._policy(seen)
