"""The hidden weather, its forecasts, and the controller's belief about it."""

from typing import Any

from .jit import part
from .records import OPEN, ORANGE, RED, SEEN_BLOCKED, SEEN_CLEAR, Model, World
from .streams import FORECAST, OUTCOME, REGIME, WEATHER, pick, uniform

# Recorded weather can do what the chain rules out. This floor lets the evidence win then.
LEAST_BELIEF = 1e-30
_FIRST_STATES, _SECOND_STATES = 3, 6  # of the two shipped models


@part
def draw_future(model: Model, world: World, first: int, recorded: bool) -> None:
    """Fix the regimes, weather and forecasts from this tick on, before any action."""
    key = world.episode.key
    ticks = len(world.regimes)
    # The last row of a table of chances is for an episode's start.
    regime = int(world.regimes[first - 1]) if first > 0 else len(model.regime_chances) - 1
    for tick in range(first, ticks):
        regime = pick(model.regime_chances[regime], uniform(key, REGIME, 0, tick))
        world.regimes[tick] = regime
    for gate in range(len(world.gates)):
        state = int(world.sky[first - 1, gate].state) if first > 0 else len(model.states)
        for tick in range(first, ticks):
            if recorded:
                state = model.recorded_states[world.episode.day, tick, gate]
            else:
                chances = model.state_chances[world.regimes[max(tick - 1, 0)], state]
                state = pick(chances, uniform(key, WEATHER, gate, tick))
            sky = world.sky[tick, gate]
            sky.state = state
            sky.forecast = pick(model.forecast_chances[state], uniform(key, FORECAST, gate, tick))


@part
def colour(sky: Any) -> int:
    """A gate's forecast, with orange as the red that it is."""
    return RED if sky.forecast == ORANGE else int(sky.forecast)


@part
def is_blocked(model: Model, world: World, gate: int, tick: int) -> bool:
    """Whether the true weather would close the gate."""
    return model.states[world.sky[tick, gate].state].blocks


@part
def gets_through(model: Model, world: World, gate: int, tick: int) -> bool:
    """Whether a pathfinder that reaches the gate in this tick succeeds."""
    state = model.states[world.sky[tick, gate].state]
    return uniform(world.episode.key, OUTCOME, gate, tick) < state.p_success


@part
def arrival_chance(model: Model, world: World, gate: int, lead_ticks: int) -> float:
    """The P_success of an offer: on arrival if the controller owns the timing, and else now."""
    if not model.rules[0].owns_timing:
        return world.gates[gate].p_success
    of_lead = model.arrival[world.regimes[world.episode.tick]]
    of_state = of_lead[min(lead_ticks, len(of_lead) - 1)]
    chance = 0.0
    for state in range(len(of_state)):
        chance += world.belief[gate, state] * of_state[state]
    return chance


@part
def passable_chance(model: Model, world: World, gate: int) -> float:
    """The belief that the weather does not block the gate."""
    chance = 0.0
    for state in range(len(model.states)):
        chance += world.belief[gate, state] * (not model.states[state].blocks)
    return chance


@part
def start_belief(model: Model, world: World, gate: int) -> None:
    """At the start, the controller knows which gates are blocked."""
    world.gates[gate].report = SEEN_BLOCKED if is_blocked(model, world, gate, 0) else SEEN_CLEAR
    for state in range(len(model.states)):
        world.belief[len(world.gates), state] = model.initial_belief[state]
    _weigh_evidence(model, world, gate, world.sky[0, gate], len(model.states))


@part
def update_beliefs(model: Model, world: World) -> None:
    """One step of the exact Bayesian filter."""
    if len(model.states) == _FIRST_STATES:  # The same work, but the compiler unrolls its loops.
        _filter(model, world, _FIRST_STATES)
    elif len(model.states) == _SECOND_STATES:
        _filter(model, world, _SECOND_STATES)
    else:
        _filter(model, world, len(model.states))


@part
def _filter(model: Model, world: World, states: int) -> None:
    transitions = model.transitions[world.regimes[world.episode.tick - 1]]
    predicted = world.belief[len(world.gates)]
    skies = world.sky[world.episode.tick]
    for gate in range(len(world.gates)):
        belief, sky = world.belief[gate], skies[gate]
        if model.states[sky.state].evident and world.gates[gate].report == SEEN_CLEAR:
            for state in range(states):
                belief[state] = state == sky.state
            sky.evidence = SEEN_CLEAR + model.states[sky.state].shown
            world.gates[gate].p_success = model.states[sky.state].p_success
            continue
        for state in range(states):
            chance = 0.0
            for before in range(states):
                chance += belief[before] * transitions[before, state]
            predicted[state] = chance
        _weigh_evidence(model, world, gate, sky, states)


@part
def _weigh_evidence(model: Model, world: World, gate: int, sky: Any, states: int) -> None:
    """Bayes's rule: the belief is the prediction times the likelihood of what was seen, scaled."""
    is_open = world.gates[gate].phase == OPEN
    sky.evidence = world.gates[gate].report + model.states[sky.state].shown * is_open
    likelihood = model.likelihood[sky.evidence, sky.forecast]
    belief = world.belief[gate]
    predicted = world.belief[len(world.gates)]
    total = p_success = 0.0
    for state in range(states):
        belief[state] = (predicted[state] + LEAST_BELIEF) * likelihood[state]
        total += belief[state]
    for state in range(states):
        belief[state] *= 1.0 / total
        p_success += belief[state] * model.states[state].p_success
    world.gates[gate].p_success = p_success
