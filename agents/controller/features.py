"""An observation as a row of numbers for each gate, which mean the same in every scenario.

They hold what the controller sees and what it knows of its own scenario, and nothing hidden.
Stored networks depend on their order and meaning, so a change needs a new kind of network.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...envs import Observation, Scenario
from ...envs.kernel.records import CLOSED, GREEN, OPEN, PATHFINDING, YELLOW
from ...envs.scenario import TICK_MINUTES, TICKS_PER_HOUR
from ...envs.tables import arrival_chances

REGION, GATE, CANDIDATE = 15, 23, 4  # how many numbers each has; a row has them in this order
SHUT = REGION  # the place of the number that tells whether the gate is not open
_OUTLOOK_TICKS = (2, 5, 9)
_FAR_TICKS = 16


@lru_cache(maxsize=64)
def _outlook(scenario: Scenario) -> NDArray[np.float32]:
    """[regime, state, time] The chance to get through, some ticks from now."""
    chances = arrival_chances(scenario, max(_OUTLOOK_TICKS))[:, _OUTLOOK_TICKS]
    return chances.transpose(0, 2, 1).astype(np.float32)


def _region(seen: Observation, arriving: NDArray) -> list[NDArray | float]:
    scenario, left, is_open = seen.scenario, seen.ticks_left, seen.phase == OPEN
    runways = sum(airport.departures_per_hour for airport in scenario.airports) / TICKS_PER_HOUR
    capacity = np.maximum(runways * seen.runway_share, 0.1)  # flights a tick
    flowing = (seen.queue * is_open).sum(-1)
    return [
        np.minimum(left / 96, 1.5),
        np.minimum(left / 24, 1),
        1 / (1 + left / 4),
        np.log(capacity),
        np.minimum(arriving.sum(-1) / capacity, 2),
        np.minimum((arriving * is_open).sum(-1) / capacity, 2),
        np.log1p(flowing / capacity),  # the ticks for which open gates keep the runways busy
        np.log1p((seen.queue.sum(-1) - flowing) / capacity),
        seen.alpha_mean,
        4 * seen.alpha_spread,
        np.minimum(seen.askable.any(-1).sum(-1), 3) / 2,
        np.log1p((scenario.costs.failure_minutes + scenario.pathfinding.deviation_minutes) / 100),
        np.log1p(scenario.costs.unfilled_round_minutes / 100),
        min(scenario.rounds.pause_ticks, 8) / 4,
        min(scenario.pathfinding.failure_pause_ticks, 8) / 4,
    ]


def _gate(seen: Observation, arriving: NDArray) -> list[NDArray | float]:
    scenario, rounds, phase = seen.scenario, seen.scenario.rounds, seen.phase
    outlook = seen.belief @ _outlook(scenario)[seen.regime]
    unaided = (scenario.reopening.after_minutes or np.inf) / TICK_MINUTES
    has_neighbour = np.array([gate.reroute_via is not None for gate in scenario.gates])
    reroutes = has_neighbour * scenario.reroutes.per_hour / TICKS_PER_HOUR
    return [
        phase != OPEN,
        phase == PATHFINDING,
        phase == CLOSED,
        np.minimum(seen.timer, _FAR_TICKS) / 8,
        seen.forecast == YELLOW,
        seen.forecast == GREEN,
        seen.p_success,
        *np.moveaxis(outlook, -1, 0),
        np.log1p(seen.queue),
        np.log1p(seen.queue + 6 * arriving),
        np.log1p(seen.demand_soon),
        np.log1p(seen.gate_rate),
        np.minimum(seen.queue, 6) / 6,
        seen.offers > 0,
        np.minimum(rounds.budget - seen.offers, 4) / 4,
        rounds.budget - seen.offers == 1,
        seen.round_age / (rounds.timeout_ticks or np.inf),
        np.minimum(unaided - seen.calm_ticks, _FAR_TICKS) / 8,
        seen.calm_ticks > 0,
        np.minimum(seen.reroute_rate / (arriving + 0.1), 3),
        np.minimum(reroutes / (arriving + 0.1), 3),
    ]


def gate_rows(seen: Observation) -> NDArray[np.float32]:
    """[episode, gate, number] for a batch's observation."""
    horizon_ticks = seen.scenario.pathfinding.saving_horizon_minutes // TICK_MINUTES
    arriving = seen.demand / np.clip(seen.ticks_left, 1, horizon_ticks)[:, None]  # flights a tick
    episodes, gates, slots = seen.askable.shape
    rows = np.empty((episodes, gates, REGION + GATE + CANDIDATE * slots), np.float32)
    for place, value in enumerate(_region(seen, arriving)):
        rows[..., place] = np.reshape(value, (-1, 1))
    for place, value in enumerate(_gate(seen, arriving), REGION):
        rows[..., place] = value
    candidates = seen.askable, seen.p_accept, seen.p_arrival, seen.lead_ticks
    for place, value in enumerate(candidates, REGION + GATE):
        rows[..., place::CANDIDATE] = value
    return rows
