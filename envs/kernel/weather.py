"""The hidden weather, its forecasts, and the controller's belief about it."""

from .jit import part
from .records import SEEN_BLOCKED, SEEN_CLEAR, Model, World
from .streams import FORECAST, OUTCOME, REGIME, WEATHER, pick, uniform

# Recorded weather can do what the chain rules out. This floor lets the evidence win then.
_LEAST_BELIEF = 1e-30
_USUAL_STATES = 3


@part
def draw_weather(model: Model, world: World) -> None:
    """Fix the whole episode's regimes, weather and forecasts, before any action."""
    key, ticks = world.episode.key, len(world.regimes)
    regime = len(model.regime_chances) - 1
    for tick in range(ticks):
        regime = pick(model.regime_chances[regime], uniform(key, REGIME, 0, tick))
        world.regimes[tick] = regime
    for gate in range(len(world.gates)):
        state, regime = len(model.states), 0
        for tick in range(ticks):
            if model.rules[0].recorded:
                state = model.recorded_states[world.episode.day, tick, gate]
            else:
                state = pick(model.state_chances[regime, state], uniform(key, WEATHER, gate, tick))
            sky = world.sky[tick, gate]
            sky.state = state
            sky.forecast = pick(model.forecast_chances[state], uniform(key, FORECAST, gate, tick))
            regime = world.regimes[tick]


@part
def is_blocked(model: Model, world: World, gate: int, tick: int) -> bool:
    """Whether the true weather would close the gate."""
    return model.states[world.sky[tick, gate].state].blocks


@part
def gets_through(model: Model, world: World, gate: int) -> bool:
    """Whether a pathfinder that reaches the gate now succeeds."""
    episode = world.episode
    state = model.states[world.sky[episode.tick, gate].state]
    return uniform(episode.key, OUTCOME, gate, episode.tick) < state.p_success


@part
def start_belief(model: Model, world: World, gate: int) -> None:
    """At the start, the controller knows which gates are blocked."""
    world.gates[gate].report = SEEN_BLOCKED if is_blocked(model, world, gate, 0) else SEEN_CLEAR
    for state in range(len(model.states)):
        world.belief[len(world.gates), state] = model.initial_belief[state]
    _weigh_evidence(model, world, gate, len(model.states))


@part
def update_beliefs(model: Model, world: World) -> None:
    """One step of the exact Bayesian filter."""
    if len(model.states) == _USUAL_STATES:  # The same work, but the compiler unrolls its loops.
        _filter(model, world, _USUAL_STATES)
    else:
        _filter(model, world, len(model.states))


@part
def _filter(model: Model, world: World, states: int) -> None:
    transitions = model.transitions[world.regimes[world.episode.tick - 1]]
    predicted = world.belief[len(world.gates)]
    for gate in range(len(world.gates)):
        belief = world.belief[gate]
        for state in range(states):
            chance = 0.0
            for before in range(states):
                chance += belief[before] * transitions[before, state]
            predicted[state] = chance
        _weigh_evidence(model, world, gate, states)


@part
def _weigh_evidence(model: Model, world: World, gate: int, states: int) -> None:
    forecast = world.sky[world.episode.tick, gate].forecast
    likelihood = model.likelihood[world.gates[gate].report, forecast]
    belief, predicted = world.belief[gate], world.belief[len(world.gates)]
    total = p_success = 0.0
    for state in range(states):
        belief[state] = (predicted[state] + _LEAST_BELIEF) * likelihood[state]
        total += belief[state]
    for state in range(states):
        belief[state] /= total
        p_success += belief[state] * model.states[state].p_success
    world.gates[gate].p_success = p_success
