"""An observation as a row of numbers for each gate, which mean the same in every scenario.

They hold what the controller sees, what it knows of its own scenario and the two charges that it
plays for, and nothing hidden. `rows.py` names them.
"""

import math
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...common.caches import for_the_last
from ...envs import Observation, Scenario
from ...envs.kernel.jit import Entry, part
from ...envs.kernel.layout import COLOURS, PHASES, UNIT
from ...envs.kernel.records import CLOSED, GREEN, NONE, OPEN, PATHFINDING, YELLOW
from ...envs.scenario import TICK_MINUTES, TICKS_PER_HOUR
from ...envs.scenario.charges import charges_of
from ...envs.sim.arrays import arrival_chances
from ...envs.sim.observation import part_offsets
from . import rows as row_layout
from .rows import (
    CANDIDATE,
    GATE,
    OWN,
    REGION,
    ROUND,
    WIDER,
    CandidateNumbers,
    GateNumbers,
    RegionNumbers,
    RivalNumbers,
    RoundNumbers,
)

UNFILLED, FAILURE = range(2)  # the places in a pair of charges
_OUTLOOK_TICKS = (2, 5, 9)
_SOON, _LATER, _LATEST = range(len(_OUTLOOK_TICKS))
_FAR_TICKS = 16


class Facts(NamedTuple):
    """What the rows need of a scenario."""

    offsets: Any  # [1] where each part of the flat observation starts; 0 if it has none
    outlook: Any  # [regime, state, time] the chance to get through, some ticks from now
    neighbour: Any  # [gate] by which its flights are rerouted, or NONE
    slots: int
    budget: int
    horizon_ticks: int
    runways: float  # flights a tick
    reroutes: float  # the same
    reroute_ticks: float
    unaided_ticks: float
    timeout_ticks: float
    pause_ticks: int
    failure_pause_ticks: int
    deviation_minutes: float
    alpha: float


