"""Turning a scenario into the kernel's tables."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...common.limits import check_memory
from ..kernel import records
from ..scenario import (
    COLOURS,
    SPLITS,
    TICK_MINUTES,
    TICKS_PER_HOUR,
    Day,
    Scenario,
    carrier_names,
    clock_minutes,
    scenario_days,
)
from .observation import part_offsets

_MOOD_CELLS = 32
_LATE_TICKS = 24  # A lead time that outlasts the episode by more than this counts as that long.


def _table(dtype: np.dtype, rows: list[dict[str, Any]]) -> NDArray:
    return np.array([tuple(row[name] for name in dtype.names or ()) for row in rows], dtype)


def _normalised(rows: ArrayLike) -> NDArray[np.float64]:
    """Make each row add up to 1. A scenario's rows are only checked to six decimals."""
    table = np.array(rows, float)
    return table / table.sum(-1, keepdims=True)


def _chances(rows: ArrayLike) -> NDArray[np.float64]:
    """Each row's running sums, from which the kernel draws."""
    sums = np.cumsum(np.array(rows, float), -1)
    return sums / sums[..., -1:]


def _rules(scenario: Scenario, split: str) -> NDArray:
    flights, reroutes, reopening = scenario.flights, scenario.reroutes, scenario.reopening
    credit_budget = scenario.credits.budget_minutes
    values = (
        dict(scenario.rounds) | dict(flights) | dict(scenario.pathfinding) | dict(scenario.costs)
    )
    values |= {
        "ticks": scenario.time.ticks,
        "priority": False,
        "split": SPLITS.index(split),
        "recorded": bool(scenario.weather.recorded),
        "start_colour": COLOURS.index(scenario.rounds.start_on),
        "rademacher": flights.noise == "rademacher",
        "owns_timing": scenario.rounds.timing == "controller",
        "reroute_rate": reroutes.per_hour / TICKS_PER_HOUR,
        "reroute_after_ticks": math.ceil(reroutes.after_minutes / TICK_MINUTES),
        "reroute_minutes": reroutes.extra_minutes,
        "unaided_ticks": math.ceil((reopening.after_minutes or 0) / TICK_MINUTES),
        "unaided_belief": reopening.belief,
        "credit_budget_minutes": math.inf if credit_budget is None else credit_budget,
    }
    return _table(records.RULES, [values])


def _rate_shares(scenario: Scenario) -> NDArray[np.float64]:
    return np.array(scenario.weather.rate_share or [1.0] * len(scenario.weather.states))


def _states(scenario: Scenario) -> NDArray:
    _, rate = np.unique(_rate_shares(scenario), return_inverse=True)
    blocks = np.array(scenario.weather.blocks)
    evident = ~blocks & (((rate == rate[:, None]) & ~blocks).sum(1) == 1)
    states = np.zeros(len(blocks), records.WEATHER_STATE)
    states["blocks"] = blocks
    states["evident"] = evident
    states["shown"] = (1 + rate) * records.REPORTS
    states["p_success"] = scenario.weather.p_success
    return states


def arrival_chances(scenario: Scenario, longest_lead: int) -> NDArray[np.float64]:
    """[regime, lead, state] The chance to get through, given the present regime and state.

    A pathfinder reaches the gate one tick more than its lead from now.
    """
    regimes = scenario.weather.regimes
    moves = _normalised([regime.transitions for regime in regimes])
    follows = _normalised([regime.next for regime in regimes])
    chances = [np.tile(scenario.weather.p_success, (len(regimes), 1))]
    for _ in range(longest_lead + 1):
        chances.append(np.einsum("rst,rt->rs", moves, follows @ chances[-1]))
    return np.stack(chances[1:], axis=1).clip(0, 1)


def _arrival(scenario: Scenario) -> NDArray[np.float64]:
    """No pathfinder has a lead of 0, so that row holds a bound on every candidate's chance."""
    if scenario.rounds.timing != "controller":
        return arrival_chances(scenario, 0)
    chances = arrival_chances(scenario, scenario.time.ticks + _LATE_TICKS)
    minutes = max(airport.lead_minutes for airport in scenario.airports)
    minutes += (scenario.rounds.candidates - 1) * scenario.pathfinding.minutes_per_place
    chances[:, 0] = chances[:, 1 : max(math.ceil(minutes / TICK_MINUTES), 1) + 1].max(1)
    return chances


def _shares(scenario: Scenario, kinds: NDArray[np.float64]) -> NDArray[np.float64]:
    flights = scenario.flights
    cells = _MOOD_CELLS if flights.rejective_spread else 1
    moods = flights.rejective_spread * (2 * (np.arange(cells) + 0.5) / cells - 1)
    alpha = np.clip(flights.rejective_share + flights.rejective_shift, 0, 1)
    return np.add.outer([*kinds, alpha], moods).clip(0, 1)


