"""The paper's two models, as ordinary scenarios of the one simulator."""

import math
from typing import Any, Literal

from pydantic import Field

from ...common.limits import MAX_CANDIDATES
from ...common.validation import Section, validate
from .fields import TICKS_PER_HOUR, Amount, Probability
from .schema import SCENARIO_VERSION, Scenario

_CERTAIN_LOGIT = 50.0
_OFFERING_TICKS = 96


class _Chain(Section):
    p_good: Probability
    p_accept: Probability
    p_success: Probability


class _WorstCase(Section):
    alpha: Probability
    n: int = Field(ge=1, le=MAX_CANDIDATES)
    utility: Amount
    beta: Amount
    selfishness: Probability
    gamma: Amount
    rejection_rate: Probability
    noise: Literal["gaussian", "rademacher"]
    theta: Amount


def _memoryless(
    name: str, p_good: float, p_success: float, candidates: int, flights: dict[str, Any]
) -> Scenario:
    """One gate under weather with no memory, whose queue never falls below `candidates`."""
    row = [1 - p_good, p_good]
    flow = {"gate": "gate", "airport": "airport", "per_hour": TICKS_PER_HOUR, "backlog": candidates}
    data = {
        "version": SCENARIO_VERSION,
        "name": name,
        "weather": {
            "states": ["bad", "good"],
            "blocks": [True, False],
            "p_success": [p_success, p_success],
            "initial": row,
            "forecast": [[1, 0, 0], [0, 0, 1]],
            "regimes": [{"name": "memoryless", "transitions": [row, row]}],
        },
        "gates": [{"name": "gate", "departures_per_hour": TICKS_PER_HOUR}],
        "airports": [{"name": "airport", "departures_per_hour": TICKS_PER_HOUR, "lead_minutes": 0}],
        "traffic": {"flows": [flow]},
        "rounds": {
            "candidates": candidates,
            "budget": candidates,
            "lapse": False,
            "timeout_ticks": 0,
            "pause_ticks": 0,
        },
        "flights": {"reward": 0, "wait_weight": 0, "failure_cost": 0, "redraw_groups": True}
        | flights,
        "pathfinding": {"minutes_per_place": 0, "failure_pause_ticks": 0},
    }
    return validate(Scenario, data, name)


def chain_scenario(
    p_good: float = 0.5, p_accept: float = 0.81, p_success: float = 0.87
) -> Scenario:
    """The paper's four-state chain: under a policy that always offers, phases follow its matrix."""
    given = validate(_Chain, locals(), "chain")
    if 0 < given.p_accept < 1:
        logit = math.log(given.p_accept) - math.log1p(-given.p_accept)
    else:
        logit = math.copysign(_CERTAIN_LOGIT, given.p_accept - 0.5)
    flights = {"rejective_share": 0, "beta": 1, "receptive_cost": -logit}
    return _memoryless(
        "chain", p_good=given.p_good, p_success=given.p_success, candidates=1, flights=flights
    )


def worst_case_scenario(
    alpha: float = 0.5,
    n: int = 10,
    utility: float = 2.0,
    beta: float = 1.0,
    selfishness: float = 1.0,
    gamma: float = 2.5,
    rejection_rate: float = 0.5,
    noise: str = "gaussian",
    theta: float = 0.0,
) -> Scenario:
    """The paper's rejection model: a round ends in complete rejection with probability W(alpha).

    A share `alpha` of the `n` candidates has utility `-utility` and the rest `+utility`.
    """
    given = validate(_WorstCase, locals(), "worst-case")
    flights = given.model_dump(exclude={"alpha", "n", "utility"}) | {
        "rejective_share": given.alpha,
        "receptive_cost": -given.utility,
        "rejective_cost": given.utility,
    }
    # No round starts this late, so that none is cut short, even under a policy that often waits.
    last_call = 2 * given.n + 10
    scenario = _memoryless(
        "worst-case", p_good=0.5, p_success=1.0, candidates=given.n, flights=flights
    )
    return scenario.replace(
        {"time.ticks": _OFFERING_TICKS + last_call, "rounds.last_call_ticks": last_call}
    )
