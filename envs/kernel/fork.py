"""Drawing anew all that the controller cannot see, given all that it has seen."""

from typing import Any

import numpy as np

from .jit import Entry, part
from .mood import chance_given_share, is_fresh, true_share
from .records import NONE, Model, World, world_of
from .reference import play_reference
from .streams import MOOD, REDRAWN_GROUP, WEATHER, episode_key, pick_by_weight, uniform
from .weather import LEAST_BELIEF, draw_future

_FORKS = 1 << 32  # in the split's place, so that no fork has the key of a real episode


@part
def _redraw_mood(model: Model, world: World) -> None:
    episode = world.episode
    cell = pick_by_weight(world.moods, uniform(episode.key, MOOD, 1, 0))
    within = (cell + uniform(episode.key, MOOD, 0, 0)) / len(world.moods)
    episode.mood = model.rules[0].rejective_spread * (2 * within - 1)


@part
def _redraw_groups(model: Model, world: World) -> None:
    """Flights that were never asked get new groups from the new key alone."""
    for flight in range(world.episode.flights):
        state = world.flights[flight]
        state.group = NONE
        if not is_fresh(model, world, flight):
            chance = chance_given_share(model, world, flight, true_share(model, world, flight))
            state.group = uniform(world.episode.key, REDRAWN_GROUP, flight, 0) < chance


@part
def _redraw_past(model: Model, world: World, gate: int, beliefs: Any) -> None:
    """Draw the gate's past weather given its present, by forward filtering, backward sampling."""
    now = world.episode.tick
    states = len(model.states)
    for tick in range(now):
        sky = world.sky[tick, gate]
        total = 0.0
        for state in range(states):
            if tick == 0:
                chance = model.initial_belief[state]
            else:
                chance = 0.0
                for before in range(states):
                    move = model.transitions[world.regimes[tick - 1], before, state]
                    chance += beliefs[tick - 1, before] * move
            likelihood = model.likelihood[sky.evidence, sky.forecast, state]
            beliefs[tick, state] = (chance + LEAST_BELIEF) * likelihood
            total += beliefs[tick, state]
        for state in range(states):
            beliefs[tick, state] /= total
    for tick in range(now - 1, -1, -1):
        moves = model.transitions[world.regimes[tick]]
        after = world.sky[tick + 1, gate].state
        for state in range(states):
            beliefs[tick, state] *= moves[state, after] + LEAST_BELIEF
        draw = uniform(world.episode.key, WEATHER, gate, tick)
        world.sky[tick, gate].state = pick_by_weight(beliefs[tick], draw)


@part
def _replay_reference(model: Model, world: World, spare: World) -> None:
    play_reference(model, spare)
    world.episode.total.reference_minutes = 0.0
    for tick in range(1, world.episode.tick + 1):
        world.episode.total.reference_minutes += world.reference[tick]


@Entry
def redraw_batch(model: Model, batch: World, spare: World, seeds: Any, beliefs: Any) -> None:
    """Redraw every episode. `beliefs` [tick, state] is working space; if empty, the past stays.

    `spare` has the batch's own weather, and gates and queues that the reference may disorder.
    """
    for env in range(len(seeds)):
        world = world_of(batch, env)
        episode = world.episode
        episode.key = episode_key(seeds[env], np.uint64(_FORKS), np.uint64(0))
        _redraw_mood(model, world)
        _redraw_groups(model, world)
        for gate in range(len(world.gates)):
            draw = uniform(episode.key, WEATHER, gate, episode.tick)
            world.sky[episode.tick, gate].state = pick_by_weight(world.belief[gate], draw)
            if len(beliefs):
                _redraw_past(model, world, gate, beliefs)
        draw_future(model, world, episode.tick + 1, False)
        if episode.with_reference:
            _replay_reference(model, world, world_of(spare, env))
