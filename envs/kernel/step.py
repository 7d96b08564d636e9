"""An episode's start, its ticks, and the two functions that Python calls."""

from typing import Any, NamedTuple

import numpy as np

from .charges import (
    charge_end,
    charge_reroutes,
    charge_waiting,
    clear_counts,
    clear_minutes,
    clear_step_counts,
    settle_reward,
)
from .jit import Entry, part
from .mood import start_mood
from .observe import observe
from .phases import advance_phase, count_calm, start_phase
from .queues import clear_flights, fill_queues, renew_runways
from .records import HOLD, NONE, SKIP, START, WAIT, Model, World, world_of
from .reference import play_reference
from .rounds import answer_offer, describe_offer, has_choice
from .streams import DAY, episode_key, uniform
from .threads import (
    BLOCK,
    DONE,
    MASKS,
    OBSERVATIONS,
    SKIP_IDLE,
    atomic_add,
    atomic_get,
    claim,
    moved,
    post,
)
from .traffic import move_flights
from .weather import draw_future, start_belief, update_beliefs

# An idle thread looks for work so many times before it sleeps, which takes under a millisecond.
_PATIENCE = 200_000


class Orders(NamedTuple):
    """A step's input, with one entry an episode."""

    actions: Any
    p_accept: Any  # of the flight that is asked; NaN leaves it to the logistic model
    terms: Any  # TERMS, working space


@part
def finish_tick(model: Model, world: World) -> None:
    """After any offer, five minutes pass. The reference's tick is `play_unrecorded`."""
    episode, tick = world.episode, world.episode.tick
    episode.tick = tick + 1  # The weather, drawn at the start, moves with the clock.
    for gate in range(len(world.gates)):
        advance_phase(model, world, gate)
    update_beliefs(model, world)
    count_calm(model, world)
    rerouted = move_flights(model, world, tick, True)
    charge_reroutes(model, world, rerouted)
    charge_waiting(model, world)
    if episode.tick == model.rules[0].ticks:
        charge_end(model, world)
        episode.over = True
    else:
        renew_runways(model, world, episode.tick)


@part
def start_episode(model: Model, world: World) -> None:
    """Draw a day, its mood and its weather, and play the reference on them if it is wanted."""
    rules, episode = model.rules[0], world.episode
    episode.key = episode_key(episode.seed, rules.split, episode.number)
    episode.number += np.uint64(1)
    episode.day = int(uniform(episode.key, DAY, 0, 0) * len(model.flights))
    episode.tick = 0
    episode.over = False
    clear_counts(episode)
    episode.flights = model.due[episode.day, rules.ticks, len(world.gates) - 1]
    for offers in range(len(world.rejections)):
        world.rejections[offers] = 0
    clear_minutes(episode.total)
    start_mood(model, world)
    draw_future(model, world, 0, rules.recorded)
    if episode.with_reference:
        play_reference(model, world)
    fill_queues(model, world)
    clear_flights(world)
    renew_runways(model, world, 0)
    for gate in range(len(world.gates)):
        start_phase(model, world, gate)
        start_belief(model, world, gate)


@part
def _begin_step(model: Model, world: World, orders: Orders, env: int) -> bool:
    """Start an episode, or make the action's offer. It tells whether a tick is now under way."""
    episode = world.episode
    clear_minutes(episode.charged)
    clear_step_counts(episode.counted)
    episode.ticks_passed = 0
    episode.offered_gate = episode.offered_flight = NONE
    episode.accepted = False
    if episode.over:
        start_episode(model, world)
        return False
    if orders.actions[env] != WAIT:
        answer_offer(model, world, orders.actions[env], orders.p_accept[env], orders.terms[env])
    return True


@part
def _step(model: Model, world: World, orders: Orders, env: int, skip_idle: bool) -> None:
    under_way = _begin_step(model, world, orders, env)
    # An episode that restarts by itself shows its first tick, as after any environment's reset.
    skip_idle &= under_way or orders.actions[env] == START
    while under_way or (skip_idle and not world.episode.over and not has_choice(model, world)):
        finish_tick(model, world)
        world.episode.ticks_passed += 1
        under_way = False
        skip_idle &= world.episode.tick != world.episode.stop_tick
    settle_reward(model, world)


@Entry
def step_batch(
    model: Model,
    batch: World,
    orders: Orders,
    observations: Any,
    masks: Any,
    skip_idle: bool,
    board: Any,
    thread: int,
) -> None:
    """Step the batch. Episodes that are over start anew and ignore their action.

    With no `board`, the caller does it all. Otherwise thread 0 opens the step and returns when it
    is done, and every other thread helps with each step until none has come for a while.
    """
    size = len(orders.actions)
    shared = len(board) > 0
    start = end = idle = 0
    if shared and thread == 0:
        post(board, skip_idle, observations, masks)
    while idle < _PATIENCE:
        start, end = claim(board, thread) if shared else (end, min(end + BLOCK, size))
        if start == end:
            if not shared or (thread == 0 and atomic_get(board[0], DONE, 0) == size):
                return
            if thread > 0:  # Thread 0 waits for as long as the step takes.
                idle += 1
            continue
        if thread > 0:  # This may be a later step than the one for which the thread was started.
            skip_idle = board[0, SKIP_IDLE] > 0
            observations = moved(observations, board[0, OBSERVATIONS])
            masks = moved(masks, board[0, MASKS])
        for env in range(start, end):
            if orders.actions[env] != HOLD and orders.actions[env] != SKIP:
                _step(model, world_of(batch, env), orders, env, skip_idle)
        for env in range(start, end):
            if orders.actions[env] != SKIP:
                world = world_of(batch, env)
                observe(model, world, batch.askable[start], observations[env], masks[env])
        if shared:
            atomic_add(board[0], DONE, end - start)
            idle = 0


@Entry
def describe_batch(model: Model, batch: World, envs: Any, terms: Any) -> None:
    """Complete each TERMS record, whose gate, place and level are given, from its episode."""
    for i in range(len(envs)):
        describe_offer(model, world_of(batch, envs[i]), terms[i])
