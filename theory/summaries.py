"""All that the closed forms say about one setting, as `pathfinder theory` prints it."""

import math
from typing import Any

from . import chain
from .rejection import RejectionModel


def chain_summary(p_good: float, p_accept: float, p_success: float) -> dict[str, Any]:
    """The chain's states, steady state, mean time to reopen and matrix."""
    chances = p_good, p_accept, p_success
    return {
        "states": chain.STATES,
        "steady_state": chain.steady_state(*chances),
        "unique": chain.has_unique_steady_state(*chances),
        "mean_steps_to_reopen": chain.mean_steps_to_reopen(*chances),
        "transition_matrix": chain.transition_matrix(*chances),
    }


def rejection_summary(model: RejectionModel, alpha: float, delta: float) -> dict[str, Any]:
    """W at `alpha`, the tipping point at `delta`, and which mixes tip the system."""
    worst_case, tipping = model.worst_case(alpha), model.tipping_point(delta)
    fewest = model.fewest_candidates(alpha, delta)
    return {
        "worst_case": worst_case,
        "p_reject": model.p_reject(alpha),
        "tipping_point": tipping,
        "tipping_formula": model.tipping_formula(delta),
        "worst_case_slope": model.worst_case_slope(alpha),
        "tipping_point_slope": model.tipping_point_slope(delta),
        "fixed_rejection_rate": model.fixed_rejection_rate(alpha),
        "fewest_candidates": int(fewest) if math.isfinite(fewest) else fewest,
        "tips": "no_mix" if tipping > 1 else "some_mixes" if tipping > 0 else "every_mix",
    }
