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
    _observe_weather(model, world, out)
    _observe_traffic(model, world, out)
    for index in range(len(world.gates)):
        gate = world.gates[index]
        out[at.phase + index * PHASES + gate.phase] = 1.0
        out[at.timer + index] = gate.timer / FEW_TICKS
        if takes_offers(model, world, index):
            _observe_round(model, world, index, out, mask)


@part
def _observe_weather(model: Model, world: World, out: Any) -> None:
    at, sky = model.offsets[0], world.sky[world.episode.tick]
    gates, states = len(world.gates), len(model.states)
    for gate in range(gates):
        out[at.forecast + gate * COLOURS + sky[gate].forecast] = 1.0
        out[at.p_success + gate] = world.gates[gate].p_success
    beliefs, start = world.belief.flat, at.belief
    for i in range(gates * states):
        out[start + i] = beliefs[i]


@part
def _observe_traffic(model: Model, world: World, out: Any) -> None:
    at, rules, tick = model.offsets[0], model.rules[0], world.episode.tick
    horizon_minutes, due = rules.saving_horizon_minutes, model.due[world.episode.day]
    now, soon = due[tick], due[min(tick + SOON_TICKS, rules.ticks)]
    later = due[min(tick + int(horizon_minutes) // TICK_MINUTES, rules.ticks)]
    for index in range(len(world.gates)):
        gate = world.gates[index]
        queue, demand = gate.queue, later[index] - now[index]
        out[at.queue + index] = queue / FLIGHTS
        out[at.demand_soon + index] = (soon[index] - now[index]) / FLIGHTS
        out[at.demand + index] = demand / FLIGHTS
        out[at.gate_rate + index] = model.gate_rate[index] / FEW_FLIGHTS
        # The delay that builds up over the horizon if the gate stays shut, times the chance to
        # open it.
        ideal_minutes = gate.p_success * (queue + demand / 2) * horizon_minutes
        out[at.ideal_saving + index] = ideal_minutes / MINUTES


@part
def _observe_round(model: Model, world: World, gate: int, out: Any, mask: Any) -> None:
    at, rules = model.offsets[0], model.rules[0]
    offers, age = world.gates[gate].offers, world.episode.tick - world.gates[gate].round_tick
    out[at.offers + gate] = offers / FEW_FLIGHTS
    out[at.round_age + gate] = age / FEW_TICKS if offers > 0 else 0.0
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
