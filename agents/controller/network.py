"""One scorer shared by all candidates, and one critic shared by all gates."""

from typing import NamedTuple

import torch
from torch import Tensor, nn

from ...envs.kernel.hindsight import FEATURES, STAKES
from ...envs.sim.actions import OFFERS, ActionEncoder
from ...envs.sim.observation import Sizes, layout
from .players import DERIVED, TERMS, gate_columns

VALUE, YES_WORTH = range(2)  # the last axis of what a network's `criticise` gives
_LEAST_SPREAD = 0.1


class AskingGates(NamedTuple):
    """The gates of a batch that have a candidate."""

    where: tuple[Tensor, ...]  # their episodes and their gates
    askable: Tensor  # [gate, slot]
    inputs: Tensor  # [gate, input] of the scorer
    terms: Tensor  # [gate, slot, term] which the scorer's outputs multiply


def scores_by_action(offers: Tensor) -> Tensor:
    """[episode, action] from the offers' scores [episode, level, gate, slot]. Waiting scores 0."""
    episodes, levels, gates, candidates = offers.shape
    scores = offers.new_zeros(episodes, ActionEncoder(gates, candidates, levels).size)
    scores[:, OFFERS] = offers.flatten(1)
    return scores


class Head(nn.Module):
    """Standardised inputs, two hidden layers and a linear short cut. It starts at 0."""

    centre: Tensor
    spread: Tensor

    def __init__(self, inputs: int, width: int, outputs: int) -> None:
        super().__init__()
        self.register_buffer("centre", torch.zeros(inputs))
        self.register_buffer("spread", torch.ones(inputs))
        self.hidden = nn.Sequential(
            nn.Linear(inputs, width), nn.ReLU(), nn.Linear(width, width // 2), nn.ReLU()
        )
        self.deep = nn.Linear(width // 2, outputs)
        self.direct = nn.Linear(inputs, outputs, bias=False)
        for weights in (*self.deep.parameters(), *self.direct.parameters()):
            nn.init.zeros_(weights)

    def standardise_for(self, samples: Tensor) -> None:
        self.centre = samples.mean(0)
        self.spread = samples.std(0).clamp(min=_LEAST_SPREAD)

    def forward(self, inputs: Tensor) -> Tensor:
        inputs = (inputs - self.centre) / self.spread
        return self.deep(self.hidden(inputs)) + self.direct(inputs)


class SharedNetwork(nn.Module):
    """Scores every askable candidate against waiting, whose score is 0.

    A score is a quadratic in how the candidate's P_accept and lead time differ from the gate's
    mean. The network gives its coefficients from the gate's state. Only the critic reads the
    hindsight features that follow the observation in training.
    """

    gate_columns: Tensor

    def __init__(self, sizes: Sizes, width: int) -> None:
        super().__init__()
        self.sizes = sizes
        self._values = sizes.values
        self._parts = layout(sizes)
        self.register_buffer("gate_columns", torch.tensor(gate_columns(sizes)), persistent=False)
        inputs = self.gate_columns.shape[1]
        self.scorer = Head(inputs + DERIVED, width, TERMS)
        self.critic = Head(inputs + 1 + FEATURES, width, 2 * (1 + STAKES))

    def _part(self, observations: Tensor, name: str) -> Tensor:
        """[episode, gate, value]"""
        part = observations[:, self._parts[name].span]
        return part.view(len(observations), self.sizes.gates, -1)

    def _asking(self, observations: Tensor) -> AskingGates:
        where = self._part(observations, "askable").any(-1).nonzero(as_tuple=True)
        episodes, gates = where

        def own(name: str) -> Tensor:
            return self._part(observations, name)[where] * self._parts[name].unit

        askable = own("askable")
        p_accept = own("p_accept")
        lead = own("lead_ticks")
        count = askable.sum(1, keepdim=True)
        mean_accept = p_accept.sum(1, keepdim=True) / count
        mean_lead = lead.sum(1, keepdim=True) / count
        keener = 5 * (p_accept - mean_accept)
        later = lead - mean_lead
        terms = [askable, keener, later, keener * later / 2, keener**2 / 2, later**2 / 2]
        queue = own("queue")
        demand = (queue + own("demand") / 2).log1p()
        clock = self._parts["ticks_left"]
        derived = [
            count,
            mean_accept,
            mean_lead,
            p_accept.amax(1, keepdim=True),
            queue.log1p(),
            demand,
            (demand - 3) * (own("p_success") - 0.5),
            own("offers").clamp(max=1),
            1 / (1 + observations[episodes, clock.span] * clock.unit / 4),  # rises near the end
        ]
        gate = observations[episodes[:, None], self.gate_columns[gates]]
        inputs = torch.cat([gate, *derived], 1)
        return AskingGates(where, askable > 0, inputs, torch.stack(terms, -1))

    def scores(self, observations: Tensor, if_masked: float) -> Tensor:
        """[episode, action] Few gates have candidates at a time, and only those are computed."""
        where, askable, inputs, terms = self._asking(observations)
        own = (terms * self.scorer(inputs)[:, None]).sum(-1).where(askable, if_masked)
        shape = len(observations), self.sizes.gates, self.sizes.candidates
        offers = observations.new_full(shape, if_masked).index_put(where, own)
        return scores_by_action(offers[:, None])

    def _critic_inputs(self, observations: Tensor) -> Tensor:
        """[episode, gate, value] Missing hindsight features count as 0."""
        count = len(observations)
        gates = self.sizes.gates
        hindsight = observations[:, self._values :]
        if not hindsight.shape[1]:
            hindsight = observations.new_zeros(count, gates * FEATURES)
        gate = observations.index_select(1, self.gate_columns.flatten()).view(count, gates, -1)
        keenest = self._part(observations, "p_accept").amax(-1, keepdim=True)
        return torch.cat([hindsight.view(count, gates, -1), gate, keenest], -1)

    def criticise(self, observations: Tensor) -> Tensor:
        """[episode, gate, 2] The shaped return to come, and what a yes would be worth now."""
        inputs = self._critic_inputs(observations)
        # Delay is mostly a stake times a wait, and a product is hard for plain layers to learn.
        stakes = nn.functional.pad(inputs[..., :STAKES], (0, 1), value=1.0)
        return (self.critic(inputs).unflatten(-1, (2, -1)) * stakes[:, :, None]).sum(-1)

    def standardise_for(self, observations: Tensor) -> None:
        """Fix the inputs' centres and spreads from a sample, before training."""
        self.scorer.standardise_for(self._asking(observations).inputs)
        self.critic.standardise_for(self._critic_inputs(observations).flatten(0, 1))
