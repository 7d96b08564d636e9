"""An observation as a row of numbers for each gate, which mean the same in every scenario.

They hold what the controller sees, what it knows of its own scenario and the two charges that it is
told, and nothing hidden. Stored networks depend on their order and meaning, so a change needs a new
kind of network. The kind "portable" has rows without the `WIDER` numbers.
"""

import math
from functools import lru_cache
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

REGION, GATE, WIDER, CANDIDATE = 15, 23, 26, 4  # how many numbers each has, in a row's order
OWN = REGION + GATE + WIDER
SHUT = REGION  # the place of the number that tells whether the gate is not open
STAKE = REGION + 11  # and of the logarithm of the flights that wait or are soon due
_OUTLOOK_TICKS = (2, 5, 9)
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
        part_offsets(scenario),
        np.ascontiguousarray(chances.transpose(0, 2, 1)),
        np.array([numbers.get(gate.reroute_via or "", NONE) for gate in scenario.gates]),
        rounds.candidates,
        rounds.budget,
        int(pathfinding.saving_horizon_minutes // TICK_MINUTES),
        sum(airport.departures_per_hour for airport in scenario.airports) / TICKS_PER_HOUR,
        scenario.reroutes.per_hour / TICKS_PER_HOUR,
        scenario.reroutes.after_minutes / TICK_MINUTES,
        (scenario.reopening.after_minutes or math.inf) / TICK_MINUTES,
        float(rounds.timeout_ticks or math.inf),
        rounds.pause_ticks,
        pathfinding.failure_pause_ticks,
        float(pathfinding.deviation_minutes),
        float(min(max(flights.rejective_share + flights.rejective_shift, 0), 1)),
    )


@part
def _value(flat: Any, start: int, index: int, otherwise: float) -> float:
    """Of a part that not every scenario has."""
    return 1.0 * flat[start + index] if start else otherwise


@part
def _in_phase(facts: Facts, flat: Any, gate: int, phase: int) -> float:
    return 1.0 * flat[facts.offsets[0].phase + gate * PHASES + phase]


@part
def _queue(facts: Facts, flat: Any, gate: int) -> float:
    return flat[facts.offsets[0].queue + gate] * UNIT.queue


@part
def _arriving(facts: Facts, flat: Any, gate: int) -> float:
    """Flights a tick."""
    ticks = min(max(flat[0] * UNIT.ticks_left, 1), facts.horizon_ticks)
    return flat[facts.offsets[0].demand + gate] * UNIT.demand / ticks


@part
def _capacity(facts: Facts, flat: Any) -> float:
    """Of all runways, in flights a tick."""
    return max(facts.runways * _value(flat, facts.offsets[0].runway_share, 0, 1.0), 0.1)


@part
def _outlook(facts: Facts, flat: Any, gate: int, time: int) -> float:
    at, (regimes, states, _), chance = facts.offsets[0], facts.outlook.shape, 0.0
    for regime in range(regimes):
        for state in range(states if flat[at.regime + regime] else 0):
            chance += flat[at.belief + gate * states + state] * facts.outlook[regime, state, time]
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
    at, left, capacity = facts.offsets[0], flat[0] * UNIT.ticks_left, _capacity(facts, flat)
    arriving = arriving_open = queued = flowing = asking = 0.0
    for gate in range(len(facts.neighbour)):
        is_open = _in_phase(facts, flat, gate, OPEN)
        arriving += _arriving(facts, flat, gate)
        arriving_open += _arriving(facts, flat, gate) * is_open
        queued += _queue(facts, flat, gate)
        flowing += _queue(facts, flat, gate) * is_open
        asking += candidate_count(facts, flat, gate) > 0
    values = (
        min(left / 96, 1.5),
        min(left / 24, 1.0),
        1 / (1 + left / 4),
        math.log(capacity),
        min(arriving / capacity, 2.0),
        min(arriving_open / capacity, 2.0),
        math.log(1 + flowing / capacity),  # the ticks for which open gates keep the runways busy
        math.log(1 + (queued - flowing) / capacity),
        _value(flat, at.alpha_mean, 0, facts.alpha),
        4 * UNIT.alpha_spread * _value(flat, at.alpha_spread, 0, 0.0),
        min(asking, 3) / 2,
        math.log(1 + (charges[1] + facts.deviation_minutes) / 100),
        math.log(1 + charges[0] / 100),
        min(facts.pause_ticks, 8) / 4,
        min(facts.failure_pause_ticks, 8) / 4,
    )
    _put(row, 0, values)


