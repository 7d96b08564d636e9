"""A tuned rule that knows the weather: a yardstick, and no rival of the honest policies."""

import numpy as np
from numpy.typing import NDArray

from ..envs import Observation, Scenario
from ..envs.policy import source_of, stateless
from ..envs.sim.simulator import Simulator
from .tuned import TunedRule, Weights, score_offers
from .weighted import WeightedRule

_WINDOW_TICKS = 8


class OracleWeights(Weights):
    """The tuned rule's terms, in which `success` is the true chance, and two more."""

    window: float = 4.0  # how long the gate will stay passable after arrival, up to 40 minutes
    late: float = 0.0  # for how long it will have been passable before arrival, up to as much


@stateless
class Oracle(WeightedRule):
    """Scores candidates as `TunedRule` does, but knows the weather that each would meet.

    It does not know the flights' groups, and it obeys the same mask as every other policy.
    """

    _name = "oracle"
    _Weights = OracleWeights
    _first_spread = 0.8
    sees_hidden = True

    def __call__(self, seen: Observation) -> NDArray[np.intp]:
        return self.decide(*source_of(seen, "the oracle"))

    def decide(self, simulator: Simulator, envs: NDArray[np.intp]) -> NDArray[np.intp]:
        """The actions in these episodes of the batch."""
        seen = simulator.seen(envs)
        w = self._weights
        states = simulator.model.states
        row, gate, slot = np.nonzero(seen.askable)
        last = simulator.scenario.time.ticks
        arrival = simulator.world.episode["tick"][envs[row]] + seen.lead_ticks[row, gate, slot] + 1
        # [candidate, tick] A window of ticks with the arrival in its middle.
        ticks = arrival.astype(int)[:, None] + np.arange(-_WINDOW_TICKS, _WINDOW_TICKS + 1)
        sky = simulator.world.sky["state"][envs[row, None], ticks.clip(0, last), gate[:, None]]
        passable = ~states["blocks"][sky]
        window = passable[:, _WINDOW_TICKS + 1 :].cumprod(-1).mean(-1)
        late = passable[:, _WINDOW_TICKS - 1 :: -1].cumprod(-1).mean(-1)
        through = np.zeros_like(seen.p_accept)
        through[row, gate, slot] = states["p_success"][sky[:, _WINDOW_TICKS]]
        scores = score_offers(seen, w, through, seen.p_accept)
        scores[row, gate, slot] += w.window * (window - 1) + w.late * late
        return seen.best_offer(np.where(through > 0, scores, -np.inf), w.threshold)

    @classmethod
    def _start(cls, scenario: Scenario) -> dict[str, float]:
        start = TunedRule._start(scenario)
        return cls(start).weights
