"""The simulated points of the figures, each recorded beside its closed form."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...common.plots import draw_points
from ...envs import chain_scenario, worst_case_scenario
from ...envs.sim.simulator import Simulator
from ...theory import Interval, RejectionModel, steady_state
from ...theory.chain import STATES
from ...theory.intervals import rate_interval
from ..evaluation import evaluate

# Episodes do not start in the steady state, so their first ticks are left out.
_SETTLING_TICKS = 150
_COUNTED_TICKS = 150
_ASK_FIRST = 1  # the action that asks the first candidate


class Point(NamedTuple):
    """A row of points.csv."""

    figure: str
    measure: str
    settings: str
    closed_form: float
    simulated: float
    low: float
    high: float


class Sampler:
    """Runs the simulator, with a seed of its own for each point, and keeps the `points`."""

    def __init__(self, episodes: int, seed: int) -> None:
        self.figure = ""
        self.points: list[Point] = []
        self._episodes = episodes
        self._seeds = np.random.default_rng(seed)

    def shares(self, p_good: float, p_accept: float, p_success: float) -> list[Interval]:
        """The share of ticks that Chain-v0 spends in each state."""
        settings = {"p_good": p_good, "p_accept": p_accept, "p_success": p_success}
        ticks = _SETTLING_TICKS + _COUNTED_TICKS
        simulator = Simulator(
            chain_scenario(**settings).replace({"time.ticks": ticks}), self._episodes
        )
        simulator.reset([self._seed()] * self._episodes, np.arange(self._episodes))
        phases = np.empty((ticks, self._episodes), np.int8)
        for tick in range(ticks):
            phases[tick] = simulator.world.gates["phase"][:, 0]
            simulator.step(np.full(self._episodes, _ASK_FIRST))
        counted = phases[_SETTLING_TICKS:]
        trials = np.full(self._episodes, _COUNTED_TICKS)
        return [
            self._keep(STATES[i], settings, exact, rate_interval((counted == i).sum(0), trials))
            for i, exact in enumerate(steady_state(**settings))
        ]

    def worst_case(self, alpha: float, **settings: Any) -> Interval:
        """WorstCase-v0's complete-rejection rate. With n = 1 it is one flight's P_reject."""
        scenario = worst_case_scenario(alpha, **settings)
        totals = evaluate(scenario, "first-in-line", self._episodes, self._seed())
        rate = rate_interval(totals["complete_rejections"], totals["rounds"])
        exact = RejectionModel(**settings).worst_case(alpha)
        return self._keep("W", {"alpha": alpha} | settings, exact, rate)

    def _seed(self) -> int:
        return int(self._seeds.integers(2**31))

    def _keep(
        self, measure: str, settings: dict[str, Any], exact: float, found: Interval
    ) -> Interval:
        words = (f"{k}={v if isinstance(v, str) else format(v, 'g')}" for k, v in settings.items())
        self.points.append(Point(self.figure, measure, " ".join(words), float(exact), *found))
        return found


# Simulated points are hollow, so that a short bar shows through.
draw_simulated = partial(draw_points, markerfacecolor="none")
