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
    REOPENED,
    SEEN_BLOCKED,
    SEEN_CLEAR,
    SELECTION,
    SUCCEEDED,
    TIMED_OUT,
    Model,
    World,
)
from .rounds import end_unfilled
from .weather import colour, gets_through, is_blocked, passable_chance


@part
def start_phase(model: Model, world: World, index: int) -> None:
    """A gate starts Closed if it is blocked, and Open if not."""
    gate = world.gates[index]
    gate.phase = CLOSED if is_blocked(model, world, index, 0) else OPEN
    gate.timer = gate.offers = gate.closed_ticks = gate.calm_ticks = 0
    gate.moved_tick = gate.round_tick = gate.pathfinder = NONE
    gate.cost_minutes = 0.0
    gate.round_end = NOT_ENDED
    _seek_if_allowed(model, world, index)


@part
def advance_phase(model: Model, world: World, index: int) -> None:
    """Follow at most one edge, under the weather of the new tick."""
    gate = world.gates[index]
    gate.report = NO_REPORT
    if gate.moved_tick != world.episode.tick:
        gate.round_end = NOT_ENDED
        _follow_edge(model, world, index)
    _seek_if_allowed(model, world, index)
    gate.closed_ticks = 0 if gate.phase == OPEN else gate.closed_ticks + 1


@part
def count_calm(model: Model, world: World) -> None:
    """Count for how long each closed gate has been believed to be passable."""
    rules = model.rules[0]
    if rules.unaided_ticks == 0:
        return
    for index in range(len(world.gates)):
        gate = world.gates[index]
        calm = gate.phase != OPEN and passable_chance(model, world, index) > rules.unaided_belief
        gate.calm_ticks = gate.calm_ticks + 1 if calm else 0


@part
def _follow_edge(model: Model, world: World, index: int) -> None:
    rules, gate = model.rules[0], world.gates[index]
    if gate.phase == OPEN:
        blocked = is_blocked(model, world, index, world.episode.tick)
        gate.phase = CLOSED if blocked else OPEN
        gate.report = SEEN_BLOCKED if blocked else SEEN_CLEAR
    elif gate.phase == PATHFINDING:
        gate.timer -= 1
        if gate.timer == 0:
            _reach_gate(model, world, index)
    elif 0 < rules.unaided_ticks <= gate.calm_ticks and _reopens_unaided(model, world, index):
        gate.phase = OPEN
        gate.timer = 0
    elif gate.phase == SELECTION:
        _continue_selection(model, world, index)
    elif gate.timer > 0:
        gate.timer -= 1
    elif colour(world.sky[world.episode.tick, index]) >= rules.start_colour:
        _start_selection(world, index)


@part
def _seek_if_allowed(model: Model, world: World, index: int) -> None:
    """A controller that owns the timing may ask for any closed gate that is not paused."""
    gate = world.gates[index]
    if model.rules[0].owns_timing and gate.phase == CLOSED and gate.timer == 0:
        _start_selection(world, index)


@part
def _start_selection(world: World, index: int) -> None:
    world.gates[index].phase = SELECTION
    move_head(world, index)


@part
def _reopens_unaided(model: Model, world: World, index: int) -> bool:
    """Try the gate with no pathfinder. Either way, the controller learns if it is blocked."""
    gate = world.gates[index]
    if is_blocked(model, world, index, world.episode.tick):
        gate.report = SEEN_BLOCKED
        return False
    if gate.offers > 0:
        end_unfilled(model, world, index, REOPENED)
    gate.report = SEEN_CLEAR
    world.episode.unaided_openings += 1
    return True


@part
def _continue_selection(model: Model, world: World, index: int) -> None:
    rules, gate, tick = model.rules[0], world.gates[index], world.episode.tick
    lapses = rules.lapse and not rules.owns_timing and colour(world.sky[tick, index]) == RED
    timed_out = 0 < rules.timeout_ticks <= tick - gate.round_tick
    if gate.offers > 0 and (lapses or timed_out):
        end_unfilled(model, world, index, LAPSED if lapses else TIMED_OUT)
    elif lapses:
        gate.phase = CLOSED


@part
def _reach_gate(model: Model, world: World, index: int) -> None:
    rules, episode, gate = model.rules[0], world.episode, world.gates[index]
    if gets_through(model, world, index, episode.tick):
        episode.successes += 1
        gate.phase = OPEN
        gate.report = SUCCEEDED
    else:
        episode.failures += 1
        episode.counted.failures += 1
        episode.charged.deviation_minutes += rules.deviation_minutes
        episode.charged.failure_minutes += rules.failure_minutes
        gate.cost_minutes += rules.deviation_minutes + rules.failure_minutes
        world.flights[gate.pathfinder].failed = True
        gate.phase = CLOSED
        gate.report = FAILED
        gate.timer = rules.failure_pause_ticks
