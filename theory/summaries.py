"""All that the closed forms say about one setting, as `pathfinder theory` prints it."""

import math
from typing import Any

from . import chain
from .rejection import RejectionModel


def chain_summary(p_good: float, p_accept: float, p_success: float) -> dict[str, Any]:
    """The chain's states, steady state, mean time to reopen and matrix."""
    return {
        "states": chain.STATES,
        "steady_state": chain.steady_state(p_good, p_accept, p_success),
        "unique": chain.has_unique_steady_state(p_good, p_accept, p_success),
        "mean_steps_to_reopen": chain.mean_steps_to_reopen(p_good, p_accept, p_success),
        "transition_matrix": chain.transition_matrix(p_good, p_accept, p_success),
    }


def rejection_summary(model: RejectionModel, alpha: float, delta: float) -> dict[str, Any]:
    """W at `alpha`, the tipping point at `delta`, and which mixes tip the system."""
    worst_case = model.worst_case(alpha)
    tipping = model.tipping_point(delta)
    fewest = model.fewest_candidates(alpha, delta)
    if tipping > 1:
        tips = "no_mix"
    elif tipping > 0:
        tips = "some_mixes"
    else:
        tips = "every_mix"
    return {
        "worst_case": worst_case,
        "p_reject": model.p_reject(alpha),
        "tipping_point": tipping,
        "tipping_formula": model.tipping_formula(delta),
        "worst_case_slope": model.worst_case_slope(alpha),
        "tipping_point_slope": model.tipping_point_slope(delta),
        "fixed_rejection_rate": model.fixed_rejection_rate(alpha),
        "fewest_candidates": int(fewest) if math.isfinite(fewest) else fewest,
        "tips": tips,
    }
