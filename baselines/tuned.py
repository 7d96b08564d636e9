"""A scoring rule with a waiting threshold."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common.validation import Section
from ..envs import Observation
from .weighted import WeightedRule

_ENDGAME_TICKS = 8


class Weights(Section):
    """A weight for each term of the score. The defaults are where tuning starts."""

    # Whom to ask:
    accept: float = 3.0  # the candidate's P_accept
    lead: float = -1.0  # its lead time
    lead_if_busy: float = 0.0  # lead time x demand
    lead_if_sure: float = 0.0  # lead time x P_success
    accept_if_last: float = 0.0  # P_accept, if a refusal would end the round
    # When, and at which gate:
    success: float = 1.0  # the gate's P_success
    demand: float = 1.0  # the logarithm of the flights that wait or are soon due
    success_if_busy: float = 0.0  # P_success x demand
    willing: float = 1.0  # the chance that the round is filled, if the likeliest are asked
    round_open: float = 2.0
    endgame: float = 0.0  # rises from 0 to 1 over the last 40 minutes
    threshold: float = -1.0  # it waits unless a score is above this


def _scores(seen: Observation, w: Weights) -> NDArray[np.float32]:
    """[gate, slot] Terms are centred on usual values, which makes the weights easier to fit."""
    asking = seen.askable.any(-1)
    p_accept, offers = seen.p_accept[asking], seen.offers[asking][:, None]
    left = np.minimum(seen.scenario.rounds.budget - offers, (p_accept > 0).sum(-1, keepdims=True))
    likeliest = np.sort(p_accept)[:, ::-1] * (np.arange(p_accept.shape[-1]) < left)
    willing = 1 - (1 - likeliest).prod(-1, keepdims=True)
    accept, lead = p_accept - 0.5, seen.lead_ticks[asking] / 4 - 1
    success = seen.p_arrival[asking] - 0.5
    demand = np.log1p(seen.queue + seen.demand / 2)[asking][:, None] - 2.5
    ticks_left = np.broadcast_to(seen.ticks_left[..., None], asking.shape)[asking][:, None]
    scores = np.zeros_like(seen.p_accept)
    scores[asking] = (
        (w.accept + w.accept_if_last * (left == 1)) * accept
        + (w.lead + w.lead_if_busy * demand + w.lead_if_sure * success) * lead
        + (w.success + w.success_if_busy * demand) * success
        + w.demand * demand
        + w.willing * (willing - 0.75)
        + w.round_open * (offers > 0)
        + w.endgame * np.maximum(0, 1 - ticks_left / _ENDGAME_TICKS)
    )
    return scores


class TunedRule(WeightedRule):
    """Asks the candidate with the highest weighted score, if that is above the threshold.

    `weights` are by name. `tuning` records where they came from.
    """

    _name, _Weights, _first_spread = "tuned", Weights, 0.8

    def __call__(self, seen: Observation) -> NDArray[np.intp]:
        return seen.best_offer(_scores(seen, self._weights), self._weights.threshold)

    def _header(self) -> dict[str, Any]:
        return {"version": 1}
