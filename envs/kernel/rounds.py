"""Offers, and the rounds that they form."""

import math
from typing import Any

from .answers import estimate_acceptance, weigh_offer
from .jit import part
from .queues import flight_at, send_pathfinder
from .records import CLOSED, FILLED, NONE, PATHFINDING, REJECTED, SELECTION, Model, World
from .streams import ANSWER, uniform


@part
def takes_offers(model: Model, world: World, index: int) -> bool:
    """Whether the gate is in Selection, with a round open or the time to start one."""
    rules, gate = model.rules[0], world.gates[index]
    ticks_left = rules.ticks - world.episode.tick
    return gate.phase == SELECTION and (gate.offers > 0 or ticks_left > rules.last_call_ticks)


@part
def was_asked(world: World, index: int, flight: int) -> bool:
    """Whether the flight has declined in the open round."""
    gate = world.gates[index]
    return gate.offers > 0 and world.flights[flight].asked_tick >= gate.round_tick


@part
def candidate_count(model: Model, world: World, index: int) -> int:
    """Candidates are the first flights in the queue, so they keep their places through a round."""
    return min(world.gates[index].queue, model.rules[0].candidates)


@part
def has_choice(model: Model, world: World) -> bool:
    """Whether any offer can be made."""
    for index in range(len(world.gates)):
        if takes_offers(model, world, index) and world.gates[index].queue > 0:
            return True
    return False


@part
def describe_offer(model: Model, world: World, index: int, place: int, terms: Any) -> None:
    """Fill `terms` for the flight at a place in a gate's queue. Its `flight` is NONE if empty."""
    flight = flight_at(world, index, place)
    terms.flight, terms.gate, terms.place, terms.askable = flight, index, place, False
    if flight == NONE:
        return
    plan = model.flights[world.episode.day, flight]
    terms.airport, terms.carrier = plan.airport, plan.carrier
    terms.waited_ticks = world.episode.tick - max(plan.ready_tick, 0)
    if place < model.rules[0].candidates and takes_offers(model, world, index):
        terms.askable = not was_asked(world, index, flight)
    weigh_offer(model, world, terms)


@part
def answer_offer(model: Model, world: World, action: int, p_accept: float, terms: Any) -> None:
    """Make the action's offer, unless it is masked. A NaN `p_accept` means the logistic model."""
    rules, episode = model.rules[0], world.episode
    index, place = divmod(action - 1, rules.candidates)
    if not takes_offers(model, world, index):
        return
    describe_offer(model, world, index, place, terms)
    if not terms.askable:
        return
    gate, flight, state = world.gates[index], terms.flight, world.flights[terms.flight]
    _, state.rejective_belief = estimate_acceptance(model, world, index, flight, place)
    state.asked_tick = episode.tick
    if gate.offers == 0:
        gate.round_tick = episode.tick
        episode.rounds += 1
    gate.offers += 1
    episode.offers += 1
    episode.offered_gate, episode.offered_flight = index, flight
    chance = terms.p_accept if math.isnan(p_accept) else p_accept
    episode.offered_chance = chance
    episode.accepted = uniform(episode.key, ANSWER, flight, episode.tick) < chance
    if episode.accepted:
        episode.acceptances += 1
        send_pathfinder(model, world, flight)
        gate.phase, gate.timer, gate.pathfinder = PATHFINDING, terms.lead_ticks, flight
        gate.offers, gate.round_end, gate.moved_tick = 0, FILLED, episode.tick + 1
    elif gate.offers >= min(rules.budget, candidate_count(model, world, index)):
        episode.complete_rejections += 1
        end_unfilled(model, world, index, REJECTED)
        gate.moved_tick = episode.tick + 1


@part
def end_unfilled(model: Model, world: World, index: int, cause: int) -> None:
    """End the open round with no pathfinder."""
    rules, gate = model.rules[0], world.gates[index]
    world.episode.unfilled_rounds += 1
    world.episode.charged.unfilled_minutes += rules.unfilled_round_minutes
    gate.cost_minutes += rules.unfilled_round_minutes
    gate.offers, gate.round_end = 0, cause
    if rules.lapse:
        gate.phase, gate.timer = CLOSED, rules.pause_ticks
