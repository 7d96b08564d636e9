"""An incentive to volunteer: the pathfinder's airline leaves first from the gate that it opened."""

import numpy as np

from .jit import part
from .records import NONE, OPEN, SUCCEEDED, WORD, Model, World


@part
def release_with_priority(model: Model, world: World, tick: int) -> None:
    """Before all others, release the airline's flights that were waiting when the gate opened.

    They use the gate's and the runways' slots like any flight. Priority ends if the gate closes.
    """
    for index in range(len(world.gates)):
        gate = world.gates[index]
        if gate.report == SUCCEEDED:
            gate.priority_end = model.due[world.episode.day, tick + 1, index]
        elif gate.phase != OPEN or tick == 0:
            gate.priority_end = 0
        for flight in range(gate.head, gate.priority_end):
            if gate.slots > 0 and world.flights[flight].departed_tick == NONE:
                _release_if_favoured(model, world, flight, gate.pathfinder, tick)


@part
def _release_if_favoured(model: Model, world: World, flight: int, finder: int, tick: int) -> None:
    plan = model.flights[world.episode.day, flight]
    first = model.flights[world.episode.day, finder]
    favoured = model.carriers[plan.carrier].airline == model.carriers[first.carrier].airline
    if favoured and world.runways[plan.airport] > 0:
        turn = np.uint64(plan.turn)
        world.grounded[turn // WORD] &= ~(np.uint64(1) << turn % WORD)
        world.flights[flight].departed_tick = tick
        world.runways[plan.airport] -= 1
        world.gates[plan.gate].slots -= 1