def _likelihood(scenario: Scenario) -> NDArray[np.float64]:
    blocks = np.array(scenario.weather.blocks, float)
    p_success = np.array(scenario.weather.p_success)
    of_report = {
        records.NO_REPORT: np.ones_like(blocks),
        records.SEEN_CLEAR: 1 - blocks,
        records.SEEN_BLOCKED: blocks,
        records.SUCCEEDED: p_success,
        records.FAILED: 1 - p_success,
    }
    of_colour = _normalised(scenario.weather.forecast).T
    shares = _rate_shares(scenario)
    of_rate = [np.ones_like(shares), *(shares == share for share in np.unique(shares))]
    table = np.array(
        [rate * of_report[report] * of_colour for rate in of_rate for report in sorted(of_report)]
    )
    if scenario.weather.true_forecast:
        # A forecast that the rest of the evidence rules out is ignored.
        alone = table.sum(axis=1, keepdims=True)
        table = np.where(table.any(axis=2, keepdims=True), table, alone)
    return table


def weather_draws(scenario: Scenario, true: bool) -> dict[str, NDArray[np.float64]]:
    """The tables from which the weather is drawn: as it truly goes, or as it is believed to."""
    weather = scenario.weather
    moves = [each.transitions for each in weather.regimes]
    forecast = weather.forecast
    if true:
        moves = [each.true_transitions or each.transitions for each in weather.regimes]
        forecast = weather.true_forecast or weather.forecast
    return {
        "state_chances": _chances([[*rows, weather.initial] for rows in moves]),
        "forecast_chances": _chances(forecast),
    }


def _clock(scenario: Scenario) -> NDArray[np.intp]:
    """[tick] Minutes after midnight, up to the episode's end."""
    return clock_minutes(scenario.time.start) + TICK_MINUTES * np.arange(scenario.time.ticks + 1)


def _recorded_states(scenario: Scenario, days: list[Day]) -> NDArray[np.int8]:
    """A storm is the first blocking state; all other time is the last state that does not block."""
    weather, ticks = scenario.weather, scenario.time.ticks
    if not weather.recorded:
        return np.zeros((0, 0, 0), np.int8)
    clear = max(state for state, blocks in enumerate(weather.blocks) if not blocks)
    states = np.full((len(days), ticks + 1, len(scenario.gates)), clear, np.int8)
    minutes = _clock(scenario)
    storms = {day.date: day.storms for day in weather.recorded}
    for table, day in zip(states, days, strict=True):
        if day.date is None:
            continue
        for storm in storms[day.date]:
            during = (minutes >= clock_minutes(storm.start)) & (minutes < clock_minutes(storm.end))
            gates = np.array([storm.gate in (None, gate.name) for gate in scenario.gates])
            table[np.ix_(during, gates)] = weather.blocks.index(True)
    return states


def _slots(per_hour: ArrayLike, shares: NDArray[np.float64]) -> NDArray[np.int32]:
    """Whole departures for each tick, spread evenly so that they add up to the hourly rate.

    `shares` has each tick's share of that rate, along its first axis.
    """
    ticks = np.insert(shares.cumsum(axis=0), 0, 0, axis=0)
    so_far = np.floor(np.multiply.outer(ticks, per_hour) / TICKS_PER_HOUR + 1e-9)
    return np.diff(so_far, axis=0).astype(np.int32)


def _runways(scenario: Scenario, days: list[Day]) -> dict[str, NDArray]:
    weather = scenario.weather
    minutes = _clock(scenario)
    of_regime = [regime.runway_share for regime in weather.regimes]
    rates = np.outer(of_regime, [airport.departures_per_hour for airport in scenario.airports])
    own: dict[Any, float] = {day.date: day.runway_share for day in weather.days}
    lost = [1 - own.get(day.date, 1.0) for day in days] if own else [0.0]
    needed = 24 * len(lost) * len(minutes) * rates.size
    check_memory(needed, f"{scenario.name}: weather.days", "list fewer in traffic.days")
    usual, slowness = np.ones((2, len(minutes)))
    for hour in weather.hours:
        since = minutes >= clock_minutes(hour.start)
        usual[since] = hour.runway_share
        slowness[since] = hour.slowness
    shares = usual[:, None] * (1 - np.outer(slowness, lost))  # [tick, day]
    return {
        "runway_share": np.multiply.outer(shares.T, of_regime),
        "runway_slots": _slots(rates, shares[:-1]).swapaxes(0, 1),
    }


