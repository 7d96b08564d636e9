"""Flights' hidden groups, the day's hidden alpha, and what answers tell the controller of both.

The posterior of alpha is kept on a grid of equal cells. `model.shares` has each kind of carrier's
share of reluctant flights in each cell, and a last row for alpha itself.
"""

import math

from .jit import part, summing
from .records import NONE, Model, World
from .streams import GROUP, MOOD, uniform

# Flights that do not follow the logistic model can give answers that it all but rules out.
_LEAST_CHANCE = 1e-30


@part
def _kind(model: Model, world: World, flight: int) -> int:
    return model.carriers[model.flights[world.episode.day, flight].carrier].kind


@part
def start_mood(model: Model, world: World) -> None:
    """Draw how far this episode's alpha lies from the scenario's. The belief starts flat."""
    spread = model.rules[0].rejective_spread
    world.episode.mood = spread * (2 * uniform(world.episode.key, MOOD, 0, 0) - 1)
    for cell in range(len(world.moods)):
        world.moods[cell] = 1.0
    _settle_belief(model, world)


@summing
def _settle_belief(model: Model, world: World) -> None:
    """Normalise the posterior, and work out the shares and the spread that it implies."""
    total = variance = 0.0
    for cell in range(len(world.moods)):
        total += world.moods[cell]
    for cell in range(len(world.moods)):
        world.moods[cell] *= 1.0 / total
    for kind in range(len(world.shares)):
        share = 0.0
        for cell in range(len(world.moods)):
            share += world.moods[cell] * model.shares[kind, cell]
        world.shares[kind] = share
    alpha_row = len(world.shares) - 1
    alphas = model.shares[alpha_row]
    mean = world.shares[alpha_row]
    for cell in range(len(world.moods)):
        variance += world.moods[cell] * (alphas[cell] - mean) ** 2
    world.episode.alpha_mean = mean
    world.episode.alpha_spread = math.sqrt(variance)


@part
def true_share(model: Model, world: World, flight: int) -> float:
    """The share of reluctant flights at this flight's carrier, in the day's true mood."""
    carrier = model.carriers[model.flights[world.episode.day, flight].carrier]
    share = carrier.rejective_share + world.episode.mood
    return min(max(share, 0.0), 1.0)


@part
def is_reluctant(model: Model, world: World, flight: int, round_tick: int) -> bool:
    """The flight's hidden group, in a round that starts at this tick."""
    if world.flights[flight].group != NONE:
        return world.flights[flight].group > 0
    tick = round_tick if model.rules[0].redraw_groups else 0
    return uniform(world.episode.key, GROUP, flight, tick) < true_share(model, world, flight)


@part
def is_fresh(model: Model, world: World, flight: int) -> bool:
    """Whether no earlier answer of this flight tells anything about its group."""
    return model.rules[0].redraw_groups or world.flights[flight].asked_tick == NONE


@part
def _weighed(share: float, evidence: float) -> float:
    """Bayes's rule for a flight's group. `evidence` is its answers' posterior from even odds."""
    reluctant = share * evidence
    return reluctant / max(reluctant + (1.0 - share) * (1.0 - evidence), _LEAST_CHANCE)


@part
def chance_given_share(model: Model, world: World, flight: int, share: float) -> float:
    """The chance that a flight which was asked before is reluctant, if its carrier has `share`."""
    belief = float(world.flights[flight].reluctant_belief)
    return _weighed(share, belief) if model.rules[0].rejective_spread > 0 else belief


@summing
def reluctant_chance(model: Model, world: World, flight: int) -> float:
    """The controller's belief that the flight is reluctant."""
    kind = _kind(model, world, flight)
    if is_fresh(model, world, flight):
        return world.shares[kind]
    chance = 0.0
    for cell in range(len(world.moods)):
        share = model.shares[kind, cell]
        chance += world.moods[cell] * chance_given_share(model, world, flight, share)
    return chance


@part
def learn_from_answer(
    model: Model, world: World, flight: int, if_reluctant: float, if_receptive: float
) -> None:
    """Apply Bayes's rule, given the chance of the flight's answer in each group."""
    state = world.flights[flight]
    shares = model.shares[_kind(model, world, flight)]
    moody = model.rules[0].rejective_spread > 0
    if is_fresh(model, world, flight):
        belief = 0.5 if moody else shares[0]
    else:
        belief = float(state.reluctant_belief)
    if moody:
        for cell in range(len(shares)):
            chance = _weighed(shares[cell], belief)
            answer = chance * if_reluctant + (1.0 - chance) * if_receptive
            world.moods[cell] *= answer + _LEAST_CHANCE
        _settle_belief(model, world)
    answer = belief * if_reluctant + (1.0 - belief) * if_receptive
    state.reluctant_belief = belief * if_reluctant / answer if answer > 0 else belief