@part
def _describe_state(facts: Facts, flat: Any, gate: int, row: Any) -> None:
    at, queue, arriving = facts.offsets[0], _queue(facts, flat, gate), _arriving(facts, flat, gate)
    offers = flat[at.offers + gate] * UNIT.offers
    calm = _value(flat, at.calm_ticks, gate, 0.0) * UNIT.calm_ticks
    values = (
        1 - _in_phase(facts, flat, gate, OPEN),
        _in_phase(facts, flat, gate, PATHFINDING),
        _in_phase(facts, flat, gate, CLOSED),
        min(flat[at.timer + gate] * UNIT.timer, _FAR_TICKS) / 8,
        1.0 * flat[at.forecast + gate * COLOURS + YELLOW],
        1.0 * flat[at.forecast + gate * COLOURS + GREEN],
        1.0 * flat[at.p_success + gate],
        _outlook(facts, flat, gate, 0),
        _outlook(facts, flat, gate, 1),
        _outlook(facts, flat, gate, 2),
        math.log(1 + queue),
        math.log(1 + queue + 6 * arriving),
        math.log(1 + flat[at.demand_soon + gate] * UNIT.demand_soon),
        math.log(1 + flat[at.gate_rate + gate] * UNIT.gate_rate),
        min(queue, 6) / 6,
        1.0 * (offers > 0),
        min(facts.budget - offers, 4) / 4,
        1.0 * (facts.budget - offers == 1),
        flat[at.round_age + gate] * UNIT.round_age / facts.timeout_ticks,
        min(facts.unaided_ticks - calm, _FAR_TICKS) / 8,
        1.0 * (calm > 0),
        min(_value(flat, at.reroute_rate, gate, 0.0) * UNIT.reroute_rate / (arriving + 0.1), 3.0),
        min((facts.neighbour[gate] != NONE) * facts.reroutes / (arriving + 0.1), 3.0),
    )
    _put(row, REGION, values)


@part
def _describe_round(facts: Facts, flat: Any, charges: Any, gate: int, row: Any) -> None:
    """The candidates, and 14 wider numbers on what a round with them would bring."""
    at, first = facts.offsets[0], gate * facts.slots
    keenest, second, third, count = 0.0, 0.0, 0.0, 0
    best, best_lead, best_arrival, quickest, quick_accept = 0.0, 0.0, 0.0, 99.0, 0.0
    for slot in range(facts.slots):
        askable, accept = (
            1.0 * flat[at.askable + first + slot],
            1.0 * flat[at.p_accept + first + slot],
        )
        arrive = _value(flat, at.p_arrival, first + slot, askable * flat[at.p_success + gate])
        lead = flat[at.lead_ticks + first + slot] * UNIT.lead_ticks
        _put(row, OWN + CANDIDATE * slot, (askable, accept, arrive, lead))
        if askable:
            third, second = max(third, min(second, accept)), max(second, min(keenest, accept))
            keenest, count = max(keenest, accept), count + 1
            payoff = accept * arrive / (2 + lead)
            if payoff > best:
                best, best_lead, best_arrival = payoff, lead, arrive
            if lead < quickest or (lead == quickest and accept > quick_accept):
                quickest, quick_accept = lead, accept
    offers, quickest = flat[at.offers + gate] * UNIT.offers, quickest * (count > 0)
    left = facts.budget - offers
    unfilled = (1 - keenest) * (1 - second * (left > 1)) * (1 - third * (left > 2))
    calm = _value(flat, at.calm_ticks, gate, 0.0) * UNIT.calm_ticks
    tick_minutes = TICK_MINUTES * (1 + _queue(facts, flat, gate) + 6 * _arriving(facts, flat, gate))
    risk = (charges[1] + facts.deviation_minutes) * (1 - best_arrival)
    values = (
        second,
        third,
        unfilled,
        math.log(1 + charges[0] * unfilled / tick_minutes) * (offers == 0),
        math.log(1 + charges[0] * (1 - unfilled) / tick_minutes) * (offers > 0),
        math.log(1 + risk / tick_minutes),
        min(best_lead, 12.0),
        best_arrival,
        quick_accept,
        min(_queue(facts, flat, gate), facts.slots) - offers - count,  # who cannot be asked yet
        1.0 * (count < left),
        min(max(flat[0] * UNIT.ticks_left - quickest, 0), 8) / 4,
        min(max(facts.unaided_ticks - calm - quickest, 0), 12) / 6,
        min(facts.timeout_ticks - flat[at.round_age + gate] * UNIT.round_age - left, 4)
        * (offers > 0),
    )
    _put(row, REGION + GATE, values)


