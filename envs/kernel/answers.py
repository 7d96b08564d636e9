"""How a flight weighs an offer, and what the controller can expect of it."""

import math
from typing import Any

import numpy as np

from .jit import part, view
from .mood import is_reluctant
from .records import TICK_MINUTES, Model, World
from .streams import unit_noise
from .weather import arrival_chance


@part
def _logistic(value: float) -> float:
    return 1.0 / (1.0 + np.exp(-value))


@view
def _carrier(model: Model, world: World, flight: int) -> Any:
    return model.carriers[model.flights[world.episode.day, flight].carrier]


@part
def rejection_rate(model: Model, world: World) -> float:
    """The paper's rejection rate R. A running rate counts the scenario's as one earlier offer."""
    rules, episode = model.rules[0], world.episode
    if not rules.running_rejection_rate:
        return rules.rejection_rate
    return (episode.offers - episode.acceptances + rules.rejection_rate) / (episode.offers + 1)


@part
def lead_ticks(model: Model, world: World, flight: int, place: int) -> int:
    """Whole ticks from accepting to reaching the gate."""
    minutes = model.lead_minutes[model.flights[world.episode.day, flight].airport]
    minutes += place * model.rules[0].minutes_per_place
    return max(1, math.ceil(minutes * (1 / TICK_MINUTES) - 1e-9))


@part
def offered_reward(model: Model, gate: int, place: int, level: int) -> float:
    """The reward T: a fixed part, the credit, and the wait that the flight skips by going first."""
    rules = model.rules[0]
    skipped_minutes = (place + 1) * TICK_MINUTES / model.gate_rate[gate]
    return rules.reward + model.credit_levels[level] + rules.wait_weight * skipped_minutes


@part
def _known_utility(
    model: Model, world: World, flight: int, reward: float, p_success: float
) -> float:
    """The utility U without its hidden terms, which are the group's cost and the noise."""
    carrier = _carrier(model, world, flight)
    risk = (1.0 - p_success) * carrier.failure_cost
    social = carrier.social_weight * rejection_rate(model, world)
    return reward - risk + social


@part
def weigh_offer(model: Model, world: World, terms: Any) -> None:
    """Fill in the true terms of an offer, given its gate, flight, place and level of credit."""
    rules, episode, gate = model.rules[0], world.episode, world.gates[terms.gate]
    carrier = _carrier(model, world, terms.flight)
    round_tick = gate.round_tick if gate.offers > 0 else episode.tick
    terms.rejective = is_reluctant(model, world, terms.flight, round_tick)
    terms.lead_ticks = lead_ticks(model, world, terms.flight, terms.place)
    terms.credit_minutes = model.credit_levels[terms.credit_level]
    terms.reward = offered_reward(model, terms.gate, terms.place, terms.credit_level)
    terms.cost = carrier.rejective_cost if terms.rejective else carrier.receptive_cost
    terms.failure_cost = carrier.failure_cost
    terms.p_success = arrival_chance(model, world, terms.gate, terms.lead_ticks)
    terms.social = carrier.social_weight * rejection_rate(model, world)
    terms.noise = 0.0
    if rules.theta > 0:
        terms.noise = rules.theta * unit_noise(
            episode.key, terms.gate, round_tick, rules.rademacher
        )
    known = _known_utility(model, world, terms.flight, terms.reward, terms.p_success)
    terms.utility = known - terms.cost + terms.noise
    terms.beta = carrier.beta
    terms.p_accept = _logistic(carrier.beta * terms.utility)


@part
def _mean_acceptance(model: Model, beta: float, utility: float) -> float:
    """P_accept, averaged over the noise.

    That is exact for Rademacher noise. For Gaussian noise it is the probit approximation:
    the mean of logistic(x + s Z) is about logistic(x / sqrt(1 + pi s^2 / 8)).
    """
    spread = beta * model.rules[0].theta
    if spread == 0:
        return _logistic(beta * utility)
    if model.rules[0].rademacher:
        return (_logistic(beta * utility + spread) + _logistic(beta * utility - spread)) / 2
    return _logistic(beta * utility / math.sqrt(1.0 + math.pi * spread * spread / 8))


@part
def acceptance_by_group(
    model: Model, world: World, flight: int, reward: float, p_success: float
) -> tuple[float, float]:
    """The chance that the flight accepts if it is reluctant, and if it is receptive."""
    carrier = _carrier(model, world, flight)
    known = _known_utility(model, world, flight, reward, p_success)
    return (
        _mean_acceptance(model, carrier.beta, known - carrier.rejective_cost),
        _mean_acceptance(model, carrier.beta, known - carrier.receptive_cost),
    )


@part
def estimate_acceptance(model: Model, world: World, gate: int, one: Any, level: int) -> float:
    """The controller's P_accept for a CANDIDATE, at a level of credit."""
    reward = offered_reward(model, gate, one.place, level)
    if_reluctant, if_receptive = acceptance_by_group(
        model, world, one.flight, reward, one.p_arrival
    )
    reluctant = one.reluctant
    declines = reluctant * (1.0 - if_reluctant) + (1.0 - reluctant) * (1.0 - if_receptive)
    return max(1.0 - declines, 0.0)
