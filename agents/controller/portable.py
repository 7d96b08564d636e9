"""A network for any number of gates and candidates, on the rows of `features.py`."""

import torch
from torch import Tensor, nn

from ...envs.kernel.plan import OF_GATE, OF_REGION
from ...envs.sim.observation import Sizes
from .actor import DERIVED, FIRST_FACTOR, TERMS, Derived, Terms
from .bargaining import LEVEL_TERMS, level_shares
from .network import AskingGates, Head, scores_by_action
from .rows import BUDGET, CANDIDATE, LEVEL, REGION, SHUT, STAKE, RowShape

_NEVER = -1e4
_HINDSIGHT = OF_REGION + OF_GATE


def row_width(candidates: int, shape: RowShape) -> int:
    """The numbers in a gate's row in training, where the critic's hindsight ends it."""
    return shape.width(candidates) + _HINDSIGHT


class PortableNetwork(nn.Module):
    """Scores asking at each gate against waiting, and shares that score among its candidates.

    A candidate's share is a quadratic in how its P_accept, chance to get through and lead time
    differ from the gate's mean. One small network gives a gate's score and those coefficients.
    If `sizes` has levels of credit, it also gives the coefficients of `level_shares`.
    """

    def __init__(self, sizes: Sizes, width: int, wider: bool = False) -> None:
        super().__init__()
        self.sizes = sizes
        self.row_shape = shape = RowShape(wider, sizes.levels)
        self._own = shape.own
        # Without credits, these two take no number out of a row.
        self._credit = slice(shape.own, shape.own + shape.credit)
        self._budget = slice(shape.own, shape.own + min(shape.credit, BUDGET))
        outputs = 1 + TERMS + (LEVEL_TERMS if shape.credit else 0)
        self.scorer = Head(shape.own + DERIVED + shape.credit, width, outputs)
        self.critic = Head(shape.own + _HINDSIGHT + shape.credit, width, 2)
        self.region_critic = Head(REGION + OF_REGION + min(shape.credit, BUDGET), width // 2, 1)

    def _rows(self, observations: Tensor) -> Tensor:
        return observations.view(len(observations), self.sizes.gates, -1)

    def _candidates(self, rows: Tensor, slots: int) -> Tensor:
        """[..., slot, number]"""
        shape = self.row_shape
        return rows[..., shape.first_slot : shape.width(slots)].unflatten(-1, (slots, shape.slot))

    def _asking(self, rows: Tensor, slots: int) -> AskingGates:
        where = self._candidates(rows, slots)[..., 0].any(-1).nonzero(as_tuple=True)
        own = rows[where]
        askable, accept, arrive, lead = self._candidates(own, slots)[..., :CANDIDATE].unbind(-1)
        count = askable.sum(1, keepdim=True)
        mean_accept = accept.sum(1, keepdim=True) / count
        mean_arrive = arrive.sum(1, keepdim=True) / count
        mean_lead = lead.sum(1, keepdim=True) / count
        keener = 5 * (accept - mean_accept)
        surer = 10 * (arrive - mean_arrive)
        later = (lead - mean_lead).clamp(-6, 6)
        terms = Terms(
            keener=keener,
            surer=surer,
            later=later,
            keener_later=keener * later / 2,
            keener_squared=keener**2 / 2,
            later_squared=later**2 / 2,
            keener_surer=keener * surer,
        )
        quickest = lead.where(askable > 0, 1e3).amin(1, keepdim=True)
        surest = arrive.amax(1, keepdim=True)
        stake = own[:, STAKE, None] - 2.5
        derived = Derived(
            candidates=count.clamp(max=6),
            mean_p_accept=mean_accept,
            best_p_accept=accept.amax(1, keepdim=True),
            mean_p_arrival=mean_arrive,
            best_p_arrival=surest,
            mean_lead=mean_lead.clamp(max=12),
            least_lead=quickest.clamp(max=12),
            best_p_opening=(accept * arrive).amax(1, keepdim=True),
            stake_by_arrival=stake * (surest - 0.6),
            stake_by_accept=stake * mean_accept,
        )
        inputs = torch.cat([own[:, : self._own], *derived, own[:, self._credit]], 1)
        return AskingGates(where, askable > 0, inputs, torch.stack(terms, -1))

    def score_rows(self, rows: Tensor, slots: int, if_masked: float) -> Tensor:
        """[episode, action] from [episode, gate, number], for a scenario of any size."""
        where, askable, inputs, terms = self._asking(rows, slots)
        outputs = self.scorer(inputs)
        factors = outputs[:, None, FIRST_FACTOR : FIRST_FACTOR + TERMS]
        shares = (terms * factors).sum(-1).where(askable, _NEVER).log_softmax(-1)
        gate_scores = outputs[:, :FIRST_FACTOR]
        own = (gate_scores + shares)[..., None]
        allowed = askable[..., None]
        if self.row_shape.credit:
            of_level, affordable = self._level_shares(rows[where], slots, outputs)
            own = own + of_level
            allowed = allowed & affordable
        offers = rows.new_full((*rows.shape[:2], *own.shape[1:]), if_masked)
        offers = offers.index_put(where, own.where(allowed, if_masked))
        return scores_by_action(offers.movedim(-1, 1))

    def _level_shares(self, rows: Tensor, slots: int, outputs: Tensor) -> tuple[Tensor, Tensor]:
        """[gate, slot, level] The logarithm of each level's share, and whether it can be paid."""
        levels = rows[:, self._credit.stop : self.row_shape.first_slot].unflatten(1, (-1, LEVEL))
        p_accept = self._candidates(rows, slots)[..., CANDIDATE:]
        affordable = levels[:, None, :, 0] > 0
        shares = level_shares(outputs[:, -LEVEL_TERMS:], p_accept, levels)
        return shares.where(affordable, _NEVER).log_softmax(-1), affordable

    def scores(self, observations: Tensor, if_masked: float) -> Tensor:
        """The same for flat observations of the size that it is trained on."""
        return self.score_rows(self._rows(observations), self.sizes.candidates, if_masked)

    def _critic_inputs(self, observations: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The episode of each gate that is not open, those gates' inputs, and the region's."""
        rows = self._rows(observations)
        episodes, gates = rows[..., SHUT].nonzero(as_tuple=True)
        shut = rows[episodes, gates]
        any_gate = rows[:, 0]  # Every row has the region's numbers.
        region = any_gate[:, :REGION], any_gate[:, -_HINDSIGHT:-OF_GATE], any_gate[:, self._budget]
        of_gate = shut[:, : self._own], shut[:, -_HINDSIGHT:], shut[:, self._credit]
        return episodes, torch.cat(of_gate, 1), torch.cat(region, 1)

    def criticise(self, observations: Tensor) -> Tensor:
        """[episode, 1, 2] The shaped return to come, and what a yes would be worth now."""
        episode, gates, region = self._critic_inputs(observations)
        total = nn.functional.pad(self.region_critic(region), (0, 1))
        return total.index_add(0, episode, self.critic(gates))[:, None]

    def standardise_for(self, observations: Tensor) -> None:
        """Fix the inputs' centres and spreads from a sample, before training."""
        _, gates, region = self._critic_inputs(observations)
        asking = self._asking(self._rows(observations), self.sizes.candidates)
        self.scorer.standardise_for(asking.inputs)
        self.critic.standardise_for(gates)
        self.region_critic.standardise_for(region)
