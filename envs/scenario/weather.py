"""A scenario's weather: its states, regimes and recorded days."""

import datetime as dt
from itertools import pairwise
from typing import Self

from pydantic import (
    Field,
    model_validator,
)

from ...common import limits
from ...common.validation import KeyProblem, Section
from .fields import (
    COLOURS,
    Clock,
    Distribution,
    Name,
    Probability,
    check_length,
    check_unique,
    sums_to_one,
)


class Regime(Section):
    """A regional weather pattern, which the controller sees. It sets every gate's chain.

    `runway_share` is the share of every runway's rate that is left in it. With `true_transitions`,
    the weather follows those, while everybody still believes in `transitions`.
    """

    name: Name
    transitions: tuple[Distribution, ...]
    initial: Probability = 1.0
    next: Distribution = (1.0,)
    runway_share: Probability = 1.0
    true_transitions: tuple[Distribution, ...] = ()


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


class SlowDay(Section):
    """The share of every runway's rate that is left on one date, when the day is at its slowest."""

    date: dt.date
    runway_share: Probability


class Hour(Section):
    """How the runways work from this time until the next entry's.

    `runway_share` is left of their rate on every day. `slowness` is how much of a slow day's loss
    applies besides.
    """

    start: Clock
    runway_share: Probability = 1.0
    slowness: Probability = 1.0


class Weather(Section):
    """Each gate's hidden Markov chain. Lists have one entry for each of `states`."""

    states: tuple[Name, ...] = Field(min_length=1, max_length=limits.MAX_WEATHER_STATES)
    blocks: tuple[bool, ...]
    p_success: tuple[Probability, ...]
    initial: Distribution
    forecast: tuple[Distribution, ...]
    regimes: tuple[Regime, ...] = Field(min_length=1, max_length=limits.MAX_REGIMES)
    recorded: tuple[RecordedDay, ...] = ()
    rate_share: tuple[Probability, ...] = ()
    days: tuple[SlowDay, ...] = ()
    hours: tuple[Hour, ...] = ()
    true_forecast: tuple[Distribution, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        count = len(self.states)
        check_unique("states", self.states)
        check_unique("recorded", [day.date for day in self.recorded])
        check_unique("days", [day.date for day in self.days])
        for i, (before, hour) in enumerate(pairwise(self.hours), 1):
            if hour.start <= before.start:
                problem = f'is not after {before.start}; write 01:30 of the next day as "25:30"'
                raise KeyProblem(f"hours[{i}].start", hour.start, problem)
        for key in ("blocks", "p_success", "initial", "forecast"):
            check_length(key, getattr(self, key), count, "each state")
        if self.rate_share:
            check_length("rate_share", self.rate_share, count, "each state")
        if len(self.forecast[0]) > len(COLOURS):
            colours = len(COLOURS) + 1
            each = "each of red, yellow, green and orange"
        else:
            colours = len(COLOURS)
            each = "each of red, yellow and green"
        tables = {"forecast": self.forecast, "true_forecast": self.true_forecast}
        for key, rows in tables.items():
            check_length(key, rows or self.forecast, count, "each state")
            for i, row in enumerate(rows):
                check_length(f"{key}[{i}]", row, colours, each)
        for r, regime in enumerate(self.regimes):
            check_length(f"regimes[{r}].next", regime.next, len(self.regimes), "each regime")
            for key in ("transitions", "true_transitions"):
                rows = getattr(regime, key) or regime.transitions
                check_length(f"regimes[{r}].{key}", rows, count, "each state")
                for i, row in enumerate(rows):
                    check_length(f"regimes[{r}].{key}[{i}]", row, count, "each state")
        shares = tuple(regime.initial for regime in self.regimes)
        try:
            sums_to_one(shares)
        except ValueError as error:
            raise KeyProblem("regimes[*].initial", shares, str(error)) from None
        if self.recorded and len(set(self.blocks)) < 2:
            raise KeyProblem("blocks", self.blocks, "needs a true and a false for recorded days")
        return self

    @property
    def slows_runways(self) -> bool:
        """Whether the runways' rate can change with the day, the hour or the regime."""
        by_regime = any(regime.runway_share < 1 for regime in self.regimes)
        return by_regime or bool(self.days or self.hours)
