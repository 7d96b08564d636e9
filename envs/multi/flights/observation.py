"""What one flight sees. The layout is the same in every scenario, but for a credit at its end."""

from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike, NDArray

from ....common.errors import InputError
from ...kernel.layout import EPISODE_TICKS, FEW_FLIGHTS, FEW_TICKS, FLIGHTS
from ...kernel.records import NONE, OPEN, TICK_MINUTES
from ...scenario import carrier_names
from ...scenario.credits import has_credits
from ...sim.observation import Observation, observation_space
from ...sim.simulator import Simulator

# Each part's unit, in the order of the flat observation. Stored values are near 1.
_UTILITIES = dict.fromkeys(("reward", "cost", "failure_cost", "social", "noise", "utility"), 32.0)
_OWN = _UTILITIES | {
    "beta": 1.0,
    "rejective": 1.0,
    "askable": 1.0,
    "place": FEW_FLIGHTS,
    "waited_ticks": FEW_TICKS,
    "lead_ticks": FEW_TICKS,
}
_OF_GATE = {
    "phase": 1.0,
    "forecast": 1.0,
    "p_success": 1.0,
    "queue": FLIGHTS,
    "demand_soon": FLIGHTS,
    "offers": FEW_FLIGHTS,
}
_OF_REGION = {"regime": 1.0, "rejection_rate": 1.0, "ticks_left": EPISODE_TICKS}
UNITS = _OWN | {"waiting": 1.0, "offers_left": FEW_FLIGHTS} | _OF_GATE | _OF_REGION
CREDIT_UNIT = 32.0
_PLACES = {name: place for place, name in enumerate(UNITS)}
_BESIDE = ("carrier", "episode", "failures")
_MOST_NOISE = 9  # standard deviations; a draw from 53 random bits stays under this


class FlightObservation:
    """The parts of one flight's flat observation, or of a batch, by name and in their own units.

    Its own: `reward` (T), `cost` (c), `failure_cost` (d), `social`, `noise`, their sum `utility`,
    `beta`, `rejective`, `waiting`, `askable`, `place`, `waited_ticks` and `lead_ticks`. All are 0
    once it has left the queue. Its gate's: `phase`, `forecast`, `p_success`, `queue`,
    `demand_soon`, and the round's `offers` and `offers_left`. The region's: `regime`,
    `rejection_rate` and `ticks_left`. Where the controller owns the timing, a waiting flight's
    `p_success` is its own `p_arrival`.

    `credit_minutes` is the credit of the offer, which `reward` and `utility` include. Only a
    scenario with credits has it in the flat observation, as one more value at the end.

    Three more stand beside the flat observation: its `carrier` as text, the number of its
    `episode`, and the `failures` of pathfinders so far in that episode. A `FlightPolicy` that
    answers in a simulation is given them. With a PettingZoo observation, pass those that you need.
    """

    def __init__(
        self,
        flat: ArrayLike,
        *,
        carrier: ArrayLike | None = None,
        episode: ArrayLike | None = None,
        failures: ArrayLike | None = None,
    ) -> None:
        self.flat: NDArray[np.float32] = np.asarray(flat, np.float32)
        given = zip(_BESIDE, (carrier, episode, failures), strict=True)
        self._beside = {name: np.asarray(value) for name, value in given if value is not None}
        if self.flat.shape[-1:] not in ((len(UNITS),), (len(UNITS) + 1,)):
            raise InputError(
                f"a flight's observation has {len(UNITS)} values, or one more with credits, "
                f"and this has the shape {self.flat.shape}"
            )

    @property
    def credit_minutes(self) -> NDArray[np.float32]:
        """What it is paid if it accepts. It is 0 in a scenario without credits."""
        return self.flat[..., len(UNITS) :].sum(-1) * CREDIT_UNIT

    def __getattr__(self, name: str) -> Any:
        if name in UNITS:
            return self.flat[..., _PLACES[name]] * UNITS[name]
        if name not in _BESIDE:
            known = ", ".join((*UNITS, "credit_minutes", *_BESIDE))
            raise AttributeError(f"a flight's observation has no {name}; it has {known}")
        if name not in self._beside:
            raise AttributeError(
                f"{name} is not in a flight's flat observation; pass "
                f"FlightObservation(flat, {name}=...) in its place"
            )
        return np.broadcast_to(self._beside[name], self.flat.shape[:-1])

    def _as_batch(self) -> "FlightObservation":
        beside = {name: getattr(self, name).flatten() for name in self._beside}
        return FlightObservation(self.flat.reshape(-1, self.flat.shape[-1]), **beside)


