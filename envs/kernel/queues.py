"""Flights waiting at gates, and their departures.

A set of flights is an array of 64-bit words. Bit b of word w is the flight whose turn is 64 w + b.
"""

from typing import Any

import numpy as np

from .jit import part, trailing_zeros
from .priority import release_with_priority
from .records import NONE, OPEN, WORD, Model, World

NOBODY = np.uint64(0)  # the word with no flight in it
ONE = np.uint64(1)


@part
def fill_queues(model: Model, world: World) -> None:
    """Put every flight back on the ground."""
    episode = world.episode
    for word in range(len(world.grounded)):
        world.grounded[word] = ~NOBODY
    episode.first_word = 0
    for index in range(len(world.gates)):
        gate = world.gates[index]
        gate.head = model.first[episode.day, index]
        gate.queue = model.due[episode.day, 0, index] - gate.head


@part
def clear_flights(world: World) -> None:
    """Forget what happened to the flights."""
    for flight in range(len(world.flights)):
        state = world.flights[flight]
        state.departed_tick = state.asked_tick = NONE
        state.offers = 0
        state.credit_level = 0
        state.group = NONE
        state.pathfinder = state.failed = state.rerouted = False


@part
def next_waiting(world: World, flight: int) -> int:
    """The first waiting flight from this one on. The caller knows that there is one."""
    while world.flights[flight].departed_tick != NONE:
        flight += 1
    return flight


@part
def flight_at(world: World, gate: int, place: int) -> int:
    """The flight at a place in a gate's queue, counted from 0, or NONE."""
    if place >= world.gates[gate].queue:
        return NONE
    flight = next_waiting(world, world.gates[gate].head)
    for _ in range(place):
        flight = next_waiting(world, flight + 1)
    return flight


@part
def move_head(world: World, index: int) -> None:
    """Spare later searches of a gate's queue the flights that have left."""
    gate = world.gates[index]
    if gate.queue > 0:
        gate.head = next_waiting(world, gate.head)


@part
def runway_day(model: Model, world: World) -> int:
    """The episode's row in the runways' tables."""
    return min(int(world.episode.day), len(model.runway_share) - 1)


@part
def renew_runways(model: Model, world: World, tick: int) -> None:
    """Give each airport its slots for the tick. Unused slots are not kept."""
    slots = model.runway_slots[runway_day(model, world), tick, world.regimes[tick]]
    for airport in range(len(world.runways)):
        world.runways[airport] = slots[airport]


@part
def send_pathfinder(model: Model, world: World, flight: int) -> None:
    """Take a flight out of its queue, on one of its airport's slots."""
    plan = model.flights[world.episode.day, flight]
    turn = np.uint64(plan.turn)
    world.grounded[turn // WORD] &= ~(ONE << turn % WORD)
    world.flights[flight].departed_tick = world.episode.tick
    world.flights[flight].pathfinder = True
    world.runways[plan.airport] -= 1
    world.gates[plan.gate].queue -= 1


@part
def release_departures(model: Model, world: World, tick: int, record: bool) -> None:
    """Add the tick's flights, then let flights leave in scheduled order while rates allow.

    A flight whose runway is full is passed over, and does not hold up other airports' flights.
    With `record`, each flight's departure is noted too.
    """
    episode, day = world.episode, world.episode.day
    before = model.due[day, tick]
    due = model.due[day, tick + 1]
    slots = model.gate_slots[tick]
    sky = world.sky[tick + 1]
    for index in range(len(world.gates)):
        gate = world.gates[index]
        gate.slots = slots[index, sky[index].state] * (gate.phase == OPEN)
        gate.queue += due[index] - before[index] - gate.slots  # Unused slots come back below.
    if record and model.rules[0].priority:
        release_with_priority(model, world, tick)
    ready = np.uint64(model.ready[day, tick])
    for word in range(np.uint64(episode.first_word), ready // WORD + ONE):
        _release_word(model, world, word, waiting_in(world, word, ready), tick, record)
    for index in range(len(world.gates)):
        world.gates[index].queue += world.gates[index].slots
    episode.first_word += world.grounded[episode.first_word] == NOBODY


@part
def waiting_in(world: World, word: Any, ready: Any) -> Any:
    """The flights of a word that are on the ground and among the day's first `ready`."""
    in_time = (ONE << ready % WORD) - ONE if word == ready // WORD else ~NOBODY
    return world.grounded[word] & in_time


@part
def _release_word(
    model: Model, world: World, word: Any, can_go: Any, tick: int, record: bool
) -> None:
    """Let the waiting flights of one word, which are `can_go`, leave in turn while slots last."""
    day = world.episode.day
    gone = NOBODY
    of_gate, of_airport = model.gate_bits[day, word], model.airport_bits[day, word]
    for gate in range(len(world.gates)):
        can_go &= unless_full(world.gates[gate].slots, of_gate[gate])
    if can_go == NOBODY:
        return
    for airport in range(len(world.runways)):
        can_go &= unless_full(world.runways[airport], of_airport[airport])
    routes, flights = model.routes[day, word], model.by_turn[day, word]
    while can_go != NOBODY:
        place: Any = trailing_zeros(can_go)
        gate, airport = routes[place].gate, routes[place].airport
        gate_slots = world.gates[gate].slots - 1
        runway_slots = world.runways[airport] - 1
        gone |= ONE << place
        can_go &= can_go - ONE  # This clears the lowest bit, which is this flight's.
        can_go &= unless_full(gate_slots, of_gate[gate])
        can_go &= unless_full(runway_slots, of_airport[airport])
        world.gates[gate].slots = gate_slots
        world.runways[airport] = runway_slots
        if record:
            world.flights[flights[place]].departed_tick = tick
    world.grounded[word] &= ~gone


@part
def unless_full(slots: int, users: Any) -> Any:
    """All flights, but for the `users` of a gate or runway that has no slot left."""
    # 0 - 1 wraps around to a word of ones. A branch here would often be mispredicted.
    return ~users | (NOBODY - np.uint64(slots > 0))
