"""What one airline sees: the public state, and its own flights with their private costs."""

from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike, NDArray

from ....common.errors import InputError
from ...kernel.layout import EPISODE_TICKS, FEW_FLIGHTS, FEW_TICKS, FLIGHTS
from ...kernel.records import GREEN, NONE, TICK_MINUTES
from ...sim.observation import Observation, observation_space
from ...sim.simulator import Simulator
from ..flights.observation import CREDIT_UNIT, FlightObservation, flight_space, with_credits_at_end
from .calls import Calls
from .draws import extra_costs
from .rules import Rules

_COSTS = 32.0
# Each part's unit, in the order of the flat observation. Stored values are near 1.
_OF_AIRLINE = {
    "share": 0.125,
    **dict.fromkeys(("own_queue", "own_demand", "own_waiting", "own_candidates"), FEW_FLIGHTS),
    **dict.fromkeys(("rivals", "rival_queue"), FEW_FLIGHTS),
}
_OF_GATE = {
    **dict.fromkeys(("forecast", "p_success", "gate_rate", "reroute_rate"), 1.0),
    **dict.fromkeys(("queue", "demand"), FEW_TICKS),
    **dict.fromkeys(("closed_ticks", "calm_ticks"), FEW_TICKS),
}
_OF_REGION = {"ticks_left": EPISODE_TICKS / 4, "runway_share": 1.0}
UNITS = (
    _OF_AIRLINE
    | _OF_GATE
    | _OF_REGION
    | {"offers_left": 1.0, "waiting": FLIGHTS, "extra_cost": _COSTS}
)
# These follow, for each slot in turn.
SLOT_UNITS = {
    **dict.fromkeys(("offerable", "p_arrival", "beta"), 1.0),
    **dict.fromkeys(("cost", "failure_cost", "utility"), _COSTS),
    **dict.fromkeys(("lead_ticks", "place", "ahead"), FEW_FLIGHTS),
}


def slots_end(values: int) -> int:
    """Where the last slot ends, in a flat observation of so many values."""
    return values - (values - len(UNITS)) % len(SLOT_UNITS)


class AirlineObservation:
    """The parts of one airline's flat observation, or of a batch, by name and in their own units.

    Its own: its `share` of the traffic, its flights that wait at the gate (`own_queue`), are due
    there (`own_demand`), wait anywhere (`own_waiting`) and can be asked (`own_candidates`). The
    other airlines': how many have a candidate (`rivals`), and their longest `rival_queue`.

    The gate's: `forecast`, `p_success`, `gate_rate`, `reroute_rate`, `queue`, `demand`,
    `closed_ticks`, `calm_ticks`, and the `offers_left` after this one. The region's: `ticks_left`,
    `runway_share`, the flights `waiting`, and the day's `extra_cost`.

    For each slot, and 0 unless the airline can send its flight (`offerable`): `p_arrival`, `cost`
    (c and the extra cost), `failure_cost` (d), the paper's `utility` with any payment, `beta`,
    `lead_ticks`, `place`, and how many other airlines' candidates would save more (`ahead`).

    `credit_minutes` is the credit of the call, which `utility` includes. Only a scenario with
    credits has it in the flat observation, as one more value at the end.
    """

    def __init__(self, flat: ArrayLike) -> None:
        self.flat: NDArray[np.float32] = np.asarray(flat, np.float32)
        values = self.flat.shape[-1] if self.flat.ndim else 0
        slots, credits = divmod(values - len(UNITS), len(SLOT_UNITS))
        if slots < 1 or credits > 1:
            raise InputError(
                f"an airline's observation has {len(UNITS)} values and {len(SLOT_UNITS)} more "
                f"for each slot, then one for any credit, and this has the shape {self.flat.shape}"
            )
        self._slots_end = slots_end(values)

    @property
    def credit_minutes(self) -> NDArray[np.float32]:
        """What it is paid if its flight goes. It is 0 in a scenario without credits."""
        return self.flat[..., self._slots_end :].sum(-1) * CREDIT_UNIT

    def __getattr__(self, name: str) -> Any:
        if name in UNITS:
            return self.flat[..., list(UNITS).index(name)] * UNITS[name]
        if name in SLOT_UNITS:
            first = len(UNITS) + list(SLOT_UNITS).index(name)
            return self.flat[..., first : self._slots_end : len(SLOT_UNITS)] * SLOT_UNITS[name]
        known = ", ".join([*UNITS, *SLOT_UNITS, "credit_minutes"])
        raise AttributeError(f"an airline's observation has no {name}; it has {known}")


