"""The flights' network in torch, for training."""

from typing import Any

import gymnasium as gym
import numpy as np
import torch
from numpy.typing import NDArray
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.torch_layers import FlattenExtractor

from ...envs.multi.flights.observation import UNITS, FlightObservation


class _Compressed(FlattenExtractor):
    """Keeps inputs small whatever the scenario's unit of utility.

    It leaves out a credit, which the reward and the utility include. So the weights fit scenarios
    with credits and without.
    """

    def __init__(self, observation_space: gym.Space) -> None:
        super().__init__(observation_space)
        self._features_dim = len(UNITS)

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        return observations[..., : len(UNITS)].asinh()


def network_options(width: int) -> dict[str, Any]:
    """The `policy_kwargs` of the flights' network."""
    return {"net_arch": [width, width], "features_extractor_class": _Compressed}


def network_chances(network: ActorCriticPolicy, seen: FlightObservation) -> NDArray[np.float32]:
    """The network's chance of accepting. Answers are drawn, because equilibria can be mixed."""
    with torch.no_grad():
        features = network.features_extractor(torch.tensor(seen.flat))
        logits = network.action_net(network.mlp_extractor.forward_actor(features))
    return logits.softmax(-1)[:, 1].numpy()


def untrained(width: int) -> ActorCriticPolicy:
    """A network that stored weights fit."""
    spaces = gym.spaces.Box(-np.inf, np.inf, (len(UNITS),)), gym.spaces.Discrete(2)
    return ActorCriticPolicy(*spaces, lambda _: 0.0, **network_options(width))
