"""The kinds of value that a scenario's keys take, and their checks."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
)

from ...common import limits
from ...common.errors import InputError
from ...common.validation import KeyProblem, suggest
from ..kernel.records import TICK_MINUTES
from .schedule import SHIPPED_SCHEDULES, Schedule, load_schedule, parse_schedule, shipped_schedule

TICKS_PER_HOUR = 60 // TICK_MINUTES
INLINE = "data:;base64,"  # starts a schedule that is held in the scenario, not beside it
COLOURS = ("red", "yellow", "green")


def _is_probability(value: float) -> float:
    if not 0 <= value <= 1:
        raise ValueError("is not a probability; give a number from 0 to 1")
    return value


def sums_to_one(row: tuple[float, ...]) -> tuple[float, ...]:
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
        if str(value).startswith(INLINE):
            return parse_schedule(base64.b64decode(str(value).removeprefix(INLINE)), Path("inline"))
        return load_schedule((info.context or {}).get("folder", Path()) / value)
    except InputError as error:
        raise ValueError(f"cannot be used: {error}") from None


Probability = Annotated[float, AfterValidator(_is_probability)]
Distribution = Annotated[tuple[Probability, ...], AfterValidator(sums_to_one)]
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


def check_length(key: str, values: Sequence[Any], length: int, each: str) -> None:
    if len(values) != length:
        raise KeyProblem(key, values, f"has {len(values)} entries; give {length}, one for {each}")


def check_unique(key: str, names: Sequence[Any]) -> None:
    if len(set(names)) < len(names):
        raise KeyProblem(key, [str(name) for name in names], "has an entry twice; remove one")


def check_known(key: str, name: str, known: Sequence[str]) -> None:
    if name not in known:
        raise KeyProblem(key, name, f"is not defined in this scenario; {suggest(name, known)}")