def observe_airlines(calls: Calls, rows: NDArray, airlines: NDArray) -> NDArray[np.float32]:
    """[row, value] What these airlines see of these calls."""
    public = calls.public
    rules = calls.simulator.model.rules[0]
    extra_cost = extra_costs(calls.rules, calls.simulator.world.episode["key"][calls.envs])
    shared = {name: getattr(public, name)[calls.at_gate] for name in _OF_GATE}
    shared |= {name: getattr(public, name) for name in _OF_REGION}
    askable = (calls.owners != NONE).sum(axis=1)
    offers = public.offers[calls.at_gate]
    shared["offers_left"] = (np.minimum(askable, rules["budget"] - offers) - 1).clip(0)
    shared |= {"waiting": public.queue.sum(axis=1), "extra_cost": extra_cost}
    parts = {name: values[rows] for name, values in shared.items()}
    parts |= _own_parts(calls, rows, airlines)
    flat = np.zeros((len(rows), len(UNITS) + calls.slots.shape[1] * len(SLOT_UNITS)), np.float32)
    for place, (name, unit) in enumerate(UNITS.items()):
        flat[:, place] = parts[name] / unit
    observer, slot = np.nonzero(calls.masks[rows, airlines, 1:])
    flights = _flight_parts(calls, rows[observer], calls.slots[rows[observer], slot], extra_cost)
    for place, (name, unit) in enumerate(SLOT_UNITS.items()):
        flat[observer, len(UNITS) + slot * len(SLOT_UNITS) + place] = flights[name] / unit
    credits = calls.simulator.model.credit_levels[calls.levels[rows]]
    return with_credits_at_end(flat, calls.simulator, credits)


def _own_parts(calls: Calls, rows: NDArray, airlines: NDArray) -> dict[str, NDArray]:
    everyone = np.arange(len(calls.airlines.names))
    counts = _count_flights(calls)
    counts["own_candidates"] = (calls.owners[:, None, :] == everyone[:, None]).sum(axis=-1)
    others = everyone != airlines[:, None]
    return {name: count[rows, airlines] for name, count in counts.items()} | {
        "share": calls.airlines.shares[airlines],
        "rivals": np.count_nonzero(counts["own_candidates"][rows] * others, axis=1),
        "rival_queue": (counts["own_queue"][rows] * others).max(axis=1),
    }


def _count_flights(calls: Calls) -> dict[str, NDArray]:
    """[call, airline] Its flights that are waiting, or are due within the saving horizon."""
    model, world = calls.simulator.model, calls.simulator.world
    days, ticks = world.episode["day"][calls.envs], world.episode["tick"][calls.envs]
    horizon = int(model.rules[0]["saving_horizon_minutes"]) // TICK_MINUTES
    later = (ticks + horizon).clip(max=model.rules[0]["ticks"])
    near = model.flights["ready_tick"][days] < later.astype(np.int16)[:, None]
    rows, flights = np.nonzero(near & (world.flights["departed_tick"][calls.envs] == NONE))
    real = flights < world.episode["flights"][calls.envs][rows]
    rows = rows[real]
    plans = model.flights[days[rows], flights[real]]
    shape = len(days), len(calls.airlines.names)
    cells = rows * shape[1] + calls.airlines.of_carrier[plans["carrier"]]
    ready = plans["ready_tick"] < ticks[rows]
    here = plans["gate"] == calls.gates[rows]
    kinds = {"own_queue": ready & here, "own_demand": ~ready & here, "own_waiting": ready}
    return {
        name: np.bincount(cells[chosen], minlength=shape[0] * shape[1]).reshape(shape)
        for name, chosen in kinds.items()
    }


def _flight_parts(calls: Calls, rows: NDArray, slots: NDArray, extra_cost: NDArray) -> dict:
    terms = calls.candidates[rows, slots]
    owners = calls.owners[rows]
    rivals = (owners != NONE) & (owners != calls.owners[rows, slots, None])
    return {name: terms[name] for name in ("beta", "failure_cost", "lead_ticks", "place")} | {
        "offerable": 1.0,
        "p_arrival": terms["p_success"],
        "cost": terms["cost"] + extra_cost[rows],
        "utility": terms["utility"] - extra_cost[rows] + calls.rules.paid,
        "ahead": (rivals & (calls.savings[rows] > calls.savings[rows, slots, None])).sum(axis=1),
    }


def airline_space(simulator: Simulator, rules: Rules) -> spaces.Box:
    """A box that holds every airline's observation, on any of the scenario's days."""
    scenario = simulator.scenario
    public = Observation(observation_space(scenario).high, scenario)
    flight = FlightObservation(flight_space(simulator).high)
    signed = ("cost", "failure_cost", "utility")
    costs = ("extra_cost", *signed)
    highest = {
        **dict.fromkeys(UNITS | SLOT_UNITS, flight.queue),
        **{name: getattr(public, name).max() for name in _OF_GATE | _OF_REGION},
        **dict.fromkeys(("share", "offerable", "p_arrival"), 1),
        **dict.fromkeys(costs, flight.utility + rules.cost_range[1] + rules.paid + 1),
        "forecast": GREEN,
        "beta": flight.beta,
        "lead_ticks": flight.lead_ticks,
    }
    parts = [*UNITS.items(), *list(SLOT_UNITS.items()) * rules.slots(scenario)]
    high = np.array([max(highest[name], 1) / unit for name, unit in parts], np.float32)
    low = np.where([name in signed for name, _ in parts], -high, 0)
    return spaces.Box(
        with_credits_at_end(low, simulator, 0),
        with_credits_at_end(high, simulator, simulator.model.credit_levels[-1]),
    )
