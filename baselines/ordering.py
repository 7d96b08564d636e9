"""The best offer sequence, planned again at every tick."""

import numpy as np
from numpy.typing import NDArray

from ..envs import Observation
from ..envs.policy import stateless
from ..envs.scenario import TICK_MINUTES
from ..theory.sequence import NO_OFFER, best_orders
from .rules import failure_minutes, has_timing_or_ways_out
from .timing import better_later, held_flights, minutes_gained


def _stakes(seen: Observation, asking: NDArray[np.bool_]) -> tuple[NDArray, NDArray]:
    """For the gates that are `asking`: each candidate's saving, and an offer's cost, in minutes."""
    if not has_timing_or_ways_out(seen.scenario):
        horizon_minutes = seen.scenario.pathfinding.saving_horizon_minutes
        return seen.saving[asking], seen.ideal_saving[asking] * TICK_MINUTES / horizon_minutes
    flights = seen.p_arrival[asking] * held_flights(seen)[asking][:, None]
    refusal = 1 - seen.p_accept[asking].max(-1)  # Only a refusal loses the tick.
    return flights * minutes_gained(seen)[asking], refusal * flights.max(-1) * TICK_MINUTES


@stateless
def sequence(seen: Observation) -> NDArray[np.intp]:
    """Plan each gate's best order of offers, and make the first offer of the best plan.

    An offer costs a tick of the gate's delay. A pathfinder delivers its saving, risks a failure,
    and spares the charge for an unfilled round. It waits if no plan pays or, where the controller
    owns the timing, if the same offer promises more after the next forecast.
    """
    scenario = seen.scenario
    asking = np.asarray(seen.askable.any(-1))
    charge = scenario.costs.unfilled_round_minutes
    p_accept = seen.p_accept[asking]
    offers = seen.offers[asking]
    saving, cost = _stakes(seen, asking)
    saving = saving + (charge - (1 - seen.p_arrival[asking]) * failure_minutes(scenario))
    budget = scenario.rounds.budget - offers
    order = best_orders(p_accept, saving, budget, cost, seen.askable[asking])

    chance = np.take_along_axis(p_accept, order, -1) * (order != NO_OFFER)
    gain = (chance * np.take_along_axis(saving, order, -1) - cost[:, None]) * (order != NO_OFFER)
    reached = np.cumprod(np.c_[np.ones(len(order)), 1 - chance[:, :-1]], axis=-1)
    # Only a round that is already open would be charged for if the controller waited.
    worth = (reached * gain).sum(-1) - charge * (offers == 0)
    if scenario.rounds.timing == "controller":
        worth[better_later(seen, asking, order[:, 0])] = 0
    scores = np.full(seen.askable.shape, -np.inf)
    scores[asking] = np.where(np.arange(order.shape[-1]) == order[:, :1], worth[:, None], -np.inf)
    return seen.best_offer(scores, threshold=0.0)
