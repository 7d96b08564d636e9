"""The kernel's data: what a scenario fixes (`Model`) and what an episode changes (`World`)."""

from typing import Any, NamedTuple

import numpy as np

from .jit import view

CLOSED, SELECTION, PATHFINDING, OPEN = range(4)  # a gate's phase
RED, YELLOW, GREEN = range(3)  # a forecast
NO_REPORT, SEEN_CLEAR, SEEN_BLOCKED, SUCCEEDED, FAILED = range(5)  # what pilots told of a gate
NOT_ENDED, FILLED, REJECTED, LAPSED, TIMED_OUT, CUT_OFF = range(6)  # how a round ended
WAIT, HOLD = 0, -1  # actions: let a tick pass, or leave the episode as it is
NONE = -1  # no flight, gate or tick
TICK_MINUTES = 5
WORD = np.uint64(64)  # A set of flights is an array of words, with one bit for each turn.
# An index that cannot be negative spares the compiled code a test at every use.
INDEX = np.uint32


def _record(**fields: Any) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


RULES = _record(
    ticks=int,
    split=np.uint64,
    recorded=bool,
    candidates=int,
    budget=int,
    start_colour=int,
    lapse=bool,
    timeout_ticks=int,
    pause_ticks=int,
    last_call_ticks=int,
    reward=float,
    wait_weight=float,
    social_weight=float,  # (1 - selfishness) x gamma
    rejection_rate=float,
    running_rejection_rate=bool,
    rademacher=bool,
    theta=float,
    redraw_groups=bool,
    minutes_per_place=float,
    deviation_minutes=float,
    failure_pause_ticks=int,
    saving_horizon_minutes=float,
    end_minutes=float,
    unfilled_round_minutes=float,
    reward_scale_minutes=float,
)
WEATHER_STATE = _record(blocks=bool, p_success=float)
CARRIER = _record(
    rejective_share=float,
    beta=float,
    receptive_cost=float,
    rejective_cost=float,
    failure_cost=float,
)
# `turn` orders a day's flights over all gates. A flight can first leave in step `ready_tick`.
FLIGHT = _record(
    turn=np.int32, ready_tick=np.int16, gate=np.int8, airport=np.int8, carrier=np.int32
)
ROUTE = _record(gate=np.uint8, airport=np.uint8)
# Where each part of the observation starts.
OFFSETS = _record(
    **dict.fromkeys(("ticks_left", "regime", "rejection_rate"), INDEX),
    **dict.fromkeys(("phase", "forecast", "belief", "p_success", "queue", "demand_soon"), INDEX),
    **dict.fromkeys(("demand", "gate_rate", "ideal_saving", "offers", "round_age"), INDEX),
    **dict.fromkeys(("timer", "askable", "p_accept", "lead_ticks", "epsilon"), INDEX),
)


class Model(NamedTuple):
    """A scenario as tables. A chance table holds running sums, ready for drawing."""

    rules: Any  # [1] RULES
    offsets: Any  # [1] OFFSETS
    states: Any  # [state] WEATHER_STATE
    initial_belief: Any  # [state]
    transitions: Any  # [regime, state, state]
    likelihood: Any  # [report, colour, state]
    regime_chances: Any  # [regime, regime], and a last row for the start
    state_chances: Any  # [regime, state, state], each with a last row for the start
    forecast_chances: Any  # [state, colour]
    recorded_states: Any  # [day, tick, gate]
    gate_rate: Any  # [gate] flights a tick
    gate_slots: Any  # [tick, gate]
    runway_slots: Any  # [tick, airport]
    lead_minutes: Any  # [airport]
    carriers: Any  # [carrier] CARRIER
    flights: Any  # [day, flight] FLIGHT, sorted by gate and then by time
    first: Any  # [day, gate] the gate's first flight
    due: Any  # [day, tick, gate] one past the gate's last flight that was ready before the tick
    by_turn: Any  # [day, word, bit] the flight that has this turn
    routes: Any  # [day, word, bit] its ROUTE
    ready: Any  # [day, tick] how many flights can have left by the tick's end
    gate_bits: Any  # [day, word, gate] the set of the gate's flights
    airport_bits: Any  # [day, word, airport]


CHARGES = ("waiting_minutes", "deviation_minutes", "end_minutes", "unfilled_minutes")
COUNTS = (
    "flights",
    "departures",
    "rounds",
    "complete_rejections",
    "unfilled_rounds",
    "offers",
    "acceptances",
    "successes",
    "failures",
)
MINUTES = _record(**dict.fromkeys((*CHARGES, "reference_minutes"), float))
EPISODE = _record(
    seed=np.uint64,
    number=np.uint64,  # of the next episode under this seed
    with_reference=bool,
    key=np.uint64,
    day=INDEX,
    tick=int,
    over=bool,  # if so, the next step starts an episode
    first_word=INDEX,  # no flight of an earlier word is on the ground
    **dict.fromkeys(COUNTS, int),
    total=MINUTES,
    # The last step:
    charged=MINUTES,
    reward=float,
    offered_gate=int,
    offered_flight=int,
    offered_chance=float,
    accepted=bool,
)
GATE = _record(
    p_success=float,  # by the belief
    cost_minutes=float,  # its share of the episode's cost so far
    phase=np.int32,
    timer=np.int32,  # ticks until the pathfinder arrives, or the pause ends
    moved_tick=np.int32,  # when an answer last changed the phase
    head=np.int32,  # no flight before this one is waiting
    queue=np.int32,
    offers=np.int32,  # in the open round; 0 when there is none
    round_tick=np.int32,
    pathfinder=np.int32,
    report=INDEX,  # in the last tick
    round_end=np.int32,  # in the last tick
    slots=np.int32,  # left in this tick
)
FLIGHT_STATE = _record(
    departed_tick=np.int16, asked_tick=np.int16, rejective_belief=np.float32, failed=bool
)
SKY = _record(state=np.uint8, forecast=np.uint8, reference_queue=np.int32)
# One flight's side of an offer. The group, the cost and the noise are hidden from the controller.
TERMS = _record(
    **dict.fromkeys(("flight", "gate", "place", "airport", "carrier"), int),
    **dict.fromkeys(("waited_ticks", "lead_ticks"), int),
    **dict.fromkeys(("askable", "rejective"), bool),
    **dict.fromkeys(("reward", "cost", "failure_cost", "p_success", "social", "noise"), float),
    **dict.fromkeys(("utility", "beta", "p_accept"), float),
)


class World(NamedTuple):
    """One episode's state. A batch is a `World` whose arrays have one more, leading, axis."""

    episode: Any  # EPISODE
    gates: Any  # [gate] GATE
    belief: Any  # [gate + 1, state]; the last row is working space
    runways: Any  # [airport] slots left in this tick
    flights: Any  # [flight] FLIGHT_STATE
    grounded: Any  # [word] the set of flights that have not left
    regimes: Any  # [tick], drawn at the start like the sky
    sky: Any  # [tick, gate] SKY


@view
def world_of(batch: World, env: int) -> World:
    """A view of one episode of the batch."""
    return World(
        batch.episode[env],
        batch.gates[env],
        batch.belief[env],
        batch.runways[env],
        batch.flights[env],
        batch.grounded[env],
        batch.regimes[env],
        batch.sky[env],
    )
