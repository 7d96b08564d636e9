"""What a scenario holds. `docs/scenarios.md` describes every key."""

import datetime as dt
import difflib
import hashlib
import json
import math
import warnings
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    field_validator,
    model_validator,
)

from ...common import limits
from ...common.errors import InputError
from ...common.reuse.values import deciding_parts
from ...common.validation import Document, KeyProblem, Section, validate
from ..kernel.records import TICK_MINUTES
from .fields import (
    Amount,
    Clock,
    LeadMinutes,
    Name,
    Probability,
    StoredSchedule,
    Ticks,
    Utility,
    check_known,
    check_unique,
)
from .weather import Weather

SCENARIO_VERSION = 1
Shift = Annotated[float, Field(ge=-1, le=1)]
_OWN_KEYS = (
    "rejective_share",
    "beta",
    "receptive_cost",
    "rejective_cost",
    "failure_cost",
    "selfishness",
)


class CarrierWarning(UserWarning):
    """A carrier's own values have no effect, or keep a change to all flights from reaching it."""


class Time(Section):
    """The episode's window in each day, in local time."""

    ticks: int = Field(default=96, ge=1, le=limits.MAX_TICKS)
    start: Clock = "14:00"


class Gate(Section):
    """A departure gate. The bearing only places it in pictures. Reroutes go by `reroute_via`."""

    name: Name
    departures_per_hour: float = Field(gt=0, le=1e5)
    bearing_degrees: float | None = Field(default=None, ge=0, le=360)
    reroute_via: Name | None = None


class Airport(Section):
    """An airport, with the rate of all its runways together."""

    name: Name
    departures_per_hour: float = Field(gt=0, le=1e5)
    lead_minutes: LeadMinutes = 10.0


class Flow(Section):
    """Evenly spaced flights, after a backlog that is waiting at the start."""

    gate: Name
    airport: Name
    per_hour: Amount
    backlog: int = Field(default=0, ge=0, le=limits.MAX_EPISODE_FLIGHTS)
    carrier: Name = "XX"


class Traffic(Section):
    """Either a real schedule or steady flows."""

    schedule: StoredSchedule = None
    flows: tuple[Flow, ...] = ()
    days: tuple[dt.date, ...] = ()
    test_every: int = Field(default=4, ge=2, le=1000)
    backlog: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.schedule is None) == (not self.flows):
            raise ValueError("needs either a schedule or flows; give exactly one of them")
        return self


class Rounds(Section):
    """How pathfinders are sought."""

    candidates: int = Field(default=6, ge=1, le=limits.MAX_CANDIDATES)
    budget: int = Field(default=3, ge=1, le=limits.MAX_CANDIDATES)
    start_on: Literal["yellow", "green"] = "yellow"
    lapse: bool = True
    timeout_ticks: Ticks = 6
    pause_ticks: Ticks = 2
    last_call_ticks: Ticks = 0
    timing: Literal["forecast", "controller"] = "forecast"
    arrival_floor: Probability = 0.0
    order: Literal["queue", "payoff"] = "queue"


class Reroutes(Section):
    """How a closed gate's flights leave by its neighbour. A rate of 0 means that none does."""

    per_hour: Amount = 0.0
    after_minutes: float = Field(default=20.0, ge=0, le=1e5)
    extra_minutes: Amount = 20.0


class Reopening(Section):
    """When a closed gate opens with no pathfinder. Without `after_minutes` it never does."""

    after_minutes: float | None = Field(default=None, gt=0, le=1e5)
    belief: Probability = 0.85


class Carrier(Section):
    """What one carrier does differently. A missing key takes the value for all flights."""

    name: Name
    rejective_share: Probability | None = None
    beta: Amount | None = None
    receptive_cost: Utility | None = None
    rejective_cost: Utility | None = None
    failure_cost: Utility | None = None
    extra_rejective_share: Shift = 0.0
    selfishness: Probability | None = None


