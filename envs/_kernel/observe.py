"""What the controller sees. Nothing here reads the true weather, a group or the noise."""

from typing import Any

from .answers import estimate_acceptance, lead_ticks, rejection_rate
from .jit import part
from .queues import next_waiting
from .records import TICK_MINUTES, WAIT, Model, World
from .rounds import candidate_count, takes_offers, was_asked

# Values are stored in these units, to be near 1. Powers of two lose nothing in the round trip.
EPISODE_TICKS, FEW_TICKS, FLIGHTS, FEW_FLIGHTS, MINUTES = 128.0, 8.0, 32.0, 4.0, 2048.0
SOON_TICKS = 4
PHASES, COLOURS = 4, 3


@part
def observe(model: Model, world: World, out: Any, mask: Any) -> None:
    """Write the observation and the action mask."""
    at, tick = model.offsets[0], world.episode.tick
    for i in range(len(out)):
        out[i] = 0.0
    for i in range(len(mask)):
        mask[i] = 0
    mask[WAIT] = 1
    out[at.ticks_left] = (model.rules[0].ticks - tick) / EPISODE_TICKS
    out[at.regime + world.regimes[tick]] = 1.0
    out[at.rejection_rate] = rejection_rate(model, world)
    for gate in range(len(world.gates)):
        _observe_gate(model, world, gate, out)
        if takes_offers(model, world, gate):
            _observe_candidates(model, world, gate, out, mask)


@part
def _demand(model: Model, world: World, gate: int, ticks: int) -> int:
    day, tick = world.episode.day, world.episode.tick
    return (
        model.due[day, min(tick + ticks, model.rules[0].ticks), gate] - model.due[day, tick, gate]
    )


@part
def _observe_gate(model: Model, world: World, index: int, out: Any) -> None:
    at, gate, tick = model.offsets[0], world.gates[index], world.episode.tick
    horizon_minutes = model.rules[0].saving_horizon_minutes
    demand = _demand(model, world, index, int(horizon_minutes) // TICK_MINUTES)
    out[at.phase + index * PHASES + gate.phase] = 1.0
    out[at.forecast + index * COLOURS + world.sky[tick, index].forecast] = 1.0
    for state in range(len(model.states)):
        out[at.belief + index * len(model.states) + state] = world.belief[index, state]
    out[at.p_success + index] = gate.p_success
    out[at.queue + index] = gate.queue / FLIGHTS
    out[at.demand_soon + index] = _demand(model, world, index, SOON_TICKS) / FLIGHTS
    out[at.demand + index] = demand / FLIGHTS
    out[at.gate_rate + index] = model.gate_rate[index] / FEW_FLIGHTS
    # The delay that builds up over the horizon if the gate stays shut, times the chance to open it.
    ideal_minutes = gate.p_success * (gate.queue + demand / 2) * horizon_minutes
    out[at.ideal_saving + index] = ideal_minutes / MINUTES
    out[at.offers + index] = gate.offers / FEW_FLIGHTS
    out[at.round_age + index] = (tick - gate.round_tick) / FEW_TICKS if gate.offers > 0 else 0.0
    out[at.timer + index] = gate.timer / FEW_TICKS


@part
def _observe_candidates(model: Model, world: World, gate: int, out: Any, mask: Any) -> None:
    at, rules = model.offsets[0], model.rules[0]
    flight = world.gates[gate].head - 1
    for place in range(candidate_count(model, world, gate)):
        flight = next_waiting(world, flight + 1)
        if was_asked(world, gate, flight):
            continue
        slot = gate * rules.candidates + place
        lead = lead_ticks(model, world, flight, place)
        mask[1 + slot] = 1
        out[at.askable + slot] = 1.0
        out[at.p_accept + slot], _ = estimate_acceptance(model, world, gate, flight, place)
        out[at.lead_ticks + slot] = lead / FEW_TICKS
        out[at.epsilon + slot] = max(0.0, 1.0 - lead * TICK_MINUTES / rules.saving_horizon_minutes)
