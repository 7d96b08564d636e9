"""What a scenario holds. `docs/scenarios.md` describes every key."""

import datetime as dt
import hashlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    field_validator,
    model_validator,
)

from ...common import limits
from ...common.errors import InputError
from ...common.validation import Document, KeyProblem, Section, suggest, validate
from ..kernel.records import TICK_MINUTES
from .schedule import SHIPPED_SCHEDULES, Schedule, load_schedule, shipped_schedule

SCENARIO_VERSION = 1
TICKS_PER_HOUR = 60 // TICK_MINUTES
COLOURS = ("red", "yellow", "green")


def _is_probability(value: float) -> float:
    if not 0 <= value <= 1:
        raise ValueError("is not a probability; give a number from 0 to 1")
    return value


def _sums_to_one(row: tuple[float, ...]) -> tuple[float, ...]:
    if abs(sum(row) - 1) > 1e-6:
        raise ValueError(f"sums to {sum(row):.7g}; change the row so that it sums to 1")
    return row


def _as_clock(value: Any) -> str:
    hours, _, minutes = str(value).strip().partition(":")
    minutes = minutes.removesuffix(":00")
    if not (hours.isdecimal() and minutes.isdecimal() and int(hours) < 48 and int(minutes) < 60):
        raise ValueError('is not a time of day; write it like "14:05"')
    return f"{int(hours):02}:{int(minutes):02}"


def clock_minutes(clock: str) -> int:
    """Minutes from midnight to a validated `HH:MM`."""
    return int(clock[:2]) * 60 + int(clock[3:])


def _as_schedule(value: Any, info: ValidationInfo) -> Schedule | None:
    if value is None or isinstance(value, Schedule):
        return value
    if not isinstance(value, str | Path):
        raise ValueError("is not a file name; give the schedule's .npz file")
    if value in SHIPPED_SCHEDULES:
        return shipped_schedule(str(value))
    try:
        return load_schedule((info.context or {}).get("folder", Path()) / value)
    except InputError as error:
        raise ValueError(f"cannot be used: {error}") from None


