"""The kernel's data: what a scenario fixes (`Model`) and what an episode changes (`World`)."""

from typing import Any, NamedTuple

import numpy as np

from .jit import view

CLOSED, SELECTION, PATHFINDING, OPEN = range(4)  # a gate's phase
RED, YELLOW, GREEN, ORANGE = range(4)  # a forecast; orange is a red that is weakening
NO_REPORT, SEEN_CLEAR, SEEN_BLOCKED, SUCCEEDED, FAILED = range(5)  # pilots' report on a gate
REPORTS = 5
NOT_ENDED, FILLED, REJECTED, LAPSED, TIMED_OUT, CUT_OFF, REOPENED = range(7)  # how a round ended
WAIT = 0  # the action that lets a tick pass
# In an action's place, these tell the kernel what else to do with an episode.
HOLD = -1  # Leave it alone.
START = -2  # Start a new one.
SKIP = -3  # Leave it alone, and do not write its observation either.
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
    owns_timing=bool,
    arrival_floor=float,
    reroute_rate=float,  # flights a tick, for each closed gate
    reroute_after_ticks=int,
    reroute_minutes=float,
    unaided_ticks=int,  # 0 if gates never reopen unaided
    unaided_belief=float,
    priority=bool,  # for the pathfinder's airline; only airlines' rules turn it on
    rejective_spread=float,
    reward=float,
    wait_weight=float,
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
    failure_minutes=float,
    reward_scale_minutes=float,
    credit_budget_minutes=float,  # infinite if there is none
)
# An open gate's traffic shows its rate. `shown` numbers that rate, in steps of REPORTS.
# `evident` says that the rate tells the state from every other that does not block.
WEATHER_STATE = _record(blocks=bool, evident=bool, shown=INDEX, p_success=float)
CARRIER = _record(
    rejective_share=float,
    beta=float,
    receptive_cost=float,
    rejective_cost=float,
    failure_cost=float,
    social_weight=float,  # (1 - selfishness) x gamma
    kind=INDEX,  # the same for carriers with the same share
    airline=int,  # carriers that count as one for priority
)
# `turn` orders a day's flights over all gates. A flight can first leave in step `ready_tick`.
FLIGHT = _record(
    turn=np.int32, ready_tick=np.int16, gate=np.int8, airport=np.int8, carrier=np.int32
)
ROUTE = _record(gate=np.uint8, airport=np.uint8)


class Model(NamedTuple):
    """A scenario as tables. A chance table holds running sums, ready for drawing."""

    rules: Any  # [1] RULES
    offsets: Any  # [1] `layout.OFFSETS`
    states: Any  # [state] WEATHER_STATE
    initial_belief: Any  # [state]
    transitions: Any  # [regime, state, state]
    likelihood: Any  # [evidence, forecast, state]
    arrival: Any  # [regime, lead, state] the chance to get through; at lead 0, any candidate's best
    regime_chances: Any  # [regime, regime], and a last row for the start
    state_chances: Any  # [regime, state, state], each with a last row for the start
    forecast_chances: Any  # [state, forecast]
    recorded_states: Any  # [day, tick, gate]
    gate_rate: Any  # [gate] flights a tick
    gate_slots: Any  # [tick, gate, state]
    runway_share: Any  # [day, tick, regime], with only one day if all are alike
    runway_slots: Any  # [day, tick, regime, airport], likewise
    reroute_via: Any  # [gate] its neighbour, or NONE
    reroute_slots: Any  # [tick]
    lead_minutes: Any  # [airport]
    credit_levels: Any  # [level] minutes, rising from 0
    carriers: Any  # [carrier] CARRIER
    shares: Any  # [kind + 1, cell] of reluctant flights, in each cell of the day's mood
    flights: Any  # [day, flight] FLIGHT, sorted by gate and then by time
    first: Any  # [day, gate] the gate's first flight
    due: Any  # [day, tick, gate] one past the gate's last flight that was ready before the tick
    by_turn: Any  # [day, word, bit] the flight that has this turn
    routes: Any  # [day, word, bit] its ROUTE
    ready: Any  # [day, tick] how many flights can have left by the tick's end
    gate_bits: Any  # [day, word, gate] the set of the gate's flights
    airport_bits: Any  # [day, word, airport]


