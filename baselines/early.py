"""A rule of a few lines that asks ahead of the opening."""

import numpy as np
from numpy.typing import NDArray

from ..common.validation import Section
from ..envs import Observation
from ..envs.scenario import TICK_MINUTES
from .rules import failure_minutes
from .weighted import WeightedRule


class EarlyWeights(Section):
    """The chance of getting through that an offer needs, and what lowers it."""

    chance: float = 0.6  # needed if five more minutes of closure cost a tenth of a failure
    busy: float = 0.1  # less, for each doubling of that cost
    reluctant: float = 0.1  # less, times the chance that the candidate declines
    round_open: float = 0.1  # less, once a round is under way


class EarlyRule(WeightedRule):
    """Asks in the paper's order, as soon as a candidate is likely enough to get through on arrival.

    It does not wait for the forecast. The more flights wait, the lower the chance that it needs.
    """

    _name, _Weights, _first_spread = "early", EarlyWeights, 0.1

    def __call__(self, seen: Observation) -> NDArray[np.intp]:
        w, closure = self._weights, TICK_MINUTES * (1 + seen.queue + seen.demand_soon)
        doublings = np.log2(10 * closure / max(failure_minutes(seen.scenario), 1))
        of_gate = w.chance - w.busy * doublings - w.round_open * (seen.offers > 0)
        needed = of_gate[..., None] - w.reluctant * (1 - seen.p_accept)
        payoff = seen.p_accept * seen.saving
        return seen.best_offer(np.where(seen.p_arrival >= needed, payoff, -np.inf))