@part
def _describe_rivals(facts: Facts, flat: Any, own: int, row: Any) -> None:
    """Twelve wider numbers on the other gates, which share the runways and the one offer a tick."""
    at, capacity, via = facts.offsets[0], _capacity(facts, flat), facts.neighbour[own]
    soon = later = opening = rival = rounds = detours = due = 0.0
    for gate in range(len(facts.neighbour)):
        queue, rate = _queue(facts, flat, gate), flat[at.gate_rate + gate] * UNIT.gate_rate
        near = flat[at.demand_soon + gate] * UNIT.demand_soon
        due += near
        if _in_phase(facts, flat, gate, OPEN):
            soon += min(queue + near, 4 * rate) / 4
            later += min(queue + 12 * _arriving(facts, flat, gate), 12 * rate) / 12
        elif gate != own:
            hope = _outlook(facts, flat, gate, 1) * (queue + near)
            opening += hope * (1 + _in_phase(facts, flat, gate, PATHFINDING)) / 2
            rival = max(rival, hope * (candidate_count(facts, flat, gate) > 0))
            rounds += flat[at.offers + gate] > 0
            detours += (facts.neighbour[gate] == own) * min(queue + near, 12 * facts.reroutes)
    closed = _value(flat, at.closed_ticks, own, 0.0) * UNIT.closed_ticks
    via_open = _in_phase(facts, flat, via, OPEN) if via != NONE else 0.0
    values = (
        min(soon / capacity, 2.0),
        min(later / capacity, 2.0),
        max(1 - later / capacity, 0.0),
        math.log(1 + opening / capacity),
        math.log(1 + rival),
        min(rounds, 1.0),
        min(detours / capacity, 3.0),
        min(due / capacity / 4, 2.0),
        via_open,
        via_open * min(max(facts.reroute_ticks - closed, 0), 8) / 4,
        min(flat[at.gate_rate + own] * UNIT.gate_rate / capacity, 2.0),
        min(_queue(facts, flat, own) / capacity, 24) / 8,
    )
    _put(row, OWN - len(values), values)


@part
def describe_gate(facts: Facts, flat: Any, charges: Any, gate: int, row: Any) -> None:
    """Write all but the region's numbers."""
    _describe_state(facts, flat, gate, row)
    _describe_round(facts, flat, charges, gate, row)
    _describe_rivals(facts, flat, gate, row)


@Entry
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
    told = np.empty((len(flats), 2))
    told[:] = charges_of(seen.scenario) if charges is None else charges
    return flats, told


def gate_rows(
    seen: Observation, charges: ArrayLike | None = None, wider: bool = True
) -> NDArray[np.float32]:
    """[episode, gate, number] for a batch's observation."""
    facts, (flats, told) = facts_of(seen.scenario), batch_of(seen, charges)
    rows = np.zeros((len(flats), len(facts.neighbour), OWN + CANDIDATE * facts.slots), np.float32)
    _describe_batch.call(facts, flats, told, rows)
    return rows if wider else np.delete(rows, np.s_[OWN - WIDER : OWN], axis=-1)
