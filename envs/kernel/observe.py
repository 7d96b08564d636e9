"""What the controller sees. Nothing here reads the true weather, a group, the mood or the noise."""

from typing import Any

from .actions import encode_offer
from .answers import estimate_acceptance, lead_ticks, rejection_rate
from .credits import can_afford, credit_left
from .jit import part
from .layout import COLOURS, PHASES, UNIT
from .mood import reluctant_chance
from .queues import next_waiting, runway_day
from .records import NONE, ORANGE, TICK_MINUTES, WAIT, Model, World
from .reroutes import may_reroute
from .rounds import can_ask, candidate_count, has_hope, takes_offers
from .weather import arrival_chance, colour

SOON_TICKS = 4


@part
def observe(model: Model, world: World, askable: Any, out: Any, mask: Any) -> None:
    """Write the observation and the action mask. `askable` is working space."""
    at = model.offsets[0]
    for i in range(len(out)):
        out[i] = 0.0
    for i in range(len(mask)):
        mask[i] = 0
    mask[WAIT] = 1
    _observe_region(model, world, out)
    _observe_weather(model, world, out)
    _observe_traffic(model, world, out)
    if at.reroute_rate or at.calm_ticks:
        _observe_closures(model, world, out)
    if at.affordable:
        _observe_budget(model, world, out)
    for index in range(len(world.gates)):
        gate = world.gates[index]
        out[at.phase + index * PHASES + gate.phase] = 1.0
        out[at.timer + index] = gate.timer / UNIT.timer
        if gate.offers > 0:
            out[at.offers + index] = gate.offers / UNIT.offers
            out[at.round_age + index] = (world.episode.tick - gate.round_tick) / UNIT.round_age
        if takes_offers(model, world, index) and has_hope(model, world, index):
            _observe_candidates(model, world, index, askable, out, mask)


@part
def _observe_region(model: Model, world: World, out: Any) -> None:
    at, episode = model.offsets[0], world.episode
    regime = world.regimes[episode.tick]
    out[at.ticks_left] = (model.rules[0].ticks - episode.tick) / UNIT.ticks_left
    out[at.regime + regime] = 1.0
    out[at.rejection_rate] = rejection_rate(model, world)
    if at.runway_share:
        out[at.runway_share] = model.runway_share[runway_day(model, world), episode.tick, regime]
    if at.alpha_mean:
        out[at.alpha_mean] = episode.alpha_mean
        out[at.alpha_spread] = episode.alpha_spread / UNIT.alpha_spread


@part
def _observe_weather(model: Model, world: World, out: Any) -> None:
    at = model.offsets[0]
    sky = world.sky[world.episode.tick]
    gates, states = len(world.gates), len(model.states)
    for gate in range(gates):
        out[at.forecast + gate * COLOURS + colour(sky[gate])] = 1.0
        out[at.p_success + gate] = world.gates[gate].p_success
        if at.weakening:
            out[at.weakening + gate] = sky[gate].forecast == ORANGE
    beliefs = world.belief.flat
    start = at.belief
    for i in range(gates * states):
        out[start + i] = beliefs[i]


