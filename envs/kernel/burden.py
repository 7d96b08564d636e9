"""A finished batch's delay and pathfinder duty, added up by lot and by group of flights."""

from typing import Any

import numpy as np

from .jit import Entry
from .records import NONE, PATHFINDING, TICK_MINUTES, Model, World, world_of


@Entry
def add_burden(
    model: Model, batch: World, lots: Any, prices: Any, carriers: Any, airports: Any, waits: Any
) -> None:
    """It charges each flight as `flight_charges` does, in one pass.

    `prices` are the minutes for a reroute, a deviation and never leaving. `carriers` and `airports`
    are [flights, delay or pathfinders; lot; group], and `waits` is [lot, ticks waited].
    """
    for env in range(len(lots)):
        world, lot = world_of(batch, env), lots[env]
        episode = world.episode
        for number in range(episode.flights):
            flight, state = model.flights[episode.day, number], world.flights[number]
            grounded = state.departed_tick == NONE
            left = episode.tick if grounded else state.departed_tick
            waited = max(left - max(flight.ready_tick, 0), 0)
            waits[lot, waited] += 1
            delay = waited * TICK_MINUTES + state.rerouted * prices[0] + state.failed * prices[1]
            end, gate = grounded * prices[2], world.gates[flight.gate]
            if gate.phase == PATHFINDING and gate.pathfinder == number:
                end = max(prices[1], prices[2])
            for totals, group in ((carriers, flight.carrier), (airports, np.int32(flight.airport))):
                totals[0, lot, group] += 1
                totals[1, lot, group] += delay + end
                totals[2, lot, group] += state.pathfinder