class Flights(Section):
    """How flights answer. Utility is in minutes of a flight's own delay if `wait_weight` is 1."""

    rejective_share: Probability = 0.2
    beta: Amount = 0.1
    reward: Utility = 30.0
    wait_weight: Amount = 1.0
    receptive_cost: Utility = 15.0
    rejective_cost: Utility = 60.0
    failure_cost: Utility = 30.0
    selfishness: Probability = 1.0
    gamma: Amount = 25.0
    rejection_rate: Probability = 0.5
    running_rejection_rate: bool = False
    noise: Literal["gaussian", "rademacher"] = "gaussian"
    theta: Amount = 0.0
    redraw_groups: bool = False
    carriers: tuple[Carrier, ...] = ()
    rejective_shift: Shift = 0.0
    rejective_spread: Probability = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_unique("carriers", [carrier.name for carrier in self.carriers])
        return self

    def of_carrier(self, name: str) -> dict[str, float]:
        """The values that a carrier can set, as they hold for this one."""
        own = next((each for each in self.carriers if each.name == name), Carrier(name=name))
        values = {key: getattr(self, key) for key in _OWN_KEYS}
        values |= own.model_dump(include=set(_OWN_KEYS), exclude_none=True)
        share = values["rejective_share"] + own.extra_rejective_share + self.rejective_shift
        values["rejective_share"] = min(max(share, 0.0), 1.0)
        return values


class Pathfinding(Section):
    """What happens once a flight accepts."""

    minutes_per_place: LeadMinutes = 2.0
    deviation_minutes: Amount = 45.0
    failure_pause_ticks: Ticks = 3
    saving_horizon_minutes: float = Field(default=60.0, ge=TICK_MINUTES, le=1440)


class Costs(Section):
    """Charges beyond minutes waited, and the minutes that make one unit of reward."""

    end_minutes: Amount = 60.0
    unfilled_round_minutes: Amount = 150.0
    reward_scale_minutes: float = Field(default=1000.0, ge=1e-3, le=1e9)
    failure_minutes: Amount = 0.0


class Credits(Section):
    """The minutes that an offer may promise its flight, and the most that an episode may pay."""

    levels_minutes: tuple[Amount, ...] = Field(default=(0.0,), max_length=limits.MAX_CREDIT_LEVELS)
    budget_minutes: float | None = Field(default=None, ge=0, le=1e12)  # None sets no limit.

    @field_validator("levels_minutes", mode="before")
    @classmethod
    def _check_list(cls, levels: Any) -> Any:
        if isinstance(levels, int | float | str):
            raise ValueError("is not a list; give the levels from 0 up, such as [0, 15, 30, 60]")
        return levels

    @field_validator("levels_minutes")
    @classmethod
    def _check_levels(cls, levels: tuple[float, ...]) -> tuple[float, ...]:
        if levels[:1] != (0,) or any(low >= high for low, high in pairwise(levels)):
            raise ValueError("must start at 0 and rise, as [0, 15, 30, 60] does")
        return levels

    @field_validator("budget_minutes", mode="before")
    @classmethod
    def _no_limit_if_infinite(cls, budget: Any) -> Any:
        if isinstance(budget, bool):
            raise ValueError("is not a number; give one")
        return None if isinstance(budget, float) and budget == math.inf else budget


