"""The simulator from the airlines' side: the controller acts by itself, up to its next call."""

import numpy as np
from numpy.typing import NDArray

from ...kernel.records import HOLD, NONE, TERMS, WAIT
from ...policy import choose
from ...scenario import ScenarioLike
from ...sim.simulator import Simulator
from ..controller import Controller, ControllerLike
from .calls import Calls
from .rules import Rules


class AirlineBatch(Simulator):
    """Episodes in which time stops whenever the controller wants a pathfinder."""

    def __init__(
        self,
        scenario: ScenarioLike,
        size: int,
        split: str,
        controller: ControllerLike,
        rules: Rules,
    ) -> None:
        super().__init__(scenario, size, split)
        self.model, self.rules = rules.adapt(self.scenario, self.model), rules
        self.controller = Controller(controller, self.scenario)
        self._offers = np.zeros(self.size, TERMS)

    @property
    def calling(self) -> NDArray[np.bool_]:
        """Whether each episode stands before a call."""
        return self._offers["flight"] != NONE

    def calls(self, envs: NDArray) -> Calls:
        """The decisions that these episodes stand before."""
        return Calls(self, self.rules, envs, self._offers[envs])

    def start(
        self, seeds: list[int | None], episodes: int | None = None, ticks: NDArray | int = 0
    ) -> None:
        """Start every episode, as `reset` does. Logistic flights play each one's first `ticks`."""
        self.reset(seeds, episodes, skip_idle=True)
        state = self.world.episode
        while len(early := np.flatnonzero((state["tick"] < ticks) & ~state["over"])):
            self.step_some(early, choose(self.controller, self, early))
        self._plan(np.arange(self.size))

    def answer(self, calls: Calls, picked: NDArray) -> None:
        """Send the picked flights, and play until the controller can act again."""
        self._play(calls.envs, *calls.orders(picked))

    def wait(self, envs: NDArray) -> None:
        """Let time pass in episodes that are not calling. One that is over starts anew."""
        self._play(envs, WAIT, np.nan)

    def _play(self, envs: NDArray, actions: NDArray | int, p_accept: NDArray | float) -> None:
        self._orders.actions.fill(HOLD)
        self._orders.actions[envs], self._orders.p_accept[envs] = actions, p_accept
        self._run(True)
        self._plan(envs)

    def _plan(self, envs: NDArray) -> None:
        self._offers["flight"][envs] = NONE
        asking, terms = self.offers(self.controller.actions(self, envs))
        self._offers[asking] = terms
