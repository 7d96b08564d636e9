"""A scoring rule with a waiting threshold."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common.validation import Section
from ..envs import Observation, Scenario
from ..envs.policy import stateless
from ..envs.scenario import TICK_MINUTES
from .rules import has_timing_or_ways_out
from .timing import flights_at_open_gates, held_flights
from .weighted import WeightedRule

_ENDGAME_TICKS = 8


class FirstWeights(Section):
    """A weight for each term of the score. The defaults are where tuning starts."""

    # Whom to ask:
    accept: float = 3.0  # the candidate's P_accept
    lead: float = -1.0  # its lead time
    lead_if_busy: float = 0.0  # lead time x demand
    lead_if_sure: float = 0.0  # lead time x success
    accept_if_last: float = 0.0  # P_accept, if a refusal would end the round
    # When, and at which gate:
    success: float = 1.0  # the candidate's chance of getting through
    demand: float = 1.0  # the logarithm of the flights that wait or are soon due
    success_if_busy: float = 0.0  # success x demand
    willing: float = 1.0  # the chance that the round is filled, if the likeliest are asked
    round_open: float = 2.0
    endgame: float = 0.0  # rises from 0 to 1 over the last 40 minutes
    threshold: float = -1.0  # it waits unless a score is above this


class Weights(FirstWeights):
    """With the terms of the second model. A rule in which they are all 0 leaves them out."""

    clear_now: float = 0.0  # the gate's P_success now, and not on arrival
    accept_if_sure: float = 0.0  # P_accept x success
    unaided: float = 0.0  # the share of the wait for unaided reopening that is over on arrival
    held: float = 0.0  # the logarithm of the flights that wait and will not soon be rerouted
    too_late: float = 0.0  # the candidate would arrive after the episode's end
    crowded: float = 0.0  # the logarithm of the flights at open gates, which wait for runways


_LATER_TERMS = Weights.model_fields.keys() - FirstWeights.model_fields.keys()
# Where the controller owns the timing, a start that asks whenever it can is far from any good rule.
_TIMED_START = {
    "accept": 4.0,
    "lead": -2.0,
    "success": 10.0,
    "demand": 0.5,
    "round_open": 1.0,
    "held": 1.5,
    "unaided": -1.0,
    "too_late": -8.0,
    "threshold": 2.0,
}


def score_offers(
    seen: Observation, w: Weights, p_arrival: NDArray, p_accept: NDArray
) -> NDArray[np.float32]:
    """[gate, slot] Terms are centred on usual values, which makes the weights easier to fit."""
    asking = seen.askable.any(-1)

    def of_gate(values: NDArray) -> NDArray:
        return np.broadcast_to(values, asking.shape)[asking][:, None]

    p_accept = p_accept[asking]
    offers = of_gate(seen.offers)
    left = np.minimum(seen.scenario.rounds.budget - offers, (p_accept > 0).sum(-1, keepdims=True))
    likeliest = np.sort(p_accept)[:, ::-1] * (np.arange(p_accept.shape[-1]) < left)
    willing = 1 - (1 - likeliest).prod(-1, keepdims=True)
    lead_ticks = seen.lead_ticks[asking]
    ticks_left = of_gate(seen.ticks_left[..., None])
    accept = p_accept - 0.5
    lead = lead_ticks / 4 - 1
    success = p_arrival[asking] - 0.5
    demand = of_gate(np.log1p(seen.queue + seen.demand / 2)) - 2.5
    score = (
        (w.accept + w.accept_if_last * (left == 1)) * accept
        + (w.lead + w.lead_if_busy * demand + w.lead_if_sure * success) * lead
        + (w.success + w.success_if_busy * demand) * success
        + w.demand * demand
        + w.willing * (willing - 0.75)
        + w.round_open * (offers > 0)
        + w.endgame * np.maximum(0, 1 - ticks_left / _ENDGAME_TICKS)
    )
    if any(getattr(w, term) for term in _LATER_TERMS):
        calm_minutes = (of_gate(seen.calm_ticks) + lead_ticks) * TICK_MINUTES
        score += (
            w.clear_now * (of_gate(seen.p_success) - 0.5)
            + w.accept_if_sure * 4 * accept * (success - 0.25)
            + w.unaided * calm_minutes / (seen.scenario.reopening.after_minutes or np.inf)
            + w.held * (of_gate(np.log(held_flights(seen))) - 2)
            + w.crowded * (of_gate(np.log1p(flights_at_open_gates(seen))) - 2)
            + w.too_late * (lead_ticks >= ticks_left)
        )
    scores = np.zeros_like(seen.p_accept)
    scores[asking] = score
    return scores


@stateless
class TunedRule(WeightedRule):
    """Asks the candidate with the highest weighted score, if that is above the threshold.

    `weights` are by name. `tuning` records where they came from.
    """

    _name = "tuned"
    _Weights = Weights
    _first_spread = 0.8

    def __call__(self, seen: Observation) -> NDArray[np.intp]:
        return seen.best_offer(self._scores(seen), self._weights.threshold)

    def _scores(self, seen: Observation) -> NDArray[np.float32]:
        return score_offers(seen, self._weights, seen.p_arrival, seen.p_accept)

    @property
    def weights(self) -> dict[str, float]:
        """Every weight, and the threshold. The second model's terms are left out if all are 0."""
        later = any(getattr(self._weights, term) for term in _LATER_TERMS)
        return self._weights.model_dump(exclude=None if later else _LATER_TERMS)

    @classmethod
    def _start(cls, scenario: Scenario) -> dict[str, float]:
        start = (Weights if has_timing_or_ways_out(scenario) else FirstWeights)().model_dump()
        return start | _TIMED_START if scenario.rounds.timing == "controller" else start

    def _header(self) -> dict[str, Any]:
        return super()._header() if _LATER_TERMS & self.weights.keys() else {"version": 1}
