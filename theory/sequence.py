"""The best order in which to make offers, when each costs C and at most B are made.

An order saves the sum over its positions of P(all earlier ones declined) x (p x saving - C).
Swapping two neighbours shows that any set of flights is best asked in falling order of the index
saving - C / p. Dynamic programming over the list so sorted then picks the best set of at most B.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .checks import Floats, amount, count, finite, probability

NO_OFFER = -1
_MAX_TABLE_CELLS = 2**28


class OfferPlan(NamedTuple):
    """Whom to ask, as places in the list of candidates, and what to expect of it."""

    order: tuple[int, ...]
    expected_saving: float  # net of the offers' costs
    complete_rejection: float  # the chance that no flight of the order accepts
    expected_offers: float


def best_offers(
    p_accept: ArrayLike,
    delay_saved: ArrayLike,
    budget: int | None = None,
    offer_cost: float = 0.0,
) -> OfferPlan:
    """The order with the greatest expected saving, exactly. It is empty if no offer pays."""
    chance, saving, offers, cost = _checked(p_accept, delay_saved, budget, offer_cost)
    order = best_orders(chance, saving, offers, cost)
    return _plan(order[order != NO_OFFER], chance, saving, cost)


def payoff_offers(
    p_accept: ArrayLike,
    delay_saved: ArrayLike,
    budget: int | None = None,
    offer_cost: float = 0.0,
) -> OfferPlan:
    """The paper's order: by falling P_accept x delay saved, until the budget is spent."""
    chance, saving, offers, cost = _checked(p_accept, delay_saved, budget, offer_cost)
    return _plan(np.argsort(-chance * saving, kind="stable")[:offers], chance, saving, cost)


def best_orders(
    p_accept: ArrayLike,
    delay_saved: ArrayLike,
    budget: ArrayLike,
    offer_cost: ArrayLike = 0.0,
    available: ArrayLike = True,
) -> NDArray[np.intp]:
    """The best order of each of many lists. Arguments are not checked; costs must not be negative.

    `p_accept`, `delay_saved` and `available` broadcast to (..., candidates), and `budget` and
    `offer_cost` to (...). The result, shaped (..., candidates), has each list's candidates in the
    order to ask them and then NO_OFFER. So `[..., 0]` is the first offer.
    """
    chance, saving, cost, allowed = np.broadcast_arrays(
        np.asarray(p_accept, float), delay_saved, np.asarray(offer_cost)[..., None], available
    )
    shape = chance.shape
    size = shape[-1]
    if not chance.size:
        return np.full(shape, NO_OFFER)
    gain = (chance * saving - cost).reshape(-1, size)
    chance = chance.reshape(-1, size)
    # An offer that does not pay by itself can only stand in the way of later ones.
    pays = (gain > 0) & (allowed.reshape(-1, size) != 0)
    price = np.divide(cost.reshape(-1, size), chance, out=np.full(gain.shape, np.inf), where=pays)
    ranking = np.lexsort((-chance, price - saving.reshape(-1, size)))
    lists = np.arange(len(gain))[:, None]
    chance, gain, pays = chance[lists, ranking], gain[lists, ranking], pays[lists, ranking]

    offers = np.broadcast_to(budget, shape[:-1]).reshape(-1).clip(0, pays.sum(axis=1)).astype(int)
    # With budget to spare, every offer that pays is worth making in its turn.
    chosen = pays.copy()
    tight = offers < pays.sum(axis=1)
    if tight.any():
        chosen[tight] = _choose(chance[tight], np.where(pays, gain, -np.inf)[tight], offers[tight])
    certain = chosen & (chance == 1)
    certain_before = np.cumsum(certain, axis=1) - certain
    chosen &= certain_before == 0  # No offer follows a certain acceptance.
    first = np.argsort(~chosen, axis=1, kind="stable")
    return np.where(chosen, ranking, NO_OFFER)[lists, first].reshape(shape)


def _choose(chance: Floats, gain: Floats, offers: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Which candidates of each sorted list to ask, with at most `offers` for that list."""
    lists, size = gain.shape
    most = int(offers.max())
    if most * gain.size > _MAX_TABLE_CELLS:
        raise ValueError(
            f"{gain.size:,} candidates with a budget of {most:,} are too many; "
            f"keep their product under {_MAX_TABLE_CELLS:,}"
        )
    # With b offers left, best[:, i] is the most that candidates i, i + 1, ... can save, and
    # asks[b, :, i] says whether asking i is the way to it.
    best = np.zeros((lists, size + 1))
    asks = np.zeros((most + 1, lists, size), bool)
    for left in range(1, most + 1):
        if_asked = gain + (1 - chance) * best[:, 1:]
        best[:, :-1] = np.maximum.accumulate(if_asked[:, ::-1], axis=1)[:, ::-1].clip(0)
        asks[left] = if_asked >= best[:, 1:]
    chosen = np.zeros((lists, size), bool)
    rows = np.arange(lists)
    for place in range(size):
        chosen[:, place] = asks[offers, rows, place]
        offers = offers - chosen[:, place]
    return chosen


def _checked(
    p_accept: ArrayLike, delay_saved: ArrayLike, budget: int | None, offer_cost: float
) -> tuple[Floats, Floats, int, float]:
    chance = probability("p_accept", p_accept)
    saving = finite("delay_saved", delay_saved)
    if chance.ndim != 1 or chance.shape != saving.shape:
        raise ValueError(
            f"p_accept has the shape {chance.shape} and delay_saved {saving.shape}; "
            "give two lists with one entry for each candidate"
        )
    offers = len(chance) if budget is None else min(int(count("budget", budget, 0)), len(chance))
    return chance, saving, offers, float(amount("offer_cost", offer_cost))


def _plan(order: NDArray[np.intp], chance: Floats, saving: Floats, cost: float) -> OfferPlan:
    reached = np.cumprod(np.r_[1.0, 1 - chance[order]])
    expected = reached[:-1] @ (chance[order] * saving[order] - cost)
    offers = reached[:-1].sum()
    return OfferPlan(tuple(order.tolist()), float(expected), float(reached[-1]), float(offers))
