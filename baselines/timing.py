"""What a pathfinder is worth in the second model, and whether to send it now or later.

These are estimates for one gate at a time, from the scenario's own numbers.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..common.caches import for_the_last
from ..envs import Observation, Scenario
from ..envs.kernel.observe import SOON_TICKS
from ..envs.kernel.records import OPEN
from ..envs.scenario import TICK_MINUTES
from ..envs.sim.arrays import arrival_chances
from .rules import failure_minutes

_DELAYS = np.arange(1, 13)  # the ticks by which an offer may be put off
_MOST_TRIES = 5


def held_flights(seen: Observation) -> NDArray[np.float32]:
    """[gate] The flights that wait longer if the gate opens later: those not soon rerouted."""
    return np.maximum(seen.queue + seen.demand_soon - SOON_TICKS * seen.reroute_rate, 1)


def flights_at_open_gates(seen: Observation) -> NDArray[np.float32]:
    """[1] The flights queued at open gates. A gate that opens must share the runways with them."""
    return (seen.queue * (seen.phase == OPEN)).sum(-1, keepdims=True)


def minutes_gained(seen: Observation) -> NDArray[np.float32]:
    """[gate, slot] How much sooner a pathfinder that gets through opens the gate than none does.

    Without one, the gate stays closed until it reopens unaided or the episode ends.
    """
    scenario = seen.scenario
    lead_minutes = seen.lead_ticks * TICK_MINUTES
    clearing = lead_minutes * (1 - seen.p_success[..., None])  # The calm may not have begun.
    calm = (seen.calm_ticks[..., None] - 1) * TICK_MINUTES
    unaided = clearing + (scenario.reopening.after_minutes or np.inf) - calm
    minutes_left = seen.ticks_left[..., None, None] * TICK_MINUTES
    # Opening in time also lets some of the flights, say half, escape the charge at the end.
    ending = (minutes_left + scenario.costs.end_minutes / 2) * (lead_minutes < minutes_left)
    return (np.minimum(unaided, ending) - lead_minutes).clip(0)


class Outlook(NamedTuple):
    """What a gate's present weather state leads to."""

    arrival: NDArray[np.float64]  # [regime, lead, state] the chance of getting through
    one_tick: NDArray[np.float64]  # [regime, next forecast, state, next state]


@for_the_last
@lru_cache(maxsize=8)
def outlook(scenario: Scenario) -> Outlook:
    """The scenario's tables of chances."""
    weather = scenario.weather
    moves = np.array([regime.transitions for regime in weather.regimes])
    shown = np.array(weather.forecast).T
    return Outlook(arrival_chances(scenario, scenario.time.ticks), moves[:, None] * shown[:, None])


def best_chance(seen: Observation) -> NDArray[np.float64] | float:
    """[gate, slot] What `p_arrival` would be if the weather were known to be at its best."""
    if seen.scenario.rounds.timing != "controller":
        return max(seen.scenario.weather.p_success)
    best = outlook(seen.scenario).arrival.max(-1)
    lead = seen.lead_ticks.astype(int).clip(max=best.shape[1] - 1)
    return best[seen.regime[..., None, None], lead]


def better_later(seen: Observation, asking: NDArray[np.bool_], slot: NDArray) -> NDArray[np.bool_]:
    """For each gate that is `asking`: whether the offer to its `slot` had better be put off.

    Putting it off costs the held flights their time. It gains the next forecast, and then the best
    moment for that forecast. A failure costs its charge and the time that another try takes.
    """
    scenario = seen.scenario
    chosen = (*np.nonzero(asking), slot)
    arrival, one_tick = outlook(scenario)
    regime = np.broadcast_to(seen.regime[..., None], asking.shape)[asking]
    lead = seen.lead_ticks[chosen].astype(int)
    tick_minutes = held_flights(seen)[asking] * TICK_MINUTES
    tries = 1 / seen.p_accept[chosen].clip(1 / _MOST_TRIES)
    retry_ticks = scenario.pathfinding.failure_pause_ticks + tries + lead + 1
    at_stake = failure_minutes(scenario) + tick_minutes * retry_ticks

    next_belief = np.einsum("ns,ncst->nct", seen.belief[asking], one_tick[regime])
    leads = np.minimum(lead[:, None] + _DELAYS - 1, arrival.shape[1] - 1)
    through = next_belief @ arrival[regime[:, None], leads].mT  # [gate, colour, delay]
    waiting = (
        next_belief.sum(-1, keepdims=True) * _DELAYS * (tick_minutes / at_stake)[:, None, None]
    )
    in_time = lead + 1 < np.broadcast_to(seen.ticks_left[..., None], asking.shape)[asking]
    return in_time & ((through - waiting).max(-1).sum(-1) > seen.p_arrival[chosen])
