"""An observation without its credits, and credits put on to actions."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..kernel.records import WAIT
from ..scenario.credits import has_credits, without_credits
from .observation import Observation, Sizes, flat_length, layout

_ROUNDING = 1e-6  # A credit that was worked out in single precision must still reach its level.


def credit_free_view(seen: Observation) -> Observation:
    """What the scenario would show if it had no credits. Actions for this view offer none."""
    if not has_credits(seen.scenario):
        return seen
    scenario = without_credits(seen.scenario)
    flat = seen.flat[..., : flat_length(layout(Sizes.of(scenario), seen._raw))]
    view = Observation(flat, scenario, seen.episode, raw=seen._raw)
    view.episode_start = seen.episode_start
    return view


def highest_level(seen: Observation) -> NDArray[np.intp]:
    """The highest level that what is left of the budget allows."""
    return np.count_nonzero(seen.affordable, axis=-1) - 1


def level_for(seen: Observation, minutes: ArrayLike) -> NDArray[np.intp]:
    """The highest level that is at most these minutes, and that the budget still allows.

    `minutes` has the batch's axes, and may have more after them.
    """
    wanted = np.asarray(minutes, float)
    levels = seen.scenario.credits.levels_minutes
    within = np.searchsorted(levels, wanted * (1 + _ROUNDING), "right") - 1
    highest = highest_level(seen)
    more_axes = (1,) * (wanted.ndim - np.ndim(highest))
    return np.clip(within, 0, np.reshape(highest, np.shape(highest) + more_axes))


def at_level(seen: Observation, actions: ArrayLike, level: ArrayLike) -> NDArray[np.intp]:
    """These actions with this level of credit in place of their own. Waiting stays waiting."""
    encoder = seen._sizes.encoder
    offer = encoder.decode(actions)
    return np.where(np.equal(actions, WAIT), WAIT, encoder.encode(offer.gate, offer.slot, level))
