"""The excess cost still to come, in hindsight, if gates reopened a usual time after clearing.

Unlike a fluid queue for each gate, this plays the real departures, so it knows that a gate is
worth little while other gates' flights keep the runways full. Only training may read it.
"""

from typing import Any

import numpy as np

from .hindsight import FLIGHTS_HINDSIGHT, NUMBER, look_at_flights, ticks_until
from .jit import Entry, part
from .records import CLOSED, NONE, OPEN, PATHFINDING, Model, World, world_of
from .reference import play_unrecorded
from .weather import gets_through, is_blocked

# Rough values of the time to reopening: from clearing, and from asking.
_LAG_TICKS = 4
_LEAD_TICKS = 6
_OUTLOOK_TICKS = (4, 6, 8, 10)

# When the plan opens a gate.
GATE_PLAN = np.dtype(
    [
        ("earliest_tick", np.int64),  # It opens from then on, once it has been clear for the lag.
        ("success_tick", np.int64),  # when its pathfinder opens it, whatever the lag; or NONE
        ("clear_ticks", np.int64),  # for how long it has been clear
    ]
)
# The critic's hindsight. Stored critics depend on the order of the fields.
_REGION_HINDSIGHT = np.dtype(
    [
        ("excess_to_come", NUMBER),
        ("closings", NUMBER),  # how many more times a gate will close
        ("mood", NUMBER),
    ]
)
PLAN_HINDSIGHT = np.dtype(
    [
        ("region", _REGION_HINDSIGHT),  # the same for every gate
        ("until_blocked", NUMBER),
        ("until_clear", NUMBER),
        ("blocked_later", NUMBER, len(_OUTLOOK_TICKS)),
        ("doomed", NUMBER),  # whether the pathfinder that is on its way will meet the storm
        ("flights", FLIGHTS_HINDSIGHT),
    ]
)
# How many of those numbers are about the region, and how many about the gate.
OF_REGION = _REGION_HINDSIGHT.itemsize // NUMBER.itemsize
OF_GATE = PLAN_HINDSIGHT.itemsize // NUMBER.itemsize - OF_REGION


@part
def _start_plan(model: Model, world: World, index: int, plan: Any) -> float:
    """Fill a gate's GATE_PLAN, and give what its pathfinder will be charged."""
    rules, gate = model.rules[0], world.gates[index]
    now = world.episode.tick
    plan.earliest_tick = now + gate.timer + _LEAD_TICKS
    plan.success_tick = NONE
    plan.clear_ticks = 0
    for tick in range(max(now - _LAG_TICKS, 0), now + 1):
        plan.clear_ticks = 0 if is_blocked(model, world, index, tick) else plan.clear_ticks + 1
    if gate.phase == OPEN:
        plan.earliest_tick = now
        return 0.0
    if gate.phase != PATHFINDING:
        if gate.calm_ticks > 0:
            unaided_tick = now + 1 + rules.unaided_ticks - gate.calm_ticks
            plan.earliest_tick = min(plan.earliest_tick, unaided_tick)
        return 0.0
    arrival = now + gate.timer
    if arrival > rules.ticks:
        return max(rules.end_minutes, rules.deviation_minutes)
    if gets_through(model, world, index, arrival):
        plan.earliest_tick = plan.success_tick = arrival
        return 0.0
    plan.earliest_tick += rules.failure_pause_ticks
    return rules.failure_minutes + rules.deviation_minutes


@part
def _copy_queues(world: World, spare: World) -> None:
    """Give `spare` all that departures depend on."""
    spare.episode.day = world.episode.day
    spare.episode.first_word = world.episode.first_word
    for word in range(len(world.grounded)):
        spare.grounded[word] = world.grounded[word]
    for index in range(len(world.gates)):
        gate, copy = world.gates[index], spare.gates[index]
        copy.phase = gate.phase
        copy.queue = gate.queue
        copy.closed_ticks = gate.closed_ticks


@part
def _excess_to_come(model: Model, world: World, spare: World, plans: Any) -> tuple[float, int]:
    """The minutes, and how many times gates will close."""
    minutes = 0.0
    closings = 0
    _copy_queues(world, spare)
    for index in range(len(world.gates)):
        minutes += _start_plan(model, world, index, plans[index])
    for tick in range(world.episode.tick + 1, model.rules[0].ticks + 1):
        for index in range(len(world.gates)):
            gate, plan = spare.gates[index], plans[index]
            blocked = is_blocked(model, world, index, tick)
            plan.clear_ticks = 0 if blocked else plan.clear_ticks + 1
            ready = plan.clear_ticks > _LAG_TICKS and tick >= plan.earliest_tick
            closings += gate.phase == OPEN and blocked
            is_open = ready or tick == plan.success_tick or (gate.phase == OPEN and not blocked)
            gate.phase = OPEN if is_open else CLOSED
            gate.closed_ticks = 0 if is_open else gate.closed_ticks + 1
        minutes += play_unrecorded(model, spare, tick) - world.reference[tick]
    return minutes, closings


@part
def _look_at_weather(model: Model, world: World, index: int, out: Any) -> None:
    gate = world.gates[index]
    now = world.episode.tick
    last = model.rules[0].ticks
    out.until_blocked = ticks_until(model, world, index, True)
    out.until_clear = ticks_until(model, world, index, False)
    for place, ticks in enumerate(_OUTLOOK_TICKS):
        out.blocked_later[place] = is_blocked(model, world, index, min(now + ticks, last))
    arrival = min(now + gate.timer, last)
    out.doomed = gate.phase == PATHFINDING and not gets_through(model, world, index, arrival)


@Entry
def look_at_plan(
    model: Model,
    batch: World,
    spare: World,
    plans: Any,
    unit_minutes: float,
    hindsight: Any,
    to_come: Any,
) -> None:
    """Fill `hindsight` [episode, gate] PLAN_HINDSIGHT and `to_come` [episode, 1].

    Minutes are given in `unit_minutes`. `spare` has the batch's own weather, and gates and queues
    that the plan may disorder. `plans` [gate] GATE_PLAN is working space.
    """
    for env in range(len(to_come)):
        world = world_of(batch, env)
        minutes, closings = _excess_to_come(model, world, world_of(spare, env), plans)
        to_come[env, 0] = minutes / unit_minutes
        for gate in range(len(world.gates)):
            out = hindsight[env, gate]
            out.region.excess_to_come = to_come[env, 0]
            out.region.closings = closings
            out.region.mood = world.episode.mood
            _look_at_weather(model, world, gate, out)
            look_at_flights(model, world, gate, out.flights)
