"""The flat observation's layout, and its parts by name."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike, NDArray

from ...common.caches import for_the_last
from ...common.errors import InputError
from ..kernel.layout import OFFSETS, PARTS, RAW_PARTS
from ..scenario import (
    TICK_MINUTES,
    TICKS_PER_HOUR,
    Scenario,
    ScenarioLike,
    load_scenario,
    scenario_days,
)
from ..scenario.credits import has_credits
from .actions import ActionEncoder


class Part(NamedTuple):
    """Where a part lies in the flat observation, and the unit in which it is stored."""

    start: int
    shape: tuple[int, ...]
    unit: float

    @property
    def span(self) -> slice:
        return slice(self.start, self.start + math.prod(self.shape))


class Sizes(NamedTuple):
    """All that the layout depends on."""

    gates: int
    candidates: int
    weather_states: int
    regimes: int
    extras: tuple[str, ...] = ()  # the parts that not every scenario has
    levels: int = 1  # of credit, with the one that is 0

    @staticmethod
    @for_the_last
    def of(scenario: Scenario) -> "Sizes":
        weather = scenario.weather
        return Sizes(
            len(scenario.gates),
            scenario.rounds.candidates,
            len(weather.states),
            len(weather.regimes),
            tuple(name for name, part in PARTS.items() if part.used and part.used(scenario)),
            len(scenario.credits.levels_minutes),
        )

    @property
    def encoder(self) -> ActionEncoder:
        return ActionEncoder(self.gates, self.candidates, self.levels)

    @property
    def actions(self) -> int:
        return self.encoder.size

    @property
    def values(self) -> int:
        return flat_length(layout(self))


def flat_length(parts: dict[str, Part]) -> int:
    """How many values a flat observation with these parts has."""
    last = next(reversed(parts.values()))
    return last.span.stop


def _shape(name: str, sizes: Sizes) -> tuple[int, ...]:
    return tuple(getattr(sizes, n) if isinstance(n, str) else n for n in PARTS[name].shape)


@lru_cache(maxsize=256)
def layout(sizes: Sizes, raw: bool = False) -> dict[str, Part]:
    """The parts that a scenario has, in their order in the flat observation or in the raw one."""
    parts = {}
    start = 0
    for name, observed in PARTS.items():
        if raw and not observed.raw:
            continue
        if observed.used is None or name in sizes.extras:
            parts[name] = Part(start, _shape(name, sizes), observed.unit)
            start = parts[name].span.stop
    return parts


def part_offsets(scenario: Scenario) -> NDArray:
    """The layout for compiled code: an array of one OFFSETS record."""
    offsets = np.zeros(1, OFFSETS)
    for name, part in layout(Sizes.of(scenario)).items():
        offsets[name] = part.start
    return offsets


def observation_space(scenario: Scenario) -> spaces.Box:
    """A box that holds every observation of the scenario, on any of its days."""
    rounds, pathfinding = scenario.rounds, scenario.pathfinding
    flights = max(len(day.gate) for day in scenario_days(scenario))
    lead_minutes = max(airport.lead_minutes for airport in scenario.airports)
    lead_ticks = (
        lead_minutes + rounds.candidates * pathfinding.minutes_per_place
    ) / TICK_MINUTES + 1
    highest = {
        "one": 1,
        "ticks": scenario.time.ticks,
        "flights": flights,
        "gate_rate": max(gate.departures_per_hour for gate in scenario.gates) / TICKS_PER_HOUR,
        "reroute_rate": scenario.reroutes.per_hour / TICKS_PER_HOUR,
        "saving": flights * pathfinding.saving_horizon_minutes,
        "budget": rounds.budget,
        "credit": scenario.credits.budget_minutes or 0,
        "candidates": rounds.candidates,
        "timer": max(lead_ticks, rounds.pause_ticks, pathfinding.failure_pause_ticks),
        "lead_ticks": lead_ticks,
    }
    sizes = Sizes.of(scenario)
    high = np.empty(sizes.values, np.float32)
    for name, part in layout(sizes).items():
        high[part.span] = max(highest[PARTS[name].highest], 1) / part.unit
    return spaces.Box(np.zeros_like(high), high, dtype=np.float32)


class _Named:
    """A part of `Observation`, worked out when first read. A one-hot part gives its index.

    `otherwise` gives its value in a scenario whose layout lacks it. The default is 0.
    """

    def __init__(
        self, one_hot: bool = False, otherwise: Callable[["Observation"], Any] = lambda seen: 0
    ) -> None:
        self._one_hot = one_hot
        self._otherwise = otherwise

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, seen: "Observation | None", owner: type) -> Any:
        if seen is None:
            return self
        part = seen._parts.get(self._name)
        if part is None:
            seen._check_shown(self._name)
            return self._instead(seen)
        values = seen.flat[..., part.span].reshape(seen.flat.shape[:-1] + part.shape)
        seen.__dict__[self._name] = values.argmax(-1) if self._one_hot else values * part.unit
        return seen.__dict__[self._name]

    def _instead(self, seen: "Observation") -> NDArray[np.float32]:
        shape = seen.flat.shape[:-1] + _shape(self._name, seen._sizes)
        return np.full(shape, self._otherwise(seen), np.float32)


def _fixed_alpha(seen: "Observation") -> float:
    flights = seen.scenario.flights
    return min(max(flights.rejective_share + flights.rejective_shift, 0), 1)


def _credit_without_budget(seen: "Observation") -> float:
    return math.inf if has_credits(seen.scenario) else 0


class Observation:
    """The parts of one flat observation, or of a batch, by name and in their own units.

    The shapes below follow the batch's leading axes. Candidates' parts are 0 where not `askable`.
    Every part can be read in every scenario, also one that the scenario's flat layout leaves out.
    In `evaluate` and `compare`, `episode` has each row's episode number, and `episode_start`
    tells whether this is its first decision. Elsewhere both are None.

    With `raw`, `flat` is what an environment with `observation="raw"` gives. Reading a part that
    is computed from the belief then raises an `InputError`.
    """

    ticks_left = _Named()  # until the episode ends
    regime = _Named(one_hot=True)  # the index of the regional weather pattern
    rejection_rate = _Named()  # R, as flights see it
    runway_share = _Named(otherwise=lambda seen: 1)  # of every runway's rate, now
    alpha_mean = _Named(otherwise=_fixed_alpha)  # the belief about the day's alpha
    alpha_spread = _Named()  # its standard deviation
    phase = _Named(one_hot=True)  # [gate] 0 Closed, 1 Selection, 2 Pathfinding, 3 Open
    forecast = _Named(one_hot=True)  # [gate] 0 red, 1 yellow, 2 green
    weakening = _Named()  # [gate] 1 if the red forecast is orange: the storm seems to be dying
    belief = _Named()  # [gate, weather state] the chance of each state
    p_success = _Named()  # [gate] the chance that a flight would get through now
    queue = _Named()  # [gate] flights waiting
    demand_soon = _Named()  # [gate] flights due in the next 20 minutes
    demand = _Named()  # [gate] flights due within the saving horizon
    gate_rate = _Named()  # [gate] flights a tick
    ideal_saving = _Named()  # [gate] minutes of delay that opening it now is expected to save
    offers = _Named()  # [gate] made in the open round
    round_age = _Named()  # [gate] ticks since the open round's first offer
    timer = _Named()  # [gate] ticks until the pathfinder arrives, or the pause ends
    closed_ticks = _Named()  # [gate] since it was last open; 0 without reroutes
    reroute_rate = _Named()  # [gate] flights a tick that may now leave by its neighbour
    calm_ticks = _Named()  # [gate] that count towards reopening unaided
    p_accept = _Named()  # [gate, slot] the estimated chance of a yes, with no credit
    lead_ticks = _Named()  # [gate, slot] from accepting to reaching the gate
    epsilon = _Named()  # [gate, slot] the share of the ideal saving that its lead time leaves
    # [gate, slot] The chance to get through on arrival. In the first model it is `p_success`.
    p_arrival = _Named(otherwise=lambda seen: seen.askable * seen.p_success[..., None])
    # [gate, slot] The candidate's place in its queue, from 0.
    place = _Named(otherwise=lambda seen: seen.askable * np.arange(seen.askable.shape[-1]))
    # What the episode may still pay in credits. It is infinite if they have no budget.
    credit_left_minutes = _Named(otherwise=_credit_without_budget)
    affordable = _Named(otherwise=lambda seen: 1)  # [level] 1 if that much credit is left
    # [gate, slot, level] The estimated chance of a yes, at each level of credit.
    p_accept_by_level = _Named(otherwise=lambda seen: seen.p_accept[..., None])
    episode: NDArray[np.intp] | None
    episode_start: NDArray[np.bool_] | None = None
    _source: Any = None  # the simulator and its rows, while a policy is being asked

    def __init__(
        self,
        flat: ArrayLike,
        scenario: ScenarioLike,
        episode: ArrayLike | None = None,
        *,
        raw: bool = False,
    ) -> None:
        self.episode = None if episode is None else np.asarray(episode, np.intp)
        self.flat: NDArray[np.float32] = np.asarray(flat, np.float32)
        self.scenario = load_scenario(scenario)
        self._sizes = Sizes.of(self.scenario)
        self._raw = bool(raw)
        self._parts = layout(self._sizes, self._raw)
        if self.flat.shape[-1:] != (flat_length(self._parts),):
            raise InputError(self._wrong_length())

    def _wrong_length(self) -> str:
        kind = "a raw observation" if self._raw else "an observation"
        message = (
            f"{kind} of {self.scenario.name} has {flat_length(self._parts)} values, "
            f"and this has the shape {self.flat.shape}"
        )
        if self.flat.shape[-1:] != (flat_length(layout(self._sizes, not self._raw)),):
            return message
        if self._raw:
            return f"{message}; that fits the full observation, so leave out raw=True"
        return f"{message}; that fits the raw observation, so pass raw=True"

    def _check_shown(self, name: str) -> None:
        """Refuse a value that is computed from the belief, if this is the raw observation."""
        if self._raw and name not in RAW_PARTS:
            raise InputError(
                f"{name} is computed from the belief, so the raw observation lacks it; it has "
                f"flat, action_mask, {', '.join(RAW_PARTS)}"
            )

    @cached_property
    def askable(self) -> NDArray[np.bool_]:
        """[gate, slot] Whether the candidate can be asked now."""
        part = self._parts["askable"]
        return self.flat[..., part.span].reshape(self.flat.shape[:-1] + part.shape) > 0

    @cached_property
    def saving(self) -> NDArray[np.float32]:
        """[gate, slot] The minutes that each candidate would save: epsilon x the ideal saving.

        Where the controller owns the timing, `p_arrival` takes the place of `p_success` in it.
        """
        self._check_shown("saving")
        if "p_arrival" not in self._parts:
            return self.epsilon * self.ideal_saving[..., None]
        stake = (self.queue + self.demand / 2) * self.scenario.pathfinding.saving_horizon_minutes
        return self.epsilon * self.p_arrival * stake[..., None]

    @cached_property
    def action_mask(self) -> NDArray[np.bool_]:
        """[action] Waiting, then `askable` gate by gate, for each level that is `affordable`."""
        allowed = self.askable[..., None, :, :] & (self.affordable > 0)[..., None, None]
        return self._sizes.encoder.with_levels(allowed, waiting=True)

    def best_offer(self, scores: ArrayLike, threshold: ArrayLike = -np.inf) -> NDArray[np.intp]:
        """The action that asks the askable candidate with the highest score [gate, slot].

        It offers no credit, and waits if no score is above `threshold`. Ties go to the first gate
        and slot.
        """
        return self._sizes.encoder.best(np.where(self.askable, scores, -np.inf), threshold)
