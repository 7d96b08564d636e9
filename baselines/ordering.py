"""The best offer sequence, planned again at every tick."""

import numpy as np
from numpy.typing import NDArray

from ..envs import Observation
from ..envs.scenario import TICK_MINUTES
from ..theory.sequence import NO_OFFER, best_orders


def sequence(seen: Observation) -> NDArray[np.intp]:
    """Plan each gate's best order of offers, and make the first offer of the best plan.

    An offer costs one tick of the ideal saving. A pathfinder delivers its saving, risks a
    deviation, and spares the charge for an unfilled round. It waits if no plan pays.
    """
    scenario = seen.scenario
    pathfinding, charge = scenario.pathfinding, scenario.costs.unfilled_round_minutes
    asking = seen.askable.any(-1)
    p_accept, offers = seen.p_accept[asking], seen.offers[asking]
    risk = (1 - seen.p_success[asking]) * pathfinding.deviation_minutes
    saving = seen.saving[asking] + (charge - risk)[:, None]
    cost = seen.ideal_saving[asking] * TICK_MINUTES / pathfinding.saving_horizon_minutes
    budget = scenario.rounds.budget - offers
    order = best_orders(p_accept, saving, budget, cost, seen.askable[asking])

    chance = np.take_along_axis(p_accept, order, -1) * (order != NO_OFFER)
    gain = (chance * np.take_along_axis(saving, order, -1) - cost[:, None]) * (order != NO_OFFER)
    reached = np.cumprod(np.c_[np.ones(len(order)), 1 - chance[:, :-1]], axis=-1)
    # Only a round that is already open would be charged for if the controller waited.
    worth = (reached * gain).sum(-1) - charge * (offers == 0)
    scores = np.full(seen.askable.shape, -np.inf)
    scores[asking] = np.where(np.arange(order.shape[-1]) == order[:, :1], worth[:, None], -np.inf)
    return seen.best_offer(scores, threshold=0.0)
