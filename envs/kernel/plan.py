"""The excess cost still to come, in hindsight, if gates reopened a usual time after clearing.

Unlike a fluid queue for each gate, this plays the real departures, so it knows that a gate is
worth little while other gates' flights keep the runways full. Only training may read it.
"""

from typing import Any

from .hindsight import look_at_flights, ticks_until
from .jit import Entry, part
from .records import CLOSED, OPEN, PATHFINDING, Model, World, world_of
from .reference import play_unrecorded
from .weather import gets_through, is_blocked

OF_REGION, OF_GATE = 3, 11  # the critic's hindsight, in this order in each gate's row
_LAG_TICKS, _LEAD_TICKS = 4, 6  # rough values from clearing, and from asking, to reopening


@part
def _start_plan(model: Model, world: World, spare: World, index: int) -> float:
    """Copy a gate, and give what its pathfinder will be charged.

    The copy's `timer` is the first tick in which it can open, and its `calm_ticks` count for how
    long it has been clear.
    """
    rules, now = model.rules[0], world.episode.tick
    gate, plan, charge = world.gates[index], spare.gates[index], 0.0
    plan.phase, plan.queue, plan.closed_ticks = gate.phase, gate.queue, gate.closed_ticks
    plan.timer, plan.calm_ticks = now + gate.timer + _LEAD_TICKS, 0
    for tick in range(max(now - _LAG_TICKS, 0), now + 1):
        plan.calm_ticks = (plan.calm_ticks + 1) * (not is_blocked(model, world, index, tick))
    arrival = now + gate.timer
    if gate.phase == OPEN:
        plan.timer = now
    elif gate.phase != PATHFINDING:
        if gate.calm_ticks > 0:
            plan.timer = min(plan.timer, now + 1 + rules.unaided_ticks - gate.calm_ticks)
    elif arrival > rules.ticks:
        charge = max(rules.end_minutes, rules.deviation_minutes)
    elif gets_through(model, world, index, arrival):
        plan.timer = -arrival  # It opens in this very tick, whatever the lag.
    else:
        plan.timer += rules.failure_pause_ticks
        charge = rules.failure_minutes + rules.deviation_minutes
    return charge


@part
def _excess_to_come(model: Model, world: World, spare: World) -> tuple[float, int]:
    """The minutes, and how many times gates will close."""
    rules, minutes, closings = model.rules[0], 0.0, 0
    spare.episode.day, spare.episode.first_word = world.episode.day, world.episode.first_word
    for word in range(len(world.grounded)):
        spare.grounded[word] = world.grounded[word]
    for index in range(len(world.gates)):
        minutes += _start_plan(model, world, spare, index)
    for tick in range(world.episode.tick + 1, rules.ticks + 1):
        for index in range(len(world.gates)):
            plan, blocked = spare.gates[index], is_blocked(model, world, index, tick)
            plan.calm_ticks = (plan.calm_ticks + 1) * (not blocked)
            ready = plan.calm_ticks > _LAG_TICKS and tick >= abs(plan.timer)
            closings += plan.phase == OPEN and blocked
            is_open = ready or tick == -plan.timer or (plan.phase == OPEN and not blocked)
            plan.phase = OPEN if is_open else CLOSED
            plan.closed_ticks = (plan.closed_ticks + 1) * (not is_open)
        minutes += play_unrecorded(model, spare, tick) - world.reference[tick]
    return minutes, closings


@part
def _look_at_weather(model: Model, world: World, index: int, out: Any) -> None:
    now, last, gate = world.episode.tick, model.rules[0].ticks, world.gates[index]
    out[0], out[1] = ticks_until(model, world, index, True), ticks_until(model, world, index, False)
    for i in range(4):
        out[2 + i] = is_blocked(model, world, index, min(now + 4 + 2 * i, last))
    arrival = min(now + gate.timer, last)
    out[6] = gate.phase == PATHFINDING and not gets_through(model, world, index, arrival)


@Entry
def look_at_plan(
    model: Model, batch: World, spare: World, unit_minutes: float, features: Any, to_come: Any
) -> None:
    """Fill `features` [episode, gate, feature] and `to_come` [episode, 1], in `unit_minutes`.

    `spare` has the batch's own weather, and gates and queues that the plan may disorder.
    """
    for env in range(len(to_come)):
        world = world_of(batch, env)
        minutes, closings = _excess_to_come(model, world, world_of(spare, env))
        to_come[env, 0] = minutes / unit_minutes
        for gate in range(len(world.gates)):
            out = features[env, gate]
            out[0], out[1], out[2] = to_come[env, 0], closings, world.episode.mood
            _look_at_weather(model, world, gate, out[OF_REGION:])
            look_at_flights(model, world, gate, out[OF_REGION + OF_GATE - 4 :])
