"""Wrappers that put the action mask into the observation."""

from typing import Any

import gymnasium as gym
import numpy as np
from pettingzoo import AECEnv, ParallelEnv
from pettingzoo.utils import BaseParallelWrapper, BaseWrapper

from ..common.errors import InputError


def _mask_space(actions: Any, kind: Any = np.int8) -> gym.spaces.Box:
    return gym.spaces.Box(0, 1, (int(actions.n),), kind)


class _ControllerMask(gym.ObservationWrapper, gym.utils.RecordConstructorArgs):
    def __init__(self, env: gym.Env) -> None:
        gym.utils.RecordConstructorArgs.__init__(self)
        super().__init__(env)
        mask = _mask_space(env.action_space, np.bool_)
        self.observation_space = gym.spaces.Dict(obs=env.observation_space, mask=mask)

    def observation(self, observation: Any) -> dict[str, Any]:
        return {"obs": observation, "mask": self.env.get_wrapper_attr("action_masks")()}


class _AgentsMasks:
    def __init__(self, env: Any) -> None:
        super().__init__(env)  # type: ignore[call-arg]
        self.observation_spaces: Any = {
            agent: gym.spaces.Dict(
                observation=env.observation_space(agent),
                action_mask=_mask_space(env.action_space(agent)),
            )
            for agent in env.possible_agents
        }

    def observation_space(self, agent: str) -> gym.Space:
        return self.observation_spaces[agent]

    def _joined(self, agent: str, observation: Any, infos: dict[str, Any]) -> dict[str, Any]:
        """A flight has no mask, since it may always give either answer."""
        anything = self.observation_spaces[agent]["action_mask"].high
        mask = infos.get(agent, {}).get("action_mask", anything)
        return {"observation": observation, "action_mask": mask.copy()}


class _TurnMasks(_AgentsMasks, BaseWrapper):
    def observe(self, agent: str) -> dict[str, Any]:
        return self._joined(agent, self.env.observe(agent), self.env.infos)


class _ParallelMasks(_AgentsMasks, BaseParallelWrapper):
    def _all_joined(self, seen: dict[str, Any], infos: dict[str, Any]) -> dict[str, Any]:
        return {agent: self._joined(agent, each, infos) for agent, each in seen.items()}

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> Any:
        seen, infos = self.env.reset(seed=seed, options=options)
        return self._all_joined(seen, infos), infos

    def step(self, actions: dict[str, Any]) -> Any:
        seen, rewards, terminated, truncated, infos = self.env.step(actions)
        return self._all_joined(seen, infos), rewards, terminated, truncated, infos


def mask_in_observation(env: Any) -> Any:
    """Wrap an environment so that each observation is a dict which also holds the action mask.

    Args:
        env: A controller's environment, or a PettingZoo one of flights or airlines.

    Returns:
        The wrapped environment. A controller's keys are `obs` and `mask`, as Tianshou expects.
        An agent's are `observation` and `action_mask`, as is usual in PettingZoo.
    """
    if isinstance(env, gym.Env) and env.has_wrapper_attr("action_masks"):
        return _ControllerMask(env)
    if isinstance(env, AECEnv):
        return _TurnMasks(env)
    if isinstance(env, ParallelEnv):
        return _ParallelMasks(env)
    raise InputError(
        f"mask_in_observation wraps one Pathfinder environment, and got {env}; for a vector, pass "
        "wrappers=[mask_in_observation] and vectorization_mode='sync' to make_vec"
    )