# The parts of cost, in the order in which infos and summaries show them.
CHARGES = (
    "waiting_minutes",
    "deviation_minutes",
    "end_minutes",
    "unfilled_minutes",
    "reroute_minutes",
    "failure_minutes",
    "credit_minutes",
)
# The charges that are some flight's delay.
DELAYS = ("waiting_minutes", "deviation_minutes", "end_minutes", "reroute_minutes")
OTHER_CHARGES = tuple(name for name in CHARGES if name not in DELAYS)
SUMMED_CHARGES = (*DELAYS, *OTHER_CHARGES)  # Sums in another order would round differently.
MINUTES_NAMES = (*CHARGES, "reference_minutes")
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
    "reroutes",
    "unaided_openings",
)
STEP_COUNTS = ("unfilled_rounds", "complete_rejections", "failures")
MINUTES = _record(**dict.fromkeys(MINUTES_NAMES, float))
EPISODE = _record(
    seed=np.uint64,
    number=np.uint64,  # of the next episode under this seed
    with_reference=bool,
    excess=bool,  # whether the reward leaves out what the reference is charged
    key=np.uint64,
    day=INDEX,
    tick=int,
    over=bool,  # if so, the next step starts an episode
    stop_tick=int,  # A step goes no further, even if no offer is possible. 0 sets no stop.
    first_word=INDEX,  # no flight of an earlier word is on the ground
    mood=float,  # the day's alpha, less the scenario's; hidden
    alpha_mean=float,  # by the belief
    alpha_spread=float,
    **dict.fromkeys(COUNTS, int),
    total=MINUTES,
    # The last step:
    charged=MINUTES,
    counted=_record(**dict.fromkeys(STEP_COUNTS, int)),
    reward=float,
    ticks_passed=int,
    offered_gate=int,
    offered_flight=int,
    offered_chance=float,
    offered_credit_minutes=float,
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
    closed_ticks=np.int32,  # since it was last open
    calm_ticks=np.int32,  # for which it has been closed and believed to be passable
    priority_end=np.int32,  # one past the last flight that may have priority
)
FLIGHT_STATE = _record(
    departed_tick=np.int16,
    asked_tick=np.int16,
    # After its answers. If alpha is hidden, this starts from even odds, to serve for any alpha.
    reluctant_belief=np.float32,
    offers=np.int16,
    pathfinder=bool,
    failed=bool,
    rerouted=bool,
    reluctant=bool,  # a pathfinder's group when it accepted
    credit_level=np.uint8,  # that a pathfinder was paid
    group=np.int8,  # 1 or 0 if a fork has fixed whether it is reluctant, and otherwise NONE
)
# `evidence` is the tick's report plus, if the gate was open, the rate that its traffic showed.
SKY = _record(state=np.uint8, forecast=np.uint8, evidence=np.uint8)
CANDIDATE = _record(
    flight=int,
    place=int,
    lead_ticks=int,
    reluctant=float,  # the chance that it is, by the belief
    p_accept=float,  # with no credit
    p_arrival=float,
    epsilon=float,
    payoff=float,
)
# One flight's side of an offer. The group, the cost and the noise are hidden from the controller.
# The reward and the utility include the credit.
TERMS = _record(
    **dict.fromkeys(("flight", "gate", "place", "airport", "carrier"), int),
    **dict.fromkeys(("waited_ticks", "lead_ticks", "credit_level"), int),
    **dict.fromkeys(("askable", "rejective"), bool),
    **dict.fromkeys(("reward", "cost", "failure_cost", "p_success", "social", "noise"), float),
    **dict.fromkeys(("utility", "beta", "p_accept", "credit_minutes"), float),
)


class World(NamedTuple):
    """One episode's state. A batch is a `World` whose arrays have one more, leading, axis."""

    episode: Any  # EPISODE
    gates: Any  # [gate] GATE
    belief: Any  # [gate + 1, state]; the last row is working space
    moods: Any  # [cell] the belief about the day's mood
    shares: Any  # [kind + 1] of reluctant flights, by that belief; the last is alpha
    places: Any  # [gate, slot] the place in the queue that each action means, or NONE
    askable: Any  # [slot] CANDIDATE, working space
    runways: Any  # [airport] slots left in this tick
    flights: Any  # [flight] FLIGHT_STATE
    grounded: Any  # [word] the set of flights that have not left
    regimes: Any  # [tick], drawn at the start like the sky
    sky: Any  # [tick, gate] SKY
    reference: Any  # [tick] what the reference is charged in the step that ends then
    rejections: Any  # [offers - 1] complete rejections, by the flights that were asked


@view
def world_of(batch: World, env: int) -> World:
    """A view of one episode of the batch."""
    return World(
        batch.episode[env],
        batch.gates[env],
        batch.belief[env],
        batch.moods[env],
        batch.shares[env],
        batch.places[env],
        batch.askable[env],
        batch.runways[env],
        batch.flights[env],
        batch.grounded[env],
        batch.regimes[env],
        batch.sky[env],
        batch.reference[env],
        batch.rejections[env],
    )
