"""What a portable network needs in order to choose a credit: more numbers, and one more formula.

The network picks a gate and a candidate as it does without credits. It then shares that offer's
chance among the levels of credit, by a formula whose coefficients it also chooses. The formula
reads each level's minutes and not its number, so one network plays any levels and any budget.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...envs import Observation
from ...envs.scenario import TICK_MINUTES
from ...envs.sim.credits import highest_level
from .features import UNFILLED, batch_of, gate_rows
from .rows import CANDIDATE, OWN, BargainNumbers, BudgetNumbers, LevelNumbers

_PLENTY_MINUTES = 480.0  # A network cannot tell larger budgets or credits from this one.


class LevelTerms(NamedTuple):
    """The terms of a level's share. Each has a factor among the scorer's outputs."""

    p_accept: Any
    p_decline_squared: Any
    credit: Any
    credit_squared: Any
    is_free: Any
    expected_payment: Any
    expected_share_of_budget: Any
    p_spending_all: Any


LEVEL_TERMS = len(LevelTerms._fields)


def level_shares(factors: Any, p_accept: Any, levels: Any) -> Any:
    """[gate, slot, level] Each level's logit. It takes NumPy arrays or torch tensors.

    Args:
        factors: [gate, term] from the scorer.
        p_accept: [gate, slot, level].
        levels: [gate, level, number] the `LevelNumbers`.
    """
    level = LevelNumbers(*(levels[:, None, :, place] for place in range(levels.shape[-1])))
    terms = LevelTerms(
        p_accept=5 * p_accept,
        p_decline_squared=5 * (1 - p_accept) ** 2,
        credit=2 * level.hours,
        credit_squared=level.hours**2,
        is_free=level.is_free,
        expected_payment=2 * p_accept * level.hours,
        expected_share_of_budget=2 * p_accept * level.share_of_budget,
        p_spending_all=p_accept * level.spends_all,
    )
    return sum(factors[:, place, None, None] * term for place, term in enumerate(terms))


def describe_levels(seen: Observation) -> NDArray[np.float32]:
    """[episode, level, number] The `LevelNumbers` of a batch."""
    minutes = np.array(seen.scenario.credits.levels_minutes)
    left = seen.credit_left_minutes[:, None]
    values = LevelNumbers(
        affordable=seen.affordable,
        is_free=minutes == 0,
        hours=np.minimum(minutes, _PLENTY_MINUTES) / 60,
        share_of_budget=np.minimum(minutes / np.maximum(left, 1e-3), 1),
        spends_all=(minutes > 0) & (left - minutes < minutes[1]),
    )
    return np.stack(np.broadcast_arrays(*values), axis=-1, dtype=np.float32)


def _describe_budget(seen: Observation) -> BudgetNumbers:
    """Each number is [episode, 1]."""
    levels = np.array(seen.scenario.credits.levels_minutes)
    left = np.minimum(seen.credit_left_minutes, _PLENTY_MINUTES)[:, None]
    return BudgetNumbers(
        credit_left=np.minimum(left / 120, 2),
        log_credit_left=np.log1p(left / 15),
        credit_a_tick=np.minimum(left / (seen.ticks_left[:, None] + 8), 4),
        highest_credit=np.minimum(levels[highest_level(seen), None] / 60, 2),
        top_credits_left=np.minimum(seen.credit_left_minutes[:, None] / levels[-1], 4),
    )


def _describe_bargain(seen: Observation, charges: NDArray) -> BargainNumbers:
    """Each number is [episode, gate]."""
    episodes = np.arange(len(seen.flat))
    highest = highest_level(seen)
    with_least = seen.p_accept_by_level[episodes, :, :, np.minimum(highest, 1)]
    with_most = seen.p_accept_by_level[episodes, :, :, highest]
    keenest_first = np.sort(with_most, axis=-1)[..., ::-1]
    offers_left = seen.scenario.rounds.budget - seen.offers
    asked = np.arange(keenest_first.shape[-1]) < offers_left[..., None]
    p_unfilled = (1 - keenest_first * asked).prod(-1)
    tick_minutes = TICK_MINUTES * (1 + seen.queue + seen.demand_soon)
    unfilled_ticks = charges[:, UNFILLED, None] / tick_minutes
    round_open = seen.offers > 0
    return BargainNumbers(
        best_p_accept_with_least=with_least.max(-1),
        best_p_accept_with_most=keenest_first[..., 0],
        mean_p_accept_with_most=with_most.sum(-1) / np.maximum(seen.askable.sum(-1), 1),
        p_unfilled_with_most=p_unfilled,
        log_cost_of_starting=np.where(round_open, 0, np.log1p(unfilled_ticks * p_unfilled)),
        log_cost_of_lapsing=np.where(round_open, np.log1p(unfilled_ticks * (1 - p_unfilled)), 0),
    )


def credit_numbers(seen: Observation, charges: ArrayLike | None) -> NDArray[np.float32]:
    """[episode, gate, number] A batch's `BudgetNumbers`, and then its `BargainNumbers`."""
    _, pairs = batch_of(seen, charges)
    values = *_describe_budget(seen), *_describe_bargain(seen, pairs)
    return np.stack(np.broadcast_arrays(*values), axis=-1, dtype=np.float32)


def network_rows(seen: Observation, charges: ArrayLike | None, wider: bool) -> NDArray[np.float32]:
    """[episode, gate, number] What a network is trained on, in the order of `RowShape`."""
    rows = gate_rows(seen, charges, wider)
    if seen._sizes.levels == 1:
        return rows
    episodes, gates, _ = rows.shape
    levels = describe_levels(seen).reshape(episodes, 1, -1).repeat(gates, axis=1)
    candidates = rows[..., OWN:].reshape(episodes, gates, -1, CANDIDATE)
    slots = np.concatenate([candidates, seen.p_accept_by_level], axis=-1, dtype=np.float32)
    parts = rows[..., :OWN], credit_numbers(seen, charges), levels
    return np.concatenate([*parts, slots.reshape(episodes, gates, -1)], axis=-1)
