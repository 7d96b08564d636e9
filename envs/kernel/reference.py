"""The reference: the same weather and traffic, with gates that reopen as soon as they clear."""

from .jit import part
from .queues import fill_queues, release_departures, renew_runways
from .records import CLOSED, OPEN, TICK_MINUTES, Model, World
from .reroutes import release_reroutes
from .weather import is_blocked


@part
def play_reference(model: Model, world: World) -> None:
    """Record its queues and reroutes in the sky. It leaves the gates and queues in disorder."""
    fill_queues(model, world)
    for index in range(len(world.gates)):
        world.gates[index].closed_ticks = 0
        world.sky[0, index].reference_queue = world.gates[index].queue
    for tick in range(1, len(world.sky)):
        for index in range(len(world.gates)):
            gate, blocked = world.gates[index], is_blocked(model, world, index, tick)
            gate.phase = CLOSED if blocked else OPEN
            gate.closed_ticks = (gate.closed_ticks + 1) * blocked
        renew_runways(model, world, tick - 1)
        release_departures(model, world, tick - 1, False)
        world.reference_reroutes[tick] = release_reroutes(model, world, tick - 1, False)
        for index in range(len(world.gates)):
            world.sky[tick, index].reference_queue = world.gates[index].queue


@part
def reference_minutes(model: Model, world: World, tick: int) -> float:
    """What the reference is charged in the step that ends at this tick."""
    rules, queued = model.rules[0], 0
    for gate in range(len(world.gates)):
        queued += world.sky[tick, gate].reference_queue
    minutes = TICK_MINUTES + rules.end_minutes * (tick == rules.ticks)
    return minutes * queued + rules.reroute_minutes * world.reference_reroutes[tick]
