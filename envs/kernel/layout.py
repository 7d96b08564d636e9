"""The one table that describes the controller's observation.

A scenario's flat observation holds only the parts that it uses, in this table's order. So a new
part with a `used` condition changes no released layout, wherever it stands.
"""

from collections import namedtuple
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

PHASES, COLOURS = 4, 3
# Values are stored in these units, to be near 1. Powers of two lose nothing in the round trip.
EPISODE_TICKS, FEW_TICKS, FLIGHTS, FEW_FLIGHTS, MINUTES = 128.0, 8.0, 32.0, 4.0, 2048.0


class Observed(NamedTuple):
    """A part of the observation."""

    shape: tuple[str | int, ...]  # numbers, and the names of a scenario's `Sizes`
    unit: float = 1.0
    highest: str = "one"  # its bound, by the name that `observation_space` gives it
    used: Callable[[Any], bool] | None = None  # whether a scenario has it; None for all


_GATE, _SLOT = ("gates",), ("gates", "candidates")


def _has_mood(scenario: Any) -> bool:
    return scenario.flights.rejective_spread > 0


def _has_reroutes(scenario: Any) -> bool:
    return scenario.reroutes.per_hour > 0


PARTS = {
    "ticks_left": Observed((), EPISODE_TICKS, "ticks"),
    "regime": Observed(("regimes",)),
    "rejection_rate": Observed(()),
    "runway_share": Observed((), used=lambda s: s.weather.slows_runways),
    "alpha_mean": Observed((), used=_has_mood),
    "alpha_spread": Observed((), 0.25, used=_has_mood),
    "phase": Observed((*_GATE, PHASES)),
    "forecast": Observed((*_GATE, COLOURS)),
    "weakening": Observed(_GATE, used=lambda s: len(s.weather.forecast[0]) > COLOURS),
    "belief": Observed((*_GATE, "weather_states")),
    "p_success": Observed(_GATE),
    "queue": Observed(_GATE, FLIGHTS, "flights"),
    "demand_soon": Observed(_GATE, FLIGHTS, "flights"),
    "demand": Observed(_GATE, FLIGHTS, "flights"),
    "gate_rate": Observed(_GATE, FEW_FLIGHTS, "gate_rate"),
    "ideal_saving": Observed(_GATE, MINUTES, "saving"),
    "offers": Observed(_GATE, FEW_FLIGHTS, "budget"),
    "round_age": Observed(_GATE, FEW_TICKS, "ticks"),
    "timer": Observed(_GATE, FEW_TICKS, "timer"),
    "closed_ticks": Observed(_GATE, 32.0, "ticks", _has_reroutes),
    "reroute_rate": Observed(_GATE, 1.0, "reroute_rate", _has_reroutes),
    "calm_ticks": Observed(_GATE, FEW_TICKS, "ticks", lambda s: bool(s.reopening.after_minutes)),
    "askable": Observed(_SLOT),
    "p_accept": Observed(_SLOT),
    "lead_ticks": Observed(_SLOT, FEW_TICKS, "lead_ticks"),
    "epsilon": Observed(_SLOT),
    "p_arrival": Observed(_SLOT, used=lambda s: s.rounds.timing == "controller"),
    "place": Observed(_SLOT, FEW_TICKS, "candidates", lambda s: s.rounds.order != "queue"),
}
# Where each part starts. A part that the scenario lacks has 0, which is the clock's place.
OFFSETS = np.dtype([(name, np.uint32) for name in PARTS], align=True)
Units = namedtuple("Units", PARTS)  # type: ignore[misc]
UNIT: Any = Units(*(part.unit for part in PARTS.values()))
