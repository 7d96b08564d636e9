"""A network for any number of gates and candidates, on the rows of `features.py`."""

import torch
from torch import Tensor, nn

from ...envs.kernel.plan import OF_GATE, OF_REGION
from ...envs.sim.observation import Sizes
from .actor import DERIVED, FIRST_FACTOR, TERMS, Derived, Terms
from .network import AskingGates, Head, scores_by_action
from .rows import CANDIDATE, REGION, SHUT, STAKE, own_count

_NEVER = -1e4
_HINDSIGHT = OF_REGION + OF_GATE


def row_width(candidates: int, wider: bool) -> int:
    """The numbers in a gate's row in training, where the critic's hindsight ends it."""
    return own_count(wider) + CANDIDATE * candidates + _HINDSIGHT


class PortableNetwork(nn.Module):
    """Scores asking at each gate against waiting, and shares that score among its candidates.

    A candidate's share is a quadratic in how its P_accept, chance to get through and lead time
    differ from the gate's mean. One small network gives a gate's score and those coefficients.
    """

    def __init__(self, sizes: Sizes, width: int, wider: bool = False) -> None:
        super().__init__()
        self.sizes = sizes
        self._own = own_count(wider)
        self.scorer = Head(self._own + DERIVED, width, 1 + TERMS)
        self.critic = Head(self._own + _HINDSIGHT, width, 2)
        self.region_critic = Head(REGION + OF_REGION, width // 2, 1)

    def _rows(self, observations: Tensor) -> Tensor:
        return observations.view(len(observations), self.sizes.gates, -1)

    def _asking(self, rows: Tensor, slots: int) -> AskingGates:
        end = self._own + CANDIDATE * slots
        where = rows[..., self._own : end : CANDIDATE].any(-1).nonzero(as_tuple=True)
        own = rows[where]
        askable, accept, arrive, lead = own[:, self._own : end].unflatten(1, (slots, -1)).unbind(-1)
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
        inputs = torch.cat([own[:, : self._own], *derived], 1)
        return AskingGates(where, askable > 0, inputs, torch.stack(terms, -1))

    def score_rows(self, rows: Tensor, slots: int, if_masked: float) -> Tensor:
        """[episode, action] from [episode, gate, number], for a scenario of any size."""
        where, askable, inputs, terms = self._asking(rows, slots)
        outputs = self.scorer(inputs)
        factors = outputs[:, None, FIRST_FACTOR:]
        shares = (terms * factors).sum(-1).where(askable, _NEVER).log_softmax(-1)
        gate_scores = outputs[:, :FIRST_FACTOR]
        own = (gate_scores + shares).where(askable, if_masked)
        offers = rows.new_full((*rows.shape[:2], slots), if_masked).index_put(where, own)
        return scores_by_action(offers)

    def scores(self, observations: Tensor, if_masked: float) -> Tensor:
        """The same for flat observations of the size that it is trained on."""
        return self.score_rows(self._rows(observations), self.sizes.candidates, if_masked)

    def _critic_inputs(self, observations: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The episode of each gate that is not open, those gates' inputs, and the region's."""
        rows = self._rows(observations)
        episodes, gates = rows[..., SHUT].nonzero(as_tuple=True)
        shut = rows[episodes, gates]
        any_gate = rows[:, 0]  # Every row has the region's numbers.
        region = torch.cat([any_gate[:, :REGION], any_gate[:, -_HINDSIGHT:-OF_GATE]], 1)
        return episodes, torch.cat([shut[:, : self._own], shut[:, -_HINDSIGHT:]], 1), region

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
