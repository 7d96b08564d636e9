"""The simplest good rule: the paper's order, and one number for when to ask."""

import numpy as np
from numpy.typing import NDArray

from ..common.validation import Section
from ..envs import Observation
from ..envs.policy import stateless
from .weighted import WeightedRule


class ThresholdWeights(Section):
    """The rule's one number."""

    chance: float = 0.75  # of getting through on arrival


@stateless
class ThresholdRule(WeightedRule):
    """Asks in the paper's order, whenever a candidate's `p_arrival` is above `chance`."""

    _name = "threshold"
    _Weights = ThresholdWeights

    def _allowed(self, seen: Observation) -> NDArray[np.bool_]:
        return seen.askable & (seen.p_arrival > self._weights.chance)

    def __call__(self, seen: Observation) -> NDArray[np.intp]:
        return seen.best_offer(np.where(self._allowed(seen), seen.p_accept * seen.saving, -np.inf))
