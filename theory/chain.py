"""The paper's Markov chain. Arguments broadcast, and states lie along the last axis."""

import numpy as np
from numpy.typing import ArrayLike

from .checks import Floats, Values, probability

STATES = ("Closed", "Selection", "Pathfinding", "Open")


def _chances(p_good: ArrayLike, p_accept: ArrayLike, p_success: ArrayLike) -> tuple[Floats, ...]:
    return np.broadcast_arrays(
        probability("p_good", p_good),
        probability("p_accept", p_accept),
        probability("p_success", p_success),
    )


def transition_matrix(p_good: ArrayLike, p_accept: ArrayLike, p_success: ArrayLike) -> Floats:
    """The chance of each step, shaped (..., from, to): Closed, Selection, Pathfinding, Open."""
    good, accept, success = _chances(p_good, p_accept, p_success)
    never = np.zeros_like(good)
    rows = [
        [1 - good, good, never, never],
        [never, 1 - accept, accept, never],
        [1 - success, never, never, success],
        [1 - good, never, never, good],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def steady_state(p_good: ArrayLike, p_accept: ArrayLike, p_success: ArrayLike) -> Floats:
    """The long-run share of time in Closed, Selection, Pathfinding and Open, shaped (..., 4).

    A cycle spends 1 / p_good, 1 / p_accept, 1 and p_success / (1 - p_good) steps in them. Where
    the chain has several steady states, this is the one that a gate reaches from Closed.
    """
    good, accept, success = _chances(p_good, p_accept, p_success)
    # The factor 1 - p_good is shared by the first three, so it cancels if the gate never opens.
    opens = (accept > 0) & (success > 0)
    bad = np.where(opens, 1 - good, 1.0)
    weights = np.stack(
        [accept * bad, good * bad, good * accept * bad, good * accept * success], axis=-1
    )
    weights[good == 0] = (1, 0, 0, 0)
    weights[(good == 1) & opens] = (0, 0, 0, 1)
    return weights / weights.sum(axis=-1, keepdims=True)


def has_unique_steady_state(p_good: ArrayLike, p_accept: ArrayLike, p_success: ArrayLike) -> Values:
    """False at the corners where the long run depends on the state in which the gate starts."""
    good, accept, success = _chances(p_good, p_accept, p_success)
    open_is_cut_off = (good == 1) & ((accept == 0) | (success == 0))
    selection_is_cut_off = (good == 0) & (accept == 0)
    return ~(open_is_cut_off | selection_is_cut_off)


def mean_steps_to_reopen(p_good: ArrayLike, p_accept: ArrayLike, p_success: ArrayLike) -> Values:
    """The mean number of steps from Closed to Open. It is infinite if any chance is 0."""
    good, accept, success = np.abs(_chances(p_good, p_accept, p_success))  # -0.0 becomes 0.0
    with np.errstate(divide="ignore", over="ignore"):
        return (1 / good + 1 / accept + 1) / success
