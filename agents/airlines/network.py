"""The airlines' network. It scores each flight that an airline could send, against passing."""

from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from stable_baselines3.common.policies import ActorCriticPolicy
from torch import nn

from ...envs.multi.airlines.observation import SLOT_UNITS, UNITS, AirlineObservation, slots_end
from .scores import NEVER, OFFERABLE, SHARPNESS


class Scorer(nn.Module):
    """One small network for every airline and slot, so its weights fit any scenario."""

    def __init__(self, width: int) -> None:
        super().__init__()
        head = nn.Linear(width, 2)
        nn.init.zeros_(head.weight)
        self.layers = nn.Sequential(
            nn.Linear(len(UNITS) + len(SLOT_UNITS), width),
            nn.SiLU(),
            nn.Linear(width, width),
            nn.SiLU(),
            head,
        )

    def forward(self, flat: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        """Each action's logit, and the decision's value."""
        slots = flat[:, len(UNITS) : slots_end(flat.shape[1])].unflatten(1, (-1, len(SLOT_UNITS)))
        rows, places = (slots[..., OFFERABLE] > 0).nonzero(as_tuple=True)
        # On this scale a comparison of a stake with a cost is nearly linear.
        inputs = torch.cat([flat[rows, : len(UNITS)], slots[rows, places]], dim=1).asinh()
        scores, values = self.layers(inputs - 0.5).unbind(1)
        logits = torch.full((len(flat), 1 + slots.shape[1]), NEVER)
        logits[:, 0] = 0.0
        logits[rows, 1 + places] = SHARPNESS * scores
        flights = torch.bincount(rows, minlength=len(flat))[rows]
        return logits, torch.zeros(len(flat)).index_add(0, rows, values / flights)[:, None]

    def forward_actor(self, flat: torch.Tensor) -> torch.Tensor:
        return self(flat)[0]

    def forward_critic(self, flat: torch.Tensor) -> torch.Tensor:
        return self(flat)[1]

    def chances(self, seen: AirlineObservation) -> NDArray[np.float32]:
        """The rule of an `AirlinePolicy`. Actions are drawn, because equilibria can be mixed."""
        with torch.no_grad():
            return self.forward_actor(torch.tensor(seen.flat)).softmax(1)[:, 1:].numpy()


class ScorerPolicy(ActorCriticPolicy):
    """SB3's policy around a `Scorer`, which masks the actions itself."""

    def __init__(self, *arguments: Any, width: int, **options: Any) -> None:
        self._width = width
        super().__init__(*arguments, **options)

    def _build(self, lr_schedule: Any) -> None:
        self.mlp_extractor: Any = Scorer(self._width)
        self.action_net: Any = nn.Identity()
        self.value_net: Any = nn.Identity()
        options: Any = self.optimizer_kwargs | {"lr": lr_schedule(1)}
        self.optimizer = self.optimizer_class(self.parameters(), **options)
