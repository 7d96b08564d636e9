"""Flights waiting at gates, and their departures."""

from .jit import part
from .records import CLOSED, NONE, OPEN, Model, World
from .weather import is_blocked

_NO_TURN = 2**40


@part
def fill_queues(model: Model, world: World) -> None:
    """Put every flight back on the ground."""
    day = world.episode.day
    for flight in range(len(world.flights)):
        state = world.flights[flight]
        state.departed_tick = state.asked_tick = NONE
        state.failed = False
    for index in range(len(world.gates)):
        gate = world.gates[index]
        gate.head = model.first[day, index]
        gate.queue = model.due[day, 0, index] - gate.head
    world.episode.departures = 0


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
def renew_runways(model: Model, world: World, tick: int) -> None:
    """Give each airport its slots for the tick. Unused slots are not kept."""
    for airport in range(len(world.runways)):
        world.runways[airport] = model.runway_slots[tick, airport]


@part
def depart(model: Model, world: World, flight: int, tick: int) -> None:
    """Take a flight out of its queue, on one of its airport's slots."""
    plan = model.flights[world.episode.day, flight]
    gate = world.gates[plan.gate]
    world.flights[flight].departed_tick = tick
    world.runways[plan.airport] -= 1
    world.episode.departures += 1
    gate.queue -= 1


@part
def release_departures(model: Model, world: World, tick: int) -> None:
    """Add the tick's flights, then let flights leave in scheduled order while rates allow.

    A flight whose runway is full is passed over, and does not hold up other airports' flights.
    """
    day = world.episode.day
    due = model.due[day, tick + 1]
    for index in range(len(world.gates)):
        gate = world.gates[index]
        gate.queue += due[index] - model.due[day, tick, index]
        gate.slots = model.gate_slots[tick, index] if gate.phase == OPEN else 0
        gate.cursor = gate.head
        _take_turn(model, world, index, due[index])
    while True:
        index, turn = 0, _NO_TURN
        for other in range(len(world.gates)):
            if world.gates[other].turn < turn:
                index, turn = other, world.gates[other].turn
        if turn == _NO_TURN:
            return
        gate = world.gates[index]
        flight = gate.cursor
        waiting = world.flights[flight].departed_tick == NONE
        if waiting and world.runways[model.flights[day, flight].airport] > 0:
            depart(model, world, flight, tick)
            gate.slots -= 1
            waiting = False
        gate.head += (flight == gate.head) & (not waiting)
        gate.cursor += 1
        _take_turn(model, world, index, due[index])


@part
def _take_turn(model: Model, world: World, index: int, due: int) -> None:
    gate = world.gates[index]
    turn = model.flights[world.episode.day, gate.cursor].turn
    gate.turn = turn if (gate.slots > 0) & (gate.cursor < due) else _NO_TURN


@part
def play_reference(model: Model, world: World) -> None:
    """Record the queues that this weather and traffic give if gates reopen as they clear."""
    fill_queues(model, world)
    for tick in range(len(world.sky)):
        if tick > 0:
            for gate in range(len(world.gates)):
                world.gates[gate].phase = CLOSED if is_blocked(model, world, gate, tick) else OPEN
            renew_runways(model, world, tick - 1)
            release_departures(model, world, tick - 1)
        for gate in range(len(world.gates)):
            world.sky[tick, gate].reference_queue = world.gates[gate].queue