def observe_flights(simulator: Simulator, envs: NDArray, terms: NDArray) -> NDArray[np.float32]:
    """[flight, part] The observations of the flights with these TERMS, in these episodes."""
    public = Observation(simulator.observation[envs], simulator.scenario)
    at_gate = np.arange(len(terms)), terms["gate"]
    rounds = simulator.scenario.rounds
    parts = {name: terms[name] for name in _OWN}
    parts |= {name: getattr(public, name)[at_gate] for name in _OF_GATE}
    parts |= {name: getattr(public, name) for name in _OF_REGION}
    parts["waiting"] = terms["flight"] != NONE
    # A waiting flight weighs its chance to get through when it would arrive.
    parts["p_success"] = np.where(parts["waiting"], terms["p_success"], parts["p_success"])
    most_offers = np.minimum(parts["queue"], min(rounds.budget, rounds.candidates))
    parts["offers_left"] = (most_offers - parts["offers"]).clip(0)  # Reroutes shorten a queue.
    flat = np.empty((len(terms), len(UNITS)), np.float32)
    for name, place in _PLACES.items():
        flat[:, place] = parts[name] / UNITS[name]
    return with_credits_at_end(flat, simulator, terms["credit_minutes"])


def with_credits_at_end(
    flat: NDArray[np.float32], simulator: Simulator, minutes: ArrayLike
) -> NDArray[np.float32]:
    """Flights' or airlines' observations, with each one's credit if the scenario has credits."""
    if not has_credits(simulator.scenario):
        return flat
    credit = np.asarray(minutes, np.float32) / CREDIT_UNIT
    return np.concatenate([flat, credit[..., None]], axis=-1)


def asked_flights(simulator: Simulator, envs: NDArray, terms: NDArray) -> FlightObservation:
    """The observations of `observe_flights`, with the carriers, the episodes and the failures."""
    episodes = simulator.world.episode
    return FlightObservation(
        observe_flights(simulator, envs, terms),
        carrier=np.array(carrier_names(simulator.scenario), str)[terms["carrier"]],
        episode=episodes["number"][envs].astype(np.intp) - 1,
        failures=episodes["failures"][envs],
    )


def flight_space(simulator: Simulator) -> spaces.Box:
    """A box that holds every flight's observation, on any of the scenario's days."""
    scenario, model = simulator.scenario, simulator.model
    public = Observation(observation_space(scenario).high, scenario)
    flights = float(public.queue.max())
    rules = scenario.flights
    carriers = model.carriers
    costs = sum(abs(carriers[name]).max() for name in carriers.dtype.names if "cost" in name)
    skipped_minutes = flights * TICK_MINUTES / model.gate_rate.min()
    utility = abs(rules.reward) + rules.wait_weight * skipped_minutes + costs + rules.gamma
    utility += model.credit_levels[-1]
    lead_minutes = model.lead_minutes.max() + flights * scenario.pathfinding.minutes_per_place
    highest = {
        **dict.fromkeys(_UTILITIES, utility + _MOST_NOISE * rules.theta),
        **dict.fromkeys(("place", "queue", "demand_soon", "offers", "offers_left"), flights),
        **dict.fromkeys(("waited_ticks", "ticks_left"), scenario.time.ticks),
        **dict.fromkeys(("phase", "forecast"), OPEN),
        "beta": carriers["beta"].max(),
        "lead_ticks": lead_minutes / TICK_MINUTES + 1,
        "regime": simulator.sizes.regimes,
    }
    high = np.array([max(highest.get(name, 1), 1) / UNITS[name] for name in UNITS], np.float32)
    low = np.where([name in _UTILITIES for name in UNITS], -high, 0)
    return spaces.Box(
        with_credits_at_end(low, simulator, 0),
        with_credits_at_end(high, simulator, model.credit_levels[-1]),
    )
