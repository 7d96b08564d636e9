"""Two rules that offer credits: `flat`, with one level, and `ladder`, with one for each offer."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from ..common.validation import Section
from ..envs import Observation, Scenario
from ..envs.policy import stateless
from ..envs.scenario.credits import require_credits
from ..envs.sim.credits import at_level, level_for
from .options import action_scores
from .rules import payoff
from .tuned import TunedRule, Weights, score_offers
from .weighted import WeightedRule

# A ladder's credits, for the offers of a round in turn. Any further offer gets the last of them.
RUNGS = ("first_credit_minutes", "second_credit_minutes", "later_credit_minutes")
_SCORE_A_LEVEL = 0.04  # It is on the scale of `action_scores`.


class _FlatWeights(Section):
    credit_minutes: float = Field(default=30.0, ge=0)


class _LadderWeights(Weights):
    first_credit_minutes: float = Field(default=15.0, ge=0)
    second_credit_minutes: float = Field(default=30.0, ge=0)
    later_credit_minutes: float = Field(default=60.0, ge=0)


class _CreditRule(WeightedRule):
    _name = ""  # It is no rule by itself.

    def check_fit(self, scenario: Scenario) -> None:
        """Refuse a scenario that has no credits."""
        require_credits(scenario, self._name)


@stateless
class FlatRule(_CreditRule):
    """The paper's rule, with the same credit on every offer while the budget lasts."""

    _name = "flat"
    _Weights = _FlatWeights

    def __call__(self, seen: Observation) -> NDArray[np.intp]:
        self.check_fit(seen.scenario)
        return at_level(seen, payoff(seen), level_for(seen, self._weights.credit_minutes))


@stateless
class LadderRule(_CreditRule):
    """The rule `tuned`, with a credit that depends on how many offers its round has had.

    It scores each candidate by its chance of accepting with the credit that it would be offered.
    """

    _name = "ladder"
    _Weights = _LadderWeights
    _first_spread = TunedRule._first_spread

    def __call__(self, seen: Observation) -> NDArray[np.intp]:
        self.check_fit(seen.scenario)
        levels = self._levels(seen)
        actions = seen.best_offer(self._scores(seen, levels), self._weights.threshold)
        gate = seen._sizes.encoder.decode(actions).gate
        return at_level(seen, actions, np.take_along_axis(levels, gate[..., None], -1)[..., 0])

    def _levels(self, seen: Observation) -> NDArray[np.intp]:
        """[gate] The level of the next offer there."""
        rungs = np.array([getattr(self._weights, name) for name in RUNGS])
        return level_for(seen, rungs[np.minimum(seen.offers.astype(int), len(rungs) - 1)])

    def _scores(self, seen: Observation, levels: NDArray[np.intp]) -> NDArray[np.float32]:
        p_accept = np.take_along_axis(seen.p_accept_by_level, levels[..., None, None], -1)[..., 0]
        return score_offers(seen, self._weights, seen.p_arrival, p_accept)

    @classmethod
    def _start(cls, scenario: Scenario) -> dict[str, Any]:
        return TunedRule._start(scenario) | {name: cls().weights[name] for name in RUNGS}


@action_scores.register
def _(policy: LadderRule, seen: Observation) -> NDArray:
    """Another credit than its own counts as a close call, so that a planner may try it."""
    own = policy._levels(seen)
    offers = np.where(seen.askable, policy._scores(seen, own), -np.inf).astype(float)
    weights = [value for name, value in policy.weights.items() if name not in RUNGS]
    scale = math.hypot(*weights) or 1
    levels = np.arange(seen._sizes.levels)[:, None, None]
    scores = offers[:, None] / scale - _SCORE_A_LEVEL * np.abs(levels - own[:, None, :, None])
    by_action = seen._sizes.encoder.with_levels(scores, policy.weights["threshold"] / scale)
    return np.where(seen.action_mask, by_action, -np.inf)
