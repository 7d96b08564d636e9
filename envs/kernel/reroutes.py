"""Flights of a closed gate that leave by its open neighbour."""

from typing import Any

import numpy as np

from .jit import part, trailing_zeros
from .queues import NOBODY, ONE, move_head, unless_full, waiting_in
from .records import NONE, OPEN, WORD, Model, World


@part
def may_reroute(model: Model, world: World, index: int) -> bool:
    """Whether the gate has been closed for long enough, and its neighbour is open."""
    via = model.reroute_via[index]
    waited = world.gates[index].closed_ticks > model.rules[0].reroute_after_ticks
    return waited and via != NONE and world.gates[via].phase == OPEN


@part
def release_reroutes(model: Model, world: World, tick: int, record: bool) -> int:
    """Use the gate and runway slots that open gates' own flights left, and count the flights."""
    if model.reroute_slots[tick] == 0:
        return 0
    free = 0
    for airport in range(len(world.runways)):
        free += world.runways[airport]
    if free == 0:
        return 0
    count = 0
    for index in range(len(world.gates)):
        if may_reroute(model, world, index):
            gate, via = world.gates[index], world.gates[model.reroute_via[index]]
            most = min(model.reroute_slots[tick], via.slots, gate.queue)
            gone = _reroute(model, world, index, most, tick, record) if most > 0 else 0
            gate.queue -= gone
            via.slots -= gone
            count += gone
            if record and gone > 0:
                gate.cost_minutes += gone * model.rules[0].reroute_minutes
                move_head(world, index)
    return count


@part
def _reroute(model: Model, world: World, gate: int, most: int, tick: int, record: bool) -> int:
    """Send up to `most` of a gate's flights off, in turn and as runways allow, and count them."""
    day = world.episode.day
    gone = 0
    ready = np.uint64(model.ready[day, tick])
    for word in range(np.uint64(world.episode.first_word), ready // WORD + ONE):
        of_airport = model.airport_bits[day, word]
        can_go = waiting_in(world, word, ready) & model.gate_bits[day, word, gate]
        for airport in range(len(world.runways)):
            can_go &= unless_full(world.runways[airport], of_airport[airport])
        while can_go != NOBODY and gone < most:
            place: Any = trailing_zeros(can_go)
            airport = model.routes[day, word, place].airport
            world.runways[airport] -= 1
            world.grounded[word] &= ~(ONE << place)
            can_go &= (can_go - ONE) & unless_full(world.runways[airport], of_airport[airport])
            gone += 1
            if record:
                state = world.flights[model.by_turn[day, word, place]]
                state.departed_tick = tick
                state.rerouted = True
    return gone