@for_the_last
@lru_cache(maxsize=64)
def facts_of(scenario: Scenario) -> Facts:
    """A scenario's `Facts`."""
    rounds, pathfinding, flights = scenario.rounds, scenario.pathfinding, scenario.flights
    numbers = {gate.name: index for index, gate in enumerate(scenario.gates)}
    chances = arrival_chances(scenario, max(_OUTLOOK_TICKS))[:, _OUTLOOK_TICKS]
    return Facts(
        offsets=part_offsets(scenario),
        outlook=np.ascontiguousarray(chances.transpose(0, 2, 1)),
        neighbour=np.array([numbers.get(gate.reroute_via or "", NONE) for gate in scenario.gates]),
        slots=rounds.candidates,
        budget=rounds.budget,
        horizon_ticks=int(pathfinding.saving_horizon_minutes // TICK_MINUTES),
        runways=sum(airport.departures_per_hour for airport in scenario.airports) / TICKS_PER_HOUR,
        reroutes=scenario.reroutes.per_hour / TICKS_PER_HOUR,
        reroute_ticks=scenario.reroutes.after_minutes / TICK_MINUTES,
        unaided_ticks=(scenario.reopening.after_minutes or math.inf) / TICK_MINUTES,
        timeout_ticks=float(rounds.timeout_ticks or math.inf),
        pause_ticks=rounds.pause_ticks,
        failure_pause_ticks=pathfinding.failure_pause_ticks,
        deviation_minutes=float(pathfinding.deviation_minutes),
        alpha=float(min(max(flights.rejective_share + flights.rejective_shift, 0), 1)),
    )


@part
def _value(flat: Any, start: int, index: int, otherwise: float) -> float:
    """A value of a part that not every scenario has.

    Here and below, `1.0 *` makes a double. Numba's `float` would leave a single as it is.
    """
    return 1.0 * flat[start + index] if start else otherwise


@part
def _ticks_left(facts: Facts, flat: Any) -> float:
    return flat[facts.offsets[0].ticks_left] * UNIT.ticks_left


@part
def _in_phase(facts: Facts, flat: Any, gate: int, phase: int) -> float:
    return 1.0 * flat[facts.offsets[0].phase + gate * PHASES + phase]


@part
def _queue(facts: Facts, flat: Any, gate: int) -> float:
    return flat[facts.offsets[0].queue + gate] * UNIT.queue


@part
def _arriving(facts: Facts, flat: Any, gate: int) -> float:
    """Flights a tick."""
    ticks = min(max(_ticks_left(facts, flat), 1), facts.horizon_ticks)
    return flat[facts.offsets[0].demand + gate] * UNIT.demand / ticks


@part
def _capacity(facts: Facts, flat: Any) -> float:
    """Of all runways, in flights a tick."""
    return max(facts.runways * _value(flat, facts.offsets[0].runway_share, 0, 1.0), 0.1)


@part
def _outlook(facts: Facts, flat: Any, gate: int, time: int) -> float:
    """The chance that a flight would get through the gate at one of the `_OUTLOOK_TICKS`."""
    at = facts.offsets[0]
    regimes, states, _ = facts.outlook.shape
    chance = 0.0
    for regime in range(regimes):
        if flat[at.regime + regime]:
            for state in range(states):
                belief = flat[at.belief + gate * states + state]
                chance += belief * facts.outlook[regime, state, time]
    return chance


@part
def candidate_count(facts: Facts, flat: Any, gate: int) -> int:
    """How many can be asked at the gate."""
    count = 0
    for slot in range(facts.slots):
        count += flat[facts.offsets[0].askable + gate * facts.slots + slot] > 0
    return count


@part
def _put(row: Any, start: int, values: Any) -> None:
    for place in range(len(values)):
        row[start + place] = values[place]


@part
def describe_region(facts: Facts, flat: Any, charges: Any, row: Any) -> None:
    """Write the numbers that all gates share. `charges` are for an unfilled round and a failure."""
    at = facts.offsets[0]
    left = _ticks_left(facts, flat)
    capacity = _capacity(facts, flat)
    arriving = arriving_open = queued = flowing = asking = 0.0
    for gate in range(len(facts.neighbour)):
        is_open = _in_phase(facts, flat, gate, OPEN)
        arriving += _arriving(facts, flat, gate)
        arriving_open += _arriving(facts, flat, gate) * is_open
        queued += _queue(facts, flat, gate)
        flowing += _queue(facts, flat, gate) * is_open
        asking += candidate_count(facts, flat, gate) > 0
    values = RegionNumbers(
        time_left=min(left / 96, 1.5),
        time_left_near_end=min(left / 24, 1.0),
        endgame=1 / (1 + left / 4),
        log_capacity=math.log(capacity),
        load=min(arriving / capacity, 2.0),
        open_load=min(arriving_open / capacity, 2.0),
        log_open_backlog=math.log(1 + flowing / capacity),
        log_closed_backlog=math.log(1 + (queued - flowing) / capacity),
        alpha_mean=_value(flat, at.alpha_mean, 0, facts.alpha),
        alpha_spread=4 * UNIT.alpha_spread * _value(flat, at.alpha_spread, 0, 0.0),
        gates_asking=min(asking, 3) / 2,
        log_failure_charge=math.log(1 + (charges[FAILURE] + facts.deviation_minutes) / 100),
        log_unfilled_charge=math.log(1 + charges[UNFILLED] / 100),
        pause=min(facts.pause_ticks, 8) / 4,
        failure_pause=min(facts.failure_pause_ticks, 8) / 4,
    )
    _put(row, 0, values)


@part
def _describe_state(facts: Facts, flat: Any, gate: int, row: Any) -> None:
    at = facts.offsets[0]
    queue = _queue(facts, flat, gate)
    arriving = _arriving(facts, flat, gate)
    offers = flat[at.offers + gate] * UNIT.offers
    calm = _value(flat, at.calm_ticks, gate, 0.0) * UNIT.calm_ticks
    values = GateNumbers(
        shut=1 - _in_phase(facts, flat, gate, OPEN),
        pathfinding=_in_phase(facts, flat, gate, PATHFINDING),
        closed=_in_phase(facts, flat, gate, CLOSED),
        timer=min(flat[at.timer + gate] * UNIT.timer, _FAR_TICKS) / 8,
        yellow=1.0 * flat[at.forecast + gate * COLOURS + YELLOW],
        green=1.0 * flat[at.forecast + gate * COLOURS + GREEN],
        p_success=1.0 * flat[at.p_success + gate],
        p_success_soon=_outlook(facts, flat, gate, _SOON),
        p_success_later=_outlook(facts, flat, gate, _LATER),
        p_success_latest=_outlook(facts, flat, gate, _LATEST),
        log_queue=math.log(1 + queue),
        log_stake=math.log(1 + queue + 6 * arriving),
        log_demand_soon=math.log(1 + flat[at.demand_soon + gate] * UNIT.demand_soon),
        log_gate_rate=math.log(1 + flat[at.gate_rate + gate] * UNIT.gate_rate),
        short_queue=min(queue, 6) / 6,
        round_open=1.0 * (offers > 0),
        offers_left=min(facts.budget - offers, 4) / 4,
        last_offer=1.0 * (facts.budget - offers == 1),
        round_age=flat[at.round_age + gate] * UNIT.round_age / facts.timeout_ticks,
        until_unaided=min(facts.unaided_ticks - calm, _FAR_TICKS) / 8,
        calm=1.0 * (calm > 0),
        reroutes_now=min(
            _value(flat, at.reroute_rate, gate, 0.0) * UNIT.reroute_rate / (arriving + 0.1), 3.0
        ),
        reroutes_possible=min(
            (facts.neighbour[gate] != NONE) * facts.reroutes / (arriving + 0.1), 3.0
        ),
    )
    _put(row, REGION, values)


@part
def _describe_round(facts: Facts, flat: Any, charges: Any, gate: int, row: Any) -> None:
    """Write the candidates' numbers and the round's."""
    at = facts.offsets[0]
    count = 0
    keenest = second = third = 0.0  # the three highest P_accept
    best = best_lead = best_arrival = 0.0
    quickest = 99.0
    quick_accept = 0.0
    for slot in range(facts.slots):
        cell = gate * facts.slots + slot
        askable = 1.0 * flat[at.askable + cell]
        accept = 1.0 * flat[at.p_accept + cell]
        arrive = _value(flat, at.p_arrival, cell, askable * flat[at.p_success + gate])
        lead = flat[at.lead_ticks + cell] * UNIT.lead_ticks
        _put(row, OWN + CANDIDATE * slot, CandidateNumbers(askable, accept, arrive, lead))
        if askable:
            count += 1
            third = max(third, min(second, accept))
            second = max(second, min(keenest, accept))
            keenest = max(keenest, accept)
            payoff = accept * arrive / (2 + lead)
            if payoff > best:
                best = payoff
                best_lead = lead
                best_arrival = arrive
            if lead < quickest or (lead == quickest and accept > quick_accept):
                quickest = lead
                quick_accept = accept
    if count == 0:
        quickest = 0.0
    offers = flat[at.offers + gate] * UNIT.offers
    left = facts.budget - offers
    unfilled = (1 - keenest) * (1 - second * (left > 1)) * (1 - third * (left > 2))
    calm = _value(flat, at.calm_ticks, gate, 0.0) * UNIT.calm_ticks
    tick_minutes = TICK_MINUTES * (1 + _queue(facts, flat, gate) + 6 * _arriving(facts, flat, gate))
    risk = (charges[FAILURE] + facts.deviation_minutes) * (1 - best_arrival)
    values = RoundNumbers(
        second_p_accept=second,
        third_p_accept=third,
        p_unfilled=unfilled,
        log_cost_of_starting=math.log(1 + charges[UNFILLED] * unfilled / tick_minutes)
        * (offers == 0),
        log_cost_of_lapsing=math.log(1 + charges[UNFILLED] * (1 - unfilled) / tick_minutes)
        * (offers > 0),
        log_failure_risk=math.log(1 + risk / tick_minutes),
        best_lead=min(best_lead, 12.0),
        best_p_arrival=best_arrival,
        quickest_p_accept=quick_accept,
        not_yet_askable=min(_queue(facts, flat, gate), facts.slots) - offers - count,
        too_few_candidates=1.0 * (count < left),
        time_after_arrival=min(max(_ticks_left(facts, flat) - quickest, 0), 8) / 4,
        time_gained_on_unaided=min(max(facts.unaided_ticks - calm - quickest, 0), 12) / 6,
        time_to_spare=min(
            facts.timeout_ticks - flat[at.round_age + gate] * UNIT.round_age - left, 4
        )
        * (offers > 0),
    )
    _put(row, REGION + GATE, values)


@part
def _describe_rivals(facts: Facts, flat: Any, own: int, row: Any) -> None:
    at = facts.offsets[0]
    capacity = _capacity(facts, flat)
    via = facts.neighbour[own]
    soon = later = opening = rival = rounds = detours = due = 0.0
    for gate in range(len(facts.neighbour)):
        queue = _queue(facts, flat, gate)
        rate = flat[at.gate_rate + gate] * UNIT.gate_rate
        near = flat[at.demand_soon + gate] * UNIT.demand_soon
        due += near
        if _in_phase(facts, flat, gate, OPEN):
            soon += min(queue + near, 4 * rate) / 4
            later += min(queue + 12 * _arriving(facts, flat, gate), 12 * rate) / 12
        elif gate != own:
            hope = _outlook(facts, flat, gate, _LATER) * (queue + near)
            opening += hope * (1 + _in_phase(facts, flat, gate, PATHFINDING)) / 2
            rival = max(rival, hope * (candidate_count(facts, flat, gate) > 0))
            rounds += flat[at.offers + gate] > 0
            detours += (facts.neighbour[gate] == own) * min(queue + near, 12 * facts.reroutes)
    closed = _value(flat, at.closed_ticks, own, 0.0) * UNIT.closed_ticks
    via_open = _in_phase(facts, flat, via, OPEN) if via != NONE else 0.0
    values = RivalNumbers(
        open_load_soon=min(soon / capacity, 2.0),
        open_load_later=min(later / capacity, 2.0),
        spare_capacity=max(1 - later / capacity, 0.0),
        log_opening_load=math.log(1 + opening / capacity),
        log_best_rival=math.log(1 + rival),
        other_round_open=min(rounds, 1.0),
        detours_through_here=min(detours / capacity, 3.0),
        due_soon=min(due / capacity / 4, 2.0),
        neighbour_open=via_open,
        until_reroutes=via_open * min(max(facts.reroute_ticks - closed, 0), 8) / 4,
        own_rate_share=min(flat[at.gate_rate + own] * UNIT.gate_rate / capacity, 2.0),
        own_backlog=min(_queue(facts, flat, own) / capacity, 24) / 8,
    )
    _put(row, REGION + GATE + ROUND, values)


@part
def describe_gate(facts: Facts, flat: Any, charges: Any, gate: int, row: Any) -> None:
    """Write all but the region's numbers."""
    _describe_state(facts, flat, gate, row)
    _describe_round(facts, flat, charges, gate, row)
    _describe_rivals(facts, flat, gate, row)


@partial(Entry, callees=[row_layout.__file__])
def _describe_batch(facts: Facts, flats: Any, charges: Any, rows: Any) -> None:
    for env in range(len(flats)):
        describe_region(facts, flats[env], charges[env], rows[env, 0])
        for gate in range(len(facts.neighbour)):
            for place in range(REGION):
                rows[env, gate, place] = rows[env, 0, place]
            if not _in_phase(facts, flats[env], gate, OPEN):  # No network reads an open gate's.
                describe_gate(facts, flats[env], charges[env], gate, rows[env, gate])


def batch_of(seen: Observation, charges: ArrayLike | None) -> tuple[NDArray, NDArray]:
    """The compiled functions' input. The default `charges` are the scenario's."""
    seen._check_shown("p_accept")  # Compiled code would read past the end of a raw observation.
    flats = np.require(seen.flat.reshape(-1, seen.flat.shape[-1]), np.float32, ["C", "W"])
    pairs = np.empty((len(flats), 2))
    pairs[:] = charges_of(seen.scenario) if charges is None else charges
    return flats, pairs


def gate_rows(
    seen: Observation, charges: ArrayLike | None = None, wider: bool = True
) -> NDArray[np.float32]:
    """[episode, gate, number] for a batch's observation."""
    facts = facts_of(seen.scenario)
    flats, pairs = batch_of(seen, charges)
    rows = np.zeros((len(flats), len(facts.neighbour), OWN + CANDIDATE * facts.slots), np.float32)
    _describe_batch.call(facts, flats, pairs, rows)
    return rows if wider else np.delete(rows, np.s_[OWN - WIDER : OWN], axis=-1)
