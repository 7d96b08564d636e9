"""A network for any number of gates and candidates, on the rows of `features.py`."""

import torch
from torch import Tensor, nn

from ...envs.kernel.plan import OF_GATE, OF_REGION
from ...envs.sim.observation import Sizes
from .actor import DERIVED, TERMS
from .features import CANDIDATE, OWN, REGION, SHUT, STAKE, WIDER
from .network import Head, scores_by_action

_NEVER = -1e4


def row_width(candidates: int, wider: bool) -> int:
    """The numbers in a gate's row in training, where the critic's hindsight ends it."""
    return OWN - WIDER * (not wider) + CANDIDATE * candidates + OF_REGION + OF_GATE


class PortableNetwork(nn.Module):
    """Scores asking at each gate against waiting, and shares that score among its candidates.

    A candidate's share is a quadratic in how its P_accept, chance to get through and lead time
    differ from the gate's mean. One small network gives a gate's score and those coefficients.
    """

    def __init__(self, sizes: Sizes, width: int, wider: bool = False) -> None:
        super().__init__()
        self.sizes, self._own = sizes, OWN - WIDER * (not wider)
        self.scorer = Head(self._own + DERIVED, width, 1 + TERMS)
        self.critic = Head(self._own + OF_REGION + OF_GATE, width, 2)
        self.region_critic = Head(REGION + OF_REGION, width // 2, 1)

    def _rows(self, observations: Tensor) -> Tensor:
        return observations.view(len(observations), self.sizes.gates, -1)

    def _asking(
        self, rows: Tensor, slots: int
    ) -> tuple[tuple[Tensor, ...], Tensor, Tensor, Tensor]:
        """The gates that have a candidate: where they are, and their masks, inputs and terms."""
        end = self._own + CANDIDATE * slots
        where = rows[..., self._own : end : CANDIDATE].any(-1).nonzero(as_tuple=True)
        own = rows[where]
        askable, accept, arrive, lead = own[:, self._own : end].unflatten(1, (slots, -1)).unbind(-1)
        count, quickest = askable.sum(1, True), lead.where(askable > 0, 1e3).amin(1, True)
        mean_accept, mean_arrive, mean_lead = (
            x.sum(1, True) / count for x in (accept, arrive, lead)
        )
        keener, surer, later = (
            5 * (accept - mean_accept),
            10 * (arrive - mean_arrive),
            lead - mean_lead,
        )
        later = later.clamp(-6, 6)
        terms = [
            keener,
            surer,
            later,
            keener * later / 2,
            keener**2 / 2,
            later**2 / 2,
            keener * surer,
        ]
        surest, stake = arrive.amax(1, True), own[:, STAKE, None] - 2.5
        derived = [
            *(count.clamp(max=6), mean_accept, accept.amax(1, True), mean_arrive, surest),
            *(mean_lead.clamp(max=12), quickest.clamp(max=12)),
            *((accept * arrive).amax(1, True), stake * (surest - 0.6), stake * mean_accept),
        ]
        return (
            where,
            askable > 0,
            torch.cat([own[:, : self._own], *derived], 1),
            torch.stack(terms, -1),
        )

    def score_rows(self, rows: Tensor, slots: int, if_masked: float) -> Tensor:
        """[episode, action] from [episode, gate, number], for a scenario of any size."""
        where, askable, inputs, terms = self._asking(rows, slots)
        outputs = self.scorer(inputs)
        shares = (terms * outputs[:, None, 1:]).sum(-1).where(askable, _NEVER).log_softmax(-1)
        own = (outputs[:, :1] + shares).where(askable, if_masked)
        offers = rows.new_full((*rows.shape[:2], slots), if_masked).index_put(where, own)
        return scores_by_action(offers)

    def scores(self, observations: Tensor, if_masked: float) -> Tensor:
        """The same for flat observations of the size that it is trained on."""
        return self.score_rows(self._rows(observations), self.sizes.candidates, if_masked)

    def _critic_inputs(self, observations: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The episode of each gate that is not open, those gates' inputs, and the region's."""
        rows = self._rows(observations)
        where, hindsight = rows[..., SHUT].nonzero(as_tuple=True), -OF_REGION - OF_GATE
        own, first = rows[where], rows[:, 0]
        region = torch.cat([first[:, :REGION], first[:, hindsight:-OF_GATE]], 1)
        return where[0], torch.cat([own[:, : self._own], own[:, hindsight:]], 1), region

    def criticise(self, observations: Tensor) -> Tensor:
        """[episode, 1, 2] The shaped return to come, and what a yes would be worth now."""
        episode, gates, region = self._critic_inputs(observations)
        total = nn.functional.pad(self.region_critic(region), (0, 1))
        return total.index_add(0, episode, self.critic(gates))[:, None]

    def standardise_for(self, observations: Tensor) -> None:
        """Fix the inputs' centres and spreads from a sample, before training."""
        _, gates, region = self._critic_inputs(observations)
        self.scorer.standardise_for(
            self._asking(self._rows(observations), self.sizes.candidates)[2]
        )
        self.critic.standardise_for(gates)
        self.region_critic.standardise_for(region)