def _traffic(scenario: Scenario, days: list[Day]) -> dict[str, NDArray]:
    gates, ticks = len(scenario.gates), scenario.time.ticks
    # One spare row, so that a day with no flights has a table too.
    flights = np.zeros((len(days), 1 + max(len(day.gate) for day in days)), records.FLIGHT)
    first = np.zeros((len(days), gates), np.int32)
    due = np.zeros((len(days), ticks + 1, gates), np.int32)
    for d, day in enumerate(days):
        for name in records.FLIGHT.names or ():
            flights[name][d, : len(day.gate)] = getattr(day, name)
        first[d] = np.searchsorted(day.gate, np.arange(gates))
        np.add.at(due[d], (day.ready_tick + 1, day.gate), 1)
        due[d] = first[d] + due[d].cumsum(axis=0)
    return {"flights": flights, "first": first, "due": due}


def _turns(scenario: Scenario, days: list[Day]) -> dict[str, NDArray]:
    """The days' flights in order of time, for `release_departures`."""
    words = max(len(day.gate) for day in days) // int(records.WORD) + 1
    by_turn = np.zeros((len(days), words, records.WORD), records.INDEX)
    routes = np.zeros(by_turn.shape, records.ROUTE)
    ready = np.zeros((len(days), scenario.time.ticks), np.int32)
    gate_bits = np.zeros((len(days), words, len(scenario.gates)), np.uint64)
    airport_bits = np.zeros((len(days), words, len(scenario.airports)), np.uint64)
    for d, day in enumerate(days):
        ready[d] = np.searchsorted(np.sort(day.ready_tick), range(scenario.time.ticks), "right")
        word, place = np.divmod(day.turn.astype(np.uint64), records.WORD)
        by_turn[d, word, place] = np.arange(len(day.turn))
        routes["gate"][d, word, place] = day.gate
        routes["airport"][d, word, place] = day.airport
        np.bitwise_or.at(gate_bits[d], (word, day.gate), 1 << place)
        np.bitwise_or.at(airport_bits[d], (word, day.airport), 1 << place)
    return {
        "by_turn": by_turn,
        "routes": routes,
        "ready": ready,
        "gate_bits": gate_bits,
        "airport_bits": airport_bits,
    }


@lru_cache(maxsize=8)
def build_tables(scenario: Scenario, split: str) -> tuple[records.Model, list[Day]]:
    """The kernel's view of a scenario, and the days that its tables follow. Neither may change."""
    weather, ticks = scenario.weather, scenario.time.ticks
    days = scenario_days(scenario, split)
    regimes = weather.regimes
    gate_rates = [gate.departures_per_hour for gate in scenario.gates]
    numbers = {gate.name: index for index, gate in enumerate(scenario.gates)}
    carriers = [scenario.flights.of_carrier(name) for name in carrier_names(scenario)]
    kinds, kind = np.unique([each["rejective_share"] for each in carriers], return_inverse=True)
    for carrier, own_kind in zip(carriers, kind, strict=True):
        carrier["airline"] = 0  # Airlines' rules set it.
        carrier["kind"] = own_kind
        carrier["social_weight"] = (1 - carrier["selfishness"]) * scenario.flights.gamma
    model = records.Model(
        rules=_rules(scenario, split),
        offsets=part_offsets(scenario),
        states=_states(scenario),
        initial_belief=_normalised(weather.initial),
        transitions=_normalised([regime.transitions for regime in regimes]),
        likelihood=_likelihood(scenario),
        arrival=_arrival(scenario),
        regime_chances=_chances([*(r.next for r in regimes), [r.initial for r in regimes]]),
        **weather_draws(scenario, true=True),
        recorded_states=_recorded_states(scenario, days),
        gate_rate=np.array(gate_rates) / TICKS_PER_HOUR,
        gate_slots=_slots(np.outer(gate_rates, _rate_shares(scenario)), np.ones(ticks)),
        reroute_via=np.array(
            [numbers.get(g.reroute_via or "", records.NONE) for g in scenario.gates]
        ),
        reroute_slots=_slots(scenario.reroutes.per_hour, np.ones(ticks)),
        lead_minutes=np.array([airport.lead_minutes for airport in scenario.airports], float),
        credit_levels=np.array(scenario.credits.levels_minutes, float),
        carriers=_table(records.CARRIER, carriers),
        shares=_shares(scenario, kinds),
        **_runways(scenario, days),
        **_traffic(scenario, days),
        **_turns(scenario, days),
    )
    # Another order in memory would be another type to Numba, and so another compilation.
    return records.Model(*map(np.ascontiguousarray, model)), days
