"""The shared network in the forms that SB3's algorithms take."""

from typing import Any, Self

import torch
from sb3_contrib.common.maskable.distributions import MaskableCategoricalDistribution
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.distributions import CategoricalDistribution
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.dqn.policies import DQNPolicy, QNetwork
from torch import Tensor, nn

from ...envs.kernel.records import WAIT
from ...envs.sim.actions import ActionEncoder, best_offer
from ...envs.sim.observation import Sizes
from .network import VALUE, SharedNetwork
from .portable import PortableNetwork

_NEVER = -1e8


class _ActorCritic:
    """Stands in for SB3's `MlpExtractor`. The observation holds the mask, so plain PPO obeys it."""

    scores: Any
    criticise: Any

    def forward_actor(self, observations: Tensor) -> Tensor:
        return self.scores(observations, _NEVER)

    def forward_critic(self, observations: Tensor) -> Tensor:
        return self.criticise(observations)

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        return self.forward_actor(observations), self.forward_critic(observations)


class _ActionValues:
    """Duelling Q-values. A masked action waits, so it has the value of waiting."""

    scores: Any
    criticise: Any

    def forward(self, observations: Tensor) -> Tensor:
        value = self.criticise(observations)[..., VALUE].sum(1, keepdim=True)
        return value + self.scores(observations, 0.0)


class _SharedActor(_ActorCritic, SharedNetwork): ...


class _PortableActor(_ActorCritic, PortableNetwork): ...


class _SharedValues(_ActionValues, SharedNetwork): ...


class _PortableValues(_ActionValues, PortableNetwork): ...


def likeliest(logits: Tensor, encoder: ActionEncoder | None = None) -> Tensor:
    """Wait if that is likelier than all offers together, and otherwise make the likeliest offer.

    Offers that are nearly equal split their chance, so none need be likelier than waiting. So
    too, if the `encoder` has levels of credit, the likeliest candidate is found before its level.
    """
    waits = logits.softmax(-1)[:, WAIT] > 0.5
    if encoder is None or encoder.levels == 1:
        return torch.where(waits, WAIT, best_offer(logits))
    by_level = encoder.by_level(logits)
    gate, slot = torch.unravel_index(by_level.logsumexp(1).flatten(1).argmax(1), by_level.shape[2:])
    level = by_level[torch.arange(len(logits)), :, gate, slot].argmax(1)
    return torch.where(waits, WAIT, encoder.encode(gate, slot, level))


class _Choice(MaskableCategoricalDistribution):
    """sb3-contrib's distribution, but normalised once a call instead of three times."""

    def __init__(self, encoder: ActionEncoder) -> None:
        super().__init__(encoder.size)
        self._encoder = encoder

    def proba_distribution(self, action_logits: Tensor) -> Self:
        self._logits = action_logits
        return self

    def apply_masking(self, masks: Any) -> None:
        if masks is not None:
            allowed = torch.as_tensor(masks, dtype=torch.bool).reshape(self._logits.shape)
            self._logits = self._logits.where(allowed, _NEVER)

    @property
    def distribution(self) -> Any:
        return torch.distributions.Categorical(logits=self._logits)

    @distribution.setter
    def distribution(self, value: Any) -> None:
        """The base class starts with None."""

    def log_prob(self, actions: Tensor) -> Tensor:
        return self._logits.log_softmax(-1).gather(-1, actions.long()[:, None])[:, 0]

    def entropy(self) -> Tensor:
        return -(self._logits.softmax(-1) * self._logits.log_softmax(-1)).sum(-1)

    def sample(self) -> Tensor:
        sums = self._logits.softmax(-1).cumsum(-1)
        return (sums < torch.rand(len(sums), 1) * sums[:, -1:]).sum(-1)

    def mode(self) -> Tensor:
        return likeliest(self._logits, self._encoder)


class _PlainChoice(CategoricalDistribution):
    """SB3's distribution, with the same rule for waiting."""

    def __init__(self, encoder: ActionEncoder) -> None:
        super().__init__(encoder.size)
        self._encoder = encoder

    def mode(self) -> Tensor:
        return likeliest(self.distribution.logits, self._encoder)


class _Shared:
    def __init__(
        self,
        *args: Any,
        sizes: tuple,
        width: int,
        portable: bool = False,
        wider: bool = False,
        **kwargs: Any,
    ) -> None:
        known = Sizes(*sizes)
        self._sizes = known._replace(extras=tuple(known.extras))  # JSON gives a list.
        self._width = width
        self._portable = portable
        self._wider = wider
        super().__init__(*args, **kwargs)


class _SharedActorCritic(_Shared):
    mlp_extractor: Any
    action_net: Any
    value_net: Any

    def _build(self: Any, lr_schedule: Any) -> None:
        if self._portable:
            self.mlp_extractor = _PortableActor(self._sizes, self._width, self._wider)
        else:
            self.mlp_extractor = _SharedActor(self._sizes, self._width)
        self.action_net = nn.Identity()
        self.value_net = nn.Identity()
        self.optimizer = self.optimizer_class(
            self.parameters(), lr=lr_schedule(1), fused=True, **self.optimizer_kwargs
        )


class SharedMaskablePolicy(_SharedActorCritic, MaskableActorCriticPolicy):
    """For MaskablePPO."""

    def _build(self, lr_schedule: Any) -> None:
        super()._build(lr_schedule)
        self.action_dist = _Choice(self._sizes.encoder)


class SharedPolicy(_SharedActorCritic, ActorCriticPolicy):
    """For PPO."""

    def _build(self, lr_schedule: Any) -> None:
        super()._build(lr_schedule)
        self.action_dist = _PlainChoice(self._sizes.encoder)


class SharedDQNPolicy(_Shared, DQNPolicy):
    """For DQN."""

    def make_q_net(self) -> QNetwork:
        network: Any = super().make_q_net()
        if self._portable:
            network.q_net = _PortableValues(self._sizes, self._width, self._wider)
        else:
            network.q_net = _SharedValues(self._sizes, self._width)
        return network.to(self.device)
