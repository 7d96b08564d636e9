"""Delay, cost and reward.

`literal_unroll` lets a compiled loop run over fields' names. It costs nothing at run time.
"""

from typing import Any

from numba import literal_unroll

from .jit import part
from .records import (
    COUNTS,
    CUT_OFF,
    MINUTES_NAMES,
    PATHFINDING,
    STEP_COUNTS,
    SUMMED_CHARGES,
    TICK_MINUTES,
    Model,
    World,
)
from .rounds import end_unfilled


@part
def clear_minutes(minutes: Any) -> None:
    """Set a MINUTES record to zero."""
    for name in literal_unroll(MINUTES_NAMES):
        minutes[name] = 0.0


@part
def clear_counts(episode: Any) -> None:
    """Set an episode's counts to zero."""
    for name in literal_unroll(COUNTS):
        episode[name] = 0


@part
def clear_step_counts(counted: Any) -> None:
    """Set a step's counts to zero."""
    for name in literal_unroll(STEP_COUNTS):
        counted[name] = 0


@part
def _add_minutes(total: Any, charged: Any) -> None:
    for name in literal_unroll(MINUTES_NAMES):
        total[name] += charged[name]


@part
def _cost(charged: Any) -> float:
    cost = 0.0
    for name in literal_unroll(SUMMED_CHARGES):
        cost += charged[name]
    return cost


@part
def charge_reroutes(model: Model, world: World, count: int) -> None:
    """Each rerouted flight pays for arranging and flying the longer way."""
    world.episode.reroutes += count
    world.episode.charged.reroute_minutes += count * model.rules[0].reroute_minutes


@part
def charge_waiting(model: Model, world: World) -> None:
    """Every flight that did not leave waits one more tick."""
    episode = world.episode
    queued = 0
    for gate in range(len(world.gates)):
        queued += world.gates[gate].queue
        world.gates[gate].cost_minutes += TICK_MINUTES * world.gates[gate].queue
    episode.departures = model.ready[episode.day, episode.tick - 1] - queued
    episode.charged.waiting_minutes += TICK_MINUTES * queued
    if episode.with_reference:
        episode.charged.reference_minutes += world.reference[episode.tick]


@part
def charge_end(model: Model, world: World) -> None:
    """Charge for all that is unfinished, so that nothing is gained by putting it off."""
    rules, episode = model.rules[0], world.episode
    for index in range(len(world.gates)):
        gate = world.gates[index]
        minutes = rules.end_minutes * gate.queue
        if gate.phase == PATHFINDING:
            minutes += max(rules.end_minutes, rules.deviation_minutes)
        episode.charged.end_minutes += minutes
        gate.cost_minutes += minutes
        if gate.offers > 0:
            # The clock ends this round, not an edge, so the last phase stays as it is.
            phase, timer = gate.phase, gate.timer
            end_unfilled(model, world, index, CUT_OFF)
            gate.phase, gate.timer = phase, timer


@part
def settle_reward(model: Model, world: World) -> None:
    """Turn the step's charges into its reward, and add them to the episode's totals."""
    charged = world.episode.charged
    _add_minutes(world.episode.total, charged)
    cost = _cost(charged)
    if world.episode.excess:
        cost -= charged.reference_minutes
    world.episode.reward = 0.0 - cost / model.rules[0].reward_scale_minutes
