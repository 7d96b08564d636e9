"""How a flight weighs an offer, and what the controller can expect of it."""

import math
from typing import Any

from .jit import part, view
from .records import NONE, TICK_MINUTES, Model, World
from .streams import GROUP, uniform, unit_noise


@part
def _logistic(value: float) -> float:
    return 1.0 / (1.0 + math.exp(-value))


@view
def _carrier(model: Model, world: World, flight: int) -> Any:
    return model.carriers[model.flights[world.episode.day, flight].carrier]


@part
def rejection_rate(model: Model, world: World) -> float:
    """R. The running rate counts the scenario's value as one earlier offer."""
    rules, episode = model.rules[0], world.episode
    if not rules.running_rejection_rate:
        return rules.rejection_rate
    return (episode.offers - episode.acceptances + rules.rejection_rate) / (episode.offers + 1)


@part
def lead_ticks(model: Model, world: World, flight: int, place: int) -> int:
    """Whole ticks from accepting to reaching the gate."""
    minutes = model.lead_minutes[model.flights[world.episode.day, flight].airport]
    minutes += place * model.rules[0].minutes_per_place
    return max(1, math.ceil(minutes / TICK_MINUTES - 1e-9))


@part
def _reward(model: Model, gate: int, place: int) -> float:
    """T: a fixed part, and the wait for a slot that the flight would have once the gate opened."""
    skipped_minutes = (place + 1) * TICK_MINUTES / model.gate_rate[gate]
    return model.rules[0].reward + model.rules[0].wait_weight * skipped_minutes


@part
def _known_utility(model: Model, world: World, gate: int, flight: int, place: int) -> float:
    """U without its hidden terms, which are the group's cost and the noise."""
    risk = (1.0 - world.gates[gate].p_success) * _carrier(model, world, flight).failure_cost
    social = model.rules[0].social_weight * rejection_rate(model, world)
    return _reward(model, gate, place) - risk + social


@part
def is_rejective(model: Model, world: World, flight: int, round_tick: int) -> bool:
    """The flight's hidden group, in a round that starts at this tick."""
    tick = round_tick if model.rules[0].redraw_groups else 0
    share = _carrier(model, world, flight).rejective_share
    return uniform(world.episode.key, GROUP, flight, tick) < share


@part
def weigh_offer(model: Model, world: World, terms: Any) -> None:
    """Fill in the true terms of an offer, given its gate, flight and place."""
    rules, episode, gate = model.rules[0], world.episode, world.gates[terms.gate]
    carrier = _carrier(model, world, terms.flight)
    round_tick = gate.round_tick if gate.offers > 0 else episode.tick
    terms.rejective = is_rejective(model, world, terms.flight, round_tick)
    terms.lead_ticks = lead_ticks(model, world, terms.flight, terms.place)
    terms.reward = _reward(model, terms.gate, terms.place)
    terms.cost = carrier.rejective_cost if terms.rejective else carrier.receptive_cost
    terms.failure_cost = carrier.failure_cost
    terms.p_success = gate.p_success
    terms.social = rules.social_weight * rejection_rate(model, world)
    terms.noise = rules.theta * unit_noise(episode.key, terms.gate, round_tick, rules.rademacher)
    known = _known_utility(model, world, terms.gate, terms.flight, terms.place)
    terms.utility = known - terms.cost + terms.noise
    terms.beta = carrier.beta
    terms.p_accept = _logistic(carrier.beta * terms.utility)


@part
def _mean_acceptance(model: Model, beta: float, utility: float) -> float:
    """P_accept averaged over the noise: exact for Rademacher, the probit rule for Gaussian."""
    spread = beta * model.rules[0].theta
    if model.rules[0].rademacher:
        return (_logistic(beta * utility + spread) + _logistic(beta * utility - spread)) / 2
    return _logistic(beta * utility / math.sqrt(1.0 + math.pi * spread * spread / 8))


@part
def estimate_acceptance(
    model: Model, world: World, gate: int, flight: int, place: int
) -> tuple[float, float]:
    """The controller's P_accept, and the chance that the flight is rejective if it declines."""
    carrier, state = _carrier(model, world, flight), world.flights[flight]
    fresh = model.rules[0].redraw_groups or state.asked_tick == NONE
    rejective = carrier.rejective_share if fresh else state.rejective_belief
    known = _known_utility(model, world, gate, flight, place)
    if_rejective = _mean_acceptance(model, carrier.beta, known - carrier.rejective_cost)
    if_receptive = _mean_acceptance(model, carrier.beta, known - carrier.receptive_cost)
    declines_rejective = rejective * (1.0 - if_rejective)
    declines = declines_rejective + (1.0 - rejective) * (1.0 - if_receptive)
    return max(1.0 - declines, 0.0), declines_rejective / declines if declines > 0 else rejective