class Scenario(Document):
    """Everything that defines an environment. Get one from `load_scenario`; vary with `replace`."""

    newest_version = SCENARIO_VERSION
    name: Name = "custom"
    description: str = ""
    time: Time = Time()
    weather: Weather
    gates: tuple[Gate, ...] = Field(min_length=1, max_length=limits.MAX_GATES)
    airports: tuple[Airport, ...] = Field(min_length=1, max_length=limits.MAX_AIRPORTS)
    traffic: Traffic
    rounds: Rounds = Rounds()
    flights: Flights = Flights()
    pathfinding: Pathfinding = Pathfinding()
    costs: Costs = Costs()
    reroutes: Reroutes = Reroutes()
    reopening: Reopening = Reopening()
    credits: Credits = Credits()

    @field_validator("gates", "airports")
    @classmethod
    def _check_names(cls, places: Any) -> Any:
        check_unique("name", [place.name for place in places])
        return places

    @model_validator(mode="after")
    def _check_references(self) -> Self:
        known = {"gate": [g.name for g in self.gates], "airport": [a.name for a in self.airports]}
        for kind, names in known.items():
            for i, flow in enumerate(self.traffic.flows):
                check_known(f"traffic.flows[{i}].{kind}", getattr(flow, kind), names)
            if self.traffic.schedule:
                scheduled_names, _ = self.traffic.schedule.coded[kind]
                for name in scheduled_names:
                    check_known(f"traffic.schedule's {kind}", name, names)
        for i, gate in enumerate(self.gates):
            if gate.reroute_via == gate.name:
                raise KeyProblem(
                    f"gates[{i}].reroute_via", gate.name, "is the gate itself; name another"
                )
            if gate.reroute_via is not None:
                check_known(f"gates[{i}].reroute_via", gate.reroute_via, known["gate"])
        for i, day in enumerate(self.weather.recorded):
            for j, storm in enumerate(day.storms):
                if storm.gate is not None:
                    key = f"weather.recorded[{i}].storms[{j}].gate"
                    check_known(key, storm.gate, known["gate"])
        return self

    def replace(self, changes: Mapping[str, Any]) -> "Scenario":
        """A checked copy with other values, as in `{"flights.beta": 0.2, "gates.0.name": "n"}`.

        It warns if a change to all flights leaves some carriers at values of their own.
        """
        data = _as_lists(self.model_dump())
        data["traffic"]["schedule"] = self.traffic.schedule
        for dotted, value in changes.items():
            *parents, last = (int(p) if p.isdecimal() else p for p in dotted.split("."))
            table = data
            try:
                for part in parents:
                    table = table[part]
                table[last] = _as_lists(value)
            except (LookupError, TypeError):
                raise InputError(
                    f"{self.name}: {dotted} = {value!r} is not a key of this scenario; "
                    "write keys like flights.beta or gates.0.departures_per_hour"
                ) from None
        changed = validate(Scenario, data, self.name)
        # An entry that was there before may lose its flights to a new schedule, and is no mistake.
        inherited = {each.name for each in self.flights.carriers}
        for carrier, problem in idle_carriers(changed).items():
            if carrier.name not in inherited:
                raise InputError(f"{self.name}: {problem}")
        for note in unmoved_carriers(self, changed):
            warnings.warn(note, CarrierWarning, stacklevel=2)
        return changed

    def fingerprint(self) -> str:
        """A short hash of all that affects an episode. Name and description do not count."""
        data = self.model_dump(exclude={"name", "description"}, exclude_defaults=True)
        data["version"] = 1  # The same episodes have the same hash, in whatever format.
        text = json.dumps(data, sort_keys=True, default=str)
        return hashlib.sha256(text.encode()).hexdigest()[:16]


@deciding_parts.register
def _(scenario: Scenario) -> Any:
    return "scenario", scenario.name, scenario.fingerprint()  # The name chooses shipped weights.


def carrier_names(scenario: Scenario) -> list[str]:
    """The carriers that have flights, in the order in which the simulator numbers them."""
    if scenario.traffic.schedule:
        names, _ = scenario.traffic.schedule.coded["carrier"]
        return names
    return sorted({flow.carrier for flow in scenario.traffic.flows})


def idle_carriers(scenario: Scenario) -> dict[Carrier, str]:
    """The entries for carriers that have no flight, each with a message that says so."""
    known = {name.lower(): name for name in carrier_names(scenario)}
    found = {}
    for index, carrier in enumerate(scenario.flights.carriers):
        if carrier.name not in carrier_names(scenario):
            close = difflib.get_close_matches(carrier.name.lower(), known, n=1, cutoff=0.5)
            guess = f" Did you mean {known[close[0]]}?" if close else ""
            found[carrier] = (
                f"flights.carriers[{index}].name = {carrier.name!r} has no flight in this "
                f"scenario.{guess} Its carriers are {', '.join([*known.values()][:40])}."
            )
    return found


def unmoved_carriers(before: Scenario, after: Scenario) -> list[str]:
    """A note for each value that changed for all flights, but not for carriers that set it."""
    earlier = {carrier.name: carrier for carrier in before.flights.carriers}
    notes = []
    for key in _OWN_KEYS:
        if getattr(before.flights, key) == getattr(after.flights, key):
            continue
        names = [
            carrier.name
            for carrier in after.flights.carriers
            if getattr(carrier, key) is not None
            and getattr(carrier, key) == getattr(earlier.get(carrier.name), key, None)
        ]
        if names:
            fix = "flights.rejective_shift" if key == "rejective_share" else "flights.carriers = []"
            notes.append(
                f"flights.{key} does not change the carriers that set their own "
                f"({', '.join(names)}); to move every flight, use {fix}."
            )
    return notes


def _as_lists(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _as_lists(item) for key, item in value.items()}
    return [_as_lists(item) for item in value] if isinstance(value, tuple | list) else value
