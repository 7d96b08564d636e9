"""What the critic may know in training, and the controller never does: the weather to come,
the flights' groups and the round's noise.

None of these depends on an action, so knowing them changes no action's expected advantage. It only
removes their luck from the learning signal. Stored critics depend on the order of the fields.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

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

NUMBER = np.dtype(np.float32)  # the type of every feature
# About a closed gate's next candidates.
FLIGHTS_HINDSIGHT = np.dtype(
    [
        ("any_receptive", NUMBER),
        ("receptive_share", NUMBER),
        ("receptive_unasked", NUMBER),  # whether a receptive one waits and is yet to be asked
        ("noise", NUMBER),  # of the round
    ]
)
GATE_HINDSIGHT = np.dtype(
    [
        ("stake_now", NUMBER),  # what it would cost to reopen later this time
        ("stake_later", NUMBER),  # and after each later storm
        ("delay_to_come", NUMBER),
        ("until_blocked", NUMBER),
        ("until_clear", NUMBER),
        ("p_success_now", NUMBER),
        ("p_success_on_arrival", NUMBER),
        ("failure_risk", NUMBER),  # of the pathfinder on its way, weighed by the stake
        ("flights", FLIGHTS_HINDSIGHT),
    ]
)
FEATURES = GATE_HINDSIGHT.itemsize // NUMBER.itemsize
STAKES = 2  # The first features are `stake_now` and `stake_later`.
_USUAL_LAG_TICKS = 5  # from clearing to reopening; a rough value, which the critic corrects
_LATER_TICKS = 2  # by which the stakes put a reopening off
_NEAR_TICKS = 12


def as_numbers(hindsight: NDArray) -> NDArray[np.float32]:
    """[episode, gate, feature] A view of records [episode, gate], as a network takes them."""
    return hindsight.view(NUMBER).reshape(*hindsight.shape, -1)


@part
def _delay_to_come(model: Model, world: World, index: int, first_lag: int, lag: int) -> float:
    """A gate's delay from now on, as a fluid queue, if it reopens `lag` ticks after clearing.

    Its next reopening takes `first_lag` ticks instead, or `lag` if a storm makes that longer.
    """
    episode, rules = world.episode, model.rules[0]
    queue = float(world.gates[index].queue)
    waited = 0.0
    shut_for = next_lag = first_lag
    for tick in range(episode.tick + 1, rules.ticks + 1):
        queue += model.due[episode.day, tick, index] - model.due[episode.day, tick - 1, index]
        if is_blocked(model, world, index, tick):
            shut_for = max(next_lag, lag)
        elif shut_for > 1:
            shut_for -= 1
        else:
            queue = max(0.0, queue - model.gate_rate[index])
            shut_for = next_lag = 0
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
    """Fill a GATE_HINDSIGHT record but for its `flights`, and give the delay to come."""
    gate = world.gates[index]
    tick = world.episode.tick
    lag = _USUAL_LAG_TICKS
    if gate.phase == OPEN:
        first_lag = 0
    elif gate.phase == PATHFINDING:
        first_lag = gate.timer
    else:
        first_lag = gate.timer + lag
    usual = _delay_to_come(model, world, index, first_lag, lag)
    later_now = _delay_to_come(model, world, index, first_lag + _LATER_TICKS, lag)
    later_always = _delay_to_come(model, world, index, first_lag + _LATER_TICKS, lag + _LATER_TICKS)
    arrival = min(tick + max(gate.timer, 1), model.rules[0].ticks)
    out.stake_now = 2 * (later_now - usual) / unit_minutes
    out.stake_later = 2 * (later_always - later_now) / unit_minutes
    out.delay_to_come = usual / unit_minutes / 8
    out.until_blocked = ticks_until(model, world, index, True)
    out.until_clear = ticks_until(model, world, index, False)
    out.p_success_now = model.states[world.sky[tick, index].state].p_success
    out.p_success_on_arrival = model.states[world.sky[arrival, index].state].p_success
    out.failure_risk = 0.0
    if gate.phase == PATHFINDING:
        out.failure_risk = (1 - out.p_success_on_arrival) * (0.5 + out.stake_now)
    return usual / unit_minutes


@part
def look_at_flights(model: Model, world: World, index: int, out: Any) -> None:
    """Fill a FLIGHTS_HINDSIGHT record."""
    rules, episode, gate = model.rules[0], world.episode, world.gates[index]
    found = receptive = unasked = 0
    flight = gate.head
    end = model.due[episode.day, rules.ticks, index]
    start = gate.round_tick if gate.offers > 0 else episode.tick
    while gate.phase != OPEN and flight < end and found < rules.candidates:
        if world.flights[flight].departed_tick == NONE:
            found += 1
            if not is_reluctant(model, world, flight, start):
                receptive += 1
                if found <= gate.queue and not was_asked(world, index, flight):
                    unasked += 1
        flight += 1
    out.any_receptive = receptive > 0
    out.receptive_share = receptive / rules.candidates
    out.receptive_unasked = unasked > 0
    out.noise = 0.0
    if gate.phase == SELECTION and rules.theta > 0:
        out.noise = unit_noise(episode.key, index, start, rules.rademacher) / 2


@Entry
def look_ahead(
    model: Model, batch: World, unit_minutes: float, hindsight: Any, to_come: Any
) -> None:
    """Fill `hindsight` [episode, gate] GATE_HINDSIGHT, and estimate each gate's delay `to_come`."""
    for env in range(len(to_come)):
        world = world_of(batch, env)
        for gate in range(len(world.gates)):
            out = hindsight[env, gate]
            to_come[env, gate] = _look_at_gate(model, world, gate, unit_minutes, out)
            look_at_flights(model, world, gate, out.flights)
