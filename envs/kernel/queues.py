"""Flights waiting at gates, and their departures."""

from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from .jit import part
from .records import CLOSED, NONE, OPEN, WORD, Model, World
from .weather import is_blocked

_NOBODY, _ONE = np.uint64(0), np.uint64(1)


@part
def fill_queues(model: Model, world: World) -> None:
    """Put every flight back on the ground."""
    episode = world.episode
    for word in range(len(world.grounded)):
        world.grounded[word] = ~_NOBODY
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
        state.failed = False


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
def renew_runways(model: Model, world: World, tick: int) -> None:
    """Give each airport its slots for the tick. Unused slots are not kept."""
    for airport in range(len(world.runways)):
        world.runways[airport] = model.runway_slots[tick, airport]


@part
def send_pathfinder(model: Model, world: World, flight: int) -> None:
    """Take a flight out of its queue, on one of its airport's slots."""
    plan = model.flights[world.episode.day, flight]
    turn = np.uint64(plan.turn)
    world.grounded[turn // WORD] &= ~(_ONE << turn % WORD)
    world.flights[flight].departed_tick = world.episode.tick
    world.runways[plan.airport] -= 1
    world.gates[plan.gate].queue -= 1


@part
def release_departures(model: Model, world: World, tick: int, record: bool) -> None:
    """Add the tick's flights, then let flights leave in scheduled order while rates allow.

    A flight whose runway is full is passed over, and does not hold up other airports' flights.
    With `record`, each flight's departure is noted too.
    """
    episode, day = world.episode, world.episode.day
    before, due, slots = model.due[day, tick], model.due[day, tick + 1], model.gate_slots[tick]
    for index in range(len(world.gates)):
        gate = world.gates[index]
        gate.slots = slots[index] * (gate.phase == OPEN)
        gate.queue += due[index] - before[index] - gate.slots  # Unused slots come back below.
    ready = np.uint64(model.ready[day, tick])
    last_word = ready // WORD
    for word in range(np.uint64(episode.first_word), last_word + _ONE):
        in_time = (_ONE << ready % WORD) - _ONE if word == last_word else ~_NOBODY
        _release_word(model, world, word, world.grounded[word] & in_time, tick, record)
    for index in range(len(world.gates)):
        world.gates[index].queue += world.gates[index].slots
    episode.first_word += world.grounded[episode.first_word] == _NOBODY


@part
def _release_word(
    model: Model, world: World, word: Any, can_go: Any, tick: int, record: bool
) -> None:
    """`can_go` has a bit for each waiting flight among 64 that follow each other in time."""
    day, gone = world.episode.day, _NOBODY
    of_gate, of_airport = model.gate_bits[day, word], model.airport_bits[day, word]
    for gate in range(len(world.gates)):
        can_go &= _unless_full(world.gates[gate].slots, of_gate[gate])
    if can_go == _NOBODY:
        return
    for airport in range(len(world.runways)):
        can_go &= _unless_full(world.runways[airport], of_airport[airport])
    routes, flights = model.routes[day, word], model.by_turn[day, word]
    while can_go != _NOBODY:
        place: Any = trailing_zeros(can_go)  # type: ignore[call-arg]
        gate, airport = routes[place].gate, routes[place].airport
        gate_slots, runway_slots = world.gates[gate].slots - 1, world.runways[airport] - 1
        gone |= _ONE << place
        can_go &= can_go - _ONE
        can_go &= _unless_full(gate_slots, of_gate[gate])
        can_go &= _unless_full(runway_slots, of_airport[airport])
        world.gates[gate].slots, world.runways[airport] = gate_slots, runway_slots
        if record:
            world.flights[flights[place]].departed_tick = tick
    world.grounded[word] &= ~gone


@part
def _unless_full(slots: int, users: Any) -> Any:
    """All flights, but for the `users` of a gate or runway that has no slot left."""
    return ~users | (_NOBODY - np.uint64(slots > 0))


@part
def play_reference(model: Model, world: World) -> None:
    """Record the queues that this weather and traffic give if gates reopen as they clear."""
    fill_queues(model, world)
    for tick in range(len(world.sky)):
        if tick > 0:
            for gate in range(len(world.gates)):
                world.gates[gate].phase = CLOSED if is_blocked(model, world, gate, tick) else OPEN
            renew_runways(model, world, tick - 1)
            release_departures(model, world, tick - 1, False)
        for gate in range(len(world.gates)):
            world.sky[tick, gate].reference_queue = world.gates[gate].queue
