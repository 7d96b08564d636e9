"""The reference: the same weather and traffic, with gates that reopen as soon as they clear."""

from .jit import part
from .queues import fill_queues, renew_runways
from .records import CLOSED, OPEN, TICK_MINUTES, Model, World
from .traffic import move_flights
from .weather import is_blocked


@part
def play_reference(model: Model, world: World) -> None:
    """Record what it is charged in each tick. It leaves the gates and queues in disorder."""
    fill_queues(model, world)
    for index in range(len(world.gates)):
        world.gates[index].closed_ticks = 0
    for tick in range(1, len(world.sky)):
        for index in range(len(world.gates)):
            gate = world.gates[index]
            blocked = is_blocked(model, world, index, tick)
            gate.phase = CLOSED if blocked else OPEN
            gate.closed_ticks = gate.closed_ticks + 1 if blocked else 0
        world.reference[tick] = play_unrecorded(model, world, tick)


@part
def play_unrecorded(model: Model, world: World, tick: int) -> float:
    """Release flights in the step that ends at this tick, and give the delay that it adds.

    It must add what `finish_tick` charges as delay when gates have the same phases.
    """
    rules = model.rules[0]
    renew_runways(model, world, tick - 1)
    rerouted = move_flights(model, world, tick - 1, False)
    queued = 0
    for index in range(len(world.gates)):
        queued += world.gates[index].queue
    minutes = float(TICK_MINUTES)
    if tick == rules.ticks:
        minutes += rules.end_minutes
    return minutes * queued + rules.reroute_minutes * rerouted
