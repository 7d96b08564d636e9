"""The numbers of the controller's actions. Nothing else may assume how they are laid out.

Action 0 waits, and `1 + (level * gates + gate) * candidates + slot` makes an offer with a level of
credit. Level 0 is no credit, and the only level of most scenarios. `kernel/actions.py` has the same
formula for compiled code, and a test holds the two files together.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..kernel.actions import FIRST_OFFER
from ..kernel.records import WAIT

# Among values with one entry an action, these belong to the actions that make an offer.
OFFERS = slice(FIRST_OFFER, None)


class Offer(NamedTuple):
    """Whom an action asks, and its level of credit. Each is a number, or an array of them."""

    gate: Any
    slot: Any
    level: Any


class ActionEncoder(NamedTuple):
    """Converts between offers and actions, for so many gates, candidates at each, and levels."""

    gates: int
    candidates: int
    levels: int = 1

    @property
    def size(self) -> int:
        """How many actions there are, with waiting."""
        return FIRST_OFFER + self.levels * self.gates * self.candidates

    @property
    def candidate_actions(self) -> slice:
        """The offers without credit, which stand for a table [gate, slot], row by row."""
        return slice(FIRST_OFFER, FIRST_OFFER + self.gates * self.candidates)

    def encode(self, gate: Any, slot: Any, level: Any = 0) -> Any:
        """The actions that ask these candidates, with these levels of credit."""
        return FIRST_OFFER + (level * self.gates + gate) * self.candidates + slot

    def decode(self, actions: Any) -> Offer:
        """Whom these actions ask. For an action that waits, the result means nothing."""
        row, slot = np.divmod(np.asarray(actions, np.intp) - FIRST_OFFER, self.candidates)
        level, gate = np.divmod(row, self.gates)
        return Offer(gate, slot, level)

    def by_candidate(self, values: NDArray) -> NDArray:
        """[..., gate, slot] from values [..., action], such as a mask, at no credit."""
        offers = values[..., self.candidate_actions]
        return offers.reshape(*values.shape[:-1], self.gates, self.candidates)

    def by_level(self, values: Any) -> Any:
        """[..., level, gate, slot] from values [..., action]. It also takes a torch tensor."""
        shape = *values.shape[:-1], self.levels, self.gates, self.candidates
        return values[..., OFFERS].reshape(shape)

    def by_action(self, values: NDArray, waiting: ArrayLike) -> NDArray:
        """[..., action] from values [..., gate, slot], and the value of `waiting`.

        The result ends before the actions with credit, so nothing that ranks it offers any.
        """
        return self._replace(levels=1).with_levels(values[..., None, :, :], waiting)

    def with_levels(self, values: NDArray, waiting: ArrayLike) -> NDArray:
        """[..., action] from values [..., level, gate, slot], and the value of `waiting`."""
        batch = values.shape[:-3]
        result = np.empty((*batch, self.size), values.dtype)
        result[..., WAIT] = waiting
        result[..., OFFERS] = values.reshape(*batch, self.size - FIRST_OFFER)
        return result

    def best(self, scores: NDArray, threshold: ArrayLike) -> NDArray[np.intp]:
        """The action for the highest of `scores` [..., gate, slot], if it is above `threshold`.

        Otherwise it waits. Ties go to the first gate and slot.
        """
        in_a_row = scores.reshape(*scores.shape[:-2], self.gates * self.candidates)
        best = in_a_row.argmax(-1)
        highest = np.take_along_axis(in_a_row, best[..., None], -1)[..., 0]
        return np.where(highest > threshold, self.candidate_actions.start + best, WAIT)


def ranked_offers(scores: NDArray) -> NDArray[np.intp]:
    """The actions that make an offer, from the highest of `scores` [..., action] down."""
    return FIRST_OFFER + np.argsort(-scores[..., OFFERS], kind="stable")


def best_offer(scores: Any) -> Any:
    """The first of `ranked_offers`. It also takes a torch tensor."""
    return FIRST_OFFER + scores[..., OFFERS].argmax(-1)
