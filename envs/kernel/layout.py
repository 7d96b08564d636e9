"""The one table that describes the controller's observation.

A scenario's flat observation holds only the parts that it uses, in this table's order. So a new
part with a `used` condition changes no released layout, wherever it stands.
"""

from collections import namedtuple
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

PHASES = 4
COLOURS = 3
# Values are stored in these units, to be near 1. Powers of two lose nothing in the round trip.
EPISODE_TICKS = 128.0
FEW_TICKS = 8.0
FLIGHTS = 32.0
FEW_FLIGHTS = 4.0
MINUTES = 2048.0
CREDIT_MINUTES = 128.0


class Observed(NamedTuple):
    """A part of the observation."""

    shape: tuple[str | int, ...]  # numbers, and the names of a scenario's `Sizes`
    unit: float = 1.0
    highest: str = "one"  # its bound, by the name that `observation_space` gives it
    used: Callable[[Any], bool] | None = None  # whether a scenario has it; None for all
    raw: bool = False  # whether the raw observation has it: nothing of the belief goes into it


_GATE = ("gates",)
_SLOT = ("gates", "candidates")


def _has_mood(scenario: Any) -> bool:
    return scenario.flights.rejective_spread > 0


def _has_reroutes(scenario: Any) -> bool:
    return scenario.reroutes.per_hour > 0


def _has_credits(scenario: Any) -> bool:
    return len(scenario.credits.levels_minutes) > 1


def _has_credit_budget(scenario: Any) -> bool:
    return _has_credits(scenario) and scenario.credits.budget_minutes is not None


PARTS = {
    "ticks_left": Observed((), EPISODE_TICKS, "ticks", raw=True),
    "regime": Observed(("regimes",), raw=True),
    "rejection_rate": Observed((), raw=True),
    "runway_share": Observed((), used=lambda s: s.weather.slows_runways, raw=True),
    "alpha_mean": Observed((), used=_has_mood),
    "alpha_spread": Observed((), 0.25, used=_has_mood),
    "phase": Observed((*_GATE, PHASES), raw=True),
    "forecast": Observed((*_GATE, COLOURS), raw=True),
    "weakening": Observed(_GATE, used=lambda s: len(s.weather.forecast[0]) > COLOURS, raw=True),
    "belief": Observed((*_GATE, "weather_states")),
    "p_success": Observed(_GATE),
    "queue": Observed(_GATE, FLIGHTS, "flights", raw=True),
    "demand_soon": Observed(_GATE, FLIGHTS, "flights", raw=True),
    "demand": Observed(_GATE, FLIGHTS, "flights", raw=True),
    "gate_rate": Observed(_GATE, FEW_FLIGHTS, "gate_rate", raw=True),
    "ideal_saving": Observed(_GATE, MINUTES, "saving"),
    "offers": Observed(_GATE, FEW_FLIGHTS, "budget", raw=True),
    "round_age": Observed(_GATE, FEW_TICKS, "ticks", raw=True),
    "timer": Observed(_GATE, FEW_TICKS, "timer", raw=True),
    "closed_ticks": Observed(_GATE, 32.0, "ticks", _has_reroutes, raw=True),
    "reroute_rate": Observed(_GATE, 1.0, "reroute_rate", _has_reroutes, raw=True),
    "calm_ticks": Observed(_GATE, FEW_TICKS, "ticks", lambda s: bool(s.reopening.after_minutes)),
    "askable": Observed(_SLOT, raw=True),
    "p_accept": Observed(_SLOT),
    "lead_ticks": Observed(_SLOT, FEW_TICKS, "lead_ticks", raw=True),
    "epsilon": Observed(_SLOT, raw=True),
    "p_arrival": Observed(_SLOT, used=lambda s: s.rounds.timing == "controller"),
    "place": Observed(_SLOT, FEW_TICKS, "candidates", lambda s: s.rounds.order != "queue"),
    # The parts for credits come last, so that the observation without them is this one's start.
    "credit_left_minutes": Observed((), CREDIT_MINUTES, "credit", _has_credit_budget, raw=True),
    "affordable": Observed(("levels",), used=_has_credits, raw=True),
    "p_accept_by_level": Observed((*_SLOT, "levels"), used=_has_credits),
}
RAW_PARTS = tuple(name for name, part in PARTS.items() if part.raw)
# Where each part starts. A part that the scenario lacks has 0, which is the clock's place.
OFFSETS = np.dtype([(name, np.uint32) for name in PARTS], align=True)
Units = namedtuple("Units", PARTS)  # type: ignore[misc]
UNIT: Any = Units(*(part.unit for part in PARTS.values()))
