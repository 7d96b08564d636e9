"""Offers, and the rounds that they form."""

import math
from typing import Any

from .actions import decode_offer
from .answers import acceptance_by_group, lead_ticks, weigh_offer
from .credits import can_afford, pay_credit
from .jit import part
from .mood import learn_from_answer
from .queues import flight_at, next_waiting, send_pathfinder
from .records import CLOSED, FILLED, NONE, PATHFINDING, REJECTED, SELECTION, Model, World
from .streams import ANSWER, uniform
from .weather import arrival_chance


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
    """Candidates are the first flights in the queue."""
    return min(world.gates[index].queue, model.rules[0].candidates)


@part
def can_ask(model: Model, world: World, index: int, flight: int, p_arrival: float) -> bool:
    """Whether a candidate is yet to be asked, has a runway slot, and has a fair chance."""
    has_slot = world.runways[model.flights[world.episode.day, flight].airport] > 0
    likely = p_arrival >= model.rules[0].arrival_floor
    return has_slot and likely and not was_asked(world, index, flight)


@part
def has_hope(model: Model, world: World, index: int) -> bool:
    """A quick test that is false only if no candidate's chance can reach the floor."""
    floor = model.rules[0].arrival_floor
    return floor == 0 or arrival_chance(model, world, index, 0) >= floor


@part
def has_choice(model: Model, world: World) -> bool:
    """Whether any offer can be made."""
    for index in range(len(world.gates)):
        if takes_offers(model, world, index) and has_hope(model, world, index):
            flight = world.gates[index].head - 1
            for place in range(candidate_count(model, world, index)):
                flight = next_waiting(world, flight + 1)
                lead = lead_ticks(model, world, flight, place)
                if can_ask(model, world, index, flight, arrival_chance(model, world, index, lead)):
                    return True
    return False


@part
def describe_offer(model: Model, world: World, terms: Any) -> None:
    """Complete TERMS whose gate, place and level of credit are given.

    Their `flight` is NONE if that place in the gate's queue is empty.
    """
    index = terms.gate
    place = terms.place
    flight = flight_at(world, index, place)
    terms.flight = flight
    terms.askable = False
    if flight == NONE:
        return
    plan = model.flights[world.episode.day, flight]
    terms.airport = plan.airport
    terms.carrier = plan.carrier
    terms.waited_ticks = world.episode.tick - max(plan.ready_tick, 0)
    weigh_offer(model, world, terms)
    if place < model.rules[0].candidates and takes_offers(model, world, index):
        terms.askable = can_ask(model, world, index, flight, terms.p_success)


@part
def answer_offer(model: Model, world: World, action: int, p_accept: float, terms: Any) -> None:
    """Make the action's offer, unless it is masked. A NaN `p_accept` means the logistic model."""
    rules, episode = model.rules[0], world.episode
    index, slot, level = decode_offer(model, action)
    if not takes_offers(model, world, index) or world.places[index, slot] == NONE:
        return
    if not can_afford(model, world, level):
        return
    terms.gate = index
    terms.place = world.places[index, slot]
    terms.credit_level = level
    describe_offer(model, world, terms)
    if not terms.askable:
        return
    gate = world.gates[index]
    flight = terms.flight
    chance = terms.p_accept if math.isnan(p_accept) else p_accept
    episode.offered_gate = index
    episode.offered_flight = flight
    episode.offered_chance = chance
    episode.offered_credit_minutes = terms.credit_minutes
    episode.accepted = uniform(episode.key, ANSWER, flight, episode.tick) < chance
    _hear_answer(model, world, terms)
    if gate.offers == 0:
        gate.round_tick = episode.tick
        episode.rounds += 1
    gate.offers += 1
    episode.offers += 1
    if episode.accepted:
        episode.acceptances += 1
        send_pathfinder(model, world, flight)
        pay_credit(world, terms)
        world.flights[flight].reluctant = terms.rejective
        gate.phase = PATHFINDING
        gate.timer = terms.lead_ticks
        gate.pathfinder = flight
        gate.offers = 0
        gate.round_end = FILLED
        gate.moved_tick = episode.tick + 1
    elif gate.offers >= rules.budget or _all_declined(model, world, index):
        episode.complete_rejections += 1
        episode.counted.complete_rejections += 1
        world.rejections[gate.offers - 1] += 1
        end_unfilled(model, world, index, REJECTED)
        gate.moved_tick = episode.tick + 1


@part
def _hear_answer(model: Model, world: World, terms: Any) -> None:
    """Note on the flight that it was asked, and learn from what it said."""
    flight = terms.flight
    state = world.flights[flight]
    reluctant, receptive = acceptance_by_group(model, world, flight, terms.reward, terms.p_success)
    if not world.episode.accepted:
        reluctant, receptive = 1.0 - reluctant, 1.0 - receptive
    learn_from_answer(model, world, flight, reluctant, receptive)
    state.asked_tick = world.episode.tick
    state.offers += 1


@part
def _all_declined(model: Model, world: World, index: int) -> bool:
    flight = world.gates[index].head - 1
    for _ in range(candidate_count(model, world, index)):
        flight = next_waiting(world, flight + 1)
        if not was_asked(world, index, flight):
            return False
    return True


@part
def end_unfilled(model: Model, world: World, index: int, cause: int) -> None:
    """End the open round with no pathfinder."""
    rules, gate = model.rules[0], world.gates[index]
    world.episode.unfilled_rounds += 1
    world.episode.counted.unfilled_rounds += 1
    world.episode.charged.unfilled_minutes += rules.unfilled_round_minutes
    gate.cost_minutes += rules.unfilled_round_minutes
    gate.offers = 0
    gate.round_end = cause
    if rules.lapse:
        gate.phase = CLOSED
        gate.timer = rules.pause_ticks
