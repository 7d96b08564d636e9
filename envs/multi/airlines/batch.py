"""The simulator from the airlines' side: the controller acts by itself, up to its next call."""

import numpy as np
from numpy.typing import NDArray

from ...adapter.policies import PolicyLike
from ...kernel.records import HOLD, NONE, TERMS, WAIT
from ...scenario import ScenarioLike
from ...sim.simulator import Simulator
from ..controller import Controller
from .calls import Calls
from .rules import Rules


class AirlineBatch(Simulator):
    """Episodes in which time stops whenever the controller wants a pathfinder."""

    def __init__(
        self,
        scenario: ScenarioLike,
        size: int,
        split: str,
        controller: PolicyLike,
        rules: Rules,
        *,
        number_by_row: bool = False,
    ) -> None:
        self.controller = Controller(controller, scenario, number_by_row)
        super().__init__(self.controller.scenario, size, split)
        self.rules = rules
        self.model = rules.adapt(self.scenario, self.model)
        # A controller with a memory may have to see ticks in which it can make no offer.
        self._skip_idle = not self.controller.player.trained_by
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
        self.reset(seeds, episodes, skip_idle=self._skip_idle)
        state = self.world.episode
        while len(early := np.flatnonzero((state["tick"] < ticks) & ~state["over"])):
            self.step_some(early, self.controller.actions(self, early)[early], self._skip_idle)
        self._plan(np.arange(self.size))

    def answer(self, calls: Calls, picked: NDArray) -> None:
        """Send the picked flights, and play until the controller can act again."""
        self._play(calls.envs, *calls.orders(picked))

    def wait(self, envs: NDArray) -> None:
        """Let time pass in episodes that are not calling. One that is over starts anew."""
        self._play(envs, WAIT, np.nan)

    def _play(self, envs: NDArray, actions: NDArray | int, p_accept: NDArray | float) -> None:
        self._orders.actions.fill(HOLD)
        self._orders.actions[envs] = actions
        self._orders.p_accept[envs] = p_accept
        self._run(self._skip_idle)
        self._plan(envs)

    def _plan(self, envs: NDArray) -> None:
        self._offers["flight"][envs] = NONE
        asking, terms = self.offers(self.controller.actions(self, envs))
        self._offers[asking] = terms