@part
def _observe_traffic(model: Model, world: World, out: Any) -> None:
    at, rules, tick = model.offsets[0], model.rules[0], world.episode.tick
    horizon_minutes = rules.saving_horizon_minutes
    due = model.due[world.episode.day]
    now = due[tick]
    soon = due[min(tick + SOON_TICKS, rules.ticks)]
    later = due[min(tick + int(horizon_minutes) // TICK_MINUTES, rules.ticks)]
    for index in range(len(world.gates)):
        gate = world.gates[index]
        queue = gate.queue
        demand = later[index] - now[index]
        out[at.queue + index] = queue / UNIT.queue
        out[at.demand_soon + index] = (soon[index] - now[index]) / UNIT.demand_soon
        out[at.demand + index] = demand / UNIT.demand
        out[at.gate_rate + index] = model.gate_rate[index] / UNIT.gate_rate
        # The delay that builds up over the horizon if the gate stays shut, times the chance to
        # open it.
        ideal_minutes = gate.p_success * (queue + demand / 2) * horizon_minutes
        out[at.ideal_saving + index] = ideal_minutes / UNIT.ideal_saving


@part
def _observe_closures(model: Model, world: World, out: Any) -> None:
    at = model.offsets[0]
    rate = model.rules[0].reroute_rate / UNIT.reroute_rate
    for index in range(len(world.gates)):
        gate = world.gates[index]
        if at.reroute_rate:
            out[at.closed_ticks + index] = gate.closed_ticks / UNIT.closed_ticks
            out[at.reroute_rate + index] = rate * may_reroute(model, world, index)
        if at.calm_ticks:
            out[at.calm_ticks + index] = gate.calm_ticks / UNIT.calm_ticks


@part
def _observe_budget(model: Model, world: World, out: Any) -> None:
    at = model.offsets[0]
    if at.credit_left_minutes:
        out[at.credit_left_minutes] = credit_left(model, world) / UNIT.credit_left_minutes
    for level in range(len(model.credit_levels)):
        out[at.affordable + level] = can_afford(model, world, level)


@part
def _weigh_candidates(model: Model, world: World, gate: int, askable: Any) -> int:
    """Describe the askable candidates in `askable`, front first, and count them."""
    count = 0
    flight = world.gates[gate].head - 1
    for place in range(candidate_count(model, world, gate)):
        flight = next_waiting(world, flight + 1)
        lead = lead_ticks(model, world, flight, place)
        p_arrival = arrival_chance(model, world, gate, lead)
        if can_ask(model, world, gate, flight, p_arrival):
            one = askable[count]
            one.flight = flight
            one.place = place
            one.lead_ticks = lead
            one.p_arrival = p_arrival
            one.reluctant = reluctant_chance(model, world, flight)
            one.p_accept = estimate_acceptance(model, world, gate, one, 0)
            one.epsilon = max(0.0, 1 - lead * TICK_MINUTES / model.rules[0].saving_horizon_minutes)
            one.payoff = one.p_accept * one.epsilon * p_arrival
            count += 1
    return count


@part
def _rank(askable: Any, count: int, index: int) -> int:
    """How many askable candidates have a higher payoff, or the same from further in front."""
    own = askable[index].payoff
    rank = 0
    for other in range(count):
        payoff = askable[other].payoff
        rank += (payoff > own) | ((payoff == own) & (other < index))
    return rank


@part
def _observe_candidates(
    model: Model, world: World, gate: int, askable: Any, out: Any, mask: Any
) -> None:
    """Write a gate's slots, and note in `world.places` which flight each slot now stands for.

    A scenario has the part `place` just when its slots are in the order of payoff.
    """
    at = model.offsets[0]
    candidates = model.rules[0].candidates
    count = _weigh_candidates(model, world, gate, askable)
    if at.place:
        for slot in range(candidates):
            world.places[gate, slot] = NONE
    for index in range(count):
        one = askable[index]
        slot = _rank(askable, count, index) if at.place else one.place
        mask[encode_offer(model, gate, slot, 0)] = 1
        cell = gate * candidates + slot  # in a part of the shape [gate, slot]
        out[at.askable + cell] = 1.0
        out[at.p_accept + cell] = one.p_accept
        out[at.lead_ticks + cell] = one.lead_ticks / UNIT.lead_ticks
        out[at.epsilon + cell] = one.epsilon
        if at.p_arrival:
            out[at.p_arrival + cell] = one.p_arrival
        if at.place:
            out[at.place + cell] = one.place / UNIT.place
            world.places[gate, slot] = one.place
        if at.p_accept_by_level:
            _observe_levels(model, world, gate, slot, one, out, mask)


@part
def _observe_levels(
    model: Model, world: World, gate: int, slot: int, one: Any, out: Any, mask: Any
) -> None:
    """Write a CANDIDATE's P_accept at each level of credit, and allow those that can be paid."""
    levels = len(model.credit_levels)
    start = model.offsets[0].p_accept_by_level + (gate * model.rules[0].candidates + slot) * levels
    out[start] = one.p_accept
    for level in range(1, levels):
        out[start + level] = estimate_acceptance(model, world, gate, one, level)
        mask[encode_offer(model, gate, slot, level)] = can_afford(model, world, level)
