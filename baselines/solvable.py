"""Which scenarios the exact solver supports.

It lists what the solver has been taught. So a new scenario key away from its default, and a new
observed part, are refused until someone adds them here, with a test against the simulator.
"""

from collections.abc import Iterator

import numpy as np
from pydantic import BaseModel

from ..common.errors import InputError
from ..envs import Scenario
from ..envs.sim.observation import Sizes, layout

# The keys of each table that may have any value. A list of tables counts as one table.
SUPPORTED_KEYS = {
    "": "version name description time weather gates airports traffic rounds flights pathfinding "
    "costs",
    "time": "ticks start",
    "weather": "states blocks p_success initial forecast regimes",
    "weather.regimes": "name transitions initial next",
    "gates": "name departures_per_hour bearing_degrees",
    "airports": "name departures_per_hour lead_minutes",
    "traffic": "flows days test_every",
    "traffic.flows": "gate airport per_hour backlog carrier",
    "rounds": "candidates budget start_on lapse timeout_ticks pause_ticks last_call_ticks",
    "flights": "rejective_share rejective_shift beta reward wait_weight receptive_cost "
    "rejective_cost failure_cost selfishness gamma rejection_rate running_rejection_rate noise "
    "redraw_groups carriers",
    "flights.carriers": "name rejective_share extra_rejective_share beta receptive_cost "
    "rejective_cost failure_cost selfishness",
    "pathfinding": "minutes_per_place deviation_minutes failure_pause_ticks saving_horizon_minutes",
    "costs": "end_minutes unfilled_round_minutes failure_minutes reward_scale_minutes",
}
SUPPORTED_PARTS = (
    "ticks_left regime rejection_rate phase forecast belief p_success queue demand_soon demand "
    "gate_rate ideal_saving offers round_age timer askable p_accept lead_ticks epsilon"
)


def _unsupported_keys(table: BaseModel, path: str = "") -> Iterator[str]:
    """The keys that are away from their defaults and are not listed."""
    for key, field in type(table).model_fields.items():
        value = getattr(table, key)
        dotted = f"{path}.{key}".lstrip(".")
        if value == field.get_default(call_default_factory=True):
            continue
        if key not in SUPPORTED_KEYS.get(path, "").split() and not isinstance(value, BaseModel):
            yield dotted
            continue
        entries = value if isinstance(value, tuple) else (value,)
        for inner in entries:
            if isinstance(inner, BaseModel):
                yield from _unsupported_keys(inner, dotted)


def _obstacles(scenario: Scenario) -> Iterator[str]:
    flights, flows = scenario.flights, scenario.traffic.flows
    if len(scenario.gates) > 1:
        yield f"it has {len(scenario.gates)} gates, not one"
    if len({(flow.airport, flow.carrier) for flow in flows}) != 1:
        yield "its flights are not steady flows from one airport and one carrier"
    if (np.count_nonzero(scenario.weather.forecast, axis=0) > 1).any():
        yield "its forecast does not reveal the weather"
    shares = [flights.of_carrier(flow.carrier)["rejective_share"] for flow in flows]
    if not flights.redraw_groups and set(shares or [flights.rejective_share]) - {0, 1}:
        yield "its flights keep a hidden group from round to round"
    selfless = any(flights.of_carrier(flow.carrier)["selfishness"] < 1 for flow in flows)
    if flights.running_rejection_rate and flights.gamma and selfless:
        yield "its flights follow the running rejection rate"
    keys = dict.fromkeys(_unsupported_keys(scenario))  # each once, in their order
    parts = [name for name in layout(Sizes.of(scenario)) if name not in SUPPORTED_PARTS.split()]
    if keys:
        yield f"it sets {', '.join(keys)}, which the solver does not support"
    elif parts:
        yield f"its observation has {', '.join(parts)}, which the solver does not support"


def check_solvable(scenario: Scenario) -> None:
    """Refuse a scenario unless the solver's state holds all that its future depends on."""
    if reasons := list(_obstacles(scenario)):
        raise InputError(f"exact cannot solve {scenario.name}: {'; '.join(reasons)}")
