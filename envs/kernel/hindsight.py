"""What the critic may know in training, and the controller never does: the weather to come,
the flights' groups and the round's noise.

None of these depends on an action, so knowing them changes no action's expected advantage. It only
removes their luck from the learning signal.
"""

from typing import Any

from .jit import Entry, part
from .mood import is_reluctant
from .records import (
    NONE,
    OPEN,
    PATHFINDING,
    SELECTION,
    TICK_MINUTES,
    Model,
    World,
    world_of,
)
from .rounds import was_asked
from .streams import unit_noise
from .weather import is_blocked

FEATURES = 12  # for each gate
STAKES = 2  # The first features: what reopening later would cost, this time and at later times.
_USUAL_LAG_TICKS = 5  # from clearing to reopening; a rough value, which the critic corrects
_NEAR_TICKS = 12


@part
def _delay_to_come(model: Model, world: World, index: int, first_lag: int, lag: int) -> float:
    """A gate's delay from now on, as a fluid queue, if it reopens `lag` ticks after clearing."""
    episode, rules = world.episode, model.rules[0]
    queue, waited, shut_for, next_lag = float(world.gates[index].queue), 0.0, first_lag, first_lag
    for tick in range(episode.tick + 1, rules.ticks + 1):
        queue += model.due[episode.day, tick, index] - model.due[episode.day, tick - 1, index]
        if is_blocked(model, world, index, tick):
            shut_for = next_lag if next_lag > lag else lag
        elif shut_for > 1:
            shut_for -= 1
        else:
            queue, shut_for, next_lag = max(0.0, queue - model.gate_rate[index]), 0, 0
        waited += queue
    return waited * TICK_MINUTES + queue * rules.end_minutes


@part
def ticks_until(model: Model, world: World, index: int, blocked: bool) -> float:
    """How soon the gate's weather blocks it, or does not, as a share of an hour at most."""
    now = world.episode.tick
    for tick in range(now + 1, min(now + _NEAR_TICKS, model.rules[0].ticks) + 1):
        if is_blocked(model, world, index, tick) == blocked:
            return (tick - now) / _NEAR_TICKS
    return 1.0


@part
def _look_at_gate(model: Model, world: World, index: int, unit_minutes: float, out: Any) -> float:
    gate, tick, lag = world.gates[index], world.episode.tick, _USUAL_LAG_TICKS
    first_lag = 0 if gate.phase == OPEN else gate.timer + (0 if gate.phase == PATHFINDING else lag)
    usual = _delay_to_come(model, world, index, first_lag, lag)
    later_now = _delay_to_come(model, world, index, first_lag + 2, lag)
    later_always = _delay_to_come(model, world, index, first_lag + 2, lag + 2)
    arrival = min(tick + max(gate.timer, 1), model.rules[0].ticks)
    out[0] = 2 * (later_now - usual) / unit_minutes
    out[1] = 2 * (later_always - later_now) / unit_minutes
    out[2] = usual / unit_minutes / 8
    out[3] = ticks_until(model, world, index, True)
    out[4] = ticks_until(model, world, index, False)
    out[5] = model.states[world.sky[tick, index].state].p_success
    out[6] = model.states[world.sky[arrival, index].state].p_success
    out[7] = (gate.phase == PATHFINDING) * (1 - out[6]) * (0.5 + out[0])
    return usual / unit_minutes


@part
def look_at_flights(model: Model, world: World, index: int, out: Any) -> None:
    """Four values: the receptive among the closed gate's next candidates, and the round's noise."""
    rules, episode, gate = model.rules[0], world.episode, world.gates[index]
    found = receptive = unasked = 0
    flight, end = gate.head, model.due[episode.day, rules.ticks, index]
    start = gate.round_tick if gate.offers > 0 else episode.tick
    while gate.phase != OPEN and flight < end and found < rules.candidates:
        if world.flights[flight].departed_tick == NONE:
            found += 1
            if not is_reluctant(model, world, flight, start):
                receptive += 1
                unasked += found <= gate.queue and not was_asked(world, index, flight)
        flight += 1
    out[0], out[1], out[2] = receptive > 0, receptive / rules.candidates, unasked > 0
    out[3] = 0.0
    if gate.phase == SELECTION and rules.theta > 0:
        out[3] = unit_noise(episode.key, index, start, rules.rademacher) / 2


@Entry
def look_ahead(
    model: Model, batch: World, unit_minutes: float, features: Any, to_come: Any
) -> None:
    """Fill `features` [episode, gate, feature], and estimate each gate's delay `to_come`."""
    for env in range(len(to_come)):
        world = world_of(batch, env)
        for gate in range(len(world.gates)):
            to_come[env, gate] = _look_at_gate(
                model, world, gate, unit_minutes, features[env, gate]
            )
            look_at_flights(model, world, gate, features[env, gate, 8:])
