"""A finished batch's delay and pathfinder duty, added up by lot and by group of flights."""

from typing import Any

from .jit import Entry, part
from .records import NONE, PATHFINDING, TICK_MINUTES, Model, World, world_of

FLIGHTS, DELAY_MINUTES, PATHFINDERS = range(3)  # the first axis of a group's totals


@part
def _delay_minutes(world: World, number: int, gate: Any, waited_ticks: int, prices: Any) -> float:
    """The sum of what `flight_charges` in `sim/accounts.py` charges one flight."""
    reroute_minutes, deviation_minutes, end_minutes = prices[0], prices[1], prices[2]
    state = world.flights[number]
    minutes = float(waited_ticks * TICK_MINUTES)
    if state.rerouted:
        minutes += reroute_minutes
    if state.failed:
        minutes += deviation_minutes
    if gate.phase == PATHFINDING and gate.pathfinder == number:
        minutes += max(deviation_minutes, end_minutes)
    elif state.departed_tick == NONE:
        minutes += end_minutes
    return minutes


@part
def _add_flight(totals: Any, lot: int, group: int, delay_minutes: float, pathfinder: bool) -> None:
    totals[FLIGHTS, lot, group] += 1
    totals[DELAY_MINUTES, lot, group] += delay_minutes
    totals[PATHFINDERS, lot, group] += pathfinder


@Entry
def add_burden(
    model: Model, batch: World, lots: Any, prices: Any, carriers: Any, airports: Any, waits: Any
) -> None:
    """Add each flight to the totals of its episode's lot.

    `prices` are the minutes for a reroute, a deviation and never leaving. `carriers` and `airports`
    are [total, lot, group], and `waits` counts flights by [lot, ticks waited].
    """
    for env in range(len(lots)):
        world = world_of(batch, env)
        episode = world.episode
        lot = lots[env]
        for number in range(episode.flights):
            flight, state = model.flights[episode.day, number], world.flights[number]
            left = episode.tick if state.departed_tick == NONE else state.departed_tick
            waited = max(left - max(flight.ready_tick, 0), 0)
            waits[lot, waited] += 1
            delay = _delay_minutes(world, number, world.gates[flight.gate], waited, prices)
            _add_flight(carriers, lot, flight.carrier, delay, state.pathfinder)
            _add_flight(airports, lot, flight.airport, delay, state.pathfinder)