Probability = Annotated[float, AfterValidator(_is_probability)]
Distribution = Annotated[tuple[Probability, ...], AfterValidator(_sums_to_one)]
Clock = Annotated[str, PlainValidator(_as_clock)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Amount = Annotated[float, Field(ge=0, le=1e6)]
Utility = Annotated[float, Field(ge=-1e6, le=1e6)]
LeadMinutes = Annotated[float, Field(ge=0, le=600)]
Ticks = Annotated[int, Field(ge=0, le=limits.MAX_TICKS)]
StoredSchedule = Annotated[
    Schedule | None,
    PlainValidator(_as_schedule),
    PlainSerializer(lambda schedule: schedule and schedule.digest),
]


def _check_length(key: str, values: Sequence[Any], length: int, each: str) -> None:
    if len(values) != length:
        raise KeyProblem(key, values, f"has {len(values)} entries; give {length}, one for {each}")


def check_unique(key: str, names: Sequence[Any]) -> None:
    if len(set(names)) < len(names):
        raise KeyProblem(key, [str(name) for name in names], "has an entry twice; remove one")


def _check_known(key: str, name: str, known: Sequence[str]) -> None:
    if name not in known:
        raise KeyProblem(key, name, f"is not defined in this scenario; {suggest(name, known)}")


class Time(Section):
    """The episode's window in each day, in local time."""

    ticks: int = Field(default=96, ge=1, le=limits.MAX_TICKS)
    start: Clock = "14:00"


class Regime(Section):
    """A regional weather pattern, which the controller sees. It sets every gate's chain."""

    name: Name
    transitions: tuple[Distribution, ...]
    initial: Probability = 1.0
    next: Distribution = (1.0,)


class Storm(Section):
    """A recorded spell that blocks one gate, or all of them. Hours from 24 are the next day's."""

    start: Clock
    end: Clock
    gate: Name | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.end <= self.start:
            raise KeyProblem("end", self.end, 'is not after the start; write 01:30 as "25:30"')
        return self


class RecordedDay(Section):
    """A real day's storms, played instead of drawn weather."""

    date: dt.date
    storms: tuple[Storm, ...] = ()


class Weather(Section):
    """Each gate's hidden Markov chain. Lists have one entry for each of `states`."""

    states: tuple[Name, ...] = Field(min_length=1, max_length=limits.MAX_WEATHER_STATES)
    blocks: tuple[bool, ...]
    p_success: tuple[Probability, ...]
    initial: Distribution
    forecast: tuple[Distribution, ...]
    regimes: tuple[Regime, ...] = Field(min_length=1, max_length=limits.MAX_REGIMES)
    recorded: tuple[RecordedDay, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        count = len(self.states)
        check_unique("states", self.states)
        check_unique("recorded", [day.date for day in self.recorded])
        for key in ("blocks", "p_success", "initial", "forecast"):
            _check_length(key, getattr(self, key), count, "each state")
        for i, row in enumerate(self.forecast):
            _check_length(f"forecast[{i}]", row, len(COLOURS), "each of red, yellow and green")
        for r, regime in enumerate(self.regimes):
            _check_length(f"regimes[{r}].next", regime.next, len(self.regimes), "each regime")
            _check_length(f"regimes[{r}].transitions", regime.transitions, count, "each state")
            for i, row in enumerate(regime.transitions):
                _check_length(f"regimes[{r}].transitions[{i}]", row, count, "each state")
        shares = tuple(regime.initial for regime in self.regimes)
        try:
            _sums_to_one(shares)
        except ValueError as error:
            raise KeyProblem("regimes[*].initial", shares, str(error)) from None
        if self.recorded and len(set(self.blocks)) < 2:
            raise KeyProblem("blocks", self.blocks, "needs a true and a false for recorded days")
        return self


class Gate(Section):
    """A departure gate. The bearing only places it in pictures."""

    name: Name
    departures_per_hour: float = Field(gt=0, le=1e5)
    bearing_degrees: float | None = Field(default=None, ge=0, le=360)


class Airport(Section):
    """An airport. Its runways take at least one flight a tick, so a pathfinder can always go."""

    name: Name
    departures_per_hour: float = Field(ge=TICKS_PER_HOUR, le=1e5)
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


class Carrier(Section):
    """What one carrier does differently. A missing key takes the value for all flights."""

    name: Name
    rejective_share: Probability | None = None
    beta: Amount | None = None
    receptive_cost: Utility | None = None
    rejective_cost: Utility | None = None
    failure_cost: Utility | None = None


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

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_unique("carriers", [carrier.name for carrier in self.carriers])
        return self

    def of_carrier(self, name: str) -> dict[str, float]:
        """The five values that a carrier can set, as they hold for this one."""
        values = {key: getattr(self, key) for key in Carrier.model_fields if key != "name"}
        for carrier in self.carriers:
            if carrier.name == name:
                values |= carrier.model_dump(exclude={"name"}, exclude_none=True)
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
                _check_known(f"traffic.flows[{i}].{kind}", getattr(flow, kind), names)
            for name in self.traffic.schedule.coded[kind][0] if self.traffic.schedule else ():
                _check_known(f"traffic.schedule's {kind}", name, names)
        for i, day in enumerate(self.weather.recorded):
            for j, storm in enumerate(day.storms):
                if storm.gate is not None:
                    key = f"weather.recorded[{i}].storms[{j}].gate"
                    _check_known(key, storm.gate, known["gate"])
        return self

    def replace(self, changes: Mapping[str, Any]) -> "Scenario":
        """A checked copy with other values, as in `{"flights.beta": 0.2, "gates.0.name": "n"}`."""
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
        return validate(Scenario, data, self.name)

    def fingerprint(self) -> str:
        """A short hash of all that affects an episode. Name and description do not count."""
        data = self.model_dump(exclude={"name", "description"}, exclude_defaults=True)
        text = json.dumps(data, sort_keys=True, default=str)
        return hashlib.sha256(text.encode()).hexdigest()[:16]


def _as_lists(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _as_lists(item) for key, item in value.items()}
    return [_as_lists(item) for item in value] if isinstance(value, tuple | list) else value
