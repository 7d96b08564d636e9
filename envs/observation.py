"""The flat observation's layout, and its parts by name."""

import math
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike, NDArray

from ..common.errors import InputError
from .kernel import observe as units
from .scenario import (
    COLOURS,
    TICK_MINUTES,
    TICKS_PER_HOUR,
    Scenario,
    ScenarioLike,
    load_scenario,
    scenario_days,
)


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

    @classmethod
    def of(cls, scenario: Scenario) -> "Sizes":
        weather = scenario.weather
        return cls(
            len(scenario.gates),
            scenario.rounds.candidates,
            len(weather.states),
            len(weather.regimes),
        )

    @property
    def actions(self) -> int:
        return 1 + self.gates * self.candidates

    @property
    def values(self) -> int:
        return max(part.span.stop for part in layout(self).values())


@lru_cache(maxsize=64)
def layout(sizes: Sizes) -> dict[str, Part]:
    """The parts, in their order in the flat observation."""
    gate, slot = (sizes.gates,), (sizes.gates, sizes.candidates)
    shapes: dict[str, tuple[tuple[int, ...], float]] = {
        "ticks_left": ((), units.EPISODE_TICKS),
        "regime": ((sizes.regimes,), 1),
        "rejection_rate": ((), 1),
        "phase": ((*gate, units.PHASES), 1),
        "forecast": ((*gate, len(COLOURS)), 1),
        "belief": ((*gate, sizes.weather_states), 1),
        "p_success": (gate, 1),
        "queue": (gate, units.FLIGHTS),
        "demand_soon": (gate, units.FLIGHTS),
        "demand": (gate, units.FLIGHTS),
        "gate_rate": (gate, units.FEW_FLIGHTS),
        "ideal_saving": (gate, units.MINUTES),
        "offers": (gate, units.FEW_FLIGHTS),
        "round_age": (gate, units.FEW_TICKS),
        "timer": (gate, units.FEW_TICKS),
        "askable": (slot, 1),
        "p_accept": (slot, 1),
        "lead_ticks": (slot, units.FEW_TICKS),
        "epsilon": (slot, 1),
    }
    parts, start = {}, 0
    for name, (shape, unit) in shapes.items():
        parts[name] = Part(start, shape, unit)
        start += math.prod(shape)
    return parts


def observation_space(scenario: Scenario) -> spaces.Box:
    """A box that holds every observation of the scenario, on any of its days."""
    rounds, pathfinding = scenario.rounds, scenario.pathfinding
    flights = max(len(day.gate) for day in scenario_days(scenario))
    lead_minutes = max(airport.lead_minutes for airport in scenario.airports)
    lead_ticks = (
        lead_minutes + rounds.candidates * pathfinding.minutes_per_place
    ) / TICK_MINUTES + 1
    highest = {
        "ticks_left": scenario.time.ticks,
        "queue": flights,
        "demand_soon": flights,
        "demand": flights,
        "gate_rate": max(gate.departures_per_hour for gate in scenario.gates) / TICKS_PER_HOUR,
        "ideal_saving": flights * pathfinding.saving_horizon_minutes,
        "offers": rounds.budget,
        "round_age": scenario.time.ticks,
        "timer": max(lead_ticks, rounds.pause_ticks, pathfinding.failure_pause_ticks),
        "lead_ticks": lead_ticks,
    }
    sizes = Sizes.of(scenario)
    high = np.empty(sizes.values, np.float32)
    for name, part in layout(sizes).items():
        high[part.span] = max(highest.get(name, 1), 1) / part.unit
    return spaces.Box(np.zeros_like(high), high, dtype=np.float32)


class _Named:
    """A part of `Observation`, worked out when first read. A one-hot part gives its index."""

    def __init__(self, one_hot: bool = False) -> None:
        self._one_hot = one_hot

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, seen: "Observation | None", owner: type) -> Any:
        if seen is None:
            return self
        part = seen._parts[self._name]
        values = seen.flat[..., part.span].reshape(seen.flat.shape[:-1] + part.shape)
        seen.__dict__[self._name] = values.argmax(-1) if self._one_hot else values * part.unit
        return seen.__dict__[self._name]


class Observation:
    """The parts of one flat observation, or of a batch, by name and in their own units.

    The shapes below follow the batch's leading axes. Candidates' parts are 0 where not `askable`.
    """

    ticks_left = _Named()
    regime = _Named(one_hot=True)
    rejection_rate = _Named()
    phase = _Named(one_hot=True)  # [gate] 0 Closed, 1 Selection, 2 Pathfinding, 3 Open
    forecast = _Named(one_hot=True)  # [gate] 0 red, 1 yellow, 2 green
    belief = _Named()  # [gate, weather state]
    p_success = _Named()  # [gate]
    queue = _Named()  # [gate] flights waiting
    demand_soon = _Named()  # [gate] flights due in the next 20 minutes
    demand = _Named()  # [gate] flights due within the saving horizon
    gate_rate = _Named()  # [gate] flights a tick
    ideal_saving = _Named()  # [gate] minutes
    offers = _Named()  # [gate] made in the open round
    round_age = _Named()  # [gate] ticks
    timer = _Named()  # [gate] ticks until the pathfinder arrives, or the pause ends
    p_accept = _Named()  # [gate, slot]
    lead_ticks = _Named()  # [gate, slot]
    epsilon = _Named()  # [gate, slot]

    def __init__(self, flat: ArrayLike, scenario: ScenarioLike) -> None:
        self.flat: NDArray[np.float32] = np.asarray(flat, np.float32)
        self.scenario = load_scenario(scenario)
        self._parts = layout(Sizes.of(self.scenario))
        values = self._parts["epsilon"].span.stop
        if self.flat.shape[-1:] != (values,):
            raise InputError(
                f"an observation of {self.scenario.name} has {values} values, "
                f"and this has the shape {self.flat.shape}"
            )

    @cached_property
    def askable(self) -> NDArray[np.bool_]:
        """[gate, slot] Whether the candidate can be asked now."""
        part = self._parts["askable"]
        return self.flat[..., part.span].reshape(self.flat.shape[:-1] + part.shape) > 0

    @cached_property
    def action_mask(self) -> NDArray[np.bool_]:
        """[action] Waiting, then `askable` gate by gate."""
        offers = self.flat[..., self._parts["askable"].span] > 0
        return np.concatenate([np.ones_like(offers[..., :1]), offers], axis=-1)

    def best_offer(self, scores: ArrayLike, threshold: ArrayLike = -np.inf) -> NDArray[np.intp]:
        """The action that asks the askable candidate with the highest score [gate, slot].

        It waits if no score is above `threshold`. Ties go to the first gate and slot.
        """
        ranked = np.where(self.askable, scores, -np.inf).reshape(*self.flat.shape[:-1], -1)
        best = ranked.argmax(-1)
        highest = np.take_along_axis(ranked, best[..., None], -1)[..., 0]
        return np.where(highest > threshold, best + 1, 0)
