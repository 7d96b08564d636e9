"""Rollout buffers that credit a decision only with what happens at the gates that it concerned.

Most of a return's noise is other gates' luck and the luck of the flights' answers. Both are taken
out here, and SB3's PPO update runs unchanged on the result. Leaving the other gates out ignores
that they share runways, which is a small bias for much less noise.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sb3_contrib.common.maskable.buffers import MaskableRolloutBuffer
from stable_baselines3.common.buffers import RolloutBuffer
from torch import Tensor

from .decision_env import Outcome
from .network import VALUE, YES_WORTH


class _ByGate(RolloutBuffer):
    """Rewards are `DecisionVecEnv`'s `Outcome`s, and values are the network's `criticise`."""

    def reset(self) -> None:
        super().reset()
        self._outcomes: list[NDArray] = []
        self._critiques: list[NDArray] = []

    def add(self, *step: Any, **named: Any) -> None:
        observation, action, outcome, start, critique, log_prob = step
        self._outcomes.append(outcome)
        self._critiques.append(critique.numpy())
        reward = Outcome(*outcome).reward.sum(1)
        value = critique[..., VALUE].sum(1)
        super().add(observation, action, reward, start, value, log_prob, **named)

    def compute_returns_and_advantage(self, last_values: Tensor, dones: NDArray) -> None:
        """Generalised advantage estimation, gate by gate. Arrays are [step, episode, gate]."""
        reward, luck, credit, ticks = np.stack(self._outcomes, axis=1)
        self.values = np.stack(self._critiques)
        value = self.values[..., VALUE]
        yes_worth = self.values[..., YES_WORTH]
        following = np.concatenate([value[1:], last_values.numpy()[None, ..., VALUE]])
        ended = np.concatenate([self.episode_starts[1:], dones[None]], dtype=np.float32)
        discount = self.gamma * (1 - ended[..., None])
        # Luck has a mean of 0 after any action, so no multiple of it biases the advantage.
        surprise = reward + discount * following - value - yes_worth * luck
        advantage = surprise.copy()
        trace = discount * self.gae_lambda**ticks  # A later storm says little about this decision.
        for step in reversed(range(self.buffer_size - 1)):
            advantage[step] += trace[step] * advantage[step + 1]
        self.advantages = (credit * advantage).sum(-1)
        # The second target moves the worth of a yes towards the least squared surprise.
        self.returns = np.stack([value + advantage, yes_worth + luck * surprise], axis=-1)


class GateBuffer(_ByGate):
    """For PPO."""


class MaskableGateBuffer(_ByGate, MaskableRolloutBuffer):
    """For MaskablePPO."""
