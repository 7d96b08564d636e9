"""A rule of a few lines that asks ahead of the opening."""

import numpy as np
from numpy.typing import NDArray

from ..common.validation import Section
from ..envs import Observation
from ..envs.policy import stateless
from ..envs.scenario import TICK_MINUTES
from .rules import failure_minutes
from .timing import best_chance, flights_at_open_gates, held_flights
from .weighted import WeightedRule


class EarlyWeights(Section):
    """The chance of getting through that an offer needs, as a share of that in the best weather."""

    chance: float = 0.6  # needed if five more minutes of closure cost a tenth of a failure
    busy: float = 0.04  # less, for each doubling of that cost
    crowded: float = 0.4  # more, times the share of the competing flights that are at open gates
    reluctant: float = -0.1  # less, times the chance that the candidate declines
    round_open: float = 0.2  # less, once a round is under way


@stateless
class EarlyRule(WeightedRule):
    """Asks in the paper's order, as soon as a candidate is likely enough to get through on arrival.

    It does not wait for the forecast. The more flights wait, the lower the chance that it needs.
    """

    _name = "early"
    _Weights = EarlyWeights
    _first_spread = 0.05

    def __call__(self, seen: Observation) -> NDArray[np.intp]:
        w = self._weights
        held = held_flights(seen)
        others = flights_at_open_gates(seen)
        doublings = np.log2(10 * TICK_MINUTES * held / max(failure_minutes(seen.scenario), 1))
        of_gate = w.chance - w.busy * doublings + w.crowded * others / (others + held)
        of_gate -= w.round_open * (seen.offers > 0)
        needed = of_gate[..., None] - w.reluctant * (1 - seen.p_accept)
        in_time = seen.lead_ticks < seen.ticks_left[..., None, None]
        likely = in_time & (seen.p_arrival >= needed * best_chance(seen))
        return seen.best_offer(np.where(likely, seen.p_accept * seen.saving, -np.inf))
