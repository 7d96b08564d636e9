"""One scorer shared by all candidates, and one critic shared by all gates."""

import numpy as np
import torch
from torch import Tensor, nn

from ..envs._observation import Sizes, layout
from ._hindsight import FEATURES, STAKES

_SHARED = ("ticks_left", "regime", "rejection_rate")
_CANDIDATE = ("p_accept", "lead_ticks", "epsilon")
_GROUP_WIDTH = 16


def _columns(sizes: Sizes) -> tuple[Tensor, Tensor]:
    """Where each gate's values and each candidate's values lie in the flat observation."""
    of_gate, of_candidate = [], []
    for name, part in layout(sizes).items():
        columns = np.arange(part.span.start, part.span.stop)
        if name in _SHARED:
            of_gate.append(np.tile(columns, (sizes.gates, 1)))
        elif name in _CANDIDATE:
            of_candidate.append(columns)
        elif name != "askable":
            of_gate.append(columns.reshape(sizes.gates, -1))
    return torch.tensor(np.hstack(of_gate)), torch.tensor(np.stack(of_candidate, axis=1))


class SharedNetwork(nn.Module):
    """Scores every askable candidate against waiting, whose score is 0.

    A score depends on the candidate, its gate and the gate's other candidates. Only the critic
    reads the hindsight features that follow the observation in training.
    """

    gate_columns: Tensor
    candidate_columns: Tensor

    def __init__(self, sizes: Sizes, width: int) -> None:
        super().__init__()
        self.sizes, self._values = sizes, sizes.values
        self._askable = layout(sizes)["askable"].span
        gate_columns, candidate_columns = _columns(sizes)
        self.register_buffer("gate_columns", gate_columns, persistent=False)
        self.register_buffer("candidate_columns", candidate_columns, persistent=False)
        gate_values = gate_columns.shape[1]
        self.group = nn.Sequential(nn.Linear(len(_CANDIDATE), _GROUP_WIDTH), nn.ReLU())
        self.gate = nn.Sequential(
            nn.Linear(gate_values + _GROUP_WIDTH, width), nn.ReLU(), nn.Linear(width, width // 2)
        )
        self.candidate = nn.Linear(len(_CANDIDATE), width // 2)
        self.score = nn.Sequential(
            nn.ReLU(), nn.Linear(width // 2, width // 2), nn.ReLU(), nn.Linear(width // 2, 1)
        )
        self.critic = nn.Sequential(
            nn.Linear(gate_values + FEATURES + 2, width),
            nn.ReLU(),
            nn.Linear(width, width // 2),
            nn.ReLU(),
            nn.Linear(width // 2, 2 * (1 + STAKES)),
        )

    def scores(self, observations: Tensor, if_masked: float) -> Tensor:
        """[episode, action] Few candidates are askable at a time, and only those are computed."""
        gates, candidates = self.sizes.gates, self.sizes.candidates
        rows, slots = observations[:, self._askable].nonzero(as_tuple=True)
        asking, gate_of = torch.unique_consecutive(
            rows * gates + slots // candidates, return_inverse=True
        )
        # Centred and spread, since candidates differ by little in these values.
        own = 4 * observations[rows[:, None], self.candidate_columns[slots]] - 2
        group = observations.new_zeros(len(asking), _GROUP_WIDTH).index_add(
            0, gate_of, self.group(own)
        )
        gate = observations[(asking // gates)[:, None], self.gate_columns[asking % gates]]
        context = self.gate(torch.cat([2 * gate, group / candidates], dim=1))
        scores = observations.new_full((len(observations), self.sizes.actions), if_masked)
        scores[:, 0] = 0.0
        own_scores = self.score(context.index_select(0, gate_of) + self.candidate(own))
        return scores.index_put((rows, slots + 1), own_scores[:, 0])

    def criticise(self, observations: Tensor) -> Tensor:
        """[episode, gate, 2] The shaped return to come, and what a yes would be worth now.

        Missing hindsight features count as 0.
        """
        count, gates = len(observations), self.sizes.gates
        hindsight = observations[:, self._values :]
        if not hindsight.shape[1]:
            hindsight = observations.new_zeros(count, gates * FEATURES)
        gate = observations.index_select(1, self.gate_columns.flatten())
        p_accept = observations.index_select(1, self.candidate_columns[:, 0]).view(count, gates, -1)
        pooled = [p_accept.amax(-1, keepdim=True), p_accept.mean(-1, keepdim=True)]
        hindsight = hindsight.reshape(count, gates, -1)
        heads = self.critic(torch.cat([gate.view(count, gates, -1), hindsight, *pooled], dim=-1))
        # Delay is mostly a stake times a wait, and a product is hard for these layers to learn.
        stakes = nn.functional.pad(hindsight[..., :STAKES], (0, 1), value=1.0)
        return (heads.view(count, gates, 2, -1) * stakes[:, :, None]).sum(-1)
