"""A gate's way from Closed through Selection and Pathfinding to Open."""

from .jit import part
from .queues import move_head
from .records import (
    CLOSED,
    FAILED,
    LAPSED,
    NO_REPORT,
    NONE,
    NOT_ENDED,
    OPEN,
    PATHFINDING,
    RED,
    SEEN_BLOCKED,
    SEEN_CLEAR,
    SELECTION,
    SUCCEEDED,
    TIMED_OUT,
    Model,
    World,
)
from .rounds import end_unfilled
from .weather import gets_through, is_blocked


@part
def start_phase(model: Model, world: World, index: int) -> None:
    """A gate starts Closed if it is blocked, and Open if not."""
    gate = world.gates[index]
    gate.phase = CLOSED if is_blocked(model, world, index, 0) else OPEN
    gate.timer, gate.offers, gate.cost_minutes = 0, 0, 0.0
    gate.moved_tick = gate.round_tick = gate.pathfinder = NONE
    gate.round_end = NOT_ENDED


@part
def advance_phase(model: Model, world: World, index: int) -> None:
    """Follow at most one edge, under the weather of the new tick."""
    gate, tick = world.gates[index], world.episode.tick
    gate.report = NO_REPORT
    if gate.moved_tick == tick:
        return
    gate.round_end = NOT_ENDED
    if gate.phase == OPEN:
        blocked = is_blocked(model, world, index, tick)
        gate.phase, gate.report = (CLOSED, SEEN_BLOCKED) if blocked else (OPEN, SEEN_CLEAR)
    elif gate.phase == CLOSED:
        if gate.timer > 0:
            gate.timer -= 1
        elif world.sky[tick, index].forecast >= model.rules[0].start_colour:
            gate.phase = SELECTION
            move_head(world, index)
    elif gate.phase == PATHFINDING:
        gate.timer -= 1
        if gate.timer == 0:
            _reach_gate(model, world, index)
    else:
        _continue_selection(model, world, index)


@part
def _continue_selection(model: Model, world: World, index: int) -> None:
    rules, gate, tick = model.rules[0], world.gates[index], world.episode.tick
    lapses = rules.lapse and world.sky[tick, index].forecast == RED
    if gate.offers > 0 and (lapses or 0 < rules.timeout_ticks <= tick - gate.round_tick):
        end_unfilled(model, world, index, LAPSED if lapses else TIMED_OUT)
    elif lapses:
        gate.phase = CLOSED


@part
def _reach_gate(model: Model, world: World, index: int) -> None:
    rules, episode, gate = model.rules[0], world.episode, world.gates[index]
    if gets_through(model, world, index):
        episode.successes += 1
        gate.phase, gate.report = OPEN, SUCCEEDED
    else:
        episode.failures += 1
        episode.charged.deviation_minutes += rules.deviation_minutes
        gate.cost_minutes += rules.deviation_minutes
        world.flights[gate.pathfinder].failed = True
        gate.phase, gate.report, gate.timer = CLOSED, FAILED, rules.failure_pause_ticks
